//! The notation that rules have beside the system's own: side conditions, substitution, holes and arithmetic.

use super::categories::Categories;
use super::families::reach;
use super::forms::form;
use super::meaning::{Connective, Meaning, Relation};
use crate::syntax::{ATOM, Form, Group, Item, Mode, Part, Place, Slot, Visible};
use crate::table::error::{Blame, Checked, GrammarError};
use crate::table::read::file::Abbreviation;
use crate::verifier::core_table::{Class, FamilyId, FormId, Operation};

fn whole(family: FamilyId) -> Slot {
    Slot { family, asks: 0 }
}

fn tight(family: FamilyId) -> Slot {
    Slot { family, asks: ATOM }
}

pub struct Builder<'a> {
    pub categories: &'a mut Categories,
    /// One for each form of the grammar.
    pub meanings: &'a mut Vec<Meaning>,
}

impl Builder<'_> {
    pub fn add(&mut self, template: &str, family: FamilyId, level: u32, slots: &[Slot], meaning: Meaning) -> &mut Form {
        let grammar = &mut self.categories.grammar;
        let form =
            Form { visible: Visible::Only(Mode::Rule), generic: true, ..form(grammar, template, family, level, slots) };
        self.meanings.push(meaning);
        grammar.forms.push(form);
        let last = grammar.forms.len() - 1;
        &mut grammar.forms[last]
    }

    pub fn sugar(&mut self, form: Form) -> FormId {
        self.meanings.push(Meaning::Sugar);
        self.categories.grammar.forms.push(form);
        FormId(self.meanings.len() as u32 - 1)
    }

    pub fn abstractions_and_contexts(&mut self) {
        let Categories { grammar, abstractions, .. } = &mut *self.categories;
        for (position, own) in abstractions.iter().enumerate() {
            grammar.abstractions[position].written = FormId(grammar.forms.len() as u32);
            let core = &grammar.abstractions[position];
            let is_chained = |slot| !core.places.contains(&Place::Slot(slot));
            grammar.forms.push(own.form.clone().without_binders(is_chained));
            self.meanings.push(Meaning::Abstraction);
        }
        for own in self.categories.contexts.clone() {
            self.add(
                "_[_]",
                self.categories.family_of(own.of),
                ATOM,
                &[tight(own.family), whole(own.hole)],
                Meaning::Fill,
            );
        }
    }

    pub fn abbreviation(&mut self, Abbreviation { name, of, .. }: &Abbreviation) -> Checked<FormId> {
        if !name.starts_with(char::is_alphabetic) || !name.chars().all(char::is_alphanumeric) {
            return Err(name.fault(GrammarError::BadAbbreviationName));
        }
        let (family, grammar) = (self.categories.family_of(self.categories.find(of)?), &mut self.categories.grammar);
        if grammar.forms.iter().any(|form| form.family == family && form.name == **name && form.slots.is_empty()) {
            return Err(name.fault(GrammarError::AbbreviationTwice));
        }
        let word = form(grammar, name, family, ATOM, &[]);
        Ok(self.sugar(word))
    }

    /// A family for the frames of a sort, with `[]` and `F[e]`.
    pub fn frames(&mut self, name: &str, of: FamilyId) -> FamilyId {
        let frames = self.categories.add_family(name, Class::Forms, false);
        let has_hole = |(form, meaning): (&Form, &Meaning)| form.family == of && *meaning == Meaning::FrameHole;
        if !self.categories.grammar.forms.iter().zip(self.meanings.iter()).any(has_hole) {
            self.add("[]", of, ATOM, &[], Meaning::FrameHole).latex = Some(r"[\,]".into());
        }
        self.add("_[_]", of, ATOM, &[tight(frames), whole(of)], Meaning::Plug);
        frames
    }

    pub fn built_ins(&mut self, terms: &[FamilyId], judgments: FamilyId) {
        let any = self.categories.add_family("term of any sort", Class::Forms, false);
        let name = self.categories.add_family("name", Class::Forms, false);
        self.substitutions(terms);
        for &family in terms {
            self.add("_", any, ATOM, &[whole(family)], Meaning::Any);
            self.relation("_ = _", "_ != _", judgments, [family, family], Relation::Equal);
            self.relation("_ is _", "_ is not _", judgments, [family, family], Relation::Is);
            match self.categories.grammar.family(family).class {
                Class::Names => self.names(family, [any, name, judgments]),
                Class::Integers => self.integers(family, [any, name, judgments]),
                Class::Forms | Class::Judgments => self.lists(family, [any, name, judgments]),
            }
        }
        self.relation("_ in fv(_)", "_ not in fv(_)", judgments, [name, any], Relation::Free);
        self.add("_ may occur in _", judgments, ATOM, &[whole(name), whole(any)], Meaning::Escapes);
        let nothing = self.categories.add_family("word `undefined`", Class::Forms, false);
        self.add("undefined", nothing, ATOM, &[], Meaning::Undefined);
        self.add("_ = _", judgments, ATOM, &[whole(any), whole(nothing)], Meaning::Undefined);
        self.add("...", judgments, ATOM, &[], Meaning::Dots);
        self.add("not _", judgments, 5, &[tight(judgments)], Meaning::Not);
        let sides = [Slot { family: judgments, asks: 4 }, Slot { family: judgments, asks: 3 }];
        self.add("_ or _", judgments, 3, &sides, Meaning::Or);
        self.add("_ gives _", judgments, 1, &[tight(judgments), tight(judgments)], Meaning::Gives);
    }

    /// The names after `there is` are blanked out before a statement is parsed, so its form has no slot for them.
    pub fn connectives(&mut self, judgments: FamilyId) {
        let forms: [(&str, u32, &[u32], Connective); 7] = [
            ("(_)", ATOM, &[0], Connective::Group),
            ("_ and _", 4, &[5, 4], Connective::And),
            ("_ implies _", 2, &[3, 2], Connective::Implies),
            ("_ iff _", 2, &[3, 3], Connective::Iff),
            ("there is with _", 2, &[2], Connective::ThereIs),
            ("for every answer of _ we have _", 2, &[3, 2], Connective::EveryAnswer),
            ("for some answer of _ we have _", 2, &[3, 2], Connective::SomeAnswer),
        ];
        for (template, level, asks, connective) in forms {
            let slots: Vec<Slot> = asks.iter().map(|&asks| Slot { family: judgments, asks }).collect();
            self.add(template, judgments, level, &slots, Meaning::Connective(connective));
        }
    }

    fn relation(&mut self, holds: &str, fails: &str, judgments: FamilyId, slots: [FamilyId; 2], relation: Relation) {
        for (template, positive) in [(holds, true), (fails, false)] {
            let latex = match (relation, positive) {
                (Relation::Member, true) => Some(r"#1 \in #2"),
                (Relation::Member, false) => Some(r"#1 \notin #2"),
                (Relation::Free, true) => Some(r"#1 \in \mathsf{fv}(#2)"),
                (Relation::Free, false) => Some(r"#1 \notin \mathsf{fv}(#2)"),
                (Relation::Declared, true) => Some(r"#1 \in \mathsf{dom}(#2)"),
                (Relation::Declared, false) => Some(r"#1 \notin \mathsf{dom}(#2)"),
                (Relation::Scoped, true) => Some(r"\mathsf{fv}(#1) \subseteq \mathsf{dom}(#2)"),
                _ => None,
            };
            let has_sign = !matches!(relation, Relation::Equal | Relation::Is | Relation::Less);
            let signed = has_sign
                .then(|| template.replace(" not in ", " ∉ ").replace(" in ", " ∈ ").replace(") within ", ") ⊆ "));
            let respelled = signed.filter(|signed| signed != template);
            let respelled =
                respelled.map(|signed| form(&mut self.categories.grammar, &signed, judgments, ATOM, &[]).items);
            let form = self.add(template, judgments, ATOM, &slots.map(whole), Meaning::Relation(relation, positive));
            (form.latex, form.unicode) = (latex.map(str::to_owned), respelled.into_iter().collect());
        }
    }

    fn names(&mut self, family: FamilyId, [any, name, judgments]: [FamilyId; 3]) {
        self.add("_", name, ATOM, &[whole(family)], Meaning::Any);
        self.add("first(_, _)", family, ATOM, &[whole(family), whole(any)], Meaning::First);
        self.add("unused(_, _)", family, ATOM, &[whole(family), whole(any)], Meaning::Unused);
        self.add("_ new", judgments, ATOM, &[whole(family)], Meaning::New);
        self.add("_ new like _", judgments, ATOM, &[whole(family); 2], Meaning::New);
    }

    fn integers(&mut self, family: FamilyId, [any, name, judgments]: [FamilyId; 3]) {
        let operators = [
            ("_ + _", 1, Operation::Add),
            ("_ - _", 1, Operation::Subtract),
            ("_ * _", 2, Operation::Multiply),
            ("_ mod _", 2, Operation::Remainder),
        ];
        for (template, level, operation) in operators {
            let sides = [Slot { family, asks: level }, Slot { family, asks: level + 1 }];
            // Where terms have the same sign, parentheses around it have to mean the term.
            let Categories { grammar, sugar, .. } = &*self.categories;
            let sign = grammar.find_symbol(template.trim_matches(['_', ' '])).map(Part::Token);
            let has_sign = |form: &Form| {
                form.visible == Visible::Everywhere && form.items.iter().any(|item| Some(item.part) == sign)
            };
            if !grammar.forms.iter().chain(sugar.iter().map(|(form, _)| form)).any(has_sign) {
                self.add(&format!("({template})"), family, ATOM, &sides, Meaning::Operation(operation.clone()));
            }
            self.add(template, family, level, &sides, Meaning::Operation(operation));
        }
        self.add("count(_, _)", family, ATOM, &[whole(name), whole(any)], Meaning::Count);
        self.add("_ < _", judgments, ATOM, &[whole(family); 2], Meaning::Relation(Relation::Less, true));
    }

    fn lists(&mut self, family: FamilyId, [any, name, judgments]: [FamilyId; 3]) {
        let Some(list) = self.categories.grammar.family(family).list else { return };
        let (joined, front) = (self.categories.grammar.form(list.extend).name.clone(), Slot { family, asks: 1 });
        self.add(&joined, family, 1, &[front, tight(family)], Meaning::Splice);
        // The dots would be one token with a sign that touches them.
        let space = if joined[1..].starts_with([',', ';', ' ']) { "" } else { " " };
        let dotted = format!("{} ...{space}{}", joined.trim_end_matches(" _"), &joined[1..]);
        self.add(&dotted, family, 1, &[front, whole(list.entries)], Meaning::Ellipsis);
        if list.collection.is_none() {
            self.add("_[_]", family, ATOM, &[tight(family), whole(family)], Meaning::Hole);
            self.add("upto(_, _)", family, ATOM, &[whole(name), whole(family)], Meaning::Operation(Operation::UpTo));
            self.add("subterms(_, _)", family, ATOM, &[whole(family), whole(any)], Meaning::Subterms);
        }
        self.relation("_ in _", "_ not in _", judgments, [list.entries, family], Relation::Member);
        self.relation("_ in dom(_)", "_ not in dom(_)", judgments, [name, family], Relation::Declared);
        self.relation("fv(_) within dom(_)", "fv(_) not within dom(_)", judgments, [any, family], Relation::Scoped);
    }

    /// In such a list, `G[x := v, y := v']` is a hole.
    fn has_entries_like_replacements(&self, family: FamilyId) -> bool {
        let grammar = &self.categories.grammar;
        let is_sign =
            |item: &Item| matches!(item.part, Part::Token(sign) if matches!(&*grammar.symbol(sign).ascii, ":=" | "/"));
        let entries = grammar.family(family).list.map(|list| list.entries);
        grammar.forms.iter().any(|form| Some(form.family) == entries && form.items.iter().any(is_sign))
    }

    /// A name can be replaced in each family that can hold it as a term. One that is never a term can be renamed.
    fn substitutions(&mut self, terms: &[FamilyId]) {
        let grammar = &self.categories.grammar;
        let reaches = reach(grammar);
        // A name in a pattern is no use of it, unless the patterns are terms of their own scope.
        let is_only_pattern = |family: FamilyId| {
            let is_pattern = |group: &Group| group.declares.keys().any(|&form| grammar.form(form).family == family);
            grammar.groups().any(|group| is_pattern(group) && !reaches[family.index()][group.family.index()])
        };
        let is_variable = |(_, form): &(u32, &Form)| {
            form.is_injection()
                && form.visible == Visible::Everywhere
                && grammar.family(form.family).groups
                && !is_only_pattern(form.family)
                && grammar.family(form.slots[0].family).class == Class::Names
        };
        let variables = (0..).zip(&grammar.forms).filter(is_variable);
        let variables: Vec<_> = variables.map(|(id, form)| (FormId(id), form.slots[0].family, form.family)).collect();
        let mut replacements: Vec<_> =
            variables.iter().map(|&(variable, name, term)| (Operation::Substitute(variable), name, term)).collect();
        for &name in terms.iter().filter(|&&family| grammar.family(family).class == Class::Names) {
            if variables.iter().all(|&(_, own, _)| own != name) {
                replacements.push((Operation::Rename, name, name));
            }
        }
        let [one, several] =
            ["replacement", "substitution"].map(|name| self.categories.add_family(name, Class::Forms, false));
        for (template, has_dots) in [("_, _", false), ("_, ..., _", true)] {
            for front in [one, several] {
                self.add(template, several, ATOM, &[whole(front), whole(one)], Meaning::Replacements { has_dots });
            }
        }
        for &family in terms {
            let holds =
                |&(_, name, term): &(_, FamilyId, FamilyId)| family != name && reaches[family.index()][term.index()];
            if replacements.iter().any(holds) && !self.has_entries_like_replacements(family) {
                self.add("_[_]", family, ATOM, &[tight(family), whole(several)], Meaning::Simultaneous);
            }
        }
        for (operation, name, replacement) in replacements {
            let variable = if let Operation::Substitute(form) = operation { Some(form) } else { None };
            let meaning = |name_at| Meaning::Replacement { variable, name_at };
            self.add("_ := _", one, ATOM, &[whole(name), whole(replacement)], meaning(0));
            self.add("_/_", one, ATOM, &[whole(replacement), whole(name)], meaning(1));
            for &family in terms.iter().filter(|&&own| own != name && reaches[own.index()][replacement.index()]) {
                let slots = [tight(family), whole(name), whole(replacement)];
                self.add("_[_ := _]", family, ATOM, &slots, Meaning::Operation(operation.clone()));
                let slots = [tight(family), whole(replacement), whole(name)];
                self.add("_[_/_]", family, ATOM, &slots, Meaning::ReplacementFirst(operation.clone()));
            }
        }
    }
}
