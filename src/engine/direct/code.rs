//! The code of a judgment or a function.

use std::ops::Deref;

use num_bigint::BigInt;

use crate::engine::plan::Account;
use crate::engine::terms::Heading;
use crate::engine::terms::SortSet;
use crate::table::Table;
use crate::verifier::core_table::{FormId, FunctionId, KindId, Operation, RuleId, Test};

/// A call has this many registers at most, so an index into them needs no check.
pub const REGISTERS: usize = 256;
pub type Register = u8;
/// It is written where a value is not needed, and no code gives it a meaning.
pub const SPARE: Register = Register::MAX;

/// Most lists of registers are short. Moving three values, needed or not, takes no loop and no branch.
#[derive(Clone, Debug, PartialEq)]
pub struct Registers {
    pub first: [Register; FIRST],
    all: Box<[Register]>,
}

pub const FIRST: usize = 3;

impl FromIterator<Register> for Registers {
    fn from_iter<I: IntoIterator<Item = Register>>(registers: I) -> Self {
        let all: Box<[Register]> = registers.into_iter().collect();
        Registers { first: padded(&all), all }
    }
}

impl Default for Registers {
    fn default() -> Self {
        std::iter::empty().collect()
    }
}

impl Deref for Registers {
    type Target = [Register];

    fn deref(&self) -> &[Register] {
        &self.all
    }
}

pub fn padded<const N: usize>(registers: &[Register]) -> [Register; N] {
    std::array::from_fn(|at| registers.get(at).copied().unwrap_or(SPARE))
}

#[derive(Debug)]
pub struct Instruction {
    pub op: Op,
    /// How far ahead the code goes on if it fails: at the next rule that may apply.
    pub skip: u32,
    /// The rule or the function that it belongs to.
    pub account: Option<Account>,
    /// It is the first after the inputs of its rule have matched.
    pub starts_try: bool,
}

#[derive(Debug)]
#[repr(u8)]
pub enum Op {
    /// Fails unless the term has the form. Its children go to the registers.
    Unpack {
        term: Register,
        form: FormId,
        to: Registers,
    },
    /// The same, for a form without slots.
    Is {
        term: Register,
        form: FormId,
    },
    IsNot {
        term: Register,
        form: FormId,
    },
    /// It is no bare unknown.
    IsKnown(Register),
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
    /// The same, where the name has to be one whose spelling `unused` cannot see.
    Hide {
        term: Register,
        form: FormId,
        binder: u8,
        to: Register,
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
    Constant {
        to: Register,
        form: FormId,
    },
    Pair {
        to: Register,
        parts: [Register; 2],
        form: FormId,
    },
    Triple {
        to: Register,
        parts: [Register; 3],
        form: FormId,
    },
    /// For any other number of children.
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
    /// Marks calls as not yet made, or an answer as not yet found.
    Forget([Register; 3]),
    Call(Call),
    /// A rule or a clause holds, and no other can.
    Conclude(Box<Conclusion>),
    /// A rule holds, and others may. Its step and its outputs are kept, and have to agree with any that are there.
    Offer(Box<(Conclusion, Answer)>),
    /// The same where no rule is left, so that it concludes unless another has been offered.
    LastOffer(Box<(Conclusion, Answer)>),
    /// No rule is left. Gives what has been offered.
    Return(Answer),
    /// No rule is left, and none has held. So there are no outputs.
    Fail(Registers),
    GiveUp,
}

/// The registers of a step, which may be `FAILED`, and of its outputs.
#[derive(Clone, Debug)]
pub struct Answer {
    pub step: Register,
    pub outputs: Registers,
}

#[derive(Debug)]
pub struct Call {
    pub routine: u32,
    pub inputs: Registers,
    pub answer: Answer,
    /// An earlier rule may have made it already.
    pub is_repeat: bool,
    /// False if it has to have no answer.
    pub holds: bool,
    /// The registers of the caller, after which those of the call start.
    pub frame: u32,
}

/// Tells clauses apart, well enough to steer the tester: in a table with very many, some share one.
pub type ClauseMark = u8;

#[derive(Clone, Copy, Debug)]
pub enum Source {
    Rule(Heading),
    Clause(ClauseMark),
}

#[derive(Debug)]
pub struct Conclusion {
    pub source: Source,
    pub outputs: Registers,
    /// The values of its metavariables, and then the steps of its premises.
    pub record: Box<[[Register; 4]]>,
}

impl Conclusion {
    pub fn of_rule(rule: RuleId, outputs: Registers, values: &[Register], premises: &[Register]) -> Self {
        let distinct_premises =
            (0..premises.len()).filter(|&at| !premises[..at].contains(&premises[at])).count() as u32;
        let heading = Heading { rule, values: values.len() as u32, premises: premises.len() as u32, distinct_premises };
        let record = [values, premises].concat().chunks(4).map(padded).collect();
        Conclusion { source: Source::Rule(heading), outputs, record }
    }
}

/// Its registers hold the inputs, the children of the key, an offer, the results of shared calls, and then what one
/// rule needs.
pub type Code = Vec<Instruction>;

#[derive(Debug)]
pub struct Routine {
    /// The input that tells the rules apart best, and where its children go. The register after those is cleared for
    /// an offer.
    pub key: Option<(Register, [Register; FIRST + 1])>,
    /// For each form at that input, where its code starts. The code for any other term is first.
    pub by_form: Vec<u32>,
    pub code: Code,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Judgment,
    Trace,
    Function,
}

/// The routines of the judgments come first.
pub fn function_routine(table: &Table, function: FunctionId) -> u32 {
    (table.judgments.len() + function.index()) as u32
}
