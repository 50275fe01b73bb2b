//! The usual ways to write substitution, look-up, freshness and the like. A production without code is guessed to be
//! the idiom that its tokens and its sorts fit. One with code is an idiom only if that code is just the idiom.

use super::lists::alike;
use super::roles::{Roles, SortKind};
use crate::import::code::{Code, Expr, Op, are_slots};
use crate::import::ott::{CategoryId, CategoryKind, Element, Language, Production};

const IN: [&str; 7] = ["in", "isin", "elem", "mem", "member", "∈", "IN"];
const NOT_IN: [&str; 7] = ["notin", "nin", "∉", "#", "fresh", "notelem", "not_in"];
const FREE: [&str; 10] = ["fv", "ftv", "fvs", "ftvs", "FV", "FTV", "FVs", "free", "fn", "freevars"];
const DOMAIN: [&str; 3] = ["dom", "Dom", "domain"];
const UNEQUAL: [&str; 8] = ["!=", "<>", "/=", "=/=", "≠", "neq", "~=", "noteq"];

/// The numbers are positions among the slots.
#[derive(Clone, Debug, PartialEq)]
pub enum Idiom {
    /// Parentheses, or a row of formulas.
    All,
    Not,
    Or,
    Implies,
    /// Of a variable and a formula. True if it is "there is", and false if it is "for all".
    Quantifier(bool),
    /// False if it is negated, here and below.
    Equal(bool),
    /// The slot of the list, and which of its entries the other slots make.
    LookUp(usize, usize, bool),
    Declared(bool),
    Free(bool),
    New,
    /// No name is declared twice.
    Distinct,
    /// The smaller and the larger.
    Less(usize, usize, bool),
    /// `n1 + n2 = n3`, with the notation of its left side.
    Sum(&'static str),
    /// `n1 < n2 = b`: as `Less`.
    Comparison(usize, usize, bool),
    AlwaysTrue,
}

impl Idiom {
    /// The idiom that this code of a formula is. Any other code is translated where a rule has it.
    pub fn of_code(language: &Language, roles: &Roles, production: &Production, body: &Expr) -> Option<Idiom> {
        let slots: Vec<&Element> = production.slots().collect();
        let is_formula = |sort: &CategoryId| language.categories[*sort].kind == CategoryKind::Formula;
        let connects =
            !slots.is_empty() && slots.iter().flat_map(|slot| slot.categories()).all(|sort| is_formula(&sort));
        let has_all = |operands: &[Expr]| are_slots(operands, slots.len());
        let family = |slot: usize| slots[slot].category().map(|sort| roles.family[sort]);
        let equal = |expr: &Expr| matches!(expr.op(), Some((Op::Equal, sides)) if has_all(sides) && family(0).is_some() && family(0) == family(1));
        match (body.op(), body.call()) {
            (Some((Op::True, [])), _) if !connects => Some(Idiom::AlwaysTrue),
            _ if connects && has_all(std::slice::from_ref(body)) => Some(Idiom::All),
            (Some((Op::And, sides)), _) if connects && has_all(sides) => Some(Idiom::All),
            (Some((Op::Or, sides)), _) if connects && has_all(sides) => Some(Idiom::Or),
            (Some((Op::Implies, sides)), _) if connects && has_all(sides) => Some(Idiom::Implies),
            (Some((op @ (Op::Exists | Op::Forall), sides)), _)
                if has_all(sides) && slots[1].categories().iter().all(is_formula) =>
            {
                Some(Idiom::Quantifier(op == Op::Exists))
            }
            (Some((Op::Not, inner)), _) if connects && has_all(inner) => Some(Idiom::Not),
            _ if connects => None,
            _ if equal(body) => Some(Idiom::Equal(true)),
            (Some((Op::Not, [inner])), _) if equal(inner) => Some(Idiom::Equal(false)),
            (_, Some(("Library.uniq", list))) if has_all(list) && family(0).is_some() => Some(Idiom::Distinct),
            (_, Some(("Library.distinct", list))) if has_all(list) && family(0).is_none() => Some(Idiom::Distinct),
            _ => None,
        }
    }

    pub fn description(&self) -> &'static str {
        match self {
            Idiom::All => "conjunction",
            Idiom::Not => "negation",
            Idiom::Or => "disjunction",
            Idiom::Implies => "implication",
            Idiom::Quantifier(true) => "there is a value",
            Idiom::Quantifier(false) => "for all values",
            Idiom::Equal(true) => "equality",
            Idiom::Equal(false) => "disequality",
            Idiom::LookUp(.., true) => "look-up of the last entry for a name",
            Idiom::LookUp(.., false) => "a look-up that fails",
            Idiom::Declared(true) => "a name that the list declares",
            Idiom::Declared(false) => "a name that the list does not declare",
            Idiom::Free(true) => "a free name",
            Idiom::Free(false) => "a name that is not free",
            Idiom::New => "a new name",
            Idiom::Distinct => "no name declared twice",
            Idiom::Less(..) | Idiom::Sum(_) | Idiom::Comparison(..) => "arithmetic",
            Idiom::AlwaysTrue => "always true",
        }
    }
}

/// A production without code, perhaps with the production of one child written in place of its slot.
pub struct Shape<'a> {
    pub language: &'a Language,
    pub roles: &'a Roles,
    pub code: &'a Code,
    pub production: &'a Production,
    pub elements: Vec<Element>,
}

/// Without the marks by which Ott and Coq make an operator of a word.
fn bare(word: &str) -> &str {
    let inside = word.trim_matches(['`', '\\']);
    if inside.starts_with(char::is_alphabetic) { inside } else { word }
}

fn is_bracket(sign: &str) -> bool {
    sign.starts_with(['[', '{', '<', '⟦'])
}

fn is_sign(sign: &str) -> bool {
    ["/", ":=", "|->", "~>", "<-", "->", "=>", "\\", "↦", "=", "≔", "<-|", "←", "mapsto"].contains(&bare(sign))
}

impl Shape<'_> {
    fn words(&self) -> Vec<&str> {
        let words = self.elements.iter().filter_map(Element::terminal).map(bare);
        words.map(|word| word.trim_end_matches('(')).filter(|word| !["", ")"].contains(word)).collect()
    }

    fn slots(&self) -> Vec<&Element> {
        self.elements.iter().filter(|element| element.terminal().is_none()).collect()
    }

    /// `None` if one of them is a list with dots.
    fn sorts(&self) -> Option<Vec<CategoryId>> {
        self.slots().into_iter().map(Element::category).collect()
    }

    fn is_name(&self, sort: CategoryId) -> bool {
        self.roles.kinds[sort] == SortKind::Names && self.language.categories[sort].kind != CategoryKind::Formula
    }

    /// `entries` gives those of a list.
    pub fn formula<'e>(&self, entries: impl Fn(CategoryId) -> Vec<&'e [Element]>) -> Option<Idiom> {
        let is_formula = |sort: CategoryId| self.language.categories[sort].kind == CategoryKind::Formula;
        let inside: Vec<CategoryId> = self.elements.iter().flat_map(Element::categories).collect();
        if let (&[variable, formula], [word, "." | ","]) = (&inside[..], &self.words()[..])
            && self.elements.iter().map(|own| own.category().is_some()).eq([false, true, false, true])
            && (is_formula(variable), is_formula(formula)) == (false, true)
        {
            let is_some = ["exists", "∃"].contains(word);
            return (is_some || ["forall", "∀"].contains(word)).then_some(Idiom::Quantifier(is_some));
        }
        if inside.iter().any(|&sort| is_formula(sort)) {
            return self.connective().filter(|_| inside.iter().all(|&sort| is_formula(sort)));
        }
        let is_one_list =
            matches!(self.slots()[..], [only] if only.category().is_none_or(|sort| self.roles.is_list(sort)));
        if is_one_list && matches!(self.words()[..], ["uniq" | "distinct" | "DISTINCT" | "Distinct" | "NoDup"]) {
            return Some(Idiom::Distinct);
        }
        let sorts = self.sorts()?;
        self.equation(&sorts)
            .or_else(|| self.arithmetic(&sorts))
            .or_else(|| self.look_up(&sorts, entries))
            .or_else(|| self.occurrence(&sorts))
    }

    fn connective(&self) -> Option<Idiom> {
        let is_row = |sign: &str| [r"\\", r"\\\\", "//", ",", ";", r"/\", "&&", "&", "and", "∧"].contains(&sign);
        match (&self.slots()[..], &self.words()[..]) {
            ([Element::List(list)], []) if list.entry.len() == 1 && list.separator.as_deref().is_none_or(is_row) => {
                Some(Idiom::All)
            }
            ([Element::List(_)], _) => None,
            ([_], ["not" | "Not" | "~" | "¬" | "neg" | "!"]) => Some(Idiom::Not),
            ([_], [] | [r"\\" | r"\\\\"]) => Some(Idiom::All),
            ([_, _], [r"\/" | "||" | "or" | "∨"]) => Some(Idiom::Or),
            ([_, _], ["implies" | "=>" | "==>" | "⇒"]) => Some(Idiom::Implies),
            ([_, _], words) => words.iter().all(|sign| is_row(sign)).then_some(Idiom::All),
            _ => None,
        }
    }

    fn equation(&self, sorts: &[CategoryId]) -> Option<Idiom> {
        let ([_, Element::Terminal(sign), _], &[left, right]) = (&self.elements[..], sorts) else { return None };
        let idiom = match bare(sign) {
            "=" => Idiom::Equal(true),
            sign if UNEQUAL.contains(&sign) => Idiom::Equal(false),
            _ => return None,
        };
        (self.roles.family[left] == self.roles.family[right]).then_some(idiom)
    }

    fn arithmetic(&self, sorts: &[CategoryId]) -> Option<Idiom> {
        let numbers = sorts.iter().take_while(|&&sort| self.roles.kinds[sort] == SortKind::Integers).count();
        let signs: Vec<_> = self.elements.iter().map(Element::terminal).collect();
        let (sign, has_result) = match signs[..] {
            [None, Some(sign), None] => (sign, false),
            [None, Some(sign), None, Some("="), None] => (sign, true),
            _ => return None,
        };
        let order = match sign {
            "<" => Some((0, 1, true)),
            ">" => Some((1, 0, true)),
            "<=" => Some((1, 0, false)),
            ">=" => Some((0, 1, false)),
            _ => None,
        };
        // Below zero, a difference of naturals is 0 to a proof assistant and is undefined here.
        let operators =
            if self.roles.is_signed(self.code) { &["_ + _", "_ * _", "_ - _"][..] } else { &["_ + _", "_ * _"] };
        Some(match (order, has_result, numbers) {
            (Some((small, large, holds)), false, 2) => Idiom::Less(small, large, holds),
            (Some((small, large, holds)), true, 2) => Idiom::Comparison(small, large, holds),
            (None, true, 3) => Idiom::Sum(operators.iter().find(|own| own.trim_matches(['_', ' ']) == sign)?),
            _ => return None,
        })
    }

    /// `x : T in G`, or `G ( x ) = T`.
    fn look_up<'e>(&self, sorts: &[CategoryId], entries: impl Fn(CategoryId) -> Vec<&'e [Element]>) -> Option<Idiom> {
        let family = |sort: CategoryId| self.roles.family[sort];
        let signs: Vec<_> = self.elements.iter().map(Element::terminal).collect();
        if let [None, Some("("), None, Some(")"), Some("="), None] = signs[..] {
            let (entries, wanted) = (entries(sorts[0]), [family(sorts[1]), family(sorts[2])]);
            let mut fitting = (0..entries.len())
                .filter(|&at| entries[at].iter().flat_map(Element::categories).map(family).eq(wanted));
            return fitting.next().filter(|_| fitting.next().is_none()).map(|entry| Idiom::LookUp(0, entry, true));
        }
        let (entry, holds) = self.member()?;
        let entry = entries(*sorts.last()?).iter().position(|own| alike(own, entry, &family))?;
        Some(Idiom::LookUp(sorts.len() - 1, entry, holds))
    }

    /// What stands before the `in` of `... in G`, without parentheses around it; and false for `notin`.
    fn member(&self) -> Option<(&[Element], bool)> {
        let [before @ .., Element::Terminal(word), Element::Slot(_)] = &self.elements[..] else { return None };
        let (entry, holds) = match (before, bare(word)) {
            ([entry @ .., not], "in") if not.terminal() == Some("not") => (entry, false),
            (_, word) if IN.contains(&word) || NOT_IN[..3].contains(&word) => (before, IN.contains(&word)),
            _ => return None,
        };
        match entry {
            [open, inside @ .., close] if (open.terminal(), close.terminal()) == (Some("("), Some(")")) => {
                Some((inside, holds))
            }
            _ => Some((entry, holds)),
        }
    }

    /// `x notin dom G`, `x in fv e`, `x fresh`.
    fn occurrence(&self, sorts: &[CategoryId]) -> Option<Idiom> {
        let words = self.words();
        let (holds, rest) = match &words[..] {
            ["fresh"] if sorts.len() == 1 => return self.is_name(sorts[0]).then_some(Idiom::New),
            ["not", "in", rest @ ..] | ["fresh", "for" | "in", rest @ ..] => (false, rest),
            [word, rest @ ..] if IN.contains(word) || NOT_IN.contains(word) => (IN.contains(word), rest),
            _ => return None,
        };
        let (&[name, within], Some(Element::Slot(_))) = (sorts, self.elements.first()) else { return None };
        let is_list = self.roles.is_list(within);
        let is_domain = match rest {
            [word] if DOMAIN.contains(word) => true,
            [word] if FREE.contains(word) => false,
            [] if is_list && !["#", "fresh"].contains(&words[0]) => true,
            [] if !holds => false,
            _ => return None,
        };
        let can_hold = self.is_name(name) && !self.is_name(within) && self.roles.reach(self.language, within)[name];
        if is_domain {
            (can_hold && is_list).then_some(Idiom::Declared(holds))
        } else {
            can_hold.then_some(Idiom::Free(holds))
        }
    }

    /// The slot of a list of replacements in brackets, before or after a term.
    pub fn substitution_of_all(&self) -> Option<usize> {
        let (slot, term, open, list) = match &self.elements[..] {
            [Element::Slot(term), Element::Terminal(open), Element::List(list), Element::Terminal(_)] => {
                (1, term, open, list)
            }
            [Element::Terminal(open), Element::List(list), Element::Terminal(_), Element::Slot(term)] => {
                (0, term, open, list)
            }
            _ => return None,
        };
        let is_pair =
            matches!(&list.entry[..], [Element::Slot(_), Element::Terminal(sign), Element::Slot(_)] if is_sign(sign));
        let is_own = self.roles.family[term.category] == self.roles.family[self.production.category];
        (is_bracket(open) && is_pair && is_own && !self.roles.is_list(term.category)).then_some(slot)
    }

    /// The slots of the term, the name and the replacement.
    pub fn substitution(&self) -> Option<[usize; 3]> {
        let (sorts, family) = (self.sorts()?, |sort: CategoryId| self.roles.family[sort]);
        let signs: Vec<_> = self.elements.iter().map(Element::terminal).collect();
        let target = match signs[..] {
            [None, Some(open), None, Some(sign), None, Some(_)] if is_bracket(open) && is_sign(sign) => 0,
            [Some(open), None, Some(sign), None, Some(_), None] if is_bracket(open) && is_sign(sign) => 2,
            _ => return None,
        };
        // The same brackets update a store or a record, so on a list it takes more than those.
        let says_so = signs.contains(&Some("/")) || self.production.short_name.to_lowercase().contains("sub");
        if !says_so && self.roles.is_list(self.production.category) {
            return None;
        }
        let others: Vec<usize> = (0..3).filter(|&slot| slot != target).collect();
        let fits = |&[name, value]: &[usize; 2]| {
            self.roles.is_variable_in(self.language, sorts[name], sorts[value])
                && self.roles.reach(self.language, sorts[target])[family(sorts[value])]
        };
        // With `e/x` the name is last, and with any other sign it is first, unless only the other way fits.
        let mut ways = [[others[0], others[1]], [others[1], others[0]]];
        ways.rotate_left(usize::from(signs.contains(&Some("/"))));
        let [name, value] = ways.into_iter().find(fits)?;
        (family(sorts[target]) == family(self.production.category)).then_some([target, name, value])
    }
}
