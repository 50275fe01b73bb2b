//! Drafts the grammar of the table: its sorts, its lists and its forms.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::import::analysis::{Analysis, Precedence, Role, SortKind, alike};
use crate::import::code::{Expr, is_nameless_variable};
use crate::import::draft::spelling::Spelling;
use crate::import::draft::{
    Class, Draft, Form, FormId, Kind, List, Origin, Part, Phrase, Piece, Rule, Sort, SortId, Term, latex, variables,
};
use crate::import::messages::Gap;
use crate::import::ott::{Binder, CategoryId, CategoryKind, Element, ProductionId, Repeated, Tree, Variable};
use crate::syntax::is_word_part;

/// The definitions that have turned out to have no translation, each with its cause if that is known.
pub type GivenUp = FxHashMap<Origin, Option<Gap>>;

/// A form that has yet to get its clauses or rules from code.
pub struct Pending {
    pub form: FormId,
    pub origin: Origin,
    /// The code of a fold, and the number of folds that it stands in.
    pub body: Option<(Expr, usize)>,
}

pub struct Builder<'a> {
    pub analysis: &'a Analysis,
    pub draft: Draft,
    pub given_up: GivenUp,
    /// Why the code that is being translated has failed, if that is known.
    pub cause: Option<Gap>,
    /// The form of each production that has one so far.
    pub forms: FxHashMap<ProductionId, FormId>,
    /// Each with its list, and with what it is in Ott.
    pub entries: Vec<(SortId, Vec<Element>, FormId)>,
    /// The lists that productions have as dots or comprehensions.
    pub lists: Vec<(Repeated, SortId)>,
    /// How code writes a form or an entry, with the slots of that form.
    pub patterns: Vec<(FormId, Expr)>,
    /// The types of code that have got sorts of their own, and those that cannot.
    pub types: Vec<(Expr, SortId)>,
    pub unread_types: Vec<Expr>,
    /// The forms that are made on demand, by what they are for and the sorts of their slots.
    pub helpers: FxHashMap<(String, Vec<SortId>), FormId>,
    pub pending: Vec<Pending>,
    /// The number of folds around the code that is being translated.
    pub fold_depth: usize,
    /// The judgments that stand for connectives, each with the premises of its rules.
    pub lifted: Vec<(Vec<Vec<Term>>, FormId)>,
    /// The sorts that calls show the results of functions to have, for those that do not say.
    pub results: FxHashMap<String, SortId>,
    /// The predicates that say that a list declares no name twice.
    pub uniqueness: Vec<FormId>,
}

impl<'a> Builder<'a> {
    pub fn new(analysis: &'a Analysis, given_up: GivenUp) -> Builder<'a> {
        let (language, mut spelling) = (&analysis.language, Spelling::new(&analysis.language));
        let keyword = spelling.new_keyword(&["untranslated"]);
        let mut untranslated = Form::new(Kind::Judgment(Vec::new()), &keyword, vec![Piece::Token(keyword.clone())]);
        (untranslated.is_optional, untranslated.about) =
            (true, "Stands for the Ott text in the comment above a rule".into());
        let draft = Draft {
            sorts: vec![],
            forms: vec![untranslated],
            rules: vec![],
            spelling,
            idioms: vec![],
            notes: vec![],
            causes: given_up.iter().filter_map(|own| Some((own.0.clone(), own.1.clone()?))).collect(),
            untranslated: 0,
        };
        let (forms, entries, lists, patterns, types, unread_types, helpers, pending, lifted, results, uniqueness) =
            Default::default();
        let mut this = Builder {
            analysis,
            draft,
            given_up,
            cause: None,
            forms,
            entries,
            lists,
            patterns,
            types,
            unread_types,
            helpers,
            pending,
            fold_depth: 0,
            lifted,
            results,
            uniqueness,
        };
        let categories = 0..language.categories.len();
        categories.clone().for_each(|category| this.add_sort(category));
        for (id, production) in analysis.roles.forms(language) {
            let form = this.add_form(id, Kind::Term(analysis.roles.family[production.category]));
            this.patterns.extend(this.pattern(id).map(|pattern| (form, pattern)));
        }
        analysis.roles.missing.iter().for_each(|(sort, head)| this.add_constructor(*sort, head.clone(), &[]));
        let in_rules: FxHashSet<CategoryId> =
            analysis.parsed.trees().flat_map(Tree::variables).map(|own| own.category).collect();
        categories
            .clone()
            .filter(|&sort| analysis.roles.is_list(sort))
            .for_each(|list| this.add_entries(list, &in_rules));
        categories.for_each(|category| this.fill_subsort(category));
        (0..this.draft.sorts.len()).for_each(|sort| this.decide_omission(sort));
        this
    }

    /// How code writes a constructor. Locally nameless code leaves out the names that it binds.
    pub(super) fn pattern(&self, id: ProductionId) -> Option<Expr> {
        let Analysis { language, code, roles, .. } = self.analysis;
        let (production, form) = (&language.productions[id], &self.draft.forms[self.forms[&id]]);
        let is_left_out = |slot: usize| {
            form.binds.iter().any(|bind| bind.0 == slot)
                && form
                    .slots()
                    .nth(slot)
                    .is_some_and(|own| own.0 < language.categories.len() && language.is_nameless(own.0))
        };
        let slots = (0..production.slots().count()).filter(|&slot| !is_left_out(slot)).map(Expr::Slot).collect();
        let suffix = if is_nameless_variable(language, production) { "_f" } else { "" };
        match code.types[production.category] {
            _ if roles.opaque.contains(&production.category) => None,
            Some(_) => code.bodies[id].clone(),
            None => Some(Expr::named(&format!("{}{suffix}", production.name), slots)),
        }
    }

    /// `{}` needs no `.` inside, if the list has a token on both sides wherever a term has it.
    fn decide_omission(&mut self, list: SortId) {
        let mut neighbours = Vec::new();
        for form in self.draft.forms.iter().filter(|form| form.sort().is_some()) {
            for (at, piece) in form.pieces.iter().enumerate() {
                if matches!(piece, &Piece::Slot(sort, _) if self.draft.family(sort) == list) {
                    neighbours.extend([at.checked_sub(1), Some(at + 1)].map(|at| form.pieces.get(at?)));
                }
            }
        }
        let is_enclosed =
            !neighbours.is_empty() && neighbours.iter().all(|piece| matches!(piece, Some(Piece::Token(_))));
        if let Class::List(own @ List { empty: None, .. }) = &mut self.draft.sorts[list].class {
            own.is_optional = is_enclosed;
        }
    }

    fn add_sort(&mut self, id: CategoryId) {
        let Analysis { language, roles, .. } = self.analysis;
        let (own, family) = (&language.categories[id], roles.family[id]);
        let class = match &roles.kinds[id] {
            SortKind::Forms if family != id => Class::Subsort(Vec::new()),
            _ if family != id => Class::Alias,
            SortKind::Names => Class::Names,
            SortKind::Integers => Class::Integers(roles.is_signed(&self.analysis.code)),
            SortKind::Forms => Class::Forms,
            SortKind::List(separator) => {
                let empty = own.productions.iter().filter(|&&id| roles.roles[id] == Role::ListPart(Vec::new()));
                let word = empty
                    .map(|&id| self.draft.spelling.terminal(&language.productions[id].written()).to_owned())
                    .next();
                let empty = word
                    .filter(|word| word.starts_with(char::is_alphabetic) && word.chars().all(char::is_alphanumeric));
                Class::List(List { separator: self.separator(separator), is_optional: false, empty })
            }
        };
        let longest = own.roots.iter().rev().max_by_key(|root| root.len()).map_or("", String::as_str);
        let is_name = |text: &&str| {
            text.len() <= 24 && !text.is_empty() && text.chars().all(|c| c.is_ascii_alphabetic() || c == ' ')
        };
        let about = own.homs.get("com").filter(is_name).filter(|_| longest.len() <= 2).map(str::to_lowercase);
        let name = self.sort_name(&about.map_or_else(|| longest.to_owned(), singular));
        let vars = own.roots.iter().map(|root| self.draft.spelling.root(id, root).to_owned());
        let mut vars: Vec<String> = vars.collect();
        // The first one names the terms that a search makes up.
        vars.sort_by_key(|var| var.len() > 2);
        let is_optional = !matches!(own.kind, CategoryKind::Metavariable | CategoryKind::Nonterminal);
        self.draft.sorts.push(Sort { name, vars, family, class, is_optional });
    }

    pub fn sort_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while name.ends_with(" entry") || self.draft.sorts.iter().any(|sort| sort.name == name) {
            name.push('\'');
        }
        name
    }

    /// A table parts entries by signs only.
    fn separator(&self, written: &str) -> String {
        let spelled = self.draft.spelling.terminal(written);
        if spelled.contains(|c| is_word_part(c) || "().".contains(c)) { "&".to_owned() } else { spelled.to_owned() }
    }

    /// The shortest metavariable of a sort.
    pub fn var(&self, sort: SortId) -> String {
        self.draft.sorts[sort].vars.iter().min_by_key(|var| var.len()).cloned().unwrap_or_default()
    }

    /// The slot for a result, with a name that none of the pieces has.
    pub fn result_slot(&self, sort: SortId, pieces: &[Piece]) -> String {
        variables::unused(self.var(sort), |name| pieces.iter().any(|piece| piece.is_slot_named(name)))
    }

    pub fn pieces(&mut self, elements: &[Element]) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for element in elements {
            let (sort, name) = match element {
                Element::Terminal(text) => {
                    pieces.push(Piece::Token(self.draft.spelling.terminal(text).to_owned()));
                    continue;
                }
                Element::Slot(slot) => (slot.category, variables::spelled(&self.draft.spelling, slot)),
                Element::List(list) => {
                    let sort = self.list(list);
                    (sort, self.var(sort))
                }
            };
            let name = variables::unused(name, |name| pieces.iter().any(|piece: &Piece| piece.is_slot_named(name)));
            pieces.push(Piece::Slot(sort, name));
        }
        pieces
    }

    pub fn slot_sorts<'e>(&mut self, slots: impl Iterator<Item = &'e Element>) -> Vec<SortId> {
        let sort = |element: &Element| match element {
            Element::List(list) => Some(self.list(list)),
            _ => element.category(),
        };
        slots.filter_map(sort).collect()
    }

    pub fn add_form(&mut self, id: ProductionId, kind: Kind) -> FormId {
        let (language, production) = (&self.analysis.language, &self.analysis.language.productions[id]);
        let is_term = matches!(kind, Kind::Term(_) | Kind::Sugar(..));
        let name = if is_term {
            production.name.clone()
        } else {
            self.judgment_name(&[&production.short_name, &production.name])
        };
        let mut form = Form::new(kind, &name, self.pieces(&production.elements));
        // Without a level, a list that is all of a form could only be one that needs no separator.
        let holds_list = form.injected().is_some_and(|sort| self.draft.list(sort).is_some());
        form.precedence =
            self.analysis.precedences[id].or(holds_list.then_some(Precedence::LOOSEST)).filter(|_| is_term);
        // Subrules often leave out the binders of their productions, and sometimes only they have them.
        let copies = (0..language.productions.len()).filter(|&other| self.analysis.roles.original(other) == id);
        for binder in
            copies.flat_map(|copy| &language.productions[copy].binders).filter(|_| matches!(form.kind, Kind::Term(_)))
        {
            if let &Binder::Simple(name, scope) = binder
                && !form.binds.contains(&(name, scope))
                && !self.analysis.has_hole(id, scope)
            {
                form.binds.push((name, scope));
            }
        }
        if matches!(form.kind, Kind::Term(_)) {
            form.binds.extend(self.analysis.patterns.binds_in(id));
            form.declares = self.analysis.patterns.declared_by(id).map(<[_]>::to_vec);
        }
        form.latex = latex::template(language, production);
        form.plain_latex =
            latex::plain_template(language, &production.elements).filter(|code| is_term && !code.is_empty());
        form.about = production.homs.get("com").map(latex::plain_text).unwrap_or_default();
        (form.origin, form.place) = (Some(Origin::Production(id)), production.place);
        self.forms.insert(id, self.draft.forms.len());
        self.push(form)
    }

    pub fn push(&mut self, form: Form) -> FormId {
        self.draft.forms.push(form);
        self.draft.forms.len() - 1
    }

    pub fn add_rule(&mut self, rule: Rule, wanted: &str) {
        let wanted = if wanted.is_empty() { "rule" } else { wanted };
        let name = variables::unused(wanted.to_owned(), |name| self.draft.rules.iter().any(|known| known.name == name));
        self.draft.rules.push(Rule { name, ..rule });
    }

    /// The first of these that no judgment has, or else the last one with a number.
    pub fn judgment_name(&self, wanted: &[&str]) -> String {
        let is_free = |name: &String| {
            !name.is_empty() && !self.draft.forms.iter().any(|form| form.sort().is_none() && form.name == *name)
        };
        let numbered = (2..).map(|number| format!("{}-{number}", wanted[wanted.len() - 1]));
        wanted.iter().map(|name| (*name).to_owned()).chain(numbered).find(is_free).unwrap_or_default()
    }

    /// The sort for dots or a comprehension. Lists that differ only in subsorts are parts of one list.
    pub fn list(&mut self, list: &Repeated) -> SortId {
        let is_it = |(own, _): &&(Repeated, SortId)| {
            own.separator == list.separator && alike(&own.entry, &list.entry, &|sort| sort)
        };
        if let Some(&(_, sort)) = self.lists.iter().find(is_it) {
            return sort;
        }
        let widest = self.widened(list);
        let whole = (!alike(&widest.entry, &list.entry, &|sort| sort)).then(|| self.list(&widest));
        let pieces = self.pieces(&list.entry);
        let names = pieces.iter().filter_map(|piece| if let Piece::Slot(sort, _) = piece { Some(*sort) } else { None });
        let (id, sorts): (SortId, Vec<SortId>) = (self.draft.sorts.len(), names.collect());
        let wanted = format!("{}s", sorts.iter().map(|&sort| self.var(sort)).collect::<String>());
        let var = self.draft.spelling.metavariable(&wanted, id);
        let name =
            self.sort_name(&format!("{} list", sorts.last().map_or("token", |&sort| &self.draft.sorts[sort].name)));
        let class = match whole.and_then(|whole| self.entries.iter().find(|entry| entry.0 == whole)) {
            Some(&(whole, _, entry)) => {
                let entry = Term::Form(entry, sorts.iter().map(|&sort| Term::Variable(self.var(sort))).collect());
                let longer = vec![Part::Splice(Term::Variable(var.clone())), Part::Entry(entry)];
                Class::Subsort([Vec::new(), longer].map(|parts| Phrase::new(Term::List(whole, parts))).into())
            }
            None => {
                let form = self.push(Form::new(Kind::Entry(id, None), "entry", pieces));
                self.declare(form, self.analysis.patterns.declared_in(&self.analysis.roles, list));
                self.entries.push((id, list.entry.clone(), form));
                self.patterns.extend(Expr::tuple((0..sorts.len()).map(Expr::Slot)).map(|pattern| (form, pattern)));
                Class::List(List {
                    separator: self.separator(list.separator.as_deref().unwrap_or_default()),
                    is_optional: false,
                    empty: None,
                })
            }
        };
        self.draft.sorts.push(Sort { name, vars: vec![var], family: whole.unwrap_or(id), class, is_optional: true });
        self.lists.push((list.clone(), id));
        id
    }

    fn widened(&self, list: &Repeated) -> Repeated {
        let element = |element: &Element| match element {
            Element::Slot(slot) if matches!(self.draft.sorts[slot.category].class, Class::Subsort(_)) => {
                let category = self.draft.family(slot.category);
                Element::Slot(Variable { category, root: self.var(category), suffix: slot.suffix.clone() })
            }
            Element::List(inner) => Element::List(self.widened(inner)),
            _ => element.clone(),
        };
        Repeated { entry: list.entry.iter().map(element).collect(), ..list.clone() }
    }

    fn fill_subsort(&mut self, sort: CategoryId) {
        let Analysis { language, roles, .. } = self.analysis;
        if !matches!(self.draft.sorts[sort].class, Class::Subsort(_)) {
            return;
        }
        let mut patterns = Vec::new();
        for &id in &language.categories[sort].productions {
            let pieces = self.pieces(&language.productions[id].elements).into_iter();
            let mut slots = pieces
                .filter_map(|piece| if let Piece::Slot(_, name) = piece { Some(Term::Variable(name)) } else { None });
            match self.forms.get(&roles.original(id)) {
                Some(&form) => patterns.push(Term::Form(form, slots.collect())),
                None if roles.roles[id] == Role::Group(false) => patterns.extend(slots.next()),
                None => {}
            }
        }
        self.draft.sorts[sort].class = Class::Subsort(patterns.into_iter().map(Phrase::new).collect());
    }
}

fn singular(noun: String) -> String {
    let is_plural = noun.len() > 3 && !["ss", "us", "is", "ies", "ses"].iter().any(|ending| noun.ends_with(ending));
    noun.strip_suffix('s').filter(|_| is_plural).unwrap_or(&noun).to_owned()
}
