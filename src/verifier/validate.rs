//! Checks that a core table is well formed, so that no later check has to.

use super::core_table::*;

/// Patterns are walked by recursion.
pub const PATTERN_DEPTH_LIMIT: usize = 64;

type Fault<T = ()> = Result<T, String>;

/// The bound metavariables of each rule, and of each clause of each function.
#[derive(Debug)]
pub struct Bound {
    pub in_rule: Vec<Vec<MetaId>>,
    pub in_clause: Vec<Vec<Vec<MetaId>>>,
}

pub fn validate(core: &CoreTable) -> Fault<Bound> {
    require((1..=CORE_VERSION).contains(&core.version), "its version is not one that this release reads")?;
    let count = |class| core.families.iter().filter(|family| family.class == class).count();
    require(count(Class::Judgments) == 1, "it needs one family of judgments")?;
    require(count(Class::Integers) <= 1, "it has two families of integers")?;
    for kind in &core.kinds {
        require(class(core, kind.family)? == Class::Names, "a kind is not in a family of names")?;
    }
    for own in &core.forms {
        form(core, own).map_err(|fault| format!("form `{}`: {fault}", own.name))?;
    }
    core.sorts.iter().try_for_each(|own| sort(core, own))?;
    for judgment in &core.judgments {
        let family = at(&core.forms, judgment.form.index(), "form")?.family;
        require(class(core, family)? == Class::Judgments, "a judgment has the form of a term")?;
        if !judgment.sorts.is_empty() {
            node(core, judgment.form, &judgment.sorts)?;
        }
    }
    let rule = |own: &Rule| rule(core, own).map_err(|fault| format!("rule {}: {fault}", own.name));
    let function = |own: &Function| {
        let clauses = own.clauses.iter().map(|each| clause(core, each, &own.clauses[0]));
        clauses.collect::<Fault<_>>().map_err(|fault| format!("function {}: {fault}", own.name))
    };
    let in_rule = core.rules.iter().map(rule).collect::<Fault<_>>()?;
    Ok(Bound { in_rule, in_clause: core.functions.iter().map(function).collect::<Fault<_>>()? })
}

fn require(holds: bool, fault: &str) -> Fault {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

fn at<'a, T>(items: &'a [T], index: usize, what: &str) -> Fault<&'a T> {
    items.get(index).ok_or_else(|| format!("there is no {what} {index}"))
}

fn class(core: &CoreTable, family: FamilyId) -> Fault<Class> {
    Ok(at(&core.families, family.index(), "family")?.class)
}

fn integers(core: &CoreTable) -> Fault<FamilyId> {
    let position = core.families.iter().position(|family| family.class == Class::Integers);
    Ok(FamilyId(position.ok_or("there is no family of integers")? as u32))
}

fn form(core: &CoreTable, form: &Form) -> Fault {
    require(matches!(class(core, form.family)?, Class::Forms | Class::Judgments), "its family has no forms")?;
    form.slots.iter().try_for_each(|&slot| class(core, slot).map(drop))?;
    let holds_name = |slot| Ok::<_, String>(class(core, *at(&form.slots, slot, "slot")?)? == Class::Names);
    for (index, &(binder, scope)) in form.binds.iter().enumerate() {
        require(holds_name(binder)?, "a slot that binds holds no name")?;
        at(&form.slots, scope, "slot")?;
        require(!form.is_binder(scope), "a name is bound in a slot that binds")?;
        require(!form.binds[..index].contains(&(binder, scope)), "a binding is listed twice")?;
    }
    let fits_role = match form.role {
        Role::Plain => true,
        Role::Empty => form.slots.is_empty(),
        Role::Extend => form.slots.len() == 2 && form.slots[0] == form.family && form.binds.is_empty(),
        Role::Declares(slot) => holds_name(slot)? && form.binds.iter().all(|&(a, b)| a != slot && b != slot),
    };
    require(fits_role, "its slots do not fit its role")?;
    let shown = form.notation.iter().filter_map(|piece| if let Piece::Slot(at, _) = piece { Some(*at) } else { None });
    let mut shown: Vec<usize> = shown.collect();
    shown.sort_unstable();
    require(shown.into_iter().eq(0..form.slots.len()), "its notation does not show each slot once")
}

fn sort(core: &CoreTable, sort: &Sort) -> Fault {
    class(core, sort.family)?;
    for member in &sort.members {
        let family = match member {
            Member::Name(kind) => at(&core.kinds, kind.index(), "kind")?.family,
            Member::Integer => integers(core)?,
            Member::Node(form, parts) => node(core, *form, parts)?,
        };
        require(family == sort.family, "a sort has a member of another family")?;
    }
    Ok(())
}

/// The family of the nodes of this form with children of these sorts.
fn node(core: &CoreTable, form: FormId, sorts: &[SortId]) -> Fault<FamilyId> {
    let form = at(&core.forms, form.index(), "form")?;
    let families = sorts.iter().map(|sort| core.sorts.get(sort.index()).map(|sort| &sort.family));
    require(families.eq(form.slots.iter().map(Some)), "a form is given children of the wrong sorts")?;
    Ok(form.family)
}

fn rule(core: &CoreTable, rule: &Rule) -> Fault<Vec<MetaId>> {
    let mut walk = Walk::new(core, &rule.metavariables, true)?;
    walk.judgment(&rule.conclusion)?;
    for premise in &rule.premises {
        match premise {
            Premise::Judgment(pattern) | Premise::Underivable(pattern) => walk.judgment(pattern)?,
            Premise::Condition(condition) => walk.condition(condition)?,
            Premise::Valid(pattern, _) => _ = walk.pattern(pattern, false, 0)?,
            Premise::New { name, like, apart_from } => {
                for meta in like.iter().chain([name]) {
                    let family = walk.pattern(&Pattern::Meta(*meta), false, 0)?;
                    require(class(core, family)? == Class::Names, "only a name can be new")?;
                }
                walk.uses(apart_from)?;
            }
        }
    }
    Ok(walk.bound)
}

fn clause(core: &CoreTable, clause: &Clause, first: &Clause) -> Fault<Vec<MetaId>> {
    let agrees = clause.parameters.len() == first.parameters.len();
    require(agrees && clause.result.is_some() == first.result.is_some(), "its clauses differ in shape")?;
    let visit = |walk: &mut Walk<'_>| {
        clause.parameters.iter().try_for_each(|parameter| walk.pattern(parameter, true, 0).map(drop))?;
        clause.guards.iter().chain(&clause.body).try_for_each(|condition| walk.condition(condition))?;
        walk.uses(clause.result.as_slice()).map(drop)
    };
    // The first walk finds the bound metavariables, which have a value from the start.
    let mut walk = Walk::new(core, &clause.metavariables, true)?;
    visit(&mut walk)?;
    walk.known = (0..walk.known.len()).map(|meta| walk.bound.contains(&MetaId(meta as u32))).collect();
    visit(&mut walk)?;
    Ok(walk.bound)
}

/// A pass over the patterns of one rule or clause.
struct Walk<'a> {
    core: &'a CoreTable,
    metavariables: &'a [Metavariable],
    known: Vec<bool>,
    bound: Vec<MetaId>,
}

impl<'a> Walk<'a> {
    fn new(core: &'a CoreTable, metavariables: &'a [Metavariable], known: bool) -> Fault<Self> {
        for metavariable in metavariables {
            class(core, metavariable.family)?;
            if let Some(sort) = metavariable.sort {
                let family = at(&core.sorts, sort.index(), "sort")?.family;
                require(family == metavariable.family, "a metavariable's sort is of another family")?;
            }
        }
        Ok(Walk { core, metavariables, known: vec![known; metavariables.len()], bound: Vec::new() })
    }

    fn pattern(&mut self, pattern: &Pattern, matched: bool, depth: usize) -> Fault<FamilyId> {
        require(depth <= PATTERN_DEPTH_LIMIT, "a pattern is nested too deeply")?;
        match pattern {
            Pattern::Meta(meta) => {
                let metavariable = at(self.metavariables, meta.index(), "metavariable")?;
                self.known[meta.index()] |= matched;
                require(self.known[meta.index()], "a metavariable is used before it has a value")?;
                Ok(metavariable.family)
            }
            Pattern::Integer(digits) => {
                require(is_decimal(digits), "an integer is not decimal digits")?;
                require(self.core.signed || !digits.starts_with('-'), "an integer is negative")?;
                integers(self.core)
            }
            Pattern::Node(form, parts) => {
                let form = at(&self.core.forms, form.index(), "form")?;
                require(parts.len() == form.slots.len(), "a form has the wrong number of children")?;
                for (part, &family) in parts.iter().zip(&form.slots) {
                    require(self.pattern(part, matched, depth + 1)? == family, "a child is in the wrong family")?;
                }
                for &(binder, _) in &form.binds {
                    let Pattern::Meta(meta) = parts[binder] else { return Err("a binder is no metavariable".into()) };
                    let twice = form.binds.iter().any(|&(other, _)| other != binder && parts[other] == parts[binder]);
                    require(!twice, "a form binds one name twice")?;
                    if !self.bound.contains(&meta) {
                        self.bound.push(meta);
                    }
                }
                Ok(form.family)
            }
        }
    }

    fn uses(&mut self, patterns: &[Pattern]) -> Fault<Vec<FamilyId>> {
        patterns.iter().map(|pattern| self.pattern(pattern, false, 0)).collect()
    }

    fn judgment(&mut self, pattern: &Pattern) -> Fault {
        let family = self.pattern(pattern, false, 0)?;
        let is_judgment = matches!(pattern, Pattern::Node(..)) && class(self.core, family)? == Class::Judgments;
        require(is_judgment, "a premise or the conclusion is no judgment")
    }

    fn condition(&mut self, condition: &Condition) -> Fault {
        let (core, families) = (self.core, self.uses(condition.arguments())?);
        let is = |family: FamilyId, class| core.families[family.index()].class == class;
        let callable = |function: &FunctionId, has_result| {
            let first = core.functions.get(function.index()).map(|function| function.clauses.first());
            first.is_some_and(|first| {
                first.is_none_or(|first| {
                    first.parameters.len() == families.len() && first.result.is_some() == has_result
                })
            })
        };
        let fits = match condition {
            Condition::Compute(operation, _, result) => {
                self.pattern(result, true, 0)?;
                match (operation, &families[..]) {
                    (Operation::Identity, [_]) => true,
                    (Operation::Call(function), _) => callable(function, true),
                    (Operation::Substitute(form), &[_, name, replacement]) => {
                        let form = at(&core.forms, form.index(), "form")?;
                        is(name, Class::Names) && form.slots == [name] && form.family == replacement
                    }
                    (Operation::Rename, &[_, name, other]) => is(name, Class::Names) && name == other,
                    (Operation::UpTo, &[name, _]) => is(name, Class::Names),
                    (Operation::Concatenate, [front, back]) => front == back,
                    (Operation::Add | Operation::Subtract | Operation::Multiply | Operation::Remainder, &[a, b]) => {
                        is(a, Class::Integers) && a == b
                    }
                    (Operation::Count(sort) | Operation::First(sort), [_]) => sort.index() < core.sorts.len(),
                    (Operation::Unused(kind, stem), [_]) => kind.index() < core.kinds.len() && is_spelling(stem),
                    _ => false,
                }
            }
            Condition::Holds(test, _) | Condition::Fails(test, _) => match (test, &families[..]) {
                (Test::Equal | Test::Member | Test::Scoped(_), [_, _]) => true,
                (Test::InSort(sort), [_]) => sort.index() < core.sorts.len(),
                (Test::Free | Test::Declared, &[name, _]) => is(name, Class::Names),
                (Test::Less, &[a, b]) => is(a, Class::Integers) && a == b,
                (Test::Predicate(function), _) => callable(function, false),
                _ => false,
            },
        };
        require(fits, "a condition has the wrong arguments")
    }
}
