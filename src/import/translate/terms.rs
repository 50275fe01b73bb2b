//! Translates the terms of one rule. A meta production without a meaning becomes a premise that gives its value.

use super::builder::Builder;
use super::evaluate::{Case, only_case};
use crate::import::analysis::{LostBinder, Role, Segment, SortKind, alike, entry_of};
use crate::import::draft::variables::{End, Names};
use crate::import::draft::{Kind, Part, SortId, Term};
use crate::import::messages::Gap;
use crate::import::ott::{Bound, CategoryId, Element, Item, ProductionId, Suffix, Tree, Variable};

pub struct Translator<'b, 'a> {
    pub builder: &'b mut Builder<'a>,
    pub names: Names,
    /// The premises that give values to terms: those for inputs, and those for outputs.
    pub hoisted: [Vec<Term>; 2],
    pub is_output: bool,
    /// The ellipses that are being written, from the outside in, and the hoisted premises that change with the last.
    running: Vec<(Bound, End)>,
    row: [Vec<Term>; 2],
    /// The terms that premises give values to, each with its ellipsis.
    pub named: Vec<(Tree, Vec<(Bound, End)>)>,
    made: usize,
    /// Positions among the lost binders.
    pub lost: Vec<usize>,
    /// In a conclusion, a part that has no translation becomes a metavariable, and this says why.
    pub is_lenient: bool,
    pub left_out: Option<Gap>,
}

impl<'b, 'a> Translator<'b, 'a> {
    pub fn new<'t>(builder: &'b mut Builder<'a>, trees: impl Iterator<Item = &'t Tree>) -> Self {
        let names = Names::new(&builder.analysis.language, &builder.draft.spelling, trees);
        let (hoisted, row, named, lost) = Default::default();
        Translator {
            builder,
            names,
            hoisted,
            is_output: false,
            running: Vec::new(),
            row,
            named,
            made: 0,
            lost,
            is_lenient: false,
            left_out: None,
        }
    }

    pub fn variable(&mut self, variable: &Variable) -> Result<Term, Gap> {
        self.names.name(&self.builder.draft.spelling, variable, &self.running).map(Term::Variable)
    }

    fn made(&mut self, sort: SortId, suffix: Vec<Suffix>) -> Result<Term, Gap> {
        self.variable(&Variable { category: sort, root: self.builder.var(sort), suffix })
    }

    /// A metavariable that the rule has nowhere else.
    pub fn fresh(&mut self, sort: SortId) -> Result<Term, Gap> {
        self.made += 1;
        self.made(sort, vec![Suffix::Made(self.made), Suffix::Made(0)])
    }

    /// A term for each slot or list among the elements.
    pub fn slots<'t>(
        &mut self,
        elements: &[Element],
        children: impl IntoIterator<Item = &'t Tree>,
    ) -> Result<Vec<Term>, Gap> {
        let slots = elements.iter().filter(|element| element.terminal().is_none());
        slots.zip(children).map(|(element, child)| self.slot(element, child)).collect()
    }

    pub fn slot(&mut self, element: &Element, child: &Tree) -> Result<Term, Gap> {
        let (sort, term) = match (element, child) {
            // A table would take its dots for inner ones, which differ from entry to entry.
            (Element::List(_), _) if !self.running.is_empty() && !runs(child) && child.bounds().next().is_some() => {
                let sort = self.builder.slot_sorts([element].into_iter())[0];
                let (sort, running) = (self.builder.draft.family(sort), std::mem::take(&mut self.running));
                let list = self.hoist(child, sort, |this, name| Ok(Term::equation(name, this.slot(element, child)?)));
                self.running = running;
                (sort, list)
            }
            (Element::List(list), Tree::List(items)) => {
                let sort = self.builder.list(list);
                let sort = self.builder.draft.family(sort);
                (sort, self.entries(sort, &list.entry, items).map(|parts| Term::List(sort, parts)))
            }
            _ => (self.builder.draft.family(element.category().ok_or(Gap::ForeignEntry)?), self.term(child)),
        };
        match term {
            Err(cause) if self.is_lenient && self.running.is_empty() => {
                self.left_out.get_or_insert(cause);
                self.fresh(sort)
            }
            term => term,
        }
    }

    pub fn term(&mut self, tree: &Tree) -> Result<Term, Gap> {
        let analysis = self.builder.analysis;
        let (id, children) = match tree {
            Tree::Variable(variable) => return self.variable(variable),
            Tree::Literal(sort, text)
                if analysis.roles.kinds[*sort] == SortKind::Integers && text.parse::<u128>().is_ok() =>
            {
                return Ok(Term::Number(text.clone()));
            }
            Tree::Literal(..) | Tree::List(_) => {
                return Err(Gap::ParticularName);
            }
            Tree::Node(id, children) => (analysis.roles.original(*id), children),
        };
        let production = &analysis.language.productions[id];
        // Ott's own output has bound names as they are written, unless it is locally nameless.
        let needs_binder =
            |own: &LostBinder| own.is_declared && own.names.iter().any(|&sort| analysis.language.is_nameless(sort));
        self.lost.extend(analysis.lost.iter().position(|binder| binder.production == id && needs_binder(binder)));
        let is_guess = production.is_meta && analysis.code.bodies[id].is_none();
        match &analysis.roles.roles[id] {
            Role::Group(true) => {
                is_guess.then(|| self.builder.note_idiom(id, "parentheses"));
                return Ok(Term::Group(Box::new(self.term(&children[0])?)));
            }
            Role::Group(false) => return self.term(&children[0]),
            Role::ListPart(segments) => {
                if production.is_meta {
                    self.builder.note_idiom(id, "a list, with its parts in this order");
                }
                return self.list(id, segments, children);
            }
            Role::Formula => return Err(Gap::FormulaInTerm),
            Role::Form | Role::Copy(_) | Role::Meta => {}
        }
        let is_term = |&&form: &&usize| !matches!(self.builder.draft.forms[form].kind, Kind::Judgment(_));
        if let Some(&form) = self.builder.forms.get(&id).filter(is_term) {
            return Ok(Term::Form(form, self.slots(&production.elements, children)?));
        }
        if let Some(term) = self.substitution_of_all(id, children)? {
            return Ok(term);
        }
        if let Some(term) = self.substitution(tree, id, children).or_else(|| self.coded(tree, id, children).transpose())
        {
            return term;
        }
        self.hoist(tree, analysis.roles.family[production.category], |this, result| this.relation(id, children, result))
    }

    /// Whether a meta production without code is guessed to be a substitution.
    pub fn is_substitution(&self, id: ProductionId, children: &[Tree]) -> bool {
        let analysis = self.builder.analysis;
        analysis.language.functions.iter().all(|(function, _)| *function != id)
            && analysis.shapes(id, children).iter().any(|(shape, _)| shape.substitution().is_some())
    }

    fn substitution(&mut self, tree: &Tree, id: ProductionId, children: &[Tree]) -> Option<Result<Term, Gap>> {
        let analysis = self.builder.analysis;
        let mut shapes = analysis.shapes(id, children).into_iter().filter(|_| self.is_substitution(id, children));
        let (slots, shape, children) =
            shapes.find_map(|(shape, children)| Some((shape.substitution()?, shape, children)))?;
        let sorts: Vec<CategoryId> = shape.elements.iter().filter_map(Element::category).collect();
        self.lost.extend(analysis.lost_inside(sorts[slots[0]], sorts[slots[1]]));
        self.builder.note_idiom(id, "substitution");
        let has_slash = shape.elements.iter().any(|element| element.terminal() == Some("/"));
        let [term, name, value] = slots.map(|slot| self.term(children[slot]));
        Some(term.and_then(|term| {
            let terms = [term, name?, value?];
            let Some(form) = self.builder.guarded_substitution(slots.map(|slot| sorts[slot])) else {
                return Ok(Term::Substitution(Box::new(terms), has_slash));
            };
            let premise = |_: &mut Self, result| Ok(Term::Form(form, terms.into_iter().chain([result]).collect()));
            self.hoist(tree, self.builder.draft.family(sorts[slots[0]]), premise)
        }))
    }

    /// As `e [ x1 |-> e1 , .. , xn |-> en ]` without code.
    fn substitution_of_all(&mut self, id: ProductionId, children: &[Tree]) -> Result<Option<Term>, Gap> {
        let analysis = self.builder.analysis;
        let shapes = analysis.shapes(id, children);
        let Some(list) = shapes.first().and_then(|(shape, _)| shape.substitution_of_all()) else { return Ok(None) };
        let production = &analysis.language.productions[id];
        let (slots, sorts) = (self.slots(&production.elements, children)?, self.builder.slot_sorts(production.slots()));
        let case = only_case(self.builder, |evaluator| {
            let [list, term] = [list, 1 - list].map(|slot| evaluator.known(slots[slot].clone(), sorts[slot]));
            let value = evaluator.substitution_of_all(None, &list, &term)?;
            Ok(vec![evaluator.term(&value, production.category)?])
        });
        case.iter().for_each(|_| self.builder.note_idiom(id, "substitution"));
        Ok(case.and_then(|mut case| case.terms.pop()))
    }

    /// What the code of a meta production gives: a term, or else a call of the function that it is.
    fn coded(&mut self, tree: &Tree, id: ProductionId, children: &[Tree]) -> Result<Option<Term>, Gap> {
        let analysis = self.builder.analysis;
        let (production, Some(body)) = (&analysis.language.productions[id], &analysis.code.bodies[id]) else {
            return Ok(None);
        };
        let slots = self.slots(&production.elements, children)?;
        let sorts = self.builder.slot_sorts(production.slots());
        let is_call = self.builder.named_definition(id).is_some();
        let case = (!is_call).then(|| {
            only_case(self.builder, |evaluator| {
                slots.iter().zip(sorts).for_each(|(term, sort)| _ = evaluator.known(term.clone(), sort));
                let value = evaluator.value(body, &Vec::new())?;
                Ok(vec![evaluator.term(&value, production.category)?])
            })
        });
        let Some(mut case) = case.flatten() else {
            let form = self.builder.coded_function(id);
            form.iter().for_each(|_| self.builder.note_idiom(id, "a function"));
            return Ok(form.map(|form| Term::Form(form, slots)));
        };
        if self.name_unknowns(tree, &mut case)? {
            self.add_hoisted(runs(tree), case.premises);
        }
        let mut term = case.terms.remove(0);
        if let Term::Substitution(_, has_slash) = &mut term {
            *has_slash = production.elements.iter().any(|element| element.terminal() == Some("/"));
        }
        self.builder.note_idiom(id, if matches!(term, Term::Substitution(..)) { "substitution" } else { "a term" });
        Ok(Some(term))
    }

    /// The number of a tree among those that have metavariables made for them, and whether it is new here.
    fn number(&mut self, tree: &Tree) -> (usize, bool) {
        let key = (tree.clone(), if runs(tree) { self.running.clone() } else { Vec::new() });
        let bound = |key: &(Tree, Vec<(Bound, End)>)| key.1.iter().map(|(bound, _)| bound.clone()).collect::<Vec<_>>();
        let number =
            self.named.iter().position(|own| own.0 == key.0 && bound(own) == bound(&key)).unwrap_or(self.named.len());
        let is_new = !self.named.contains(&key);
        self.named.extend(is_new.then_some(key));
        (number, is_new)
    }

    /// Makes metavariables of the unknowns that the code of a tree has left. It is false if that has been done before.
    pub fn name_unknowns(&mut self, tree: &Tree, case: &mut Case) -> Result<bool, Gap> {
        let ((number, is_new), mut names) = (self.number(tree), Vec::new());
        for (position, &(_, sort)) in case.unknowns.iter().enumerate() {
            names.extend(
                self.made_for(tree, sort, [number, position + 1].map(Suffix::Made).into())?
                    .variable()
                    .map(str::to_owned),
            );
        }
        case.rename(&names);
        self.lost.append(&mut case.lost);
        Ok(is_new)
    }

    fn add_hoisted(&mut self, runs: bool, premises: impl IntoIterator<Item = Term>) {
        let all = if runs { &mut self.row } else { &mut self.hoisted };
        all[usize::from(self.is_output)].extend(premises);
    }

    /// The relation of a meta production, between its arguments and this result.
    pub fn relation(&mut self, id: ProductionId, children: &[Tree], result: Term) -> Result<Term, Gap> {
        let mut slots = self.slots(&self.builder.analysis.language.productions[id].elements, children)?;
        slots.push(result);
        Ok(Term::Form(self.builder.relation(id), slots))
    }

    /// A metavariable for the value of a tree, with the premise that gives it.
    fn hoist(
        &mut self,
        tree: &Tree,
        sort: SortId,
        premise: impl FnOnce(&mut Self, Term) -> Result<Term, Gap>,
    ) -> Result<Term, Gap> {
        let (number, is_new) = self.number(tree);
        let result = self.made_for(tree, sort, vec![Suffix::Made(number)])?;
        if is_new {
            let premise = premise(self, result.clone())?;
            self.add_hoisted(runs(tree), [premise]);
        }
        Ok(result)
    }

    /// It changes with the entries of the lists around it, if the tree does.
    fn made_for(&mut self, tree: &Tree, sort: SortId, mut suffix: Vec<Suffix>) -> Result<Term, Gap> {
        suffix.extend(self.running.iter().filter(|_| runs(tree)).map(|(bound, _)| bound.running()));
        self.made(sort, suffix)
    }

    /// The premises that `write` gives, after those that give values to their terms.
    pub fn apart(&mut self, write: impl FnOnce(&mut Self) -> Result<Vec<Term>, Gap>) -> Result<Vec<Term>, Gap> {
        let outer = (std::mem::take(&mut self.hoisted), std::mem::take(&mut self.row), std::mem::take(&mut self.named));
        let premises = write(self);
        let values = [std::mem::take(&mut self.hoisted), std::mem::take(&mut self.row)].concat().concat();
        (self.hoisted, self.row, self.named) = outer;
        Ok([values, premises?].concat())
    }

    /// What `write` gives for the first entry of an ellipsis and for the last.
    pub fn both_ends<T>(&mut self, bound: &Bound, write: impl Fn(&mut Self) -> Result<T, Gap>) -> Result<[T; 2], Gap> {
        self.names.tangle.clone().map_or(Ok(()), Err)?;
        let outer = std::mem::take(&mut self.row);
        let [(first, above), (last, below)] = [End::First, End::Last].map(|end| {
            self.running.push((bound.clone(), end));
            let written = (write(self), std::mem::take(&mut self.row));
            self.running.pop();
            written
        });
        self.row = outer;
        let ends = [first?, last?];
        for (side, (above, below)) in above.into_iter().zip(below).enumerate() {
            let all = if self.running.is_empty() { &mut self.hoisted } else { &mut self.row };
            all[side].extend(in_step(above, below)?);
        }
        Ok(ends)
    }

    fn list(&mut self, id: ProductionId, segments: &[Segment], children: &[Tree]) -> Result<Term, Gap> {
        let production = &self.builder.analysis.language.productions[id];
        let (sort, mut parts) = (production.category, Vec::new());
        let slot = |at: usize| production.elements[..at].iter().filter(|element| element.terminal().is_none()).count();
        for segment in segments {
            let entry = entry_of(production, segment).unwrap_or_default();
            match *segment {
                Segment::Entry(ref range) => {
                    parts.push(Part::Entry(self.entry(sort, entry, &children[slot(range.start)..slot(range.end)])?))
                }
                Segment::List(at) => Part::splice(&mut parts, self.term(&children[slot(at)])?),
                Segment::Entries(at) => parts.extend(self.entries(sort, entry, items_of(&children[slot(at)]))?),
                Segment::Lists(at) => {
                    for item in items_of(&children[slot(at)]) {
                        self.append(&mut parts, &production.elements[at], item)?;
                    }
                }
            }
        }
        Ok(Term::List(sort, parts))
    }

    /// An item of dots between lists. Many of them are an ellipsis if each is one entry, and else they are joined.
    fn append(&mut self, parts: &mut Vec<Part>, lists: &Element, item: &Item) -> Result<(), Gap> {
        let Some(bound) = &item.bound else { return self.term(&item.entry[0]).map(|list| Part::splice(parts, list)) };
        let ends = self.both_ends(bound, |this| this.term(&item.entry[0]))?;
        let only_entry = |list: &Term| match list.ungrouped() {
            Term::List(_, parts) => {
                if let [Part::Entry(entry)] = &parts[..] {
                    Some(entry.clone())
                } else {
                    None
                }
            }
            _ => None,
        };
        if let [Some(first), Some(last)] = ends.each_ref().map(only_entry) {
            parts.push(Part::Dots(first, last));
            return Ok(());
        }
        let sort = self.builder.slot_sorts([lists].into_iter())[0];
        let (join, _) = self.builder.join(sort).ok_or(Gap::JoinedLists)?;
        let entry = self.builder.entries.iter().find(|own| own.0 == sort).ok_or(Gap::JoinedLists)?.2;
        let [first, last] = ends.map(|end| Term::Form(entry, vec![end]));
        parts.push(Part::Splice(Term::Form(join, vec![Term::List(sort, vec![Part::Dots(first, last)])])));
        Ok(())
    }

    fn entries(&mut self, list: SortId, entry: &[Element], items: &[Item]) -> Result<Vec<Part>, Gap> {
        let part = |item: &Item| match &item.bound {
            None => self.entry(list, entry, &item.entry).map(Part::Entry),
            Some(bound) => self
                .both_ends(bound, |this| this.entry(list, entry, &item.entry))
                .map(|[first, last]| Part::Dots(first, last)),
        };
        items.iter().map(part).collect()
    }

    fn entry(&mut self, list: SortId, entry: &[Element], children: &[Tree]) -> Result<Term, Gap> {
        let analysis = self.builder.analysis;
        for (elements, children) in analysis.unfoldings(entry, children) {
            let mut own = self.builder.entries.iter().filter(|known| known.0 == list);
            if let Some(&(.., form)) = own.find(|known| alike(&known.1, &elements, &|sort| analysis.roles.family[sort]))
            {
                return Ok(Term::Form(form, self.slots(&elements, children)?));
            }
        }
        Err(Gap::ForeignEntry)
    }
}

fn items_of(tree: &Tree) -> &[Item] {
    if let Tree::List(items) = tree { items } else { &[] }
}

/// Whether it changes from entry to entry of a list around it. Dots inside it have an index of their own.
fn runs(tree: &Tree) -> bool {
    let inner: Vec<Suffix> = tree.bounds().map(Bound::running).collect();
    tree.variables().flat_map(|own| &own.suffix).any(|part| matches!(part, Suffix::Running(_)) && !inner.contains(part))
}

/// Each premise or run of premises for the first entry, dots, and the same for the last. One that is the same for both
/// would be asked even of an empty list.
pub fn in_step(first: Vec<Term>, last: Vec<Term>) -> Result<Vec<Term>, Gap> {
    let is_joined = |before: &Term, after: &Term| [before, after].contains(&&Term::dots());
    let run = |(first, last): (&[Term], &[Term])| (first != last).then(|| [first, &[Term::dots()], last].concat());
    let runs: Option<Vec<_>> = first.chunk_by(is_joined).zip(last.chunk_by(is_joined)).map(run).collect();
    runs.map(|runs| runs.concat()).ok_or(Gap::NoIndex)
}
