//! All that a proof may use of the built-in tests and operations. `docs/proofs.md` lists these laws, and each is tested
//! on random terms against the evaluator.

use num_bigint::BigInt;

use super::super::core_table::{FamilyId, FormId, Member, Metavariable, Operation, Role, SortId, Test};
use super::logic::{Atom, Formula, Height, Relation, Term};
use super::sequent::Sequent;

/// The value of an operation, one node deep.
enum Image {
    Is(Term),
    /// Each child is a term, or the value of the same operation on other arguments.
    Node(FormId, Vec<Result<Term, Vec<Term>>>),
}

impl Sequent<'_> {
    /// A formula that is equivalent to the atom, given the facts.
    pub(super) fn law(&self, Atom(relation, terms, height): &Atom) -> Option<Formula> {
        match (relation, &terms[..]) {
            _ if *height != Height::Any => None,
            (Relation::Smaller, [term]) => self.measure.as_ref()?.has_inside(term).then_some(Formula::TRUE),
            (Relation::Test(Test::Equal), [a, b]) => self.equality(a, b),
            (Relation::Test(Test::InSort(sort)), [term]) => self.membership(term, *sort),
            (Relation::Test(Test::Free), [name, term]) => self.freeness(name, term),
            (Relation::Test(Test::Member), [entry, list]) => self.entry_in(entry, list),
            (Relation::Test(Test::Declared), [name, list]) => self.declaration(name, list),
            (Relation::Test(Test::Scoped(families)), [term, list]) => self.scope(families, term, list),
            (Relation::Test(Test::Less), [a, b]) if a == b => Some(Formula::FALSE),
            (Relation::Test(Test::Less), [a, b]) => Some(Formula::truth(a.as_integer()? < b.as_integer()?)),
            (Relation::Compute(operation), [arguments @ .., result]) => self.computation(operation, arguments, result),
            _ => None,
        }
    }

    pub fn may_have_form(&self, term: &Term, form: FormId) -> bool {
        let has_it = |sort| {
            self.theory.table.sort(sort).members.iter().any(|own| matches!(own, Member::Node(own, _) if *own == form))
        };
        match term {
            Term::Node(own, _) => *own == form,
            _ => self.family(term) == Some(self.theory.table.form(form).family) && self.sorts_of(term).all(has_it),
        }
    }

    /// Forms are distinct, terms are finite, and a form is injective once its bound names agree.
    fn equality(&self, a: &Term, b: &Term) -> Option<Formula> {
        match (a, b) {
            _ if a == b => Some(Formula::TRUE),
            _ if a > b => Some(Formula::equal(b, a)),
            _ if self.family(a) != self.family(b) || b.has_inside(a) => Some(Formula::FALSE),
            (Term::Integer(_), Term::Integer(_)) => Some(Formula::FALSE),
            (_, Term::Node(form, _)) if !self.may_have_form(a, *form) => Some(Formula::FALSE),
            (Term::Node(form, ours), Term::Node(_, theirs)) => {
                if self.theory.table.form(*form).binders().all(|slot| ours[slot] == theirs[slot]) {
                    return Some(Formula::All(
                        ours.iter().zip(theirs.iter()).map(|(a, b)| Formula::equal(a, b)).collect(),
                    ));
                }
                self.renamed(*form, a, b).or_else(|| self.renamed(*form, b, a))
            }
            _ => None,
        }
    }

    /// `\x. a = \y. b` is `a[x := y] = b`, if `y` is of the kind of `x` and is not free in `\x. a`.
    fn renamed(&self, form: FormId, a: &Term, b: &Term) -> Option<Formula> {
        let (form, ours, theirs) = (self.theory.table.form(form), a.parts(), b.parts());
        let binder = form.binders().next().filter(|&first| form.binders().all(|slot| slot == first))?;
        let (x, y, kind) = (&ours[binder], &theirs[binder], |name| self.theory.sole_kind(self.declared(name)?));
        (kind(x)? == kind(y)? && self.holds(&Formula::fresh(y, a))).then_some(())?;
        let part = |slot: usize| match form.binders_of(slot).next() {
            Some(_) => Formula::atom(
                Relation::Compute(Operation::Rename),
                [&ours[slot], x, y, &theirs[slot]].map(Term::clone).into(),
            ),
            None => Formula::equal(&ours[slot], &theirs[slot]),
        };
        Some(Formula::All((0..ours.len()).filter(|&slot| slot != binder).map(part).collect()))
    }

    fn membership(&self, term: &Term, sort: SortId) -> Option<Formula> {
        let (declared, sorts) = (self.theory.table.sort(sort), &self.theory.sorts);
        let shares_no_kind =
            |own| self.theory.table.sort(own).members.iter().all(|kind| !declared.members.contains(kind));
        match term {
            _ if self.family(term) != Some(declared.family) => Some(Formula::FALSE),
            _ if self.theory.table.is_whole(sort) => Some(Formula::TRUE),
            Term::Integer(_) => Some(Formula::truth(declared.members.contains(&Member::Integer))),
            Term::Node(form, parts) => {
                let way = |member: &Member| match member {
                    Member::Node(own, sorts) if own == form => Some(Formula::All(
                        parts.iter().zip(sorts).map(|(part, &sort)| Formula::in_sort(part, Some(sort))).collect(),
                    )),
                    _ => None,
                };
                Some(Formula::Any(declared.members.iter().filter_map(way).collect()))
            }
            _ if self.is_name(term) && self.sorts_of(term).any(shares_no_kind) => Some(Formula::FALSE),
            _ => self.sorts_of(term).any(|own| sorts.is_within(own, sort)).then_some(Formula::TRUE),
        }
    }

    /// A name is free in a node if it is free in a child in which the node does not bind it.
    fn freeness(&self, name: &Term, term: &Term) -> Option<Formula> {
        let (family, sorts) = (self.family(name)?, &self.theory.sorts);
        match term {
            _ if !sorts.family_may_hold(self.family(term)?, family) => Some(Formula::FALSE),
            Term::Node(form, parts) => {
                let form = self.theory.table.form(*form);
                let within = |slot: usize| {
                    let unbound = form.binders_of(slot).map(|binder| Formula::equal(name, &parts[binder]).denied());
                    Formula::All(unbound.chain([Formula::test(Test::Free, name, &parts[slot])]).collect())
                };
                Some(Formula::Any((0..parts.len()).filter(|&slot| !form.is_binder(slot)).map(within).collect()))
            }
            _ if self.is_name(term) => Some(Formula::equal(name, term)),
            _ => self.sorts_of(term).any(|sort| !sorts.sort_may_hold(sort, family)).then_some(Formula::FALSE),
        }
    }

    fn role(&self, term: &Term) -> Option<Role> {
        if let Term::Node(form, _) = term { Some(self.theory.table.form(*form).role) } else { None }
    }

    /// The name that an entry declares, or none. `None` if its form is not known.
    fn key<'a>(&self, entry: &'a Term) -> Option<Option<&'a Term>> {
        self.role(entry).map(|role| if let Role::Declares(slot) = role { Some(&entry.parts()[slot]) } else { None })
    }

    /// An entry is the last one, or is in the rest and is not shadowed by the last one.
    fn entry_in(&self, entry: &Term, list: &Term) -> Option<Formula> {
        let (Role::Extend, [rest, last]) = (self.role(list)?, list.parts()) else { return Some(Formula::FALSE) };
        let shadows = match self.key(entry)? {
            Some(name) => self.key(last)?.map_or(Formula::FALSE, |other| Formula::equal(name, other)),
            None => Formula::FALSE,
        };
        let earlier = Formula::All(vec![shadows.denied(), Formula::test(Test::Member, entry, rest)]);
        Some(Formula::Any(vec![Formula::equal(entry, last), earlier]))
    }

    fn declaration(&self, name: &Term, list: &Term) -> Option<Formula> {
        if self.holds(&Formula::fresh(name, list)) {
            return Some(Formula::FALSE);
        }
        let is_joined = |own: &&Atom| own.0 == Relation::Compute(Operation::Concatenate) && own.1[2] == *list;
        if let Some(Atom(_, lists, _)) = self.atoms().find(is_joined)
            && matches!(list, Term::Variable(_))
            && !lists[..2].iter().any(|part| part.has(&mut |own| own == list))
        {
            return Some(Formula::Any(
                lists[..2].iter().map(|part| Formula::test(Test::Declared, name, part)).collect(),
            ));
        }
        let (Role::Extend, [rest, last]) = (self.role(list)?, list.parts()) else { return Some(Formula::FALSE) };
        let is_last = self.key(last)?.map_or(Formula::FALSE, |other| Formula::equal(name, other));
        Some(Formula::Any(vec![is_last, Formula::test(Test::Declared, name, rest)]))
    }

    /// A name is in scope if it is declared, and a node that binds nothing is if its parts are.
    fn scope(&self, families: &[FamilyId], term: &Term, list: &Term) -> Option<Formula> {
        match term {
            _ if self.held(term, families)?.is_empty() => Some(Formula::TRUE),
            Term::Node(form, parts) if self.theory.table.form(*form).binds.is_empty() => {
                let part = |part| Formula::test(Test::Scoped(families.to_vec()), part, list);
                Some(Formula::All(parts.iter().map(part).collect()))
            }
            _ => self.is_name(term).then(|| Formula::test(Test::Declared, term, list)),
        }
    }

    fn computation(&self, operation: &Operation, arguments: &[Term], result: &Term) -> Option<Formula> {
        if let Some(value) = self.value(operation, arguments) {
            return Some(Formula::equal(&value, result));
        }
        if let [term, name, replacement] = arguments
            && let Some(own) = self.occurrence(operation, term)
        {
            // A name outside the form that is replaced leaves the substitution undefined.
            let is_replaced = Formula::truth(*operation == Operation::Rename || own != term);
            let hit = vec![Formula::equal(own, name), is_replaced, Formula::equal(result, replacement)];
            let miss = vec![Formula::equal(own, name).denied(), Formula::equal(result, term)];
            return Some(Formula::Any(vec![Formula::All(hit), Formula::All(miss)]));
        }
        let Image::Node(form, children) = self.image(operation, arguments)? else { return None };
        let (mut variables, mut parts, mut node) = (Vec::new(), Vec::new(), Vec::new());
        for (child, &family) in children.into_iter().zip(&self.theory.table.form(form).slots) {
            node.push(child.unwrap_or_else(|mut terms| {
                let value = Term::Bound(variables.len() as u32);
                variables.push(Metavariable { name: String::new(), family, sort: None });
                terms.push(value.clone());
                parts.push(Formula::atom(Relation::Compute(operation.clone()), terms));
                value
            }));
        }
        parts.push(Formula::equal(result, &Term::Node(form, node.into())));
        Some(Formula::Exists(variables.into(), Box::new(Formula::All(parts))))
    }

    /// The name, if the term is one, or is one in the form that the substitution replaces.
    fn occurrence<'a>(&self, operation: &Operation, term: &'a Term) -> Option<&'a Term> {
        match (operation, term) {
            (Operation::Substitute(within), Term::Node(form, parts)) if within == form => Some(&parts[0]),
            (Operation::Substitute(_) | Operation::Rename, _) if self.is_name(term) => Some(term),
            _ => None,
        }
    }

    /// The value of the operation, if it is known to be defined.
    pub fn value(&self, operation: &Operation, arguments: &[Term]) -> Option<Term> {
        self.theory.spend(1).ok()?;
        let mut known = self.atoms().filter(|atom| matches!(&atom.0, Relation::Compute(own) if own == operation));
        if let Some((value, _)) = known.find_map(|atom| atom.1.split_last().filter(|own| own.1 == arguments)) {
            return Some(value.clone());
        }
        match self.image(operation, arguments)? {
            Image::Is(value) => Some(value),
            Image::Node(form, children) => {
                let child =
                    |child: Result<Term, Vec<Term>>| child.map_or_else(|terms| self.value(operation, &terms), Some);
                Some(Term::Node(form, children.into_iter().map(child).collect::<Option<_>>()?))
            }
        }
    }

    fn image(&self, operation: &Operation, arguments: &[Term]) -> Option<Image> {
        let number = |value: BigInt| {
            let is_allowed = value.bits() < 1_000 && (self.theory.table.core.signed || value >= BigInt::ZERO);
            is_allowed.then(|| Image::Is(Term::Integer(value.to_string())))
        };
        match (operation, arguments) {
            (Operation::Substitute(_) | Operation::Rename, [term, name, value]) => {
                self.substitution(operation, term, name, value)
            }
            (Operation::Concatenate, [front, back]) if self.role(back)? == Role::Empty => {
                Some(Image::Is(front.clone()))
            }
            (Operation::Concatenate, [front, back @ Term::Node(form, parts)]) if self.role(back)? == Role::Extend => {
                Some(Image::Node(*form, vec![Err(vec![front.clone(), parts[0].clone()]), Ok(parts[1].clone())]))
            }
            (Operation::Add, [a, b]) => number(a.as_integer()? + b.as_integer()?),
            (Operation::Subtract, [a, b]) => number(a.as_integer()? - b.as_integer()?),
            (Operation::Multiply, [a, b]) => number(a.as_integer()? * b.as_integer()?),
            _ => None,
        }
    }

    /// It leaves a term without the name alone, replaces the name, and passes a binder that is fresh for both.
    fn substitution(&self, operation: &Operation, term: &Term, name: &Term, value: &Term) -> Option<Image> {
        if self.holds(&Formula::fresh(name, term)) || (*operation == Operation::Rename && name == value) {
            return Some(Image::Is(term.clone()));
        }
        if let Some(own) = self.occurrence(operation, term) {
            return (own == name && (*operation == Operation::Rename || own != term)).then(|| Image::Is(value.clone()));
        }
        let Term::Node(id, parts) = term else { return None };
        let form = self.theory.table.form(*id);
        let is_fresh = |bound: &Term| [name, value].iter().all(|other| self.holds(&Formula::fresh(bound, other)));
        form.binders().all(|slot| is_fresh(&parts[slot])).then_some(())?;
        let child = |(slot, part): (usize, &Term)| {
            if form.is_binder(slot) { Ok(part.clone()) } else { Err(vec![part.clone(), name.clone(), value.clone()]) }
        };
        Some(Image::Node(*id, parts.iter().enumerate().map(child).collect()))
    }

    /// True only if the operation is defined on these arguments.
    pub fn is_defined(&self, operation: &Operation, arguments: &[Term]) -> bool {
        let (core, less) = (&self.theory.table.core, |a: &Term, b: &Term| Formula::test(Test::Less, a, b));
        let [zero, one] = ["0", "1"].map(|digits| Term::Integer(digits.into()));
        match (operation, arguments) {
            (Operation::Rename | Operation::Concatenate | Operation::Add | Operation::Multiply, _) => true,
            (Operation::Count(_), [_]) => true,
            (&Operation::Call(function), _) => self.theory.totals[function.index()]
                .as_ref()
                .is_some_and(|own| arguments.iter().map(|term| self.family(term)).eq(own.0.iter().copied().map(Some))),
            (Operation::Subtract, [a, b]) => {
                let is_positive = Formula::Any(vec![Formula::equal(a, &zero).denied(), less(&zero, a)]);
                let has_predecessor = Formula::All(vec![Formula::equal(b, &one), is_positive]);
                core.signed || self.holds(&Formula::Any(vec![less(a, b).denied(), less(b, a), has_predecessor]))
            }
            (Operation::Substitute(within), [term, name, _]) => {
                let is_inside =
                    |family| self.family(term).is_none_or(|own| self.theory.sorts.family_may_hold(own, family));
                let mut others =
                    (0..).map(FormId).zip(&core.forms).filter(|(id, form)| id != within && is_inside(form.family));
                !self.is_name(term)
                    && others.all(|(_, form)| {
                        (0..form.slots.len()).all(|at| form.is_binder(at) || Some(form.slots[at]) != self.family(name))
                    })
            }
            _ => false,
        }
    }

    /// What follows from the facts, and is not equivalent to them.
    pub(super) fn consequences(&self) -> Vec<Formula> {
        let names: Vec<Term> = self.live_variables().map(|own| own.0).filter(|own| self.is_name(own)).collect();
        let fresh_for = |terms: &[Term]| {
            let is_fresh = |name: &&Term| terms.iter().all(|term| self.holds(&Formula::fresh(name, term)));
            names.iter().filter(is_fresh).collect::<Vec<_>>()
        };
        let mut found = Vec::new();
        for Atom(relation, terms, _) in self.atoms() {
            let others = self.atoms().filter(|other| other.0 == *relation).map(|other| &other.1[..]);
            match (relation, &terms[..]) {
                (Relation::Judgment(form), _) => {
                    let sorts = self.theory.table.judgment(*form).into_iter().flat_map(|judgment| &judgment.sorts);
                    let narrow = terms.iter().zip(sorts).filter(|(_, sort)| !self.theory.table.is_whole(**sort));
                    found.extend(narrow.map(|(term, sort)| Formula::in_sort(term, Some(*sort))));
                }
                // A list has one entry for a name, and has all the names of its entries.
                (Relation::Test(Test::Member), [entry, list]) => {
                    found.extend(fresh_for(&terms[1..]).into_iter().map(|name| Formula::fresh(name, entry)));
                    if let Some(Some(name)) = self.key(entry) {
                        let rivals =
                            others.filter(|other| other[1] == *list && self.key(&other[0]) == Some(Some(name)));
                        found.extend(rivals.map(|other| Formula::equal(entry, &other[0])));
                        found.push(Formula::test(Test::Declared, name, list));
                    }
                }
                // An operation has one value, which has no name that its arguments lack.
                (Relation::Compute(operation), [arguments @ .., value]) => {
                    let rivals = others.filter_map(<[Term]>::split_last).filter(|other| other.1 == arguments);
                    found.extend(rivals.map(|other| Formula::equal(value, other.0)));
                    let fresh = match (operation, arguments) {
                        (Operation::Substitute(_) | Operation::Rename, [term, name, _]) => {
                            let is_gone = |own: &&Term| *own == name || self.holds(&Formula::fresh(own, term));
                            fresh_for(&arguments[2..]).into_iter().filter(is_gone).collect()
                        }
                        (Operation::Concatenate, _) => fresh_for(arguments),
                        _ if self.theory.definition(relation).is_some_and(|own| own.respects_renaming) => {
                            fresh_for(arguments)
                        }
                        _ => Vec::new(),
                    };
                    found.extend(fresh.into_iter().map(|name| Formula::fresh(name, value)));
                }
                _ => {}
            }
        }
        found
    }
}
