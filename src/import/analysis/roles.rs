//! Decides what each sort and each production of an Ott grammar is in a table.

use rustc_hash::FxHashMap;

use super::coded;
use super::lists::{ListShape, Segment, alike};
use crate::import::code::{Code, Expr, Head, Op, are_slots};
use crate::import::messages::Problem;
use crate::import::ott::{CategoryId, CategoryKind, Element, Language, Production, ProductionId};
use crate::import::sources::Checked;

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    Form,
    /// A subsort's copy of this production.
    Copy(ProductionId),
    /// It stands for its one slot. True if it has tokens, as parentheses do.
    Group(bool),
    ListPart(Vec<Segment>),
    /// Its meaning is outside the grammar: it is sugar, a substitution, a function, or not defined.
    Meta,
    Formula,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SortKind {
    /// Also any sort that has no form of its own.
    Names,
    Integers,
    Forms,
    /// With its separator.
    List(String),
}

pub struct Roles {
    /// For each sort, the one that it is a part of, or itself.
    pub family: Vec<CategoryId>,
    /// That of its family.
    pub kinds: Vec<SortKind>,
    pub roles: Vec<Role>,
    /// The sorts that are one production of another, and have become its subsorts.
    pub absorbed: Vec<CategoryId>,
    /// The sorts whose values the files do not tell. Two terms of one may be equal, and it may have other values.
    pub opaque: Vec<CategoryId>,
    /// The sorts with one form, which code has as what is in its only slot.
    pub wrappers: Vec<CategoryId>,
    /// The lists whose code has first the entry that is written last.
    pub reversed: Vec<CategoryId>,
    /// What code has for the entry that a production adds to a list with a type hom.
    pub patterns: FxHashMap<ProductionId, Expr>,
    /// The constants of a sort's type that no production writes.
    pub missing: Vec<(CategoryId, Head)>,
}

/// Whether it has one slot, of its own sort, and stands for that slot: in its code, or else as a meta production or a
/// formula that is parentheses. Plain parentheses are a constructor.
pub fn is_group(language: &Language, code: &Code, id: ProductionId, is_own: impl Fn(CategoryId) -> bool) -> bool {
    let production = &language.productions[id];
    let &[Element::Slot(slot)] = &production.slots().collect::<Vec<_>>()[..] else { return false };
    let terminals: Vec<_> = production.elements.iter().map(Element::terminal).collect();
    let is_constructor =
        !production.is_meta && language.categories[production.category].kind == CategoryKind::Nonterminal;
    is_own(slot.category)
        && match &code.bodies[id] {
            Some(body) => *body == Expr::Slot(0),
            None => !is_constructor && matches!(terminals[..], [None] | [Some("("), None, Some(")")]),
        }
}

/// Whether the code says no more than that it is this constructor.
fn is_constructor(production: &Production, body: &Expr) -> bool {
    body.call().is_some_and(|(name, own)| name == production.name && are_slots(own, production.slots().count()))
}

impl Roles {
    pub fn new(language: &Language, code: &Code) -> Checked<Roles> {
        let categories = 0..language.categories.len();
        let top = |category| language.above(category).into_iter().find(|&id| language.categories[id].uppers.is_empty());
        let role = |(production, body): (&Production, &Option<Expr>)| {
            let own = &language.categories[production.category];
            let is_code = body.as_ref().is_some_and(|body| !is_constructor(production, body));
            match own.kind {
                CategoryKind::Formula | CategoryKind::Terminals => Role::Formula,
                _ if production.is_meta => Role::Meta,
                _ if is_code && code.types[production.category].is_none() && own.uppers.is_empty() => Role::Meta,
                _ => Role::Form,
            }
        };
        let (absorbed, opaque, wrappers, reversed, patterns, missing) = Default::default();
        let mut this = Roles {
            family: categories.clone().map(|category| top(category).unwrap_or(category)).collect(),
            kinds: vec![SortKind::Names; categories.len()],
            roles: language.productions.iter().zip(&code.bodies).map(role).collect(),
            absorbed,
            opaque,
            wrappers,
            reversed,
            patterns,
            missing,
        };
        this.find_groups(language, code);
        categories.clone().for_each(|category| this.find_values(language, code, category));
        categories.clone().for_each(|category| this.absorb(language, code, category));
        this.find_groups(language, code);
        this.find_copies(language, code)?;
        let with_forms = this.forms(language).map(|(_, own)| own.category).chain(this.missing.iter().map(|own| own.0));
        for category in with_forms.collect::<Vec<_>>() {
            this.kinds[this.family[category]] = SortKind::Forms;
        }
        this.kinds = categories.map(|category| this.kinds[this.family[category]].clone()).collect();
        Ok(this)
    }

    pub fn forms<'a>(&self, language: &'a Language) -> impl Iterator<Item = (ProductionId, &'a Production)> {
        language.productions.iter().enumerate().filter(|&(id, _)| self.roles[id] == Role::Form)
    }

    pub fn is_list(&self, category: CategoryId) -> bool {
        matches!(self.kinds[category], SortKind::List(_))
    }

    pub fn is_number(&self, category: CategoryId) -> bool {
        self.kinds[category] == SortKind::Integers
    }

    /// Whether the integers of the table have the negative ones.
    pub fn is_signed(&self, code: &Code) -> bool {
        (0..self.kinds.len()).any(|sort| self.kinds[sort] == SortKind::Integers && code.signedness(sort) == Some(true))
    }

    /// The production that this one is a copy of, or else itself.
    pub fn original(&self, id: ProductionId) -> ProductionId {
        if let Role::Copy(original) = self.roles[id] { original } else { id }
    }

    /// Whether a name of this sort is a term of that one.
    pub fn is_variable_in(&self, language: &Language, name: CategoryId, sort: CategoryId) -> bool {
        let is_it =
            |production: &Production| matches!(&production.elements[..], [only] if only.category() == Some(name));
        self.kinds[name] == SortKind::Names
            && self.forms(language).any(|(_, own)| self.family[own.category] == self.family[sort] && is_it(own))
    }

    /// For each family, whether a term of this sort can hold one of it.
    pub fn reach(&self, language: &Language, from: CategoryId) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.family.len()], vec![self.family[from]]);
        while let Some(family) = pending.pop() {
            if std::mem::replace(&mut reached[family], true) {
                continue;
            }
            let members = (0..self.family.len()).filter(|&member| self.family[member] == family);
            for &id in members.flat_map(|member| &language.categories[member].productions) {
                if matches!(self.roles[id], Role::Form | Role::ListPart(_)) {
                    let slots = language.productions[id].elements.iter().flat_map(Element::categories);
                    pending.extend(slots.map(|slot| self.family[slot]));
                }
            }
        }
        reached
    }

    fn find_groups(&mut self, language: &Language, code: &Code) {
        for (id, production) in language.productions.iter().enumerate() {
            let is_own = |slot: CategoryId| self.family[slot] == self.family[production.category];
            if matches!(self.roles[id], Role::Form | Role::Meta) && is_group(language, code, id, is_own) {
                self.roles[id] = Role::Group(production.elements.len() > 1);
            }
        }
    }

    /// Finds the productions that build the values of a sort.
    fn find_values(&mut self, language: &Language, code: &Code, sort: CategoryId) {
        let category = &language.categories[sort];
        let is_alone = self.family.iter().filter(|&&family| family == self.family[sort]).count() == 1;
        let mut own = category.productions.clone();
        own.retain(|&id| !matches!(self.roles[id], Role::Group(_)));
        let (plain, has_type): (Vec<ProductionId>, _) =
            (own.iter().copied().filter(|&id| self.roles[id] == Role::Form).collect(), code.types[sort].is_some());
        let is_nonterminal = category.kind == CategoryKind::Nonterminal && self.family[sort] == sort;
        let list = match code.type_name(sort) {
            _ if !is_alone || !is_nonterminal => None,
            Some(("list", _)) if own.iter().any(|&id| code.bodies[id].is_some()) => coded::list(language, code, &own),
            Some(("list", _)) => ListShape::of(language, code, &own),
            _ if has_type
                || own.iter().any(|&id| self.roles[id] == Role::Meta && !language.productions[id].is_meta) =>
            {
                None
            }
            _ => ListShape::of(language, code, &own),
        };
        // A goal can write a number only as a numeral, so any other notation for one has to stay a form.
        let is_numeral = |&id: &ProductionId| match (&language.productions[id].elements[..], &code.bodies[id]) {
            ([Element::Terminal(text)], Some(Expr::Number(number))) => text == number,
            ([Element::Slot(_)], Some(Expr::Slot(_))) => true,
            _ => false,
        };
        let wrapper = coded::wrapper(language, code, sort, &own).filter(|_| is_nonterminal && is_alone);
        let has_numerals = plain.iter().all(is_numeral) || wrapper.iter().any(is_numeral);
        let mut make_meta = || own.iter().for_each(|&id| self.roles[id] = Role::Meta);
        if let Some(list) = list {
            make_meta();
            self.kinds[sort] = SortKind::List(list.separator);
            self.reversed.extend(list.is_reversed.then_some(sort));
            self.patterns.extend(list.patterns);
            list.productions.into_iter().for_each(|(id, segments)| self.roles[id] = Role::ListPart(segments));
        } else if let Some(data) = coded::data(language, code, sort).filter(|_| is_alone) {
            make_meta();
            data.constructors.into_iter().for_each(|id| self.roles[id] = Role::Form);
            self.missing.extend(data.missing.into_iter().map(|head| (sort, head)));
        } else if is_nonterminal && is_alone && code.signedness(sort).is_some() && has_numerals {
            make_meta();
            self.kinds[sort] = SortKind::Integers;
        } else if let Some(id) = wrapper {
            make_meta();
            self.roles[id] = Role::Form;
            self.wrappers.push(sort);
        } else if is_nonterminal && (has_type || plain.is_empty()) && !is_supply_of_names(code, sort, &own) {
            own.retain(|&id| language.productions[id].slots().next().is_none());
            own.into_iter().for_each(|id| self.roles[id] = Role::Form);
            self.opaque.push(sort);
        }
    }

    /// With `e ::= v` and `v ::= \x. e`, the values become a subsort. As a sort of their own they would have no
    /// precedence among the terms, and no substitution would see their variables. A form that both have is two
    /// constructors, and keeps the sorts apart.
    fn absorb(&mut self, language: &Language, code: &Code, part: CategoryId) {
        let is_injection =
            |production: &Production| matches!(&production.elements[..], [only] if only.category() == Some(part));
        let hosts = self.forms(language).filter(|(_, own)| is_injection(own)).map(|(_, own)| self.family[own.category]);
        let mut hosts: Vec<CategoryId> = hosts.collect();
        hosts.dedup();
        let (&[host], true) = (&hosts[..], self.family[part] == part && !self.is_list(part)) else { return };
        let joined = |sort: CategoryId| if self.family[sort] == part { host } else { self.family[sort] };
        let in_host = || self.forms(language).map(|(_, own)| own).filter(|own| self.family[own.category] == host);
        let is_entangled = |production: &Production| {
            let edges = [production.elements.first(), production.elements.last()];
            let is_replaced = |name: CategoryId| language.substitutions.iter().any(|own| own.names == name);
            edges.into_iter().flatten().filter_map(Element::category).any(|edge| self.family[edge] == host)
                || matches!(&production.elements[..], [only] if only.category().is_some_and(is_replaced))
        };
        // A sort that only wraps others, as `argument ::= e | A` does, takes none in.
        let is_recursive =
            in_host().flat_map(|own| &own.elements).flat_map(Element::categories).any(|slot| self.family[slot] == host);
        let has_twin = |own: &Production| in_host().any(|other| alike(&own.elements, &other.elements, &joined));
        if host != part
            && is_recursive
            && [host, part].iter().all(|&sort| code.types[sort].is_none() && !self.opaque.contains(&sort))
            && !self.forms(language).any(|(_, own)| self.family[own.category] == part && has_twin(own))
            && self.forms(language).any(|(_, own)| own.category == part && is_entangled(own))
        {
            let injections: Vec<_> =
                self.forms(language).filter(|(_, own)| is_injection(own)).map(|(id, _)| id).collect();
            self.family = (0..self.family.len()).map(joined).collect();
            injections.into_iter().for_each(|id| self.roles[id] = Role::Group(false));
            self.absorbed.push(part);
        }
    }

    fn groups<'a>(&self, language: &'a Language) -> impl Iterator<Item = &'a [Element]> {
        let all = language.productions.iter().zip(&self.roles);
        all.filter(|(_, role)| matches!(role, Role::Group(_))).map(|(own, _)| &own.elements[..])
    }

    fn find_copies(&mut self, language: &Language, code: &Code) -> Checked<()> {
        let rank = |production: &Production| {
            let is_subrule = !language.categories[production.category].uppers.is_empty();
            (is_subrule, self.family[production.category] != production.category, production.is_meta)
        };
        let mut order: Vec<ProductionId> =
            (0..self.roles.len()).filter(|&id| matches!(self.roles[id], Role::Form | Role::Meta)).collect();
        order.sort_by_key(|&id| rank(&language.productions[id]));
        for (position, &id) in order.iter().enumerate() {
            let (own, family) = (&language.productions[id], |sort: CategoryId| self.family[sort]);
            let is_original = |&&other: &&ProductionId| {
                let (body, other) = (&code.bodies[other], &language.productions[other]);
                let agrees = |own: &Expr| body.as_ref() == Some(own) || is_constructor(other, own);
                other.category != own.category
                    && (!own.is_meta || code.bodies[id].as_ref().is_none_or(agrees))
                    && family(other.category) == family(own.category)
                    && alike(&own.elements, &other.elements, &family)
            };
            match (order[..position].iter().find(is_original), language.categories[own.category].uppers.first()) {
                (Some(&original), _) => self.roles[id] = Role::Copy(self.original(original)),
                (None, Some(_)) if self.groups(language).any(|other| alike(&own.elements, other, &family)) => {
                    self.roles[id] = Role::Group(own.elements.len() > 1);
                }
                (None, Some(&upper)) if !own.is_meta => {
                    let [lower, upper] = [own.category, upper].map(|sort| &language.categories[sort].roots[0]);
                    return Err(own.place.remark(Problem::NotInUpperRule(lower.clone(), upper.clone())));
                }
                (None, _) => {}
            }
        }
        Ok(())
    }

    /// Names and numbers are both just things that can be compared, so the choice only decides how a goal writes them,
    /// and whether arithmetic applies. A table has one sort of integers, which they all share.
    pub fn find_integers(&mut self, language: &Language, code: &Code, is_bound: impl Fn(CategoryId) -> bool) {
        let computed = computed_with(language, code, &self.kinds);
        let is_numeric = |id: CategoryId| {
            let own = &language.categories[id];
            let says = |text: &str| {
                ["integer", "number", "numer", "natural"].iter().any(|word| text.to_lowercase().contains(word))
            };
            let is_named_so = ["i", "n", "int", "num", "nat", "lit", "intliteral"].contains(&own.roots[0].as_str())
                && (0..self.family.len()).any(|sort| self.is_variable_in(language, id, sort));
            let is_meant = own.homs.get("lex").or(own.homs.get("com")).is_some_and(says)
                || says(&own.roots[0])
                || is_named_so
                || (computed.contains(&id) && code.signedness(id).is_some());
            let is_name = own.kind == CategoryKind::Metavariable && self.kinds[id] == SortKind::Names;
            self.kinds[id] == SortKind::Integers || (is_name && is_meant && !is_bound(id))
        };
        let is_index = |&id: &CategoryId| language.categories[id].kind == CategoryKind::Index;
        let all = || 0..self.family.len();
        let numeric: Vec<CategoryId> = all().filter(|&id| is_numeric(id)).chain(all().filter(is_index)).collect();
        for &id in &numeric {
            (self.family[id], self.kinds[id]) = (numeric[0], SortKind::Integers);
        }
    }
}

fn is_supply_of_names(code: &Code, sort: CategoryId, productions: &[ProductionId]) -> bool {
    productions.is_empty()
        && (code.types[sort].is_none() || matches!(code.type_name(sort), Some(("atom" | "string", []))))
}

/// The sorts of the slots that code takes for numbers.
fn computed_with(language: &Language, code: &Code, kinds: &[SortKind]) -> Vec<CategoryId> {
    let mut sorts = Vec::new();
    for (production, body) in language.productions.iter().zip(&code.bodies) {
        let Some(body) = body else { continue };
        let computes = |own: &(Op, &[Expr])| {
            matches!(own.0, Op::Plus | Op::Minus | Op::Times | Op::Less | Op::Successor)
                || (own.0 == Op::Equal && own.1.iter().any(|side| matches!(side, Expr::Number(_))))
        };
        let operands = body.parts().filter_map(Expr::op).filter(computes).flat_map(|own| own.1);
        let slots =
            operands.chain((kinds[production.category] == SortKind::Integers).then_some(body)).filter_map(Expr::slot);
        sorts.extend(slots.filter_map(|slot| production.slots().nth(slot)?.category()));
    }
    sorts
}
