//! All that is known of an Ott definition before a table is drafted from it.

use super::binders::{LostBinder, is_declared_bound, lost_binders};
use super::conventions::{self, Precedence};
use super::idioms::Shape;
use super::ott::{CategoryKind, Document, Element, Language, Parsed, Production, ProductionId, Tree};
use super::roles::{Role, Roles};
use super::sources::{Remark, Sources};

pub struct Analysis {
    pub language: Language,
    pub roles: Roles,
    pub precedences: Vec<Option<Precedence>>,
    pub lost: Vec<LostBinder>,
    pub parsed: Parsed,
}

impl Analysis {
    pub fn new(sources: &Sources) -> Result<Analysis, Vec<Remark>> {
        let mut language =
            Document::read(sources).and_then(|document| Language::new(&document)).map_err(|error| vec![error])?;
        let mut roles = Roles::new(&language).map_err(|error| vec![error])?;
        // A file that is meant only for LaTeX has no need to flag its substitutions.
        for (id, production) in language.productions.iter().enumerate() {
            let shape = Shape { language: &language, roles: &roles, production, elements: production.elements.clone() };
            if roles.roles[id] == Role::Form && shape.substitution().is_some() {
                roles.roles[id] = Role::Meta;
            }
        }
        let lost = lost_binders(&language, &roles);
        roles.find_integers(&language, |name| {
            is_declared_bound(&language, name)
                || lost.iter().any(|binder| binder.names.contains(&name))
                || language.substitutions.iter().any(|&(_, replaced)| replaced == name)
        });
        let mut precedences = conventions::precedences(&language, &roles);
        let preferences = conventions::preferences(&language, &roles, &precedences);
        let plugs: Vec<_> =
            (0..language.productions.len()).filter(|&id| may_plug(&language, &language.productions[id])).collect();
        let mut parsed = Parsed::new(sources, &language, &preferences, &plugs)?;
        parsed.declare_embedded(&mut language);
        roles.roles.resize(language.productions.len(), Role::Formula);
        precedences.resize(language.productions.len(), None);
        parsed.plugs.iter().for_each(|&(plug, _)| roles.roles[plug] = Role::Meta);
        Ok(Analysis { language, roles, precedences, lost, parsed })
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

    pub fn shape(&self, id: ProductionId, elements: Vec<Element>) -> Shape<'_> {
        Shape { language: &self.language, roles: &self.roles, production: &self.language.productions[id], elements }
    }
}

/// As `E [ e ]`.
fn may_plug(language: &Language, production: &Production) -> bool {
    let [Element::Slot(context), open, Element::Slot(_), _] = &production.elements[..] else { return false };
    context.category != production.category
        && language.categories[production.category].kind == CategoryKind::Nonterminal
        && open.terminal().is_some_and(|sign| sign.starts_with(['[', '{', '<']))
}
