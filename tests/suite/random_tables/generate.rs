//! Makes tables and terms from a seed. Rules may loop, overlap and fall outside their sorts, but each premise has its
//! inputs from those before it, so that the meaning can be worked out without a search.

use quickcheck::Gen;

use super::table::{Atom, CONTEXT, Clause, Instance, Judgment, Meta, Pattern, Premise, Rule, Sort, Table};
use super::term::{Form, Term};

const STRATA: [usize; 4] = [0, 1, 1, 2];
const FUNCTIONS: usize = 2;

pub struct Generator {
    random: Gen,
    /// The state of the rule or clause that is being made.
    known: Vec<Meta>,
    bound: Vec<Meta>,
    count: usize,
    /// How many functions it may call.
    callable: usize,
}

fn nil() -> Pattern {
    Pattern::Node(Form::Nil, Vec::new())
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator { random: Gen::from_size_and_seed(10, seed), known: vec![], bound: vec![], count: 0, callable: 0 }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        self.random.choose(choices).unwrap().clone()
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.pick(&Vec::from_iter(0..count)) == 0
    }

    fn name(&mut self) -> Term {
        Term::Free(self.pick(&["a", "a", "b"]).into())
    }

    pub fn term(&mut self, depth: usize) -> Term {
        match self.pick(&Form::OF_TERMS[..if depth == 0 { 2 } else { 5 }]) {
            Form::Nil | Form::One if self.one_in(2) => self.name(),
            Form::Lambda => Term::lambda(&self.name(), &self.term(depth - 1)),
            form => Term::Node(form, (0..form.arity()).map(|_| self.term(depth - 1)).collect()),
        }
    }

    pub fn context(&mut self) -> Term {
        let entries = 0..self.pick(&[0, 1, 2]);
        let extend = |context, _| Term::Node(Form::Extend, vec![context, self.name(), self.term(1)]);
        entries.fold(Term::Node(Form::Empty, Vec::new()), extend)
    }

    /// Mostly of the shape of some rule's conclusion.
    pub fn input_for(&mut self, judgment: &Judgment) -> Term {
        let rule = self.pick(&judgment.rules);
        if self.one_in(4) { self.term(3) } else { self.shaped(&rule.conclusion.input) }
    }

    fn shaped(&mut self, pattern: &Pattern) -> Term {
        match pattern {
            Pattern::Node(form, parts) => Term::Node(*form, parts.iter().map(|part| self.shaped(part)).collect()),
            Pattern::Lambda(_, body) => Term::lambda(&self.name(), &self.shaped(body)),
            Pattern::Meta(Meta { sort: Sort::Name, .. }) => self.name(),
            _ => {
                let depth = self.pick(&[0, 1, 2]);
                self.term(depth)
            }
        }
    }

    pub fn table(&mut self) -> Table {
        let mut table = Table { values: self.value_forms(), ..Table::default() };
        for function in 0..FUNCTIONS {
            table.functions.push((0..self.pick(&[2, 3, 4])).map(|_| self.clause(function)).collect());
        }
        for stratum in STRATA {
            let input = self.pick(&[Sort::Term, Sort::Term, Sort::Term, Sort::Term, Sort::Value]);
            let output = self.pick(&[None, Some(Sort::Term), Some(Sort::Term), Some(Sort::Value)]);
            table.judgments.push(Judgment { stratum, input, output, rules: Vec::new() });
        }
        for index in 0..STRATA.len() {
            table.judgments[index].rules = (0..self.pick(&[3, 4, 5])).map(|_| self.rule(&table, index)).collect();
        }
        table
    }

    fn value_forms(&mut self) -> Vec<Pattern> {
        let mut forms = vec![nil()];
        for form in [Form::One, Form::Succ, Form::Pair, Form::Lambda, Form::Succ] {
            let mut part = || {
                let sort = self.pick(&[Sort::Value, Sort::Value, Sort::Term, Sort::Constant]);
                let meta = Pattern::Meta(self.meta(sort));
                if self.one_in(6) { Pattern::Node(Form::Succ, vec![meta]) } else { meta }
            };
            let parts: Vec<Pattern> = (0..form.arity()).map(|_| part()).collect();
            let form = match form {
                Form::Lambda => Pattern::Lambda(self.meta(Sort::Name), Box::new(parts[0].clone())),
                _ => Pattern::Node(form, parts),
            };
            forms.extend((!self.one_in(3)).then_some(form));
        }
        forms.extend(self.one_in(2).then(|| Pattern::Meta(self.meta(Sort::Name))));
        forms
    }

    fn start(&mut self, callable: usize) {
        (self.known, self.bound, self.count, self.callable) = (Vec::new(), Vec::new(), 0, callable);
    }

    fn clause(&mut self, function: usize) -> Clause {
        self.start(function);
        let parameter = self.pattern(2, false);
        let guards = Vec::from_iter(self.one_in(3).then(|| self.condition(false)));
        // A call of the function itself on all of its argument would mostly never end.
        self.callable += usize::from(!matches!(parameter, Pattern::Meta(_)));
        let result = self.expression(2);
        Clause { bound: self.bound.clone(), parameter, guards, result }
    }

    fn rule(&mut self, table: &Table, index: usize) -> Rule {
        self.start(FUNCTIONS);
        let depth = self.pick(&[0, 1, 1, 2]);
        let input = self.pattern(depth, false);
        let has_output = table.judgments[index].output.is_some();
        let guessed = Vec::from_iter((has_output && self.one_in(8)).then(|| self.meta(Sort::Constant)));
        self.known.extend(&guessed);
        let premises = (0..self.pick(&[0, 0, 1, 1, 1, 2, 2, 3])).map(|_| self.premise(table, index)).collect();
        let output = if has_output { self.expression(2) } else { nil() };
        let output =
            guessed.iter().fold(output, |rest, &meta| Pattern::Node(Form::Pair, vec![Pattern::Meta(meta), rest]));
        let conclusion = Instance { judgment: index, context: Pattern::Meta(CONTEXT), input, output };
        Rule { bound: self.bound.clone(), guessed, premises, is_reversed: self.one_in(6), conclusion }
    }

    fn premise(&mut self, table: &Table, index: usize) -> Premise {
        if self.one_in(3) {
            return self.condition(true);
        }
        let is_negated = index > 0 && self.one_in(3);
        let usable = STRATA.iter().filter(|&&stratum| stratum + usize::from(is_negated) <= STRATA[index]).count();
        let judgment = self.pick(&Vec::from_iter(0..usable));
        let mut context = Pattern::Meta(CONTEXT);
        if let Some(name) = self.known_of(Sort::Name).filter(|_| self.one_in(2)) {
            context = Pattern::Node(Form::Extend, vec![context, Pattern::Meta(name), self.expression(0)]);
        }
        let depth = self.pick(&[0, 0, 0, 1]);
        let input = self.expression(depth);
        let output = if table.judgments[judgment].output.is_some() { self.output(is_negated) } else { nil() };
        let atom = Atom::Judgment(Instance { judgment, context, input, output });
        if is_negated { Premise::Not(atom) } else { Premise::Holds(atom) }
    }

    fn condition(&mut self, has_context: bool) -> Premise {
        let (is_negated, name) = (self.one_in(2), self.known_of(Sort::Name));
        let atom = match (self.pick(&[0, 1, 2, 3, 3]), name) {
            (0, _) => Atom::Is(self.expression(1), self.pick(&[Sort::Value, Sort::Value, Sort::Constant])),
            (2, Some(name)) => Atom::Free(name, self.expression(1)),
            (3, Some(name)) if has_context => Atom::Member(name, self.output(is_negated)),
            _ => {
                let known = self.expression(1);
                Atom::Equal(known, if is_negated { self.known_meta() } else { self.output(false) })
            }
        };
        if is_negated { Premise::Not(atom) } else { Premise::Holds(atom) }
    }

    fn output(&mut self, is_negated: bool) -> Pattern {
        let depth = self.pick(&[0, 0, 0, 1]);
        self.pattern(depth, is_negated)
    }

    fn meta(&mut self, sort: Sort) -> Meta {
        self.count += 1;
        Meta { sort, number: self.count, is_wildcard: false }
    }

    fn known_of(&mut self, sort: Sort) -> Option<Meta> {
        let of_sort: Vec<Meta> = self.known.iter().copied().filter(|meta| meta.sort == sort).collect();
        self.random.choose(&of_sort).copied()
    }

    /// The latest is the likeliest, so that a premise's output is used.
    fn known_meta(&mut self) -> Pattern {
        let choices: Vec<Meta> = self.known.iter().chain(self.known.last()).copied().collect();
        self.random.choose(&choices).copied().map_or_else(nil, Pattern::Meta)
    }

    fn binder(&mut self) -> Meta {
        if self.bound.is_empty() || self.one_in(3) {
            let name = self.meta(Sort::Name);
            self.bound.push(name);
            self.known.push(name);
            return name;
        }
        self.pick(&self.bound.clone())
    }

    /// Something to match a term with. Under a negation, its new metavariables are wildcards.
    fn pattern(&mut self, depth: usize, is_negated: bool) -> Pattern {
        if depth > 0 && !self.one_in(4) {
            return match self.pick(&Form::OF_TERMS) {
                Form::Lambda => Pattern::Lambda(self.binder(), Box::new(self.pattern(depth - 1, is_negated))),
                form => Pattern::Node(form, (0..form.arity()).map(|_| self.pattern(depth - 1, is_negated)).collect()),
            };
        }
        if !self.known.is_empty() && self.one_in(7) {
            return self.known_meta();
        }
        let sort =
            self.pick(&[Sort::Term, Sort::Term, Sort::Term, Sort::Term, Sort::Value, Sort::Name, Sort::Constant]);
        let meta = Meta { is_wildcard: is_negated, ..self.meta(sort) };
        self.known.extend((!is_negated).then_some(meta));
        Pattern::Meta(meta)
    }

    /// A term that is computed from what is known.
    fn expression(&mut self, depth: usize) -> Pattern {
        if depth == 0 || self.one_in(3) {
            return self.known_meta();
        }
        let inner = Box::new(self.expression(depth - 1));
        match (self.pick(&[0, 1, 2, 3]), self.known_of(Sort::Term), self.known_of(Sort::Name)) {
            (0, ..) if self.callable > 0 => Pattern::Call(self.pick(&Vec::from_iter(0..self.callable)), inner),
            (1, Some(term), Some(name)) => Pattern::Substitute(term, name, inner),
            _ => match self.pick(&Form::OF_TERMS) {
                Form::Lambda => Pattern::Lambda(self.binder(), inner),
                Form::Succ => Pattern::Node(Form::Succ, vec![*inner]),
                Form::Pair => Pattern::Node(Form::Pair, vec![*inner, self.expression(depth - 1)]),
                _ if !matches!(*inner, Pattern::Meta(_)) => *inner,
                constant => Pattern::Node(constant, Vec::new()),
            },
        }
    }
}
