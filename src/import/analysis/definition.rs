//! All that is known of an Ott definition before a table is drafted from it.

use super::binders::{LostBinder, is_declared_bound, lost_binders};
use super::conventions::{self, Precedence};
use super::idioms::Shape;
use super::patterns::Patterns;
use super::roles::{Role, Roles};
use crate::import::code::{Code, Paster, are_slots};
use crate::import::messages::Gap;
use crate::import::ott::{CategoryId, Document, Element, Language, Parsed, Production, ProductionId, Tree};
use crate::import::sources::{Remark, Sources};

pub struct Analysis {
    pub language: Language,
    pub code: Code,
    pub roles: Roles,
    pub precedences: Vec<Option<Precedence>>,
    pub patterns: Patterns,
    pub lost: Vec<LostBinder>,
    pub parsed: Parsed,
    /// The `funs` that have a clause which Ott's pasting changes.
    pub mispasted: Vec<(ProductionId, Gap)>,
}

impl Analysis {
    /// Without `has_patterns`, each binder over a pattern or a list is lost.
    pub fn new(sources: &Sources, has_patterns: bool) -> Result<Analysis, Vec<Remark>> {
        let mut language =
            Document::read(sources).and_then(|document| Language::new(&document)).map_err(|error| vec![error])?;
        let mut code = Code::new(&language);
        let mut roles = Roles::new(&language, &code).map_err(|error| vec![error])?;
        let patterns = if has_patterns { Patterns::new(&language, &roles) } else { Patterns::default() };
        let lost = lost_binders(&language, &roles, &patterns);
        roles.find_integers(&language, &code, |name| {
            is_declared_bound(&language, name)
                || patterns.names.contains(&name)
                || lost.iter().any(|binder| binder.names.contains(&name))
                || language.substitutions.iter().any(|own| own.names == name)
        });
        let mut precedences = conventions::precedences(&language, &roles);
        let preferences = conventions::preferences(&language, &code, &roles, &precedences);
        let plugs: Vec<_> = (0..language.productions.len())
            .filter(|&id| roles.roles[id] == Role::Meta && may_plug(&language, &code, id))
            .collect();
        let mut parsed = Parsed::new(sources, &language, &preferences, &plugs)?;
        parsed.declare_embedded(&mut language);
        code.read_productions(&language);
        roles.roles.resize(language.productions.len(), Role::Formula);
        precedences.resize(language.productions.len(), None);
        let mispasted = block_mispasted(&Paster { language: &language, code: &code }, &mut parsed);
        Ok(Analysis { language, code, roles, precedences, patterns, lost, parsed, mispasted })
    }

    /// The production that a tree has at its top, and its children, inside any parentheses.
    pub fn node<'t>(&self, mut tree: &'t Tree) -> Option<(ProductionId, &'t [Tree])> {
        loop {
            let Tree::Node(id, children) = tree else { return None };
            match self.roles.roles[*id] {
                Role::Group(_) => tree = &children[0],
                _ => return Some((self.roles.original(*id), children)),
            }
        }
    }

    /// The elements with their children as they are, and then with each child's production in place of its slot.
    pub fn unfoldings<'t>(&self, elements: &[Element], children: &'t [Tree]) -> Vec<(Vec<Element>, Vec<&'t Tree>)> {
        let mut all = vec![(elements.to_vec(), children.iter().collect::<Vec<_>>())];
        let slots = (0..elements.len()).filter(|&at| elements[at].terminal().is_none());
        for (slot, at) in slots.enumerate() {
            let Some((inner, parts)) = self.node(&children[slot]) else { continue };
            let (mut elements, mut children) = all[0].clone();
            elements.splice(at..=at, self.language.productions[inner].elements.iter().cloned());
            children.splice(slot..=slot, parts);
            all.push((elements, children));
        }
        all
    }

    /// As [`Analysis::unfoldings`] for a production without code, and its children without code: all that an idiom
    /// may be guessed from.
    pub fn shapes<'t>(&self, id: ProductionId, children: &'t [Tree]) -> Vec<(Shape<'_>, Vec<&'t Tree>)> {
        let mut all = self.unfoldings(&self.language.productions[id].elements, children);
        let has_code = |child: &Tree| {
            self.node(child)
                .is_some_and(|(inner, _)| self.roles.roles[inner] == Role::Meta && self.code.bodies[inner].is_some())
        };
        all.truncate(match self.code.bodies[id] {
            Some(_) => 0,
            None if children.iter().any(has_code) => 1,
            None => all.len(),
        });
        all.into_iter().map(|(elements, children)| (self.shape(id, elements), children)).collect()
    }

    fn shape(&self, id: ProductionId, elements: Vec<Element>) -> Shape<'_> {
        let Analysis { language, roles, code, .. } = self;
        Shape { language, roles, code, production: &language.productions[id], elements }
    }

    pub fn has_name_slot(&self, from: CategoryId, name: CategoryId, terms: CategoryId) -> bool {
        self.name_slot(from, name, terms).is_some()
    }

    /// A production by which a term of one sort can hold a name that is neither bound nor a variable of the other sort.
    pub fn name_slot(&self, from: CategoryId, name: CategoryId, terms: CategoryId) -> Option<ProductionId> {
        let (language, roles) = (&self.language, &self.roles);
        let reached = roles.reach(language, from);
        let has_one = |(id, own): (ProductionId, &Production)| {
            let copies = || (0..roles.roles.len()).filter(|&other| roles.original(other) == id);
            let captures = (0..own.elements.len()).any(|slot| self.has_hole(id, slot));
            // In a pattern, the slots are counted without a list that it extends.
            let shift = usize::from(roles.is_list(own.category) && own.slots().count() > 1);
            let is_declared = |slot: usize| {
                self.patterns.declared_by(id).is_some_and(|all| all.iter().any(|own| own + shift == slot))
            };
            let is_bound = |slot: usize| {
                let is_list = self.patterns.binds_in(id).any(|own| own.0 == slot);
                is_list
                    || is_declared(slot)
                    || (!captures && copies().any(|copy| language.productions[copy].binds(slot)))
            };
            let is_variable = own.elements.len() == 1 && roles.family[own.category] == roles.family[terms];
            matches!(roles.roles[id], Role::Form | Role::ListPart(_))
                && reached[roles.family[own.category]]
                && !(is_variable && own.elements[0].category().is_some())
                && own
                    .slots()
                    .enumerate()
                    .any(|(slot, element)| element.categories().contains(&name) && !is_bound(slot))
        };
        language.productions.iter().enumerate().position(has_one)
    }

    /// Whether this slot of a context has its hole. Nothing is renamed there, since the hole captures.
    pub fn has_hole(&self, id: ProductionId, slot: usize) -> bool {
        let production = &self.language.productions[id];
        production.slots().nth(slot).and_then(Element::category) == Some(production.category)
            && self.parsed.plugs.iter().flat_map(|plug| &plug.1).any(|filling| filling.context == id)
    }

    /// The lost binders that a question about these names in a term of this sort depends on.
    pub fn lost_inside(&self, sort: CategoryId, names: CategoryId) -> Vec<usize> {
        let reached = self.roles.reach(&self.language, sort);
        let matters = |&position: &usize| {
            let binder = &self.lost[position];
            let home = self.roles.family[self.language.productions[binder.production].category];
            binder.blocks_substitution && binder.names.contains(&names) && reached[home]
        };
        (0..self.lost.len()).filter(matters).collect()
    }

    /// The constructors that look like parentheses or a substitution, as they can in a file that is meant for LaTeX.
    pub fn seeming_meta_productions(&self) -> impl Iterator<Item = ProductionId> {
        let seems_so = |&id: &ProductionId| {
            let own = &self.language.productions[id];
            let is_parentheses = matches!(&own.elements[..], [open, Element::Slot(inside), close]
                if (open.terminal(), close.terminal(), inside.category) == (Some("("), Some(")"), own.category));
            is_parentheses || (own.binders.is_empty() && self.shape(id, own.elements.clone()).substitution().is_some())
        };
        self.roles.forms(&self.language).map(|(id, _)| id).filter(seems_so)
    }
}

/// Takes its tree from each line that means something else as Ott pastes it, and gives the `funs` that have such a clause.
fn block_mispasted(paster: &Paster<'_>, parsed: &mut Parsed) -> Vec<(ProductionId, Gap)> {
    for rule in &mut parsed.rules {
        let premises = rule.premises.iter_mut().map(|line| (line, true));
        for (line, is_premise) in premises.chain([(&mut rule.conclusion, false)]) {
            if let Some(gap) = line.tree.as_ref().ok().and_then(|tree| paster.check(tree, is_premise).err()) {
                line.tree = Err(gap);
            }
        }
    }
    let functions = parsed.functions.iter().filter_map(|(id, clauses)| {
        let mut sides = clauses.iter().flat_map(|clause| [&clause.call, &clause.result]);
        Some((*id, sides.find_map(|side| paster.check(side, false).err())?))
    });
    functions.collect()
}

/// Whether it fills a context: by `contextrules`, whose function its code calls, or as `E [ e ]` without code.
fn may_plug(language: &Language, code: &Code, id: ProductionId) -> bool {
    let production = &language.productions[id];
    let &[Element::Slot(context), Element::Slot(filler)] = &production.slots().collect::<Vec<_>>()[..] else {
        return false;
    };
    let is_declared = language.contexts.iter().any(|own| {
        (own.sort, own.result) == (context.category, production.category)
            && language.above(filler.category).contains(&own.hole)
    });
    let has_brackets = matches!(&production.elements[..], [_, Element::Terminal(open), Element::Slot(_), _] if open.starts_with(['[', '{', '<']));
    match &code.bodies[id] {
        Some(body) => {
            let is_ott_s = |name: &str| name.starts_with("appctx_") && !code.definitions.contains_key(name);
            is_declared && body.call().is_some_and(|(name, arguments)| is_ott_s(name) && are_slots(arguments, 2))
        }
        None => is_declared || (has_brackets && context.category != production.category),
    }
}
