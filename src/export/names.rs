//! Identifiers that both assistants read, and that clash neither with their words nor with each other.

use std::cell::RefCell;

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use super::code::Constructor;
use crate::syntax::latex::command_of;

const LEAN_KEYWORDS: &str = "abbrev at attribute axiom bif break by by_elab calc catch class coinductive continue \
    dbg_trace decreasing_by def deriving do dsimproc elab elab_rules else end example exists export extends finally for \
    forall from fun generalizing have haveI hiding idbg if import in include include_str inductive inferInstanceAs infix \
    infixl infixr initialize instance let letI let_delayed let_expr let_fun let_tmp local macro macro_rules match \
    match_expr matches max_prec meta mod_cast mut mutual namespace nat_lit no_index nofun nomatch noncomputable nonrec \
    notation omit opaque open partial postfix prefix private protected public renaming repeat reprove return run_cmd \
    run_elab run_meta scoped seal section set_option show show_term simproc sorry structure suffices syntax \
    termination_by then theorem try unif_hint universe unless unsafe unseal until using variable where while with \
    Prop Sort Type";
const ROCQ_KEYWORDS: &str = "as cofix exists2 fix IF mod SProp Set Axiom CoFixpoint Definition Fixpoint Hypothesis \
    Parameter Theorem Variable ltac";
/// What the primitives and the preludes use, and the constructors that a pattern would take a variable for.
const IN_USE: &str = "Bool Nat Int List Unit id True False BEq DecidableEq Z bool nat list unit true false not negb decide \
    nil cons app length pair pair_ tt none some None Some rfl eq_refl inl inr left right conj exist Eq Lt Gt Z0 Zpos Zneg N0 \
    Npos xH xI xO Ref bvar fvar ref_fv ref_lc ref_open ref_close ref_eqb Outcome defined undefined next_clause \
    out_of_fuel or_else call guard_call is_defined returns plenty mem for_all filter count_distinct first_of above \
    first_unused first_unused_from same_bool as_truth as_number truth_of_number agree congruent arithmetic Mention \
    declares_index declares_other uses_index next_entry ref_declares ref_uses past_binder count_sort binders_fit \
    binders_fit_from";
/// Rocq takes these for constructors in a pattern, and the translation needs `S` beside fuel and indices.
const IN_ROCQ_PATTERNS: [&str; 3] = ["S", "O", "I"];
/// Lean reads these as modifiers of a constructor, or defines them for each type.
const OF_EACH_TYPE: &str = "private protected public meta partial unsafe noncomputable nonrec rec recOn casesOn brecOn \
    below noConfusion noConfusionType ctorIdx ctorElim ctorElimType toCtorIdx ofNat coinduct";
/// Rocq defines a principle with each of these endings for a type.
const PRINCIPLES: [&str; 4] = ["_ind", "_rec", "_rect", "_sind"];

fn is_among(words: &str, name: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

fn is_reserved(name: &str) -> bool {
    [LEAN_KEYWORDS, ROCQ_KEYWORDS, IN_USE].iter().any(|words| is_among(words, name))
}

/// The words of the text, joined by underscores. A Greek letter is its name.
pub fn identifier(text: &str) -> String {
    let mut name = String::new();
    for c in text.nfkd().filter(|&c| !unicode_normalization::char::is_combining_mark(c)) {
        match (c, command_of(c)) {
            ('a'..='z' | 'A'..='Z' | '0'..='9', _) => name.push(c),
            ('\'', _) if !name.is_empty() => name.push(c),
            (_, Some(command)) => name += command,
            _ if c.is_alphabetic() => name += &format!("u{:x}", u32::from(c)),
            _ if name.is_empty() || name.ends_with('_') => {}
            _ => name.push('_'),
        }
    }
    let name = name.trim_end_matches('_');
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name.to_owned() } else { format!("x{name}") }
}

/// `name`, or else `name_`, `name_2` and so on.
fn first_free(name: &str, is_free: impl Fn(&str) -> bool) -> String {
    let escaped = is_reserved(name).then(|| format!("{name}_"));
    let mut candidates =
        [name.to_owned()].into_iter().chain(escaped).chain((2..).map(|number| format!("{name}_{number}")));
    candidates.find(|candidate| is_free(candidate)).expect("there are endlessly many")
}

/// The names of one file.
#[derive(Default)]
pub struct Names {
    globals: RefCell<FxHashSet<String>>,
    /// Those that a later global must not be hidden by.
    locals: RefCell<FxHashSet<String>>,
}

impl Names {
    fn is_free(&self, name: &str) -> bool {
        !is_reserved(name) && !self.globals.borrow().contains(name)
    }

    pub fn global(&self, text: &str) -> String {
        let with_principles = |name: &str| PRINCIPLES.map(|ending| format!("{name}{ending}"));
        let name = first_free(&identifier(text), |name| {
            let is_free = self.is_free(name) && with_principles(name).iter().all(|own| self.is_free(own));
            is_free && !self.locals.borrow().contains(name) && !IN_ROCQ_PATTERNS.contains(&name)
        });
        self.globals.borrow_mut().extend(with_principles(&name).into_iter().chain([name.clone()]));
        name
    }

    /// For what comes after all definitions, and so can share its name with one of their variables.
    pub fn constant(&self, text: &str) -> String {
        let name = first_free(&identifier(text), |name| self.is_free(name) && !IN_ROCQ_PATTERNS.contains(&name));
        self.globals.borrow_mut().insert(name.clone());
        name
    }

    /// `flat` is the text for its name where constructors have no owner.
    pub fn constructor(&self, owner: &str, own: &str, flat: &str) -> Constructor {
        let qualified = |own: &str| format!("{owner}.{own}");
        let is_free = |own: &str| !is_among(OF_EACH_TYPE, own) && !self.globals.borrow().contains(&qualified(own));
        let own = first_free(&identifier(own), is_free);
        self.globals.borrow_mut().insert(qualified(&own));
        Constructor { owner: owner.to_owned(), own, flat: self.global(flat) }
    }

    /// For the variables of a rule or a statement, which no pattern binds.
    pub fn scope(&self) -> Scope<'_> {
        Scope { names: self, taken: RefCell::default() }
    }

    /// For the variables of a function.
    pub fn scope_with_patterns(&self) -> Scope<'_> {
        Scope { names: self, taken: RefCell::new(IN_ROCQ_PATTERNS.map(String::from).into_iter().collect()) }
    }
}

/// The local names of one declaration.
#[derive(Clone)]
pub struct Scope<'n> {
    names: &'n Names,
    taken: RefCell<FxHashSet<String>>,
}

impl Scope<'_> {
    pub fn fresh(&self, text: &str) -> String {
        let name =
            first_free(&identifier(text), |name| self.names.is_free(name) && !self.taken.borrow().contains(name));
        self.taken.borrow_mut().insert(name.clone());
        self.names.locals.borrow_mut().insert(name.clone());
        name
    }
}
