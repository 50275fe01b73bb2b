//! A random table as its author would think of it, and the text that the loader is given.

use std::fmt;

use super::term::Form;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Term,
    /// The subsort that the table chooses.
    Value,
    /// `nil` and `one`. Being finite, it is the one sort of which a rule may guess a term.
    Constant,
    Name,
    Context,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Meta {
    pub sort: Sort,
    pub number: usize,
    pub is_wildcard: bool,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Meta(Meta),
    Node(Form, Vec<Pattern>),
    Lambda(Meta, Box<Pattern>),
    Call(usize, Box<Pattern>),
    /// `e[x := e']`
    Substitute(Meta, Meta, Box<Pattern>),
}

/// A judgment of the table, or an instance of one. Without an output slot, `output` is `nil`.
#[derive(Clone, Debug)]
pub struct Instance {
    pub judgment: usize,
    pub context: Pattern,
    pub input: Pattern,
    pub output: Pattern,
}

#[derive(Clone, Debug)]
pub enum Atom {
    Judgment(Instance),
    /// The left side is known.
    Equal(Pattern, Pattern),
    Is(Pattern, Sort),
    Free(Meta, Pattern),
    /// `x:e in G`
    Member(Meta, Pattern),
}

#[derive(Clone, Debug)]
pub enum Premise {
    Holds(Atom),
    /// For no value of its wildcards.
    Not(Atom),
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// The metavariables that stand at a binder, and those that nothing determines.
    pub bound: Vec<Meta>,
    pub guessed: Vec<Meta>,
    /// Each has its inputs from those before it.
    pub premises: Vec<Premise>,
    /// The text lists the premises from the last to the first.
    pub is_reversed: bool,
    pub conclusion: Instance,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub bound: Vec<Meta>,
    pub parameter: Pattern,
    pub guards: Vec<Premise>,
    pub result: Pattern,
}

#[derive(Clone, Debug)]
pub struct Judgment {
    /// Its rules use judgments of this stratum and below, and negate only those below.
    pub stratum: usize,
    pub input: Sort,
    pub output: Option<Sort>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    /// The forms of `Sort::Value`.
    pub values: Vec<Pattern>,
    pub functions: Vec<Vec<Clause>>,
    pub judgments: Vec<Judgment>,
}

pub const CONTEXT: Meta = Meta { sort: Sort::Context, number: 0, is_wildcard: false };

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["e", "v", "k", "x", "G"][*self as usize])
    }
}

impl fmt::Display for Meta {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.sort, self.number, if self.is_wildcard { "_" } else { "" })
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Pattern::Meta(meta) => write!(f, "{meta}"),
            Pattern::Node(form, parts) => f.write_str(&form.text(&texts(parts))),
            Pattern::Lambda(name, body) => write!(f, "lam({name}. {body})"),
            Pattern::Call(function, argument) => write!(f, "f{}({argument})", letter(*function)),
            Pattern::Substitute(term, name, replacement) => write!(f, "{term}[{name} := {replacement}]"),
        }
    }
}

fn texts(patterns: &[Pattern]) -> Vec<String> {
    patterns.iter().map(Pattern::to_string).collect()
}

fn letter(number: usize) -> char {
    char::from(b'a' + number as u8)
}

pub fn instance_text(table: &Table, judgment: usize, context: &str, input: &str, output: &str) -> String {
    let output = if table.judgments[judgment].output.is_some() { format!(" {output}") } else { String::new() };
    format!("{context} |- {input} j{}{output}", letter(judgment))
}

impl Table {
    fn instance(&self, Instance { judgment, context, input, output }: &Instance) -> String {
        instance_text(self, *judgment, &context.to_string(), &input.to_string(), &output.to_string())
    }

    fn premise(&self, premise: &Premise) -> String {
        let (atom, not) = match premise {
            Premise::Holds(atom) => (atom, ""),
            Premise::Not(atom) => (atom, "not "),
        };
        match atom {
            Atom::Judgment(instance) => format!("{not}{}", self.instance(instance)),
            Atom::Equal(left, right) => format!("{left} {}= {right}", if not.is_empty() { "" } else { "!" }),
            Atom::Is(term, sort) => format!("{term} is {not}{sort}"),
            Atom::Free(name, term) => format!("{name} {not}in fv({term})"),
            Atom::Member(name, term) => format!("{name}:{term} {not}in {CONTEXT}"),
        }
    }

    fn conditions<'a>(&self, premises: impl Iterator<Item = &'a Premise>) -> String {
        let premises: Vec<String> = premises.map(|premise| self.premise(premise)).collect();
        if premises.is_empty() { String::new() } else { format!("    if {}", premises.join(",  ")) }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = texts(&self.values);
        writeln!(
            f,
            r#"System(version: 1, name: "random", grammar: [
    Names(name: "name", vars: ["x"]),
    Sort(name: "term", vars: ["e"], forms: [
        (form: "x"), (form: "nil"), (form: "one"), (form: "s(e)"), (form: "p(e1, e2)"),
        (form: "lam(x. e)", binds: {{"x": ["e"]}}),
    ]),
    Subsort(name: "constant", vars: ["k"], of: "term", forms: ["nil", "one"]),
    Subsort(name: "value", vars: ["v"], of: "term", forms: {values:?}),
    List(name: "context", vars: ["G"], entries: [(form: "x:e", declares: "x")]),
], judgments: ["#
        )?;
        for (name, clauses) in (0..).map(letter).zip(&self.functions) {
            writeln!(f, r#"    Function(name: "f{name}", form: "f{name}(e1) = e2", clauses: ""#)?;
            for Clause { parameter, guards, result, .. } in clauses {
                writeln!(f, "        f{name}({parameter}) = {result}{}", self.conditions(guards.iter()))?;
            }
            writeln!(f, r#"    "),"#)?;
        }
        for (index, Judgment { input, output, rules, .. }) in self.judgments.iter().enumerate() {
            let (name, outputs) = (letter(index), Vec::from_iter(output.map(|sort| format!("{sort}2"))));
            let form = instance_text(self, index, "G", &format!("{input}1"), &outputs.concat());
            writeln!(f, r#"    Judgment(name: "j{name}", form: "{form}", outputs: {outputs:?}, rules: ""#)?;
            for (number, rule) in rules.iter().enumerate() {
                let conditions = match rule.is_reversed {
                    true => self.conditions(rule.premises.iter().rev()),
                    false => self.conditions(rule.premises.iter()),
                };
                writeln!(f, "        R{name}{number}  {}{conditions}", self.instance(&rule.conclusion))?;
            }
            writeln!(f, r#"    "),"#)?;
        }
        write!(f, "])")
    }
}
