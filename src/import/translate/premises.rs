//! Translates the formulas of a rule, and puts the rule together.

use super::evaluate::only_case;
use super::idioms::less;
use super::terms::Translator;
use crate::import::analysis::{Idiom, Role};
use crate::import::code::Expr;
use crate::import::draft::{FormId, Kind, Rule, Term};
use crate::import::messages::Gap;
use crate::import::ott::{Element, Equation, Filling, ParsedRule, Premise, ProductionId, Tree};

fn negated_unless(holds: bool, term: Term) -> Term {
    if holds { term } else { term.negated() }
}

fn built_in<const N: usize>(template: &'static str, holds: bool, slots: [Term; N]) -> Term {
    negated_unless(holds, Term::BuiltIn(template, slots.into()))
}

impl<'a> Translator<'_, 'a> {
    pub fn rule(mut self, parsed: &ParsedRule) -> Rule {
        let (owner, untranslated) =
            (self.builder.forms[&parsed.judgment], Term::Form(self.builder.draft.untranslated, Vec::new()));
        let mut slots = vec![Term::dots(); self.builder.draft.forms[owner].slots().count()];
        self.conclusion(parsed, &mut slots, false);
        let (mut premises, mut gaps) = (std::mem::take(&mut self.hoisted[0]), Vec::new());
        let start = premises.len();
        premises.extend(self.positions(parsed).unwrap_or_else(|cause| {
            gaps.push((parsed.conclusion.place, cause));
            vec![untranslated.clone()]
        }));
        let (positions, known_gaps) = (start..premises.len(), gaps.len());
        for premise in &parsed.premises {
            premises.extend(self.premise(premise).unwrap_or_else(|cause| {
                gaps.push((premise.place, cause));
                vec![untranslated.clone()]
            }));
        }
        // The premise that is not translated may bind the index, and hold of an empty list.
        if gaps.len() > known_gaps {
            premises.drain(positions);
        }
        self.conclusion(parsed, &mut slots, true);
        premises.append(&mut self.hoisted[1]);
        let leaves_scope = self.builder.leaves_scope(&mut premises, &slots);
        if leaves_scope {
            // Such a part could make the rule fail before it is found to be blocked.
            premises.clear();
            for (slot, sort) in self.builder.draft.forms[owner].sorts().into_iter().enumerate() {
                if self.builder.leaves_scope(&mut [], &slots[..=slot]) {
                    slots[slot] = self.fresh(sort).unwrap_or_else(|_| Term::dots());
                }
            }
        }
        if let Some(cause) = self.left_out.take().or(leaves_scope.then_some(Gap::PickedBinder)) {
            gaps.push((parsed.conclusion.place, cause));
            premises.insert(0, untranslated);
        }
        premises.dedup_by(|a, b| a == b && a.form() == Some(self.builder.draft.untranslated));
        // Without its binders the other premises could fail for the wrong reason, so these come first.
        premises.splice(0..0, self.builder.binder_premises(self.lost));
        Rule { gaps, ..Rule::new(owner, premises, Term::Form(owner, slots)) }
    }

    /// Fills the inputs or the outputs. It cannot fail, since any part of it can be a metavariable.
    fn conclusion(&mut self, parsed: &ParsedRule, slots: &mut [Term], is_output: bool) {
        let (owner, production) =
            (self.builder.forms[&parsed.judgment], &self.builder.analysis.language.productions[parsed.judgment]);
        let sorts: Vec<_> =
            self.builder.draft.forms[owner].slots().map(|(sort, name)| (sort, name.to_owned())).collect();
        (self.is_lenient, self.is_output) = (true, is_output);
        for (slot, element) in production
            .slots()
            .enumerate()
            .filter(|&(slot, _)| self.is_output_of(owner, slot) == is_output)
            .collect::<Vec<_>>()
        {
            let term = match &parsed.conclusion.tree {
                Ok(Tree::Node(_, children)) => self.slot(element, &children[slot]),
                _ => self.fresh(sorts[slot].0),
            };
            slots[slot] = term.unwrap_or_else(|cause| {
                self.left_out = Some(cause);
                Term::Variable(sorts[slot].1.clone())
            });
        }
        self.left_out = parsed.conclusion.tree.clone().err().or(self.left_out.take());
        (self.is_lenient, self.is_output) = (false, false);
    }

    fn is_output_of(&self, form: FormId, slot: usize) -> bool {
        matches!(&self.builder.draft.forms[form].kind, Kind::Judgment(outputs) if outputs[slot])
    }

    fn premise(&mut self, premise: &Premise) -> Result<Vec<Term>, Gap> {
        let named = self.named.len();
        let own = premise.tree.as_ref().map_err(Gap::clone).and_then(|tree| self.formula(tree, true));
        let [before, after] = std::mem::take(&mut self.hoisted);
        self.is_output = false;
        own.map(|own| [before, own, after].concat()).inspect_err(|_| self.named.truncate(named))
    }

    /// Premises that all hold just if the formula does, or if `holds` is false, just if it does not.
    pub fn formula(&mut self, tree: &Tree, holds: bool) -> Result<Vec<Term>, Gap> {
        let analysis = self.builder.analysis;
        let &Tree::Node(id, ref children) = tree else { return Err(Gap::FormulaVariable) };
        let production = &analysis.language.productions[id];
        if !analysis.language.judgments.iter().any(|judgment| judgment.production == id) {
            let body = analysis.code.bodies[id].as_ref();
            let coded = body.and_then(|body| Idiom::of_code(&analysis.language, &analysis.roles, production, body));
            if let Some(idiom) = coded.filter(|idiom| self.builder.supports(id, idiom, &production.elements)) {
                return self.idiom(id, idiom, (&production.elements, &children.iter().collect::<Vec<_>>()), holds);
            }
            let connects = children.iter().any(|child| child.subtrees().any(|inner| self.is_formula(inner)));
            for (shape, children) in
                analysis.shapes(id, children).into_iter().take(if connects { 1 } else { usize::MAX })
            {
                let idiom = shape.formula(|list| self.builder.entries_to_look_up(list));
                if let Some(idiom) = idiom.filter(|idiom| self.builder.supports(id, idiom, &shape.elements)) {
                    return self.idiom(id, idiom, (&shape.elements, &children), holds);
                }
            }
            if connects {
                return Err(Gap::Connective);
            } else if let Some(premises) = self.coded_formula(tree, holds)? {
                return Ok(premises);
            }
        }
        let (form, mut slots) = (self.builder.judgment(id), Vec::new());
        for (slot, (element, child)) in production.slots().zip(children).enumerate() {
            self.is_output = holds && self.is_output_of(form, slot);
            slots.push(self.slot(element, child)?);
        }
        self.is_output = false;
        Ok(vec![negated_unless(holds, Term::Form(form, slots))])
    }

    /// The code of a production, with that of each child in its place if the child's sort is opaque, as a set of names
    /// is. It adds the slots that are left.
    fn expanded<'t>(&self, tree: &'t Tree, slots: &mut Vec<(&'a Element, &'t Tree)>) -> Option<Expr> {
        let analysis = self.builder.analysis;
        let (id, children) = analysis.node(tree)?;
        let (body, mut parts) = (analysis.code.bodies[id].as_ref()?, Vec::new());
        for (element, child) in analysis.language.productions[id].slots().zip(children) {
            let is_opaque = element.category().is_some_and(|sort| analysis.roles.opaque.contains(&sort));
            parts.push(is_opaque.then(|| self.expanded(child, slots)).flatten().unwrap_or_else(|| {
                slots.push((element, child));
                Expr::Slot(slots.len() - 1)
            }));
        }
        // Code that has a slot twice could double in size at each level.
        Some(
            if body.parts().filter_map(Expr::slot).count() > parts.len() && parts.iter().any(|own| own.slot().is_none())
            {
                Expr::unknown()
            } else {
                body.with_slots(&|slot| parts[slot].clone())
            },
        )
    }

    /// The premises that the code of a formula is, if it has only one case.
    fn coded_formula(&mut self, tree: &Tree, holds: bool) -> Result<Option<Vec<Term>>, Gap> {
        let mut slots = Vec::new();
        let (Some(body), &Tree::Node(id, _)) = (self.expanded(tree, &mut slots), tree) else { return Ok(None) };
        if self.builder.named_definition(id).is_some() {
            return Ok(None);
        }
        let terms = slots.iter().map(|(element, child)| self.slot(element, child)).collect::<Result<Vec<_>, _>>()?;
        let sorts = self.builder.slot_sorts(slots.iter().map(|own| own.0));
        let mut assumed = |holds: bool| {
            only_case(self.builder, |evaluator| {
                terms.iter().zip(&sorts).for_each(|(term, &sort)| _ = evaluator.known(term.clone(), sort));
                evaluator.assume(&body, &Vec::new(), holds).map(|()| Vec::new())
            })
        };
        let case = assumed(holds).or_else(|| {
            let mut case =
                assumed(!holds).filter(|case| !holds && case.premises.len() == 1 && case.unknowns.is_empty())?;
            case.premises[0] = case.premises[0].negated();
            Some(case)
        });
        let Some(mut case) = case else { return Ok(None) };
        self.name_unknowns(tree, &mut case)?;
        let is_guess = body.parts().any(|part| matches!(part.call(), Some(("Library.finds", _))));
        self.builder.note_idiom(
            id,
            if is_guess {
                "look-up of the last entry for a name, to go by the name of its function"
            } else {
                "a side condition"
            },
        );
        Ok(Some(case.premises))
    }

    fn is_formula(&self, tree: &Tree) -> bool {
        matches!(tree, &Tree::Node(id, _) if self.builder.analysis.roles.roles[id] == Role::Formula)
    }

    fn idiom(
        &mut self,
        id: ProductionId,
        idiom: Idiom,
        (elements, children): (&[Element], &[&Tree]),
        holds: bool,
    ) -> Result<Vec<Term>, Gap> {
        // Ott itself gives a meaning to a lone judgment, and to dots between premises.
        if elements.len() > 1 && (self.builder.analysis.code.bodies[id].is_none() || idiom != Idiom::All) {
            self.builder.note_idiom(id, idiom.description());
        }
        match idiom {
            Idiom::Not => return self.formula(children[0], !holds),
            Idiom::All | Idiom::Or => {
                let children: Vec<_> = children.iter().map(|&child| (child, holds)).collect();
                return self.connected(&children, (idiom == Idiom::All) == holds);
            }
            Idiom::Implies => return self.connected(&[(children[0], !holds), (children[1], holds)], !holds),
            Idiom::Quantifier(is_some) => {
                return Ok(vec![negated_unless(holds == is_some, self.for_some(children[0], children[1], is_some)?)]);
            }
            _ => {}
        }
        if let Some(premise) = self.valued(children).filter(|_| idiom == Idiom::Equal(holds)) {
            let (id, arguments, result) = premise;
            return self.term(result).and_then(|result| Ok(vec![self.relation(id, arguments, result)?]));
        }
        let mut slots = self.slots(elements, children.iter().copied())?;
        let pair = |slots: &[Term]| [slots[0].clone(), slots[1].clone()];
        Ok(vec![match idiom {
            Idiom::Equal(is_so) => built_in("_ = _", holds == is_so, pair(&slots)),
            Idiom::Declared(is_so) => built_in("_ in dom(_)", holds == is_so, pair(&slots)),
            Idiom::Free(is_so) => {
                let sorts: Vec<_> = elements.iter().filter_map(Element::category).collect();
                self.lost.extend(self.builder.analysis.lost_inside(sorts[1], sorts[0]));
                built_in("_ in fv(_)", holds == is_so, pair(&slots))
            }
            Idiom::LookUp(list, entry, is_so) => {
                let sort = elements.iter().filter_map(Element::category).nth(list);
                let form = self
                    .builder
                    .entries
                    .iter()
                    .filter(|own| Some(own.0) == sort)
                    .nth(entry)
                    .ok_or(Gap::ForeignEntry)?
                    .2;
                let list = slots.remove(list);
                built_in("_ in _", holds == is_so, [Term::Form(form, slots), list])
            }
            Idiom::New if holds => Term::BuiltIn("_ new", slots),
            Idiom::Less(small, large, is_so) => less(&slots, small, large, holds == is_so),
            Idiom::Sum(template) => {
                built_in("_ = _", holds, [Term::BuiltIn(template, pair(&slots).into()), slots[2].clone()])
            }
            Idiom::Comparison(..) => {
                let call = Term::Form(self.builder.helper(id, &idiom), pair(&slots).into());
                built_in("_ = _", holds, [call, slots[2].clone()])
            }
            Idiom::Distinct | Idiom::AlwaysTrue => {
                negated_unless(holds, Term::Form(self.builder.helper(id, &idiom), slots))
            }
            Idiom::New | Idiom::All | Idiom::Or | Idiom::Not | Idiom::Implies | Idiom::Quantifier(_) => {
                return Err(Gap::NotFresh);
            }
        }])
    }

    /// In an equation of which one side is a meta production that has a relation: that, and the other side.
    fn valued<'t>(&self, sides: &[&'t Tree]) -> Option<(ProductionId, &'t [Tree], &'t Tree)> {
        let (analysis, &[left, right]) = (self.builder.analysis, sides) else { return None };
        [(left, right), (right, left)].into_iter().find_map(|(call, result)| {
            let (id, arguments) = analysis.node(call).filter(|&(id, _)| analysis.roles.roles[id] == Role::Meta)?;
            let is_relation = match self.builder.forms.get(&id) {
                Some(&form) => matches!(self.builder.draft.forms[form].kind, Kind::Judgment(_)),
                None => {
                    analysis.code.bodies[id].is_none()
                        && !self.is_substitution(id, arguments)
                        && analysis.shapes(id, arguments)[0].0.substitution_of_all().is_none()
                }
            };
            is_relation.then_some((id, arguments, result))
        })
    }

    /// A clause can have no judgment among its conditions, so one that needs any has no translation.
    pub fn clause(mut self, owner: FormId, clause: &Equation) -> Option<Rule> {
        let conclusion = Term::equation(self.term(&clause.call).ok()?, self.term(&clause.result).ok()?);
        (self.hoisted[0].is_empty() && self.lost.is_empty()).then(|| Rule::new(owner, Vec::new(), conclusion))
    }

    pub fn filling(mut self, plug: ProductionId, filling: &Filling) -> Option<Rule> {
        let mut related = |own: &Equation| {
            let (result, (_, arguments)) = (self.term(&own.result).ok()?, self.builder.analysis.node(&own.call)?);
            self.relation(plug, arguments, result).ok()
        };
        let (conclusion, mut premises): (Term, Vec<Term>) =
            (related(&filling.outer)?, filling.inner.iter().map(related).collect::<Option<_>>()?);
        let (Term::Form(form, mut slots), true) = (conclusion, self.hoisted[0].is_empty() && self.lost.is_empty())
        else {
            return None;
        };
        // A hole captures, so its context has as a free name what the result binds.
        let bound = |term: &Term| -> Vec<String> {
            let binders = |own: &Term| {
                let Term::Form(form, slots) = own else { return Vec::new() };
                self.builder.draft.forms[*form].binds.iter().map(|bind| slots[bind.0].clone()).collect()
            };
            term.subterms()
                .flat_map(binders)
                .flat_map(|own| own.variables().map(str::to_owned).collect::<Vec<_>>())
                .collect()
        };
        let (in_context, mut captured) = (bound(&slots[0]), bound(&slots[2]));
        captured.retain(|name| !in_context.contains(name));
        captured.dedup();
        if !captured.is_empty() {
            let sort = self.builder.draft.forms[form].slots().next()?.0;
            let context = self.fresh(sort).ok()?;
            premises.push(Term::equation(context.clone(), std::mem::replace(&mut slots[0], context)));
            for (name, slot) in captured.iter().flat_map(|name| slots[..2].iter().map(move |slot| (name, slot))) {
                premises.push(Term::BuiltIn("_ may occur in _", vec![Term::Variable(name.clone()), slot.clone()]));
            }
        }
        Some(Rule::new(form, premises, Term::Form(form, slots)))
    }
}
