//! Drafts the judgments of the table: the author's, those that are left undefined, and the helpers that idioms need.

use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::conventions::outputs;
use super::declare::Builder;
use super::draft::{Draft, Form, FormId, Kind, Part, Piece, Rule, SortId, Term};
use super::idioms::Idiom;
use super::ott::{Element, ProductionId};
use super::premises::{equation, less};
use super::terms::Translator;
use super::{sugar, variables};

/// `given_up` are the meta productions whose definitions have turned out to have no translation. It can grow.
pub fn draft(analysis: &Analysis, given_up: &mut FxHashSet<ProductionId>) -> Draft {
    loop {
        let mut builder = Builder::new(analysis, given_up.clone());
        sugar::add_all(&mut builder);
        analysis.language.judgments.iter().for_each(|judgment| _ = builder.judgment(judgment.production));
        let failed = builder.add_definitions();
        if failed.is_empty() {
            builder.add_rules();
            return builder.draft;
        }
        given_up.extend(failed);
    }
}

impl<'a> Builder<'a> {
    /// The functions, and the fillings of contexts. It gives those that have no translation.
    fn add_definitions(&mut self) -> Vec<ProductionId> {
        let (analysis, given_up, mut failed) = (self.analysis, self.given_up.clone(), Vec::new());
        let functions =
            || analysis.parsed.functions.iter().filter(|(id, clauses)| !given_up.contains(id) && !clauses.is_empty());
        for &(id, _) in functions() {
            self.add_function(id, analysis.language.productions[id].category);
        }
        for (id, clauses) in functions() {
            for clause in clauses {
                let owner = self.forms[id];
                match Translator::new(self, [&clause.call, &clause.result].into_iter()).clause(owner, clause) {
                    Some(clause) => self.draft.rules.push(clause),
                    None => failed.push(*id),
                }
            }
        }
        for (plug, fillings) in analysis.parsed.plugs.iter().filter(|(id, _)| !given_up.contains(id)) {
            // Rules split a term as often as they fill a context, so no slot waits for a value.
            let form = self.relation(*plug);
            (self.draft.forms[form].kind, self.draft.forms[form].about) =
                (Kind::Judgment(vec![true; 3]), "Filling the hole".into());
            for filling in fillings {
                let trees = filling.inner.iter().chain([&filling.outer]).flat_map(|own| [&own.call, &own.result]);
                match Translator::new(self, trees).filling(*plug, filling) {
                    Some(rule) => self.add_rule(rule, &analysis.language.productions[filling.context].name),
                    None => failed.push(*plug),
                }
            }
        }
        failed
    }

    fn add_function(&mut self, id: ProductionId, result: SortId) -> FormId {
        let form = self.add_form(id, Kind::Predicate);
        self.draft.forms[form].kind = Kind::Function(result, self.result_slot(result, &self.draft.forms[form].pieces));
        form
    }

    fn add_rules(&mut self) {
        for (position, parsed) in self.analysis.parsed.rules.iter().enumerate() {
            let rule = Translator::new(self, parsed.trees()).rule(parsed);
            self.add_rule(Rule { source: Some(position), ..rule }, &parsed.name);
        }
    }

    fn add_rule(&mut self, rule: Rule, wanted: &str) {
        let wanted = if wanted.is_empty() { "rule" } else { wanted };
        let name = variables::unused(wanted.to_owned(), |name| self.draft.rules.iter().any(|known| known.name == name));
        self.draft.rules.push(Rule { name, ..rule });
    }

    pub fn note_idiom(&mut self, id: ProductionId, meaning: &'static str) {
        if !self.draft.idioms.contains(&(id, meaning)) {
            self.draft.idioms.push((id, meaning));
        }
    }

    /// The form of a judgment, or of a formula that is left undefined.
    pub fn judgment(&mut self, id: ProductionId) -> FormId {
        if let Some(&known) = self.forms.get(&id) {
            return known;
        }
        let Analysis { language, roles, .. } = self.analysis;
        let form = self.add_form(id, Kind::Judgment(outputs(roles, &language.productions[id].elements)));
        self.draft.forms[form].is_optional = language.judgments.iter().all(|judgment| judgment.production != id);
        form
    }

    /// The judgment `production = result`.
    pub fn relation(&mut self, id: ProductionId) -> FormId {
        if let Some(&known) = self.forms.get(&id) {
            return known;
        }
        let production = &self.analysis.language.productions[id];
        let (inputs, sort) = (production.slots().count(), self.draft.family(production.category));
        let form = self.add_form(id, Kind::Judgment((0..=inputs).map(|slot| slot == inputs).collect()));
        let result = self.result_slot(sort, &self.draft.forms[form].pieces);
        let own = &mut self.draft.forms[form];
        own.pieces.extend([Piece::Token("=".into()), Piece::Slot(sort, result)]);
        own.latex = own.latex.take().filter(|_| inputs < 9).map(|call| format!("{call} = #{}", inputs + 1));
        own.is_optional = true;
        form
    }

    /// The judgment that blocks the rules which depend on this lost binder.
    pub fn binder_judgment(&mut self, binder: usize) -> FormId {
        let production = &self.analysis.language.productions[self.analysis.lost[binder].production];
        let name = format!("binders-of-{}", production.name);
        if let Some(known) = self.draft.forms.iter().position(|form| form.name == name) {
            return known;
        }
        let keyword = self.draft.spelling.new_keyword(&[&format!("binders_of_{}", production.name)]);
        let mut form = Form::new(Kind::Judgment(Vec::new()), &name, vec![Piece::Token(keyword)]);
        form.about = format!("The rule needs to know what `{}` binds", production.written());
        (form.place, form.is_optional) = (production.place, true);
        self.push(form)
    }

    /// A look-up would miss what stands in a list that is itself an entry, so such a list has none.
    pub fn entries_to_look_up(&self, list: SortId) -> Vec<&[Element]> {
        let own = || self.entries.iter().filter(move |entry| entry.0 == list);
        let is_nested =
            own().any(|entry| self.draft.forms[entry.2].injected().is_some_and(|sort| self.draft.list(sort).is_some()));
        own().filter(|_| !is_nested).map(|entry| &entry.1[..]).collect()
    }

    /// Whether the entries of the list show all the names that it declares.
    fn shows_keys(&self, list: SortId) -> bool {
        let shows = |(entry, form): (FormId, &Form)| match form.kind {
            Kind::Entry(_, None) => self.key(entry).is_none() && form.injected().is_none(),
            _ => true,
        };
        self.draft.forms_of(list).all(shows)
    }

    /// Whether the sorts of the table let the idiom mean what it says.
    pub fn supports(&self, id: ProductionId, idiom: &Idiom, elements: &[Element]) -> bool {
        let slots: Vec<&Element> = elements.iter().filter(|element| element.terminal().is_none()).collect();
        let is_whole = elements == self.analysis.language.productions[id].elements && !self.given_up.contains(&id);
        let declares = |list: SortId, name: Option<SortId>| {
            let mut keys = self.draft.forms_of(list).filter_map(|(entry, _)| self.key(entry));
            self.shows_keys(list) && keys.any(|(_, sort)| name.is_none_or(|name| name == sort))
        };
        match (idiom, &slots[..]) {
            (Idiom::Declared(_), [name, Element::Slot(list)]) => declares(list.category, name.category()),
            (Idiom::Distinct, [Element::Slot(list)]) => is_whole && declares(list.category, None),
            (Idiom::Distinct, [Element::List(list)]) => is_whole && list.entry.len() == 1,
            (Idiom::Comparison(..), [.., Element::Slot(result)]) => {
                is_whole && self.booleans(result.category).is_some()
            }
            (Idiom::AlwaysTrue, _) => is_whole,
            _ => true,
        }
    }

    fn booleans(&self, sort: SortId) -> Option<[Term; 2]> {
        let constant = |word: &str| {
            let is_it = |form: &Form| matches!(&form.pieces[..], [Piece::Token(own)] if own.eq_ignore_ascii_case(word));
            self.draft
                .forms_of(self.draft.family(sort))
                .find(|(_, form)| is_it(form))
                .map(|(id, _)| Term::Form(id, Vec::new()))
        };
        Some([constant("true")?, constant("false")?])
    }

    /// The predicate or the function that gives an idiom its meaning.
    pub fn helper(&mut self, id: ProductionId, idiom: &Idiom) -> FormId {
        if let Some(&known) = self.forms.get(&id) {
            return known;
        }
        let form = self.add_form(id, Kind::Predicate);
        let own = &mut self.draft.forms[form];
        own.is_optional = true;
        let slots: Vec<Term> = own.slots().map(|(_, name)| Term::Variable(name.to_owned())).collect();
        let clauses = match (idiom, own.slots().last().map(|(sort, name)| (sort, name.to_owned()))) {
            (&Idiom::Comparison(small, large, holds), Some((sort, name))) => {
                own.pieces.truncate(3);
                (own.kind, own.latex) = (Kind::Function(sort, name), None);
                let conditions = [vec![less(&slots, small, large, holds)], Vec::new()];
                let clause = |(result, conditions)| {
                    Rule::new(form, conditions, equation(Term::Form(form, slots[..2].to_vec()), result))
                };
                self.booleans(sort).into_iter().flatten().zip(conditions).map(clause).collect()
            }
            (Idiom::Distinct, Some((list, _))) => self.distinct(form, self.draft.family(list), slots[0].clone()),
            _ => vec![Rule::new(form, Vec::new(), Term::Form(form, slots))],
        };
        self.draft.rules.extend(clauses);
        form
    }

    fn distinct(&self, form: FormId, list: SortId, rest: Term) -> Vec<Rule> {
        let call = |parts| Term::Form(form, vec![Term::List(list, parts)]);
        let mut clauses = vec![Rule::new(form, Vec::new(), call(Vec::new()))];
        for (id, entry) in self.draft.forms_of(list) {
            let slots: Vec<Term> = entry.slots().map(|(_, name)| Term::Variable(name.to_owned())).collect();
            let is_new = match entry.kind {
                Kind::Entry(_, Some(key)) => {
                    Some(Term::BuiltIn("_ not in dom(_)", vec![slots[key].clone(), rest.clone()]))
                }
                _ => entry
                    .injected()
                    .map(|_| Term::BuiltIn("_ not in _", vec![Term::Form(id, slots.clone()), rest.clone()])),
            };
            let conditions = is_new.into_iter().chain([Term::Form(form, vec![rest.clone()])]).collect();
            clauses.push(Rule::new(
                form,
                conditions,
                call(vec![Part::Splice(rest.clone()), Part::Entry(Term::Form(id, slots))]),
            ));
        }
        clauses
    }
}
