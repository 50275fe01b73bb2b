//! What Ott files do not say and tables do: the precedence of each form, and the outputs of each judgment.

use rustc_hash::FxHashSet;

use super::roles::{Role, Roles, is_group};
use crate::import::code::Code;
use crate::import::ott::{Element, Language, Preference, Priority, Production};

const BINDER: u16 = 10;
const STATEMENT: u16 = 15;
const APPLICATION: u16 = 60;
const PROJECTION: u16 = 70;
const SUBSTITUTION: u16 = 80;
/// Each round lets one more `<=` in a chain take effect.
const ROUNDS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grouping {
    Left,
    Right,
    /// A prefix, a postfix, or an infix that does not associate.
    Neither,
    /// A prefix whose operand has to bind tighter, as that of an application does.
    Applied,
}

#[derive(Clone, Copy, Debug)]
pub struct Precedence {
    pub level: u16,
    pub grouping: Grouping,
    /// Whether it starts and ends in its own sort.
    pub is_open: [bool; 2],
}

impl Precedence {
    pub const LOOSEST: Precedence = Precedence { level: 5, grouping: Grouping::Neither, is_open: [false; 2] };

    /// The least level that needs no parentheses as the first element, and as the last.
    pub fn asks(self) -> [Option<u16>; 2] {
        let is_infix = u16::from(self.is_open == [true; 2]);
        let tighter = match self.grouping {
            Grouping::Left | Grouping::Applied => [0, 1],
            Grouping::Right => [1, 0],
            Grouping::Neither => [is_infix; 2],
        };
        [0, 1].map(|side| self.is_open[side].then_some(self.level + tighter[side]))
    }
}

fn is_arrow(sign: &str) -> bool {
    let is_two_way = sign.starts_with('<') || sign.starts_with(':');
    ["->", "=>", "~>", "-o", "→", "⇒", "⟶", "⊸", "↦", "⇝", "⇓"].iter().any(|arrow| sign.contains(arrow)) && !is_two_way
}

/// For each production. One with tokens at both ends has none.
pub fn precedences(language: &Language, roles: &Roles) -> Vec<Option<Precedence>> {
    let mut all: Vec<_> = language.productions.iter().map(|production| usual(language, roles, production)).collect();
    let declared =
        || language.priorities.iter().map(|&(inner, how, outer)| (roles.original(inner), how, roles.original(outer)));
    let all_declared: FxHashSet<_> = declared().collect();
    for (inner, priority, outer) in (0..ROUNDS).flat_map(|_| declared()) {
        let (Some(low), Some(high)) = (all[inner], all[outer]) else { continue };
        let is_mutual = all_declared.contains(&(outer, priority, inner));
        let grouping = match priority {
            Priority::Anywhere if low.level >= high.level && !is_mutual => {
                all[outer] = Some(Precedence { level: low.level.saturating_add(1).min(1000), ..high });
                continue;
            }
            Priority::Last if is_mutual => Grouping::Left,
            Priority::First if is_mutual => Grouping::Right,
            Priority::AtAnEdge if is_mutual => Grouping::Neither,
            _ => continue,
        };
        if low.is_open == [true; 2] && high.is_open == [true; 2] {
            all[outer] = Some(Precedence { level: low.level.max(high.level), grouping, ..high });
        }
    }
    (0..all.len()).map(|id| all[roles.original(id)]).collect()
}

fn usual(language: &Language, roles: &Roles, production: &Production) -> Option<Precedence> {
    let (elements, family) = (&production.elements[..], roles.family[production.category]);
    let [first, .., last] = elements else { return None };
    let is_own = |element: &Element| element.category().is_some_and(|sort| roles.family[sort] == family);
    let is_open = [is_own(first), is_own(last)];
    let siblings = || language.categories[family].productions.iter().map(|&id| &language.productions[id].elements[..]);
    let signs: Vec<&str> = elements.iter().filter_map(Element::terminal).collect();
    let is_bracketed = signs.first().is_some_and(|sign| sign.starts_with(['[', '{']));
    let can_hold_own = || last.categories().iter().any(|&sort| roles.reach(language, sort)[family]);
    let (level, grouping) = match is_open {
        [true, true] => infix(&signs, !production.binders.is_empty()),
        _ if production.is_meta && is_bracketed && is_open != [false; 2] => (SUBSTITUTION, Grouping::Neither),
        [true, false] if signs == ["."] || signs == ["#"] => (PROJECTION, Grouping::Neither),
        [true, false] if last.terminal().is_some() || signs.is_empty() => (APPLICATION, Grouping::Neither),
        [true, false] => (STATEMENT + 5, Grouping::Neither),
        [false, true] if elements.len() == 2 || signs.len() == 1 && elements[0].terminal().is_some() => {
            let has_application = siblings().any(|own| matches!(own, [a, b] if is_own(a) && is_own(b)));
            (APPLICATION, if has_application { Grouping::Applied } else { Grouping::Neither })
        }
        [false, true] => {
            let has_sequence = siblings()
                .any(|own| matches!(own, [a, sign, b] if is_own(a) && sign.terminal() == Some(";") && is_own(b)));
            let is_binder = !production.binders.is_empty() || signs.iter().any(|&sign| sign == "." || sign == "in");
            (if has_sequence && !is_binder { STATEMENT } else { BINDER }, Grouping::Neither)
        }
        [false, false]
            if last.terminal().is_none() && signs.len() > 1 && (!production.binders.is_empty() || can_hold_own()) =>
        {
            (BINDER, Grouping::Neither)
        }
        [false, false] => return None,
    };
    Some(Precedence { level, grouping, is_open })
}

fn infix(signs: &[&str], binds: bool) -> (u16, Grouping) {
    match signs {
        [] => (APPLICATION, Grouping::Left),
        _ if binds || signs == [";"] || signs.iter().any(|sign| is_arrow(sign)) => (BINDER, Grouping::Right),
        [":=" | "::" | "implies"] => (25, Grouping::Right),
        [r"\/" | "|" | "||" | "or" | "∨"] => (30, Grouping::Left),
        [r"/\" | "&" | "&&" | "and" | "∧"] => (35, Grouping::Left),
        ["=" | "==" | "<" | "<=" | ">" | ">=" | "!=" | "<>"] => (40, Grouping::Neither),
        ["*" | "/" | "×" | "⊗" | "."] => (50, Grouping::Left),
        _ => (45, Grouping::Left),
    }
}

/// How the parser is to choose among the readings of a line.
pub fn preferences(
    language: &Language,
    code: &Code,
    roles: &Roles,
    precedences: &[Option<Precedence>],
) -> Vec<Preference> {
    let preference = |(id, production): (usize, &Production)| {
        let [asks_first, asks_last] = precedences[id].map_or([None; 2], Precedence::asks);
        let is_joint = match roles.roles[id] {
            Role::Group(_) | Role::ListPart(_) => true,
            Role::Formula => is_group(language, code, id, |sort| sort == production.category),
            _ => false,
        };
        Preference {
            level: precedences[id].map(|own| own.level),
            asks_first,
            asks_last,
            reaches_right: precedences[id].is_some_and(|own| own.level <= STATEMENT && !own.is_open[0]),
            is_silent: is_joint || matches!(production.elements[..], [Element::List(_)]),
        }
    };
    language.productions.iter().enumerate().map(preference).collect()
}

/// For each slot of a judgment, whether it follows an arrow, the `:` of a typing, or the `=` of a call. Outputs
/// steer the search and the tester, and do not change what is derivable.
pub fn outputs(roles: &Roles, elements: &[Element]) -> Vec<bool> {
    let family = |element: &Element| element.category().map(|sort| roles.family[sort]);
    let (mut outputs, mut is_after, mut has_input) = (Vec::new(), false, false);
    for (at, element) in elements.iter().enumerate() {
        match element.terminal() {
            Some("(" | ")" | "<" | ">" | "[" | "]" | "{" | "}" | "," | ";" | "|" | "_" | "⟨" | "⟩") => {}
            Some(sign) => {
                let ends_call = at > 0 && elements[0].terminal().is_some() && ["=", "is"].contains(&sign);
                let is_typing = [":", "::", ":_"].contains(&sign)
                    && !elements[at..].iter().any(|own| own.terminal().is_some_and(|own| own.contains("|-")));
                let gives = is_arrow(sign) || ["-|", "⊣", "gives", "yields", "|>", ">>"].contains(&sign);
                is_after = has_input && (gives || ends_call || is_typing);
            }
            None => {
                // In `v -> A v'`, what is written on the arrow is an input.
                let is_seen = |own: &Element| elements[..at].iter().any(|earlier| family(earlier) == family(own));
                let is_label = !is_seen(element)
                    && elements.get(at + 1).is_some_and(|next| next.terminal().is_none() && is_seen(next));
                outputs.push(is_after && !is_label);
                has_input = true;
            }
        }
    }
    outputs
}
