//! Checks that a core table is well formed, so that no later step has to, and indexes it.

use std::sync::OnceLock;

use super::core_table::*;
use super::plan::Plan;
use super::terms::is_binder;

/// Patterns are walked by recursion.
pub const PATTERN_DEPTH_LIMIT: usize = 64;

type Fault<T = ()> = Result<T, String>;

/// A valid core table, and what the checker looks up in it.
#[derive(Debug)]
pub struct Tables {
    pub core: CoreTable,
    /// For each sort, its family and its bit among the sorts of that.
    pub bits: Vec<(FamilyId, u64)>,
    pub sorts_of_kind: Vec<u64>,
    /// The family of the integers, and the sorts that hold them.
    pub integers: Option<(FamilyId, u64)>,
    /// For each form and each way to be in some sorts: their bits, and the bit that each child needs.
    pub members_of_form: Vec<Vec<(u64, Vec<u64>)>>,
    pub bound_in_rule: Vec<Vec<MetaId>>,
    pub bound_in_clause: Vec<Vec<Vec<MetaId>>>,
    plans: Vec<OnceLock<Plan>>,
}

fn require(holds: bool, fault: &str) -> Fault {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

fn at<'a, T>(items: &'a [T], index: usize, what: &str) -> Fault<&'a T> {
    items.get(index).ok_or_else(|| format!("there is no {what} {index}"))
}

impl Tables {
    pub fn new(core: CoreTable) -> Fault<Tables> {
        require(core.version == CORE_VERSION, "its version is not one that this release reads")?;
        let of_class = |class| core.families.iter().enumerate().filter(move |(_, family)| family.class == class);
        require(of_class(Class::Judgments).count() == 1, "it needs one family of judgments")?;
        require(of_class(Class::Integers).count() <= 1, "it has two families of integers")?;
        let mut tables = Tables {
            bits: Vec::new(),
            sorts_of_kind: vec![0; core.kinds.len()],
            integers: of_class(Class::Integers).next().map(|(index, _)| (FamilyId(index as u32), 0)),
            members_of_form: vec![Vec::new(); core.forms.len()],
            bound_in_rule: Vec::new(),
            bound_in_clause: Vec::new(),
            plans: core.rules.iter().map(|_| OnceLock::new()).collect(),
            core,
        };
        for kind in &tables.core.kinds {
            require(tables.class(kind.family)? == Class::Names, "a kind is not in a family of names")?;
        }
        for form in &tables.core.forms {
            tables.form(form).map_err(|fault| format!("form `{}`: {fault}", form.name))?;
        }
        tables.index_sorts()?;
        let rule = |rule: &Rule| tables.rule(rule).map_err(|fault| format!("rule {}: {fault}", rule.name));
        let bound_in_rule = tables.core.rules.iter().map(rule).collect::<Fault<_>>()?;
        let function = |function: &Function| {
            let clauses = function.clauses.iter().map(|clause| tables.clause(clause, &function.clauses[0]));
            clauses.collect::<Fault<_>>().map_err(|fault| format!("function {}: {fault}", function.name))
        };
        let bound_in_clause = tables.core.functions.iter().map(function).collect::<Fault<_>>()?;
        Ok(Tables { bound_in_rule, bound_in_clause, ..tables })
    }

    /// `None` if there is no such rule.
    #[inline(always)]
    pub fn plan(&self, rule: RuleId) -> Option<&Plan> {
        self.plans.get(rule.index()).map(|plan| plan.get_or_init(move || Plan::new(self, rule)))
    }

    fn class(&self, family: FamilyId) -> Fault<Class> {
        Ok(at(&self.core.families, family.index(), "family")?.class)
    }

    /// A kind of name that the metavariable can stand for.
    pub fn some_kind(&self, metavariable: &Metavariable) -> Option<KindId> {
        let fits = |&kind: &usize| {
            self.core.kinds[kind].family == metavariable.family
                && metavariable.sort.is_none_or(|sort| self.sorts_of_kind[kind] & self.bits[sort.index()].1 != 0)
        };
        (0..self.core.kinds.len()).find(fits).map(|kind| KindId(kind as u32))
    }

    fn form(&self, form: &Form) -> Fault {
        require(matches!(self.class(form.family)?, Class::Forms | Class::Judgments), "its family has no forms")?;
        form.slots.iter().try_for_each(|&slot| self.class(slot).map(drop))?;
        let holds_name = |slot| Ok::<_, String>(self.class(*at(&form.slots, slot, "slot")?)? == Class::Names);
        for (index, &(binder, scope)) in form.binds.iter().enumerate() {
            require(holds_name(binder)?, "a slot that binds holds no name")?;
            at(&form.slots, scope, "slot")?;
            require(!is_binder(&form.binds, scope), "a name is bound in a slot that binds")?;
            require(!form.binds[..index].contains(&(binder, scope)), "a binding is listed twice")?;
        }
        let fits_role = match form.role {
            Role::Plain => true,
            Role::Empty => form.slots.is_empty(),
            Role::Extend => form.slots.len() == 2 && form.slots[0] == form.family && form.binds.is_empty(),
            Role::Declares(slot) => holds_name(slot)? && form.binds.iter().all(|&(a, b)| a != slot && b != slot),
        };
        require(fits_role, "its slots do not fit its role")?;
        let shown =
            form.notation.iter().filter_map(|piece| if let Piece::Slot(at, _) = piece { Some(*at) } else { None });
        let mut shown: Vec<usize> = shown.collect();
        shown.sort_unstable();
        require(shown.into_iter().eq(0..form.slots.len()), "its notation does not show each slot once")
    }

    fn index_sorts(&mut self) -> Fault {
        let mut counts = vec![0; self.core.families.len()];
        for sort in &self.core.sorts {
            self.class(sort.family)?;
            self.bits.push((
                sort.family,
                1u64.checked_shl(counts[sort.family.index()]).ok_or("a family has over 64 sorts")?,
            ));
            counts[sort.family.index()] += 1;
        }
        for (sort, &(_, bit)) in self.core.sorts.iter().zip(&self.bits) {
            for member in &sort.members {
                let family = match member {
                    Member::Name(kind) => {
                        let family = at(&self.core.kinds, kind.index(), "kind")?.family;
                        self.sorts_of_kind[kind.index()] |= bit;
                        family
                    }
                    Member::Integer => {
                        let (family, sorts) = self.integers.as_mut().ok_or("there is no family of integers")?;
                        *sorts |= bit;
                        *family
                    }
                    Member::Node(form, children) => {
                        let declared = at(&self.core.forms, form.index(), "form")?;
                        let family_of = |child: &SortId| Ok(at(&self.core.sorts, child.index(), "sort")?.family);
                        let families = children.iter().map(family_of).collect::<Fault<Vec<_>>>()?;
                        require(families == declared.slots, "a sort gives a form the wrong children")?;
                        let needs = children.iter().map(|child| self.bits[child.index()].1).collect();
                        let members = &mut self.members_of_form[form.index()];
                        match members.iter_mut().rev().take(64).find(|member| member.1 == needs) {
                            Some((bits, _)) => *bits |= bit,
                            None => members.push((bit, needs)),
                        }
                        declared.family
                    }
                };
                require(family == sort.family, "a sort has a member of another family")?;
            }
        }
        Ok(())
    }

    fn rule(&self, rule: &Rule) -> Fault<Vec<MetaId>> {
        let mut walk = Walk::new(self, &rule.metavariables, true)?;
        walk.judgment(&rule.conclusion)?;
        for premise in &rule.premises {
            match premise {
                Premise::Judgment(pattern) | Premise::Underivable(pattern) => walk.judgment(pattern)?,
                Premise::Condition(condition) => walk.condition(condition)?,
                Premise::Valid(pattern, _) => _ = walk.pattern(pattern, false, 0)?,
                Premise::New { name, like, apart_from } => {
                    for meta in like.iter().chain([name]) {
                        let family = walk.pattern(&Pattern::Meta(*meta), false, 0)?;
                        require(self.class(family)? == Class::Names, "only a name can be new")?;
                    }
                    walk.uses(apart_from)?;
                }
            }
        }
        Ok(walk.bound)
    }

    fn clause(&self, clause: &Clause, first: &Clause) -> Fault<Vec<MetaId>> {
        let agrees = clause.parameters.len() == first.parameters.len();
        require(agrees && clause.result.is_some() == first.result.is_some(), "its clauses differ in shape")?;
        let visit = |walk: &mut Walk<'_>| {
            clause.parameters.iter().try_for_each(|parameter| walk.pattern(parameter, true, 0).map(drop))?;
            clause.guards.iter().chain(&clause.body).try_for_each(|condition| walk.condition(condition))?;
            walk.uses(clause.result.as_slice()).map(drop)
        };
        // The first walk finds the bound metavariables, which have a value from the start.
        let mut walk = Walk::new(self, &clause.metavariables, true)?;
        visit(&mut walk)?;
        walk.known = (0..walk.known.len()).map(|meta| walk.bound.contains(&MetaId(meta as u32))).collect();
        visit(&mut walk)?;
        Ok(walk.bound)
    }
}

/// A pass over the patterns of one rule or clause.
struct Walk<'a> {
    tables: &'a Tables,
    metavariables: &'a [Metavariable],
    known: Vec<bool>,
    bound: Vec<MetaId>,
}

impl<'a> Walk<'a> {
    fn new(tables: &'a Tables, metavariables: &'a [Metavariable], known: bool) -> Fault<Self> {
        for metavariable in metavariables {
            tables.class(metavariable.family)?;
            if let Some(sort) = metavariable.sort {
                let family = at(&tables.core.sorts, sort.index(), "sort")?.family;
                require(family == metavariable.family, "a metavariable's sort is of another family")?;
            }
        }
        Ok(Walk { tables, metavariables, known: vec![known; metavariables.len()], bound: Vec::new() })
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
                require(self.tables.core.signed || !digits.starts_with('-'), "an integer is negative")?;
                Ok(self.tables.integers.ok_or("there is no family of integers")?.0)
            }
            Pattern::Node(form, parts) => {
                let form = at(&self.tables.core.forms, form.index(), "form")?;
                require(parts.len() == form.slots.len(), "a form has the wrong number of children")?;
                for (part, &family) in parts.iter().zip(&form.slots) {
                    require(self.pattern(part, matched, depth + 1)? == family, "a child is in the wrong family")?;
                }
                for &(binder, _) in &form.binds {
                    let Pattern::Meta(meta) = parts[binder] else { return Err("a binder is no metavariable".into()) };
                    require(
                        self.tables.some_kind(&self.metavariables[meta.index()]).is_some(),
                        "a binder has no kind",
                    )?;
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
        let is_judgment = matches!(pattern, Pattern::Node(..)) && self.tables.class(family)? == Class::Judgments;
        require(is_judgment, "a premise or the conclusion is no judgment")
    }

    fn condition(&mut self, condition: &Condition) -> Fault {
        let (Condition::Compute(_, arguments, _) | Condition::Holds(_, arguments) | Condition::Fails(_, arguments)) =
            condition;
        let (tables, core, families) = (self.tables, &self.tables.core, self.uses(arguments)?);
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
                    (Operation::Count(sort) | Operation::First(sort), [_]) => sort.index() < tables.bits.len(),
                    (Operation::Unused(kind, stem), [_]) => kind.index() < core.kinds.len() && is_spelling(stem),
                    _ => false,
                }
            }
            Condition::Holds(test, _) | Condition::Fails(test, _) => match (test, &families[..]) {
                (Test::Equal | Test::Member | Test::Scoped(_), [_, _]) => true,
                (Test::InSort(sort), [_]) => sort.index() < tables.bits.len(),
                (Test::Free | Test::Declared, &[name, _]) => is(name, Class::Names),
                (Test::Less, &[a, b]) => is(a, Class::Integers) && a == b,
                (Test::Predicate(function), _) => callable(function, false),
                _ => false,
            },
        };
        require(fits, "a condition has the wrong arguments")
    }
}

pub fn is_decimal(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn is_spelling(spelling: &str) -> bool {
    let is_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\'' | '\u{300}'..='\u{36f}');
    spelling.starts_with(char::is_alphabetic) && spelling.chars().all(is_part)
}
