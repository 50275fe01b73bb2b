//! Decides what each sort and each production of an Ott grammar is in a table.

use super::lists::{ListShape, Segment, alike};
use super::ott::{CategoryId, CategoryKind, Element, Language, Production, ProductionId};
use super::sources::Checked;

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
}

/// Parentheses, or whatever else has one slot of its own sort and is that slot in the code.
pub fn is_group(production: &Production, is_own: impl Fn(CategoryId) -> bool) -> bool {
    let &[Element::Slot(slot)] = &production.slots().collect::<Vec<_>>()[..] else { return false };
    let terminals: Vec<_> = production.elements.iter().map(Element::terminal).collect();
    let is_the_slot = |code: &str| {
        let bare = code.replace(|c: char| c.is_whitespace() || "()".contains(c), "");
        production.words.iter().any(|word| bare == format!("[[{word}]]"))
    };
    let is_identity = production.homs.code().any(is_the_slot);
    is_own(slot.category) && (is_identity || matches!(terminals[..], [None] | [Some("("), None, Some(")")]))
}

impl Roles {
    pub fn new(language: &Language) -> Checked<Roles> {
        let categories = 0..language.categories.len();
        let top = |category| language.above(category).into_iter().find(|&id| language.categories[id].uppers.is_empty());
        let role = |production: &Production| match language.categories[production.category].kind {
            CategoryKind::Formula | CategoryKind::Terminals => Role::Formula,
            _ if production.is_meta => Role::Meta,
            _ => Role::Form,
        };
        let mut this = Roles {
            family: categories.clone().map(|category| top(category).unwrap_or(category)).collect(),
            kinds: vec![SortKind::Names; categories.len()],
            roles: language.productions.iter().map(role).collect(),
            absorbed: Vec::new(),
        };
        this.find_groups(language);
        categories.clone().for_each(|category| this.find_list(language, category));
        categories.clone().for_each(|category| this.absorb(language, category));
        this.find_groups(language);
        this.find_copies(language)?;
        for production in this.forms(language).map(|(_, production)| production).collect::<Vec<_>>() {
            this.kinds[this.family[production.category]] = SortKind::Forms;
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

    fn find_groups(&mut self, language: &Language) {
        for (id, production) in language.productions.iter().enumerate() {
            let is_own = |slot: CategoryId| self.family[slot] == self.family[production.category];
            if matches!(self.roles[id], Role::Form | Role::Meta) && is_group(production, is_own) {
                self.roles[id] = Role::Group(production.elements.len() > 1);
            }
        }
    }

    fn find_list(&mut self, language: &Language, category: CategoryId) {
        let own = &language.categories[category];
        let is_alone = self.family.iter().filter(|&&family| family == self.family[category]).count() == 1;
        let mut productions = own.productions.clone();
        productions.retain(|&id| !matches!(self.roles[id], Role::Group(_)));
        if let Some(list) =
            ListShape::of(language, &productions).filter(|_| is_alone && own.kind == CategoryKind::Nonterminal)
        {
            self.kinds[category] = SortKind::List(list.separator);
            list.productions.into_iter().for_each(|(id, segments)| self.roles[id] = Role::ListPart(segments));
        }
    }

    /// With `e ::= v` and `v ::= \x. e`, the values become a subsort. As a sort of their own they would have no
    /// precedence among the terms, no substitution would see their variables, and a form of both would be ambiguous.
    fn absorb(&mut self, language: &Language, part: CategoryId) {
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
            let is_replaced = |name: CategoryId| language.substitutions.iter().any(|own| own.1 == name);
            edges.into_iter().flatten().filter_map(Element::category).any(|edge| self.family[edge] == host)
                || in_host().any(|other| alike(&production.elements, &other.elements, &joined))
                || matches!(&production.elements[..], [only] if only.category().is_some_and(is_replaced))
        };
        // A sort that only wraps others, as `argument ::= e | A` does, takes none in.
        let is_recursive =
            in_host().flat_map(|own| &own.elements).flat_map(Element::categories).any(|slot| self.family[slot] == host);
        if host != part
            && is_recursive
            && self.forms(language).any(|(_, own)| own.category == part && is_entangled(own))
        {
            self.family = (0..self.family.len()).map(joined).collect();
            self.absorbed.push(part);
        }
    }

    fn find_copies(&mut self, language: &Language) -> Checked<()> {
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
                let other = &language.productions[other];
                other.category != own.category
                    && family(other.category) == family(own.category)
                    && alike(&own.elements, &other.elements, &family)
            };
            match (order[..position].iter().find(is_original), language.categories[own.category].uppers.first()) {
                (Some(&original), _) => self.roles[id] = Role::Copy(self.original(original)),
                (None, Some(&upper)) if !own.is_meta => {
                    let [lower, upper] = [own.category, upper].map(|sort| &language.categories[sort].roots[0]);
                    return Err(own
                        .place
                        .remark(format!("`{lower}` is a subrule of `{upper}`, which has no production like this")));
                }
                (None, _) => {}
            }
        }
        Ok(())
    }

    /// Names and numbers are both just things that can be compared, so the choice only decides how a goal writes them,
    /// and whether arithmetic applies. A table has one sort of integers, which they all share.
    pub fn find_integers(&mut self, language: &Language, is_bound: impl Fn(CategoryId) -> bool) {
        let is_numeric = |id: CategoryId| {
            let own = &language.categories[id];
            let says = |text: &str| {
                ["integer", "number", "numer", "natural"].iter().any(|word| text.to_lowercase().contains(word))
            };
            let is_named_so = ["i", "n", "int", "num", "nat", "lit", "intliteral"].contains(&own.roots[0].as_str())
                && (0..self.family.len()).any(|sort| self.is_variable_in(language, id, sort));
            let is_meant =
                own.homs.get("lex").or(own.homs.get("com")).is_some_and(says) || says(&own.roots[0]) || is_named_so;
            own.kind == CategoryKind::Metavariable && is_meant && !is_bound(id)
        };
        let is_index = |&id: &CategoryId| language.categories[id].kind == CategoryKind::Index;
        let all = || 0..self.family.len();
        let numeric: Vec<CategoryId> = all().filter(|&id| is_numeric(id)).chain(all().filter(is_index)).collect();
        for &id in &numeric {
            (self.family[id], self.kinds[id]) = (numeric[0], SortKind::Integers);
        }
    }
}
