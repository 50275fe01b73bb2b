//! The terms and the premises of a drafted rule.

/// Those of the Ott grammar come first, at the positions that they have there.
pub type SortId = usize;
pub type FormId = usize;

/// Side conditions, each with its negation.
const OPPOSITES: [[&str; 2]; 5] = [
    ["_ is _", "_ is not _"],
    ["_ = _", "_ != _"],
    ["_ in _", "_ not in _"],
    ["_ in dom(_)", "_ not in dom(_)"],
    ["_ in fv(_)", "_ not in fv(_)"],
];

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Variable(String),
    Number(String),
    Form(FormId, Vec<Term>),
    /// The author's parentheses.
    Group(Box<Term>),
    List(SortId, Vec<Part>),
    /// The term, the name and the replacement; and whether it is written with `/`.
    Substitution(Box<[Term; 3]>, bool),
    /// The notation of rules, with `_` for each slot.
    BuiltIn(&'static str, Vec<Term>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Entry(Term),
    Splice(Term),
    /// The first and the last entry.
    Dots(Term, Term),
}

impl Term {
    pub fn dots() -> Term {
        Term::BuiltIn("...", Vec::new())
    }

    pub fn equation(left: Term, right: Term) -> Term {
        Term::BuiltIn("_ = _", vec![left, right])
    }

    /// The premise that holds just if this one does not.
    pub fn negated(&self) -> Term {
        let Term::BuiltIn(template, parts) = self else { return Term::BuiltIn("not _", vec![self.clone()]) };
        match OPPOSITES.iter().find(|pair| pair.contains(template)) {
            Some(pair) => Term::BuiltIn(pair[usize::from(pair[0] == *template)], parts.clone()),
            None if *template == "not _" => parts[0].clone(),
            None => Term::BuiltIn("not _", vec![self.clone()]),
        }
    }

    pub fn has_negation(&self) -> bool {
        let is_negative = |template: &str| template == "not _" || OPPOSITES[1..].iter().any(|pair| pair[1] == template);
        self.subterms().any(|own| matches!(own, Term::BuiltIn(template, _) if is_negative(template)))
    }

    /// Whether it is a premise that can hold in many ways, since it cuts a list in parts.
    pub fn splits_list(&self) -> bool {
        let splices = |parts: &[Part]| parts.iter().filter(|part| matches!(part, Part::Splice(_))).count();
        self.subterms().any(|own| matches!(own, Term::List(_, parts) if splices(parts) > 1))
    }

    pub fn ungrouped(&self) -> &Term {
        if let Term::Group(inside) = self { inside.ungrouped() } else { self }
    }

    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.subterms().filter_map(Term::variable)
    }

    pub fn has(&self, variable: &str) -> bool {
        self.variables().any(|own| own == variable)
    }

    pub fn children(&self) -> Vec<&Term> {
        match self {
            Term::Variable(_) | Term::Number(_) => Vec::new(),
            Term::Form(_, parts) | Term::BuiltIn(_, parts) => parts.iter().collect(),
            Term::Group(inside) => vec![inside],
            Term::Substitution(parts, _) => parts.iter().collect(),
            Term::List(_, parts) => parts.iter().flat_map(Part::terms).collect(),
        }
    }

    /// The term and all that are inside it, parents first.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }

    pub fn variable(&self) -> Option<&str> {
        if let Term::Variable(name) = self { Some(name) } else { None }
    }

    pub fn form(&self) -> Option<FormId> {
        if let Term::Form(form, _) = self { Some(*form) } else { None }
    }

    /// A copy with what the function gives for each child.
    pub fn mapped(&self, child: &dyn Fn(&Term) -> Term) -> Term {
        let all = |terms: &[Term]| terms.iter().map(child).collect();
        match self {
            Term::Variable(_) | Term::Number(_) => self.clone(),
            Term::Form(form, parts) => Term::Form(*form, all(parts)),
            Term::Group(inside) => Term::Group(Box::new(child(inside))),
            Term::Substitution(parts, slash) => Term::Substitution(Box::new(parts.each_ref().map(child)), *slash),
            Term::BuiltIn(template, parts) => Term::BuiltIn(template, all(parts)),
            Term::List(sort, parts) => {
                let mut all = Vec::new();
                for part in parts {
                    match part {
                        Part::Entry(term) => all.push(Part::Entry(child(term))),
                        Part::Splice(term) => Part::splice(&mut all, child(term)),
                        Part::Dots(first, last) => all.push(Part::Dots(child(first), child(last))),
                    }
                }
                Term::List(*sort, all)
            }
        }
    }

    /// A copy with what the function gives for each metavariable.
    pub fn replaced(&self, value: &dyn Fn(&str) -> Term) -> Term {
        self.variable().map_or_else(|| self.mapped(&|child| child.replaced(value)), value)
    }

    /// A copy with another term wherever it has this one.
    pub fn with(&self, old: &Term, new: &Term) -> Term {
        if self == old { new.clone() } else { self.mapped(&|child| child.with(old, new)) }
    }

    pub fn renamed(&self, name: &dyn Fn(&str) -> String) -> Term {
        self.replaced(&|own| Term::Variable(name(own)))
    }
}

impl Part {
    /// Adds a list to the parts of another.
    pub fn splice(parts: &mut Vec<Part>, list: Term) {
        match list {
            Term::Group(inside) => Part::splice(parts, *inside),
            Term::List(_, own) => parts.extend(own),
            other => parts.push(Part::Splice(other)),
        }
    }

    /// Those of an ellipsis.
    pub fn ends(&self) -> Vec<&Term> {
        if let Part::Dots(..) = self { self.terms() } else { Vec::new() }
    }

    fn terms(&self) -> Vec<&Term> {
        match self {
            Part::Entry(term) | Part::Splice(term) => vec![term],
            Part::Dots(first, last) => vec![first, last],
        }
    }
}
