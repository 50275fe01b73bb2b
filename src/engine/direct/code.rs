//! The code of a judgment or a function.

use std::sync::OnceLock;

use num_bigint::BigInt;

use super::compile::Compiler;
use crate::engine::sorts::SortSet;
use crate::engine::{Account, Program};
use crate::table::Table;
use crate::verifier::core_table::{FormId, FunctionId, KindId, Operation, RuleId, Test};

/// A call has this many registers at most, so an index into them needs no check.
pub const REGISTERS: usize = 256;
pub type Register = u8;
pub type Registers = Box<[Register]>;

/// Where one fails, the code goes on with the next rule.
#[derive(Debug)]
pub enum Op {
    /// Fails unless the term has the form. Its children go to the registers from `to` on.
    Unpack {
        term: Register,
        form: FormId,
        to: Register,
    },
    /// The same, for a form without slots.
    Is {
        term: Register,
        form: FormId,
    },
    InSorts {
        term: Register,
        sorts: SortSet,
    },
    Same(Register, Register),
    /// The term, with a name at this binder that is free in none of `apart`.
    Open {
        term: Register,
        form: FormId,
        binder: u8,
        to: Register,
        apart: Registers,
    },
    /// The term, with this name at this binder.
    Rebind {
        term: Register,
        form: FormId,
        binder: u8,
        name: Register,
        to: Register,
    },
    /// A name that is free in none of `apart`.
    Fresh {
        to: Register,
        name: Box<(KindId, String, Registers)>,
    },
    /// A name that no term holds: of the one kind, or of the kind of `like` if that is among them.
    New {
        to: Register,
        like: Option<Register>,
        name: Box<(Vec<KindId>, String)>,
    },
    NotFree {
        name: Register,
        terms: Registers,
    },
    Make {
        to: Register,
        form: FormId,
        parts: Registers,
    },
    Number {
        to: Register,
        value: Box<BigInt>,
    },
    Operate {
        to: Register,
        operation: Box<(Operation, Registers)>,
    },
    Test {
        holds: bool,
        test: Box<(Test, Registers)>,
    },
    /// The entry of the list that declares the name.
    LookUp {
        list: Register,
        name: Register,
        to: Register,
    },
    /// Unless it has been asked already, `result` gets its step or `FAILED`, and the next registers its outputs.
    Call {
        routine: u32,
        result: Register,
        is_shared: bool,
        holds: bool,
        inputs: Registers,
    },
    /// A rule or a clause holds.
    Conclude(Box<Conclusion>),
    /// No rule is left.
    Return,
    GiveUp,
}

/// Tells clauses apart, well enough to steer the tester: in a table with very many, some share one.
pub type ClauseMark = u8;

#[derive(Clone, Copy, Debug)]
pub enum Source {
    Rule(RuleId),
    Clause(ClauseMark),
}

#[derive(Debug)]
pub struct Conclusion {
    pub source: Source,
    pub outputs: Registers,
    /// The values of its metavariables, and then the steps of its premises.
    pub record: Registers,
    pub premises: u32,
    /// No other rule needs to be tried.
    pub is_final: bool,
}

impl Conclusion {
    pub fn new(source: Source, outputs: Registers, values: &[Register], premises: &[Register], is_final: bool) -> Self {
        Conclusion {
            source,
            outputs,
            record: [values, premises].concat().into(),
            premises: premises.len() as u32,
            is_final,
        }
    }
}

/// The registers hold the inputs, the children of the key input, the results of shared calls, and then what one rule needs.
#[derive(Debug, Default)]
pub struct Code {
    /// Each with the position to go on from if it fails.
    pub ops: Vec<(Op, u32)>,
    /// The registers that say whether a shared call has been made.
    pub shared: Vec<Register>,
    pub registers: usize,
    /// In the order of their operations. All the clauses of a function are one.
    pub owners: Vec<Owner>,
}

/// The rule or the function that the operations from `start` on belong to.
#[derive(Debug)]
pub struct Owner {
    pub account: Account,
    pub start: u32,
    /// The first operation after its inputs have matched.
    pub body: u32,
}

impl Code {
    pub fn owner(&self, position: u32) -> Option<&Owner> {
        self.owners.iter().rfind(|owner| owner.start <= position)
    }
}

#[derive(Debug)]
pub struct Routine {
    /// The input that tells the rules apart best.
    pub key: Option<usize>,
    /// For each form at that input, the position of its code. The last is for a term that is no form.
    pub by_form: Vec<u16>,
    pub codes: Vec<Code>,
    pub outputs: usize,
    pub is_trace: bool,
    pub is_function: bool,
}

/// Those of the judgments and then those of the functions, each compiled when it is first called.
#[derive(Debug)]
pub struct Routines(Vec<OnceLock<Routine>>);

impl Routines {
    pub fn new(table: &Table) -> Routines {
        Routines((0..table.judgments.len() + table.core().functions.len()).map(|_| OnceLock::new()).collect())
    }

    pub fn of_function(table: &Table, function: FunctionId) -> u32 {
        (table.judgments.len() + function.index()) as u32
    }
}

impl Program {
    #[inline]
    pub(super) fn routine(&self, table: &Table, id: u32) -> &Routine {
        self.routines.0[id as usize].get_or_init(|| Compiler::routine(table, self, id as usize))
    }

    /// The code for the premises of a rule. Its inputs are the metavariables that are given, and it finds all.
    pub fn question(&self, table: &Table, rule: RuleId, is_given: &[bool]) -> Code {
        Compiler::question(table, self, rule, is_given)
    }
}
