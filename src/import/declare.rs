//! Drafts the grammar of the table: its sorts, its lists and its forms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Analysis;
use super::conventions::Precedence;
use super::draft::{Class, Draft, Form, FormId, Kind, List, Part, Phrase, Piece, Sort, SortId, Term};
use super::lists::{Segment, alike, entry_of};
use super::ott::{Binder, CategoryId, CategoryKind, Element, ProductionId, Repeated, Tree, Variable};
use super::roles::{Role, SortKind};
use super::spelling::Spelling;
use super::{idioms, latex, variables};
use crate::syntax::is_word_part;

pub struct Builder<'a> {
    pub analysis: &'a Analysis,
    pub draft: Draft,
    /// The productions whose definitions have turned out to have no translation.
    pub given_up: FxHashSet<ProductionId>,
    /// The form of each production that has one so far.
    pub forms: FxHashMap<ProductionId, FormId>,
    /// Each with its list, and with what it is in Ott.
    pub entries: Vec<(SortId, Vec<Element>, FormId)>,
    /// The lists that productions have as dots or comprehensions.
    lists: Vec<(Repeated, SortId)>,
}

impl<'a> Builder<'a> {
    pub fn new(analysis: &'a Analysis, given_up: FxHashSet<ProductionId>) -> Builder<'a> {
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
            untranslated: 0,
        };
        let mut this =
            Builder { analysis, draft, given_up, forms: FxHashMap::default(), entries: Vec::new(), lists: Vec::new() };
        let categories = 0..language.categories.len();
        categories.clone().for_each(|category| this.add_sort(category));
        for (id, production) in analysis.roles.forms(language) {
            this.add_form(id, Kind::Term(analysis.roles.family[production.category]));
        }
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
            SortKind::Integers => Class::Integers(idioms::is_signed(language, roles)),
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

    fn sort_name(&self, wanted: &str) -> String {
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
        variables::unused(self.var(sort), |name| {
            pieces.iter().any(|piece| matches!(piece, Piece::Slot(_, own) if own == name))
        })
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
            let name = variables::unused(name, |name| {
                pieces.iter().any(|piece| matches!(piece, Piece::Slot(_, own) if own == name))
            });
            pieces.push(Piece::Slot(sort, name));
        }
        pieces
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
            {
                form.binds.push((name, scope));
            }
        }
        form.latex = latex::template(language, production);
        form.about = production.homs.get("com").map(latex::plain_text).unwrap_or_default();
        (form.production, form.place) = (Some(id), production.place);
        self.forms.insert(id, self.draft.forms.len());
        self.push(form)
    }

    pub fn push(&mut self, form: Form) -> FormId {
        self.draft.forms.push(form);
        self.draft.forms.len() - 1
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
                self.entries.push((id, list.entry.clone(), form));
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

    /// `in_rules` are the sorts of which some rule has a metavariable.
    fn add_entries(&mut self, list: CategoryId, in_rules: &FxHashSet<CategoryId>) {
        let Analysis { language, roles, .. } = self.analysis;
        let mut written: Vec<(ProductionId, &[Element])> = Vec::new();
        for &id in &language.categories[list].productions {
            let Role::ListPart(segments) = &roles.roles[id] else { continue };
            written.extend(
                segments
                    .iter()
                    .filter_map(|segment| entry_of(&language.productions[id], segment))
                    .map(|entry| (id, entry)),
            );
        }
        for &(id, entry) in &written {
            let any_name =
                |sort: CategoryId| if roles.kinds[sort] == SortKind::Names { usize::MAX } else { roles.family[sort] };
            let has_twin =
                written.iter().any(|(_, other)| alike(entry, other, &any_name) && !alike(entry, other, &|sort| sort));
            let opened = self.opened(id, entry, has_twin, in_rules);
            if has_twin && opened.is_some() {
                let text = language.productions[id].written();
                let reason = "since a goal could not tell them from their twins";
                self.draft
                    .notes
                    .push(format!("Of the entries `{text}`, only those that some rule has are kept, {reason}."));
            }
            for (id, entry) in opened.unwrap_or_else(|| vec![(id, entry.to_vec())]) {
                if self
                    .entries
                    .iter()
                    .all(|(own, known, _)| *own != list || !alike(known, &entry, &|sort| roles.family[sort]))
                {
                    let production = &language.productions[id];
                    let mut form = Form::new(Kind::Entry(list, None), &production.name, self.pieces(&entry));
                    (form.production, form.place) = (Some(id), production.place);
                    let form = self.push(form);
                    self.entries.push((list, entry, form));
                }
            }
        }
        self.add_keys(list);
        for &id in &language.categories[list].productions {
            let (production, is_list) =
                (&language.productions[id], |own: &Segment| entry_of(&language.productions[id], own).is_none());
            if !production.is_meta
                && matches!(&roles.roles[id], Role::ListPart(own) if !own.is_empty() && own.iter().all(is_list))
            {
                self.draft.notes.push(format!("`{}` joins lists, and is no constructor.", production.written()));
            }
        }
    }

    /// The entries that come of writing out the last slot, if rules never leave that to a metavariable. An entry
    /// `binding` then shows the name that it declares. Of the twins `x b` and `X b`, which no goal could tell apart,
    /// only the combinations that the rules have are kept.
    fn opened(
        &self,
        id: ProductionId,
        entry: &[Element],
        has_twin: bool,
        in_rules: &FxHashSet<CategoryId>,
    ) -> Option<Vec<(ProductionId, Vec<Element>)>> {
        let Analysis { language, roles, parsed, .. } = self.analysis;
        let (last, before) = entry.split_last().filter(|(_, before)| before.is_empty() || has_twin)?;
        let sort = last.category().filter(|&sort| roles.kinds[sort] == SortKind::Forms && !in_rules.contains(&sort))?;
        let mut own = language.categories[sort].productions.clone();
        own.retain(|&inner| !matches!(roles.roles[inner], Role::Group(true)));
        let is_plain =
            |&inner: &ProductionId| roles.roles[inner] == Role::Form && language.productions[inner].binders.is_empty();
        let is_alone = roles.family.iter().filter(|&&family| family == roles.family[sort]).count() == 1;
        if !is_alone
            || !own.iter().all(is_plain)
            || own.iter().any(|&inner| language.productions[inner].elements.is_empty())
        {
            return None;
        }
        let has = |tree: &Tree, inner| {
            let Tree::Node(top, parts) = tree else { return false };
            let mut stretches = language.productions[*top].elements.windows(entry.len());
            stretches.any(|own| alike(own, entry, &|sort| sort))
                && parts.iter().any(|part| self.analysis.node(part).is_some_and(|node| node.0 == inner))
        };
        own.retain(|&inner| !has_twin || parsed.trees().flat_map(Tree::subtrees).any(|tree| has(tree, inner)));
        let entry = |inner: &ProductionId| {
            (if has_twin { id } else { *inner }, [before, &language.productions[*inner].elements].concat())
        };
        Some(own.iter().map(entry).collect::<Vec<_>>()).filter(|entries| !entries.is_empty())
    }

    /// The slot of the name that an entry is about, and its sort.
    pub fn key(&self, entry: FormId) -> Option<(usize, SortId)> {
        let sorts: Vec<SortId> = self.draft.forms[entry].slots().map(|(sort, _)| sort).collect();
        let is_name = |&sort: &SortId| {
            let category = self.analysis.language.categories.get(sort);
            matches!(self.draft.sorts[sort].class, Class::Names)
                && category.is_some_and(|own| own.kind == CategoryKind::Metavariable)
        };
        let slot = sorts.iter().position(is_name)?;
        (!sorts[slot + 1..].contains(&sorts[slot])).then_some((slot, sorts[slot]))
    }

    /// Only the first entry for a sort of names declares them, so that `x = e` does not hide `x:T`.
    fn add_keys(&mut self, list: SortId) {
        let mut declared = Vec::new();
        for entry in self.draft.forms_of(list).map(|(entry, _)| entry).collect::<Vec<_>>() {
            if let Some((slot, sort)) = self.key(entry).filter(|(_, sort)| !declared.contains(sort)) {
                self.draft.forms[entry].kind = Kind::Entry(list, Some(slot));
                declared.push(sort);
            }
        }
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
