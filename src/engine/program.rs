//! A table compiled for search: what each form, rule and clause needs at run time, and an index of the rules.

use std::sync::OnceLock;

use super::analysis::{CallGraph, independent_premises, shared_premises, starts_with_guess, substituted_away};
use super::direct::Routines;
use super::equations::Equations;
use super::index::RuleIndex;
use super::matching::Probe;
use super::sorts::{Membership, SortSet, Sorts};
use crate::table::patterns::{bound_in, judgments_above, metas_of, parts_of, patterns_in, patterns_of};
use crate::table::{Generic, Judgment, Table};
use crate::verifier::core_table::*;

/// One bit for each family of names. Families share a bit if there are over 31, which only costs time.
pub type NameFamilies = u32;
pub const HAS_UNKNOWN: NameFamilies = 1 << 31;

#[derive(Debug)]
pub struct Program {
    pub(super) sorts: Sorts,
    /// Those of the core table, and then `tuple`.
    pub(super) forms: Vec<FormInfo>,
    /// Holds any terms together. It is in no family of the table.
    pub(super) tuple: FormId,
    /// For each family, the names that its terms can hold.
    pub(super) names_in: Vec<NameFamilies>,
    /// For each kind, the spelling of the names that the search makes up.
    pub(super) stems: Vec<String>,
    /// For each kind, the spelling that `unused` starts from, if the table asks it.
    pub(super) unused_stems: Vec<Option<String>>,
    pub(super) generics: Vec<SortedGeneric>,
    functions: Vec<OnceLock<Vec<Metas>>>,
    pub(super) routines: Routines,
    /// Whether some rule asks that a formula is valid.
    pub(super) has_formulas: bool,
    /// Whether some rule asks for a new name, or lets a bound one escape.
    pub(super) makes_names: bool,
    graph: CallGraph,
    judgments: Vec<OnceLock<Procedure>>,
}

#[derive(Debug)]
pub struct FormInfo {
    pub binds: Vec<(usize, usize)>,
    /// Each slot that binds nothing, with the slots whose names are bound in it.
    pub scopes: Vec<(usize, Vec<usize>)>,
    /// Its one binding is that of its first slot in its last, as in most forms that bind.
    pub binds_simply: bool,
    pub role: Role,
    /// It binds nothing, extends no list, and inherits all its sorts.
    pub is_plain: bool,
    pub membership: Membership,
    /// The sorts that hold some node of this form.
    pub possible: SortSet,
}

#[derive(Debug)]
pub struct SortedGeneric {
    pub generic: Generic,
    pub family: FamilyId,
    /// The sort that has declared it, and all those that hold it.
    pub stands_for: SortSet,
    pub sorts: SortSet,
}

/// The metavariables of a rule or a clause.
#[derive(Debug)]
pub struct Metas {
    pub each: Vec<Meta>,
    pub bound: Vec<MetaId>,
}

#[derive(Debug)]
pub struct Meta {
    pub family: FamilyId,
    /// Without those that hold its whole family.
    pub sorts: SortSet,
    pub is_bound: bool,
    /// For a name: the kinds that it can have, and how a fresh one is spelled.
    pub kinds: Vec<KindId>,
    pub stem: String,
    /// For a bound name that the rule only substitutes for: the metavariables in its scope. Such a name need not be
    /// fresh during the search, and is renamed afterwards where the verifier would object.
    pub substituted_in: Option<Vec<MetaId>>,
}

/// The rules of one judgment, in the order in which they are tried.
#[derive(Debug)]
pub struct Procedure {
    pub rules: Vec<CompiledRule>,
    pub index: RuleIndex,
    /// It is defined by its rules alone, and need not wait for ground inputs.
    pub is_plain: bool,
    pub needs_new_names: bool,
    pub equations: Equations,
}

#[derive(Debug)]
pub struct CompiledRule {
    pub id: RuleId,
    pub metas: Metas,
    /// For the slots of its conclusion that do not take every term.
    pub probes: Vec<(usize, Probe)>,
    /// The slots of its conclusion whose patterns do not imply the sort that the judgment asks, with that sort.
    pub slot_checks: Vec<(usize, SortSet)>,
    /// A goal that is an instance of its conclusion needs no other rule.
    pub is_decisive: bool,
    pub is_invertible: bool,
    /// It competes with other rules and can lead back to itself with nothing smaller, so its uses are rationed.
    pub is_looping: bool,
    /// It loops, and not even sorts tell it from its rivals, so direct evaluation gives up at it.
    pub needs_search: bool,
    /// It can lead back to its own judgment with nothing smaller.
    pub may_return: bool,
    pub is_leaf: bool,
    /// Direct evaluation gives up as soon as its conclusion matches.
    pub starts_with_guess: bool,
    /// The number of its premises that are of its own judgment.
    pub branches: usize,
    /// The positions of the premises that are judgments.
    pub judgments: Vec<u32>,
    /// For each premise, whether another rule asks the same, so that its answers are worth remembering.
    pub is_shared: Vec<bool>,
    /// For each premise, whether other answers to those before it cannot help it.
    pub is_independent: Vec<bool>,
}

pub fn family_bit(family: FamilyId) -> NameFamilies {
    1 << (family.0 % 31)
}

impl Program {
    pub fn new(table: &Table) -> Program {
        let core = table.core();
        let sorts = Sorts::new(core);
        let info = |(form, members): (&Form, &Vec<(SortSet, Vec<SortSet>)>)| {
            let membership = sorts.membership(form, members);
            FormInfo {
                binds: form.binds.clone(),
                scopes: scopes(form),
                binds_simply: matches!(form.binds[..], [(0, scope)] if scope + 1 == form.slots.len()),
                role: form.role,
                is_plain: form.binds.is_empty() && form.role != Role::Extend && membership.others.is_empty(),
                membership,
                possible: members.iter().fold(0, |possible, (bit, _)| possible | bit),
            }
        };
        let mut forms: Vec<FormInfo> = core.forms.iter().zip(&sorts.members).map(info).collect();
        forms.push(FormInfo {
            binds: vec![],
            scopes: vec![],
            binds_simply: false,
            is_plain: true,
            role: Role::Plain,
            membership: Membership::default(),
            possible: 0,
        });
        let stem_of_kind = |kind: usize| {
            let holding = table
                .sorts
                .iter()
                .filter(|named| core.sorts[named.sort.index()].members.contains(&Member::Name(KindId(kind as u32))));
            let narrowest = holding.min_by_key(|named| core.sorts[named.sort.index()].members.len());
            stem(narrowest.and_then(|named| named.vars.first()).map_or("", |var| var))
        };
        Program {
            forms,
            tuple: FormId(core.forms.len() as u32),
            names_in: names_in(core),
            stems: (0..core.kinds.len()).map(stem_of_kind).collect(),
            unused_stems: unused_stems(core),
            generics: generics(table, &sorts),
            sorts,
            functions: core.functions.iter().map(|_| OnceLock::new()).collect(),
            routines: Routines::new(table),
            has_formulas: core
                .rules
                .iter()
                .flat_map(|rule| &rule.premises)
                .any(|premise| matches!(premise, Premise::Valid(..))),
            makes_names: core.rules.iter().any(|rule| {
                !rule.escapes.is_empty() || rule.premises.iter().any(|premise| matches!(premise, Premise::New { .. }))
            }),
            graph: CallGraph::new(table),
            judgments: table.judgments.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    pub(super) fn clauses(&self, table: &Table, function: usize) -> &[Metas] {
        let core = table.core();
        let clause = |clause: &Clause| {
            let conditions = clause.guards.iter().chain(&clause.body).flat_map(patterns_of);
            let patterns = clause.parameters.iter().chain(conditions).chain(&clause.result);
            self.metas(core, &clause.metavariables, bound_in(&table.grammar, patterns))
        };
        self.functions[function].get_or_init(|| core.functions[function].clauses.iter().map(clause).collect())
    }

    pub(super) fn compiled(&self, table: &Table, id: RuleId) -> &CompiledRule {
        let procedure = self.procedure(table, table.judgment_of(&table.core().rules[id.index()].conclusion).form);
        procedure.rules.iter().find(|rule| rule.id == id).expect("a judgment has all its rules")
    }

    /// Whether a derivation of the first judgment can hold one of the second.
    pub fn leads_to(&self, table: &Table, from: FormId, to: FormId) -> bool {
        self.graph.reaches[table.judgment_index(from)][table.judgment_index(to)]
    }

    pub(super) fn needs_new_names(&self, table: &Table, judgment: FormId) -> bool {
        self.graph.needs_new_names[table.judgment_index(judgment)]
    }

    /// A judgment is compiled when a search first reaches it.
    #[inline(always)]
    pub(super) fn procedure(&self, table: &Table, form: FormId) -> &Procedure {
        self.judgments[table.judgment_index(form)].get_or_init(|| self.compile(table, table.judgment(form)))
    }

    fn metas(&self, core: &CoreTable, metavariables: &[Metavariable], bound: Vec<MetaId>) -> Metas {
        let meta = |(id, meta): (u32, &Metavariable)| {
            let demand = meta.sort.map_or(0, |sort| self.sorts.bit(sort));
            let fits = |kind: &KindId| {
                core.kinds[kind.index()].family == meta.family && self.sorts.of_kind[kind.index()] & demand == demand
            };
            let kinds: Vec<KindId> = (0..core.kinds.len() as u32).map(KindId).filter(fits).collect();
            // A metavariable of a frame is called `frame.name.position`.
            let stem =
                if kinds.is_empty() { String::new() } else { stem(meta.name.rsplit('.').nth(1).unwrap_or(&meta.name)) };
            let implied = if demand == 0 { 0 } else { self.sorts.implied(meta.family, demand).unwrap_or(demand) };
            let sorts = implied & !self.sorts.of_all[meta.family.index()];
            Meta {
                family: meta.family,
                sorts,
                is_bound: bound.contains(&MetaId(id)),
                kinds,
                stem,
                substituted_in: None,
            }
        };
        Metas { each: (0..).zip(metavariables).map(meta).collect(), bound }
    }

    fn compile(&self, table: &Table, judgment: &Judgment) -> Procedure {
        let mut rules: Vec<CompiledRule> = judgment.rules.iter().map(|&id| self.rule(table, judgment, id)).collect();
        rules.sort_by_key(|rule| (!rule.is_invertible, rule.is_looping));
        Procedure {
            index: RuleIndex::new(table, self, judgment, &rules),
            is_plain: judgment.is_defined && !judgment.needs_ground_inputs(),
            needs_new_names: self.needs_new_names(table, judgment.form),
            rules,
            equations: Equations::new(table, judgment),
        }
    }

    fn rule(&self, table: &Table, judgment: &Judgment, id: RuleId) -> CompiledRule {
        let rule = &table.core().rules[id.index()];
        let mut metas = self.metas(table.core(), &rule.metavariables, bound_in(&table.grammar, patterns_in(rule)));
        for &name in &metas.bound {
            metas.each[name.index()].substituted_in = substituted_away(table, rule, name);
        }
        let in_conclusion: Vec<MetaId> = metas_of(&rule.conclusion).collect();
        let is_linear = in_conclusion.iter().enumerate().all(|(at, meta)| !in_conclusion[..at].contains(meta));
        let is_invertible = judgment.invertible.contains(&id);
        let is_looping = !judgment.trace && self.graph.is_looping(table, id);
        CompiledRule {
            id,
            is_decisive: is_linear && (is_invertible || (rule.premises.is_empty() && metas.bound.is_empty())),
            is_invertible,
            is_looping,
            needs_search: is_looping && !super::exclusion::is_sole_taker(table, id),
            may_return: self.graph.returns_level(table, rule),
            is_leaf: !rule.premises.iter().any(|premise| matches!(premise, Premise::Judgment(_))),
            starts_with_guess: starts_with_guess(table, rule, &metas.bound),
            branches: judgments_above(rule)
                .filter(|(_, premise)| table.judgment_of(premise).form == judgment.form)
                .count()
                .max(1),
            judgments: judgments_above(rule).map(|(position, _)| position as u32).collect(),
            is_shared: shared_premises(table, &self.graph, id),
            is_independent: independent_premises(table, rule),
            probes: Probe::all(parts_of(&rule.conclusion), &metas),
            slot_checks: (parts_of(&rule.conclusion).iter().zip(&judgment.slot_sorts).enumerate())
                .map(|(slot, (part, &sort))| (slot, self.sorts.bit(sort) & !self.sorts_of_pattern(part, &metas)))
                .filter(|&(_, missing)| missing != 0)
                .collect(),
            metas,
        }
    }

    /// Sorts that hold every instance of the pattern.
    fn sorts_of_pattern(&self, pattern: &Pattern, metas: &Metas) -> SortSet {
        match pattern {
            Pattern::Meta(id) => {
                metas.each[id.index()].sorts | self.sorts.of_all[metas.each[id.index()].family.index()]
            }
            Pattern::Integer(_) => self.sorts.of_integers,
            Pattern::Node(form, parts) => {
                let children: Vec<SortSet> = parts.iter().map(|part| self.sorts_of_pattern(part, metas)).collect();
                self.sorts.of_node(*form, |slot| children[slot])
            }
        }
    }
}

fn unused_stems(core: &CoreTable) -> Vec<Option<String>> {
    let premises = core.rules.iter().flat_map(|rule| &rule.premises);
    let of_rules = premises.filter_map(|premise| if let Premise::Condition(own) = premise { Some(own) } else { None });
    let clauses = core.functions.iter().flat_map(|function| &function.clauses);
    let mut stems = vec![None; core.kinds.len()];
    for condition in of_rules.chain(clauses.flat_map(|clause| clause.guards.iter().chain(&clause.body))) {
        if let Condition::Compute(Operation::Unused(kind, stem), ..) = condition {
            stems[kind.index()].get_or_insert_with(|| stem.clone());
        }
    }
    stems
}

fn scopes(form: &Form) -> Vec<(usize, Vec<usize>)> {
    let binders = |slot| form.binds.iter().filter(|bind| bind.1 == slot).map(|bind| bind.0).collect();
    let slots = (0..form.slots.len()).filter(|&slot| form.binds.iter().all(|bind| bind.0 != slot));
    slots.map(|slot| (slot, binders(slot))).collect()
}

fn generics(table: &Table, sorts: &Sorts) -> Vec<SortedGeneric> {
    let declared = table.sorts.iter().flat_map(|named| named.generic.iter().map(|generic| (named.sort, generic)));
    let sorted = |(sort, generic): (SortId, &Generic)| SortedGeneric {
        generic: generic.clone(),
        family: table.core().sorts[sort.index()].family,
        stands_for: sorts.bit(sort),
        sorts: sorts.of_node(generic.form, |_| sorts.of_kind[generic.kind.index()]),
    };
    declared.map(sorted).collect()
}

/// The letters of a metavariable, without its prefix, number or primes.
fn stem(metavariable: &str) -> String {
    let letters = metavariable.split(|c: char| !c.is_alphabetic()).find(|letters| !letters.is_empty());
    letters.unwrap_or("x").to_owned()
}

fn names_in(core: &CoreTable) -> Vec<NameFamilies> {
    let own = |(id, family): (u32, &Family)| if family.class == Class::Names { family_bit(FamilyId(id)) } else { 0 };
    let (mut names, mut grew): (Vec<NameFamilies>, bool) = ((0..).zip(&core.families).map(own).collect(), true);
    while std::mem::take(&mut grew) {
        for form in &core.forms {
            let all = form.slots.iter().fold(names[form.family.index()], |all, slot| all | names[slot.index()]);
            grew |= std::mem::replace(&mut names[form.family.index()], all) != all;
        }
    }
    names
}
