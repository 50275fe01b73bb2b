//! How code writes the forms of the table, and which sort each of its types is. A type that only an `embed` has gets a
//! sort of its own.

use super::builder::Builder;
use crate::import::analysis::{Role, Segment};
use crate::import::code::{Definition, Expr, Head, Op};
use crate::import::draft::{Class, Form, FormId, Kind, Piece, Sort, SortId, variables};
use crate::import::ott::{CategoryKind, Element, Repeated, Variable};

/// The sorts that the types of code may add.
const SORT_LIMIT: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub enum Constructor {
    /// Also an entry of a list.
    Form(FormId),
    /// A table has the terms of this subsort as they are.
    Injection(SortId),
}

impl Builder<'_> {
    /// Each way in which code writes a form of the sort, or an entry of the list. The first for a form is Ott's own.
    pub fn patterns_of(&self, sort: SortId) -> Vec<(FormId, Expr)> {
        self.patterns.iter().filter(|own| self.draft.forms[own.0].sort() == Some(sort)).cloned().collect()
    }

    /// The sort of the table that is the type of this one in code. It is a subsort if it has been absorbed.
    pub fn type_sort(&self, sort: SortId) -> SortId {
        let (language, roles) = (&self.analysis.language, &self.analysis.roles);
        let above = if sort < language.categories.len() { language.above(sort) } else { Vec::new() };
        above.into_iter().find(|own| roles.absorbed.contains(own)).unwrap_or_else(|| self.draft.family(sort))
    }

    /// One pattern for each constructor of a type. `None` unless they tell all its values apart.
    pub fn cases_of(&self, sort: SortId) -> Option<Vec<(Constructor, Expr)>> {
        let (language, roles, family) = (&self.analysis.language, &self.analysis.roles, self.draft.family(sort));
        let mut patterns = self.patterns_of(family);
        patterns.dedup_by_key(|case| case.0);
        let forms = self.draft.forms_of(family).filter(|(_, form)| !matches!(form.kind, Kind::Sugar(..))).count();
        let is_own = |&(form, _): &(FormId, Expr)| {
            let id = self.draft.forms[form].production().filter(|_| self.draft.list(sort).is_none());
            id.is_none_or(|id| self.type_sort(language.productions[id].category) == sort)
        };
        let is_whole = forms == patterns.len() && forms > 0;
        let mut cases: Vec<_> =
            patterns.into_iter().filter(is_own).map(|own| (Constructor::Form(own.0), own.1)).collect();
        for &id in language.categories.get(sort).into_iter().flat_map(|own| &own.productions) {
            let own = &language.productions[id];
            let part = own.elements.first().and_then(Element::category).filter(|part| roles.absorbed.contains(part));
            let part = part.filter(|_| roles.roles[id] == Role::Group(false) && !own.is_meta);
            cases.extend(part.map(|part| (Constructor::Injection(part), Expr::named(&own.name, vec![Expr::Slot(0)]))));
        }
        is_whole.then_some(cases)
    }

    /// Whether code may know constructors of it that the files do not define.
    pub fn has_foreign_type(&self, sort: SortId) -> bool {
        let analysis = self.analysis;
        let is_known =
            |name: &str| ["atom", "var", "string"].contains(&name) || analysis.code.signedness(sort).is_some();
        analysis.roles.opaque.contains(&sort)
            || (matches!(self.draft.sorts[sort].class, Class::Names)
                && analysis.code.types[sort].is_some()
                && !analysis.code.type_name(sort).is_some_and(|own| is_known(own.0)))
    }

    /// The sort that has this constructor.
    pub fn home_of(&mut self, name: &str) -> Option<SortId> {
        let analysis = self.analysis;
        let builds = |own: &&(FormId, Expr)| own.1.call().is_some_and(|call| call.0 == name);
        if let Some((form, _)) = self.patterns.iter().find(builds) {
            let form = &self.draft.forms[*form];
            let own = form.production().filter(|_| matches!(form.kind, Kind::Term(_)));
            return own.map(|id| self.type_sort(analysis.language.productions[id].category)).or(form.sort());
        }
        if let Some(production) = analysis.language.productions.iter().find(|own| own.name == name && !own.is_meta) {
            return Some(self.type_sort(production.category));
        }
        let has_it = |own: &Definition| matches!(own, Definition::Data(all) if all.iter().any(|own| own.0 == name));
        let (data, _) = analysis.code.definitions.iter().find(|(_, own)| has_it(own))?;
        self.sort_of_type(&Expr::named(data, Vec::new()))
    }

    /// The constructors of a nonterminal that is a list, as `nil` and `::`. An entry keeps the name of its
    /// constructor, and the constructor for dots is left out.
    pub fn as_list(&self, head: &Head, mut arguments: Vec<Expr>) -> Expr {
        let (language, roles) = (&self.analysis.language, &self.analysis.roles);
        let mut productions = language.productions.iter().zip(&roles.roles);
        match productions.find(|(own, _)| matches!(head, Head::Name(name) if *name == own.name) && !own.is_meta) {
            Some((_, Role::ListPart(segments))) if segments.is_empty() => Op::Nil.of([]),
            Some((_, Role::ListPart(segments)))
                if matches!((&segments[..], &arguments[..]), ([Segment::Entries(_)], [_])) =>
            {
                arguments.remove(0)
            }
            Some((own, Role::ListPart(segments)))
                if matches!(segments[0], Segment::List(_)) && arguments.len() == own.slots().count() =>
            {
                let rest = arguments.remove(0);
                Op::Cons.of([Expr::Apply(head.clone(), arguments), rest])
            }
            _ => Expr::Apply(head.clone(), arguments),
        }
    }

    /// Whether the table's `dom` has the keys that code takes from the list: those of this sort, or of any.
    pub fn declares_as_code_does(&self, list: SortId, names: Option<SortId>) -> bool {
        let patterns = self.patterns_of(self.draft.family(list));
        let keys = |(id, form): (FormId, &Form)| {
            let pattern = &patterns.iter().rfind(|own| own.0 == id)?.1;
            let in_code = if let Some((Op::Pair, [key, _])) = pattern.op() { key.slot()? } else { return None };
            let Kind::Entry(_, declared) = form.kind else { return None };
            let is_asked =
                |slot: &usize| names.is_none_or(|names| form.slots().nth(*slot).is_some_and(|own| own.0 == names));
            let in_code = Some(in_code).filter(is_asked);
            (in_code == declared.filter(is_asked)).then_some(in_code.is_some())
        };
        let all: Option<Vec<bool>> = self.draft.forms_of(self.draft.family(list)).map(keys).collect();
        all.is_some_and(|all| all.contains(&true))
    }

    pub fn integers(&mut self) -> SortId {
        let known = self.draft.sorts.iter().position(|sort| matches!(sort.class, Class::Integers(_)));
        known.unwrap_or_else(|| self.new_sort("number", "n", Class::Integers(false)))
    }

    fn new_sort(&mut self, name: &str, var: &str, class: Class) -> SortId {
        let (name, family) = (self.sort_name(name), self.draft.sorts.len());
        let vars = vec![self.draft.spelling.metavariable(var, family)];
        self.draft.sorts.push(Sort { name, vars, family, class, is_optional: true });
        family
    }

    pub fn sort_of_type(&mut self, written: &Expr) -> Option<SortId> {
        let (language, code) = (&self.analysis.language, &self.analysis.code);
        let is_data = |&sort: &SortId| {
            matches!(language.categories[sort].kind, CategoryKind::Metavariable | CategoryKind::Nonterminal)
        };
        let whole = code.unfolded(written);
        let named = [written, &whole]
            .into_iter()
            .find_map(|own| language.sort_named(own.call().filter(|call| call.1.is_empty())?.0));
        let mut same = (0..code.types.len()).filter(|&sort| code.types[sort].as_ref() == Some(&whole));
        let only = same.next().filter(|_| same.next().is_none() && !matches!(whole.call(), Some(("nat" | "Z", _))));
        if let Some(sort) = named.filter(is_data).or(only) {
            return Some(sort);
        } else if let Some(&(_, sort)) = self.types.iter().find(|own| own.0 == whole) {
            return Some(sort);
        }
        let named = |name: &str| Head::Name(name.to_owned());
        let constructors = match (whole.call(), whole.op()) {
            (Some(("nat", [])), _) if !self.analysis.roles.is_signed(code) => return Some(self.integers()),
            (Some(("nat", [])), _) => {
                let is_natural = |&sort: &SortId| code.signedness(sort) == Some(false);
                return (0..code.types.len()).filter(is_natural).find(|&sort| self.analysis.roles.is_number(sort));
            }
            (Some(("Z", [])), _) => return (0..code.types.len()).find(|&sort| code.signedness(sort) == Some(true)),
            (Some(("atom" | "var", [])), _) => {
                let mut nameless = (0..code.types.len()).filter(|&sort| language.is_nameless(sort));
                return nameless.next().filter(|_| nameless.next().is_none());
            }
            (Some(("list", [entry])), _) => return self.list_of(entry),
            (Some((name, [])), _) if name.starts_with("list_") => {
                return self.list_of(&Expr::named(&name[5..], Vec::new()));
            }
            (Some(("bool", [])), _) => vec![(Head::Op(Op::True), Vec::new()), (Head::Op(Op::False), Vec::new())],
            (Some(("option", inside @ [_])), _) => {
                vec![(Head::Op(Op::None), Vec::new()), (Head::Op(Op::Some), inside.to_vec())]
            }
            (_, Some((Op::Times, sides))) => vec![(Head::Op(Op::Pair), sides.to_vec())],
            (Some((name, [])), _) => match code.definitions.get(name)? {
                Definition::Data(all) => all.iter().map(|(name, fields)| (named(name), fields.clone())).collect(),
                _ => return None,
            },
            _ => return None,
        };
        self.add_type(whole, constructors)
    }

    fn list_of(&mut self, entry: &Expr) -> Option<SortId> {
        let category = self.sort_of_type(entry).filter(|&sort| sort < self.analysis.language.categories.len())?;
        Some(self.list_of_sort(category))
    }

    /// A list that a production has as dots, or else a new one.
    pub fn list_of_sort(&mut self, category: SortId) -> SortId {
        let entry = vec![Element::Slot(Variable { category, root: self.var(category), suffix: Vec::new() })];
        let has_it =
            |own: &&(Repeated, SortId)| matches!(&own.0.entry[..], [only] if only.category() == Some(category));
        let known = self.lists.iter().find(has_it).map(|own| own.1);
        known.unwrap_or_else(|| self.list(&Repeated { entry, separator: Some(",".to_owned()), least: 0 }))
    }

    fn add_type(&mut self, whole: Expr, constructors: Vec<(Head, Vec<Expr>)>) -> Option<SortId> {
        if self.types.len() >= SORT_LIMIT || self.unread_types.contains(&whole) {
            return None;
        }
        let name = whole.call().map_or("pair", |call| call.0).to_owned();
        let sort = self.new_sort(&name, &format!("{name}v"), Class::Forms);
        self.types.push((whole.clone(), sort));
        for (head, fields) in constructors {
            let Some(sorts) = fields.iter().map(|field| self.sort_of_type(field)).collect::<Option<Vec<_>>>() else {
                // The types that were added meanwhile may have this one inside.
                let first = self.types.iter().position(|own| own.1 == sort)?;
                self.unread_types.extend(self.types.drain(first..).map(|own| own.0));
                return None;
            };
            self.add_constructor(sort, head, &sorts);
        }
        Some(sort)
    }

    pub fn add_constructor(&mut self, sort: SortId, head: Head, fields: &[SortId]) {
        let name = match &head {
            Head::Name(name) => name.clone(),
            Head::Op(op @ (Op::True | Op::False)) => format!("{op:?}").to_lowercase(),
            Head::Op(op) => format!("{op:?}"),
        };
        let is_shared = matches!(head, Head::Op(Op::True | Op::False)) && self.draft.spelling.is_keyword(&name);
        let pieces = if is_shared { vec![Piece::Token(name.clone())] } else { self.call_pieces(&name, fields) };
        let form = self.push(Form::new(Kind::Term(sort), &name, pieces));
        self.patterns.push((form, Expr::Apply(head, (0..fields.len()).map(Expr::Slot).collect())));
    }

    /// As `name(e, A)`, with a word that nothing else uses.
    pub fn call_pieces(&mut self, name: &str, sorts: &[SortId]) -> Vec<Piece> {
        let token = |text: &str| Piece::Token(text.to_owned());
        let has_commas = sorts.iter().any(|&sort| self.draft.list(sort).is_some_and(|list| list.separator == ","));
        let mut pieces = vec![token(&self.draft.spelling.new_keyword(&[&name.replace(['.', '\''], "")]))];
        for (position, &sort) in sorts.iter().enumerate() {
            pieces.push(token(if position == 0 {
                "("
            } else if has_commas {
                ";"
            } else {
                ","
            }));
            let name = variables::unused(self.var(sort), |name| pieces.iter().any(|piece| piece.is_slot_named(name)));
            pieces.push(Piece::Slot(sort, name));
        }
        pieces.extend((!sorts.is_empty()).then(|| token(")")));
        pieces
    }
}
