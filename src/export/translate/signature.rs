//! The names and types of all that a file can declare, and a list of what has been asked for.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::binding::{Binding, family_ids, fields, kinds_in};
use super::hidden;
use super::recursion::{Recursion, recursions};
use super::spelling::{family_name, form_name, slot_names, stem};
use crate::export::code::{Constructor, Expr, Integers};
use crate::export::error::ExportError;
use crate::export::names::{Names, identifier};
use crate::export::primitives::Primitive;
use crate::syntax::Group;
use crate::table::{Judgment, Table, Written, inclusions};
use crate::verifier::core_table::*;

/// Sets the table's text as a paper would, for comments.
pub trait Paper {
    fn rule(&self, judgment: &Judgment, written: &Written) -> String;
    fn judgment(&self, judgment: &Judgment) -> String;
    fn sort(&self, sort: SortId) -> String;
}

/// Something that a file can declare. A file has them in this order, as far as their uses allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    Type(FamilyId),
    Equality(FamilyId),
    Traversal(Traversal, FamilyId),
    Helper(Helper, FamilyId),
    Check(Check, FamilyId),
    Sort(SortId),
    Function(FunctionId),
    /// What the formulas of this rule's `Valid` premise mean.
    Logic(RuleId, Logic),
    Relation(FormId),
}

/// A function that is defined alike for each family that it meets. Each has a family of names, or the form of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Traversal {
    FreeNames(FamilyId),
    Open(FamilyId),
    Close(FamilyId),
    IsClosed(FamilyId),
    Instantiate(FormId),
    Substitute(FormId),
    Rename(FamilyId),
    /// The free names that stand elsewhere than in this form.
    BareNames(FormId),
    /// The term with one fixed term for each of this family that is inside it.
    Blank(FamilyId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Helper {
    /// Of a family of names.
    Fresh,
    IsBindable,
    SameKind,
    /// Of a family of entries, for a family of names.
    Declares(FamilyId),
    Shadows,
    /// Of a family of lists.
    Append,
    UpTo(FamilyId),
    Member,
}

/// The test that a value stands for a term, and its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Check {
    WellFormed,
    /// Of a family of maps. The second has the family of the key.
    NewKey,
    HasKey(FamilyId),
    /// Of a family of chains.
    Fits,
    Mentions(Place),
}

/// What a term is in a binder over a pattern. The first two have the family of its chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Pattern(FamilyId),
    Telescope(FamilyId),
    /// A part of the pattern that declares nothing.
    Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Logic {
    Meaning,
    /// The meanings of the formulas inside a term of this family.
    Operands(FamilyId),
    Valid,
}

/// A constructor of names: those of a kind, or those that `unused` spells with a stem.
pub struct Supply {
    pub kind: KindId,
    pub stem: Option<String>,
    pub constructor: Constructor,
}

pub struct Signature<'t> {
    pub table: &'t Table,
    pub core: &'t CoreTable,
    pub paper: &'t dyn Paper,
    pub integers: Integers,
    pub binding: Binding,
    pub names: Names,
    pub recursions: Vec<Recursion>,
    pub supplies: Vec<Supply>,
    slot_names: FxHashMap<FormId, Vec<String>>,
    inclusions: Vec<Vec<bool>>,
    is_whole: Vec<bool>,
    constructors: FxHashMap<FormId, Constructor>,
    rules: RefCell<FxHashMap<RuleId, Constructor>>,
    declared: RefCell<FxHashMap<Item, String>>,
    pending: RefCell<Vec<Item>>,
}

impl<'t> Signature<'t> {
    /// Asks for all that the table itself declares, which so has the first choice of names.
    pub fn new(table: &'t Table, paper: &'t dyn Paper, integers: Integers) -> Result<Self, ExportError> {
        let core = table.core();
        let binding = Binding::new(core)?;
        let mut signature = Signature {
            table,
            core,
            paper,
            integers,
            names: Names::default(),
            recursions: recursions(core),
            supplies: Vec::new(),
            slot_names: slot_names(table),
            inclusions: inclusions(&core.sorts),
            is_whole: whole_sorts(core, &binding),
            binding,
            constructors: FxHashMap::default(),
            rules: RefCell::default(),
            declared: RefCell::default(),
            pending: RefCell::default(),
        };
        let is_data = |family: &FamilyId| matches!(core.families[family.index()].class, Class::Forms | Class::Names);
        family_ids(core).filter(is_data).for_each(|family| _ = signature.name(Item::Type(family)));
        for judgment in table.own_judgments() {
            let relation = hidden::relation_for(table, judgment).map(|own| Item::Relation(own.form));
            relation.or(judgment.function.map(Item::Function)).into_iter().for_each(|item| _ = signature.name(item));
        }
        for judgment in table.own_judgments().filter_map(|judgment| hidden::relation_for(table, judgment)) {
            judgment.rules.iter().for_each(|&rule| _ = signature.rule(rule));
        }
        for (id, form) in (0..).map(FormId).zip(&core.forms).filter(|(_, form)| is_data(&form.family)) {
            let constructor = signature.new_constructor(form.family, &hidden::constructor_name(table, id));
            signature.constructors.insert(id, constructor);
        }
        signature.supplies = signature.name_supplies()?;
        let subsorts = table.sorts.iter().filter(|named| !signature.is_whole(named.sort) && named.entry_of.is_none());
        subsorts.for_each(|named| _ = signature.name(Item::Sort(named.sort)));
        Ok(signature)
    }

    fn new_constructor(&self, family: FamilyId, name: &str) -> Constructor {
        let owner = self.name(Item::Type(family));
        self.names.constructor(&owner, name, &format!("{}_{name}", owner.trim_end_matches('_')))
    }

    fn name_supplies(&self) -> Result<Vec<Supply>, ExportError> {
        let (core, mut supplies) = (self.core, Vec::new());
        for (kind, Kind { family, .. }) in (0..).map(KindId).zip(&core.kinds) {
            let own = core.sorts.iter().find(|sort| sort.members == [Member::Name(kind)]);
            let own = own.filter(|sort| sort.name != core.families[family.index()].name);
            let name = own.and_then(|sort| sort.name.split(' ').next()).unwrap_or("name");
            supplies.push(Supply { kind, stem: None, constructor: self.new_constructor(*family, name) });
        }
        for condition in core.conditions() {
            let Condition::Compute(Operation::Unused(kind, stem), ..) = condition else { continue };
            let root = |stem: &str| stem.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
            let stems = supplies.iter().filter(|own| own.kind == *kind).flat_map(|own| &own.stem);
            match stems.into_iter().find(|other| root(other) == root(stem)) {
                Some(other) if other == stem => {}
                Some(other) => return Err(ExportError::OverlappingStems(other.clone(), stem.clone())),
                None => {
                    let constructor = self.new_constructor(core.kinds[kind.index()].family, &format!("spelled_{stem}"));
                    supplies.push(Supply { kind: *kind, stem: Some(stem.clone()), constructor });
                }
            }
        }
        Ok(supplies)
    }

    /// Asks for the item.
    pub fn name(&self, item: Item) -> String {
        if let Some(known) = self.declared.borrow().get(&item) {
            return known.clone();
        }
        let name = self.names.global(&self.text_for(item));
        self.declared.borrow_mut().insert(item, name.clone());
        self.pending.borrow_mut().push(item);
        name
    }

    pub fn call(&self, item: Item, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::Global(self.name(item)).of(arguments)
    }

    /// The item that has been given this name.
    pub fn item_of(&self, name: &str) -> Option<Item> {
        self.declared.borrow().iter().find(|own| own.1 == name).map(|own| *own.0)
    }

    pub fn is_asked_for(&self, item: Item) -> bool {
        self.declared.borrow().contains_key(&item)
    }

    /// What has been asked for since this was last called.
    pub fn take_pending(&self) -> Vec<Item> {
        self.pending.take()
    }

    fn text_for(&self, item: Item) -> String {
        let word = |family: FamilyId| identifier(&family_name(self.table, family));
        // The sort of the names is left out where there is no other.
        let pair = |verb: &str, names: FamilyId, family: FamilyId| match self.names_in(family).count() {
            0 | 1 => format!("{verb}_{}", word(family)),
            _ => format!("{verb}_{}_in_{}", word(names), word(family)),
        };
        let judgment = |rule: RuleId| &self.table.judgment_of(&self.core.rules[rule.index()].conclusion).name;
        match item {
            Item::Type(family) => word(family),
            Item::Equality(family) => format!("eqb_{}", word(family)),
            Item::Traversal(traversal, family) => match traversal {
                Traversal::FreeNames(names) => pair("fv", names, family),
                Traversal::Open(names) => pair("open", names, family),
                Traversal::Close(names) => pair("close", names, family),
                Traversal::IsClosed(names) => pair("lc", names, family),
                Traversal::Instantiate(form) => pair("instantiate", self.names_of(form), family),
                Traversal::Substitute(form) => pair("subst", self.names_of(form), family),
                Traversal::Rename(names) => pair("rename", names, family),
                Traversal::BareNames(form) => pair("bare_fv", self.names_of(form), family),
                Traversal::Blank(_) => format!("blank_{}", word(family)),
            },
            Item::Helper(helper, family) => match helper {
                Helper::Fresh => format!("fresh_{}", word(family)),
                Helper::IsBindable => format!("is_bindable_{}", word(family)),
                Helper::SameKind => format!("same_kind_{}", word(family)),
                Helper::Declares(names) => pair("declares", names, family),
                Helper::Shadows => format!("shadows_{}", word(family)),
                Helper::Append => format!("append_{}", word(family)),
                Helper::UpTo(names) => pair("upto", names, family),
                Helper::Member => format!("in_{}", word(family)),
            },
            Item::Check(check, family) => match check {
                Check::WellFormed => format!("wf_{}", word(family)),
                Check::NewKey => format!("new_key_{}", word(family)),
                Check::HasKey(names) => pair("has_key", names, family),
                Check::Fits => format!("fits_{}", word(family)),
                Check::Mentions(Place::Pattern(chain)) => format!("{}_in_{}", word(family), word(chain)),
                Check::Mentions(Place::Telescope(chain)) => format!("entries_in_{}", word(chain)),
                Check::Mentions(Place::Term) => format!("uses_{}", word(family)),
            },
            Item::Sort(sort) => {
                let Sort { name, family, .. } = &self.core.sorts[sort.index()];
                let is_named = self.table.sorts.iter().any(|named| named.sort == sort);
                if is_named { format!("is_{name}") } else { format!("is_{}_{}", word(*family), self.shape_of(sort)) }
            }
            Item::Function(function) if self.table.own_judgments().any(|own| own.function == Some(function)) => {
                self.core.functions[function.index()].name.clone()
            }
            Item::Function(function) => hidden::function(self.table, function).name,
            Item::Logic(rule, Logic::Meaning) => format!("{}_meaning", judgment(rule)),
            Item::Logic(rule, Logic::Operands(family)) => format!("{}_operands_{}", judgment(rule), word(family)),
            Item::Logic(rule, Logic::Valid) => format!("{}_is_valid", judgment(rule)),
            Item::Relation(form) => match self.table.judgment(form) {
                Judgment { name, function: Some(_), .. } => format!("{name}_holds"),
                own if own.is_hidden && hidden::function_behind(self.table, own).is_none() => {
                    hidden::judgment(self.table, own).name
                }
                Judgment { name, .. } => name.to_string(),
            },
        }
    }

    /// A sort that the loader made is called after its first form.
    fn shape_of(&self, sort: SortId) -> String {
        match self.core.sorts[sort.index()].members.first() {
            Some(Member::Node(form, _)) => form_name(self.table, *form),
            _ => "part".into(),
        }
    }

    pub fn rule(&self, id: RuleId) -> Constructor {
        if let Some(known) = self.rules.borrow().get(&id) {
            return known.clone();
        }
        let rule = &self.core.rules[id.index()];
        let judgment = self.table.judgment_of(&rule.conclusion);
        let owner = self.name(Item::Relation(judgment.form));
        // The cases of a rule with a frame are numbered.
        let cases = || judgment.rules.iter().filter(|own| self.core.rules[own.index()].name == rule.name);
        let case = cases().position(|&own| own == id).filter(|_| cases().count() > 1).map(|case| case + 1);
        let is_clause = hidden::function_behind(self.table, judgment).is_some();
        let name = match case {
            _ if is_clause => format!("clause {}", case.unwrap_or(1)),
            Some(case) => format!("{} {case}", rule.name),
            None => rule.name.clone(),
        };
        let flat = match case {
            _ if self.table.written(id).is_some() && !judgment.is_hidden => name.clone(),
            Some(case) if judgment.is_hidden && !is_clause && *judgment.name == rule.name => format!("{owner} {case}"),
            _ => format!("{owner} {name}"),
        };
        let constructor = self.names.constructor(&owner, &name, &flat);
        self.rules.borrow_mut().insert(id, constructor.clone());
        constructor
    }

    pub fn form(&self, form: FormId) -> &'t Form {
        &self.core.forms[form.index()]
    }

    pub fn slot_name(&self, form: FormId, slot: usize) -> &str {
        self.slot_names.get(&form).map_or_else(|| stem(self.table, self.form(form).slots[slot]), |names| &names[slot])
    }

    pub fn class(&self, family: FamilyId) -> Class {
        self.core.families[family.index()].class
    }

    /// `None` unless it is a family of chains.
    pub fn group_of(&self, family: FamilyId) -> Option<&'t Group> {
        self.table.grammar.groups().find(|group| group.family == family)
    }

    /// The family of the name in a variable.
    pub fn names_of(&self, variable: FormId) -> FamilyId {
        self.form(variable).slots[0]
    }

    /// The families of names that a term of this family can hold.
    pub fn names_in(&self, family: FamilyId) -> impl Iterator<Item = FamilyId> {
        family_ids(self.core).filter(move |&own| self.class(own) == Class::Names && self.binding.reaches(family, own))
    }

    pub fn has_indices(&self, names: FamilyId, family: FamilyId) -> bool {
        self.binding.has_indices(self.core, names, family)
    }

    pub fn constructor(&self, form: FormId) -> &Constructor {
        &self.constructors[&form]
    }

    /// A term or a judgment of the form.
    pub fn node(&self, form: FormId, fields: impl IntoIterator<Item = Expr>) -> Expr {
        match self.constructors.get(&form) {
            Some(constructor) => Expr::Constructor(constructor.clone()).of(fields),
            None => self.call(Item::Relation(form), fields),
        }
    }

    pub fn supply(&self, kind: KindId, stem: Option<&str>) -> Expr {
        let found = self.supplies.iter().find(|own| own.kind == kind && own.stem.as_deref() == stem);
        Expr::Constructor(found.expect("each kind and each stem has one").constructor.clone())
    }

    pub fn supplies_of(&self, names: FamilyId) -> impl Iterator<Item = &Supply> {
        self.supplies.iter().filter(move |own| self.core.kinds[own.kind.index()].family == names)
    }

    pub fn type_of(&self, family: FamilyId) -> Expr {
        match self.class(family) {
            Class::Integers => self.on_integers([Primitive::Nat, Primitive::Binary, Primitive::Int]).constant(),
            _ => self.call(Item::Type(family), []),
        }
    }

    /// That of a slot of the family `own` in a form of the family `owner`.
    pub fn field_type(&self, owner: FamilyId, own: FamilyId) -> Expr {
        if self.is_ref(owner, own) { Primitive::Ref.of([self.type_of(own)]) } else { self.type_of(own) }
    }

    pub fn is_ref(&self, owner: FamilyId, own: FamilyId) -> bool {
        self.class(own) == Class::Names && self.binding.has_refs(own, owner)
    }

    /// A name, as a slot of a form of this family holds it.
    pub fn as_field(&self, owner: FamilyId, names: FamilyId, name: Expr) -> Expr {
        if self.is_ref(owner, names) { Primitive::Free.of([name]) } else { name }
    }

    /// The one that goes with the table's integers, of those for each kind of `Integers`.
    pub fn on_integers(&self, primitives: [Primitive; 3]) -> Primitive {
        primitives[self.integers as usize]
    }

    pub fn numeral(&self, digits: &str) -> Expr {
        Expr::Numeral(digits.to_owned(), self.integers)
    }

    /// The test of equality for the family.
    pub fn equality(&self, family: FamilyId) -> Expr {
        match self.class(family) {
            Class::Integers => {
                self.on_integers([Primitive::NatEquality, Primitive::BinEquality, Primitive::IntEquality]).constant()
            }
            _ => self.call(Item::Equality(family), []),
        }
    }

    pub fn field_equality(&self, owner: FamilyId, own: FamilyId) -> Expr {
        if self.is_ref(owner, own) { Primitive::RefEquality.of([self.equality(own)]) } else { self.equality(own) }
    }

    /// Whether the sort is all of its family, so that it needs no test.
    pub fn is_whole(&self, sort: SortId) -> bool {
        self.is_whole[sort.index()]
    }

    pub fn is_within(&self, sort: SortId, wider: SortId) -> bool {
        self.is_whole(wider) || self.inclusions[sort.index()][wider.index()]
    }
}

fn whole_sorts(core: &CoreTable, binding: &Binding) -> Vec<bool> {
    let (mut is_whole, mut shrank) = (vec![true; core.sorts.len()], true);
    while std::mem::take(&mut shrank) {
        for (id, Sort { family, members, .. }) in (0..).map(SortId).zip(&core.sorts) {
            let has_all = |&form: &FormId| {
                members.iter().any(|member| {
                    let Member::Node(own, children) = member else { return false };
                    *own == form && fields(&core.forms[form.index()]).all(|(slot, _)| is_whole[children[slot].index()])
                })
            };
            let kinds = core.kinds.iter().filter(|kind| kind.family == *family).count();
            if is_whole[id.index()]
                && !(binding.forms_of(*family).iter().all(has_all) && kinds_in(core, id).count() >= kinds)
            {
                (is_whole[id.index()], shrank) = (false, true);
            }
        }
    }
    is_whole
}
