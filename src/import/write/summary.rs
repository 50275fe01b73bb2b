//! What an import tells its user: the counts, each choice that it made, and all that it left undefined.

use std::collections::BTreeSet;

use super::contents::Contents;
use super::missing::{Missing, Need, Needs};
use super::print::form_text;
use crate::import::analysis::Analysis;
use crate::import::draft::{Class, Draft, Kind, Rule, latex};
use crate::import::messages::Problem;
use crate::import::ott::{CategoryKind, Element};
use crate::import::sources::{Place, Remark, Sources, on_one_line};
use crate::suggest::counted;

const WIDTH: usize = 118;
/// The rules that are named for one cause.
const NAME_LIMIT: usize = 6;

pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in on_one_line(text).split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < width) {
            Some(line) => *line = format!("{line} {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

/// The paragraphs at the top of the table.
pub fn preface(sources: &Sources, analysis: &Analysis, draft: &Draft) -> Vec<String> {
    let lost = analysis
        .lost
        .iter()
        .map(|own| format!("WARNING, {}: {}.", sources.line(own.warning.place), own.warning.message()));
    choices(analysis, draft).into_iter().chain(lost).collect()
}

/// Where the table says more than the Ott text, or says it otherwise.
fn choices(analysis: &Analysis, draft: &Draft) -> Vec<String> {
    let (language, contents) = (&analysis.language, Contents::of(draft));
    let shown = || draft.forms.iter().zip(&contents.forms).filter(|(_, is_shown)| **is_shown).map(|(form, _)| form);
    let source = if language.priorities.is_empty() { "" } else { "`parsing`, and elsewhere " };
    let mut choices = vec![format!(
        "Precedence follows {source}the usual conventions: application goes left, arrows go right, and binders \
         reach right. The outputs of a judgment are what follows its arrow or colon."
    )];
    let mut add = |opening: &str, items: Vec<String>| {
        choices.extend((!items.is_empty()).then(|| format!("{opening} {}.", items.join(", "))));
    };
    let texts: String = shown()
        .map(|form| form_text(draft, form))
        .chain(draft.sorts.iter().flat_map(|sort| sort.vars.clone()))
        .collect();
    let changes = draft.spelling.changes().into_iter().filter(|(_, to)| texts.contains(*to));
    add("A table cannot have these words, so", changes.map(|(from, to)| format!("`{from}` is `{to}`")).collect());
    let marked = shown().filter(|form| form.mark.is_some()).map(|form| format!("`{}`", form_text(draft, form)));
    add("These forms have a keyword, without which they would be empty or ambiguous:", marked.collect());
    let root = |sort: &usize| format!("`{}`", language.categories[*sort].roots[0]);
    add(
        "These are subsorts of the one sort that has them as a production:",
        analysis.roles.absorbed.iter().map(root).collect(),
    );
    let has_no_form = |&sort: &usize| {
        matches!(draft.sorts[sort].class, Class::Names)
            && !language.categories[sort].productions.is_empty()
            && contents.sorts[sort]
    };
    add(
        "These have no constructors, so their terms are names:",
        (0..language.categories.len()).filter(has_no_form).map(|sort| root(&sort)).collect(),
    );
    let is_number = |&sort: &usize| {
        analysis.roles.is_number(sort)
            && language.categories[sort].kind == CategoryKind::Metavariable
            && contents.sorts[analysis.roles.family[sort]]
    };
    add(
        "These are taken for numbers:",
        (0..language.categories.len()).filter(is_number).map(|sort| root(&sort)).collect(),
    );
    let is_replaced =
        |sign: &&str| draft.spelling.terminal(sign).contains(|c: char| c.is_alphanumeric() || "().".contains(c));
    let lists = language.productions.iter().flat_map(|own| &own.elements).filter_map(|element| match element {
        Element::List(list) => list.separator.as_deref().filter(is_replaced),
        _ => None,
    });
    let separators: BTreeSet<String> = lists.map(|sign| format!("`{sign}`")).collect();
    add("Only signs can part the entries of a list, so `&` stands for", separators.into_iter().collect());
    choices.extend(draft.notes.iter().cloned());
    choices
}

/// The lines above a rule in the table.
pub fn comments(sources: &Sources, analysis: &Analysis, rule: &Rule) -> Vec<String> {
    let Some(parsed) = rule.source.map(|source| &analysis.parsed.rules[source]) else { return Vec::new() };
    let mut comments: Vec<String> = parsed.about.iter().map(|about| latex::plain_text(about)).collect();
    for line in parsed.lines().filter(|line| line.is_ambiguous) {
        comments.push(format!(
            "{} has several readings: {}",
            sources.line(line.place),
            on_one_line(sources.text(line.place))
        ));
    }
    for (place, cause) in &rule.gaps {
        comments.extend(wrapped(
            &format!("{} is not translated: {}.", sources.line(*place), cause.words("").concat()),
            100,
        ));
        let lines = if *place == parsed.place { parsed.lines().map(|line| line.place).collect() } else { vec![*place] };
        comments.extend(lines.into_iter().map(|line| format!("    {}", on_one_line(sources.text(line)))));
    }
    comments
}

/// What is missing, and what defining it would gain.
pub fn need(sources: &Sources, draft: &Draft, need: &Need) -> String {
    let (place, what) = match need.missing {
        Missing::Judgment(id) => {
            (draft.forms[id].place, format!("{} `{}`", draft.forms[id].name, form_text(draft, &draft.forms[id])))
        }
        Missing::Rule(id) => {
            let rule = &draft.rules[id];
            let causes: BTreeSet<String> = rule.gaps.iter().flat_map(|gap| gap.1.words("")).collect();
            let place = rule.gaps.first().map_or(draft.forms[rule.owner].place, |gap| gap.0);
            (place, format!("rule {}, since {}", rule.name, Vec::from_iter(causes).join(", and ")))
        }
    };
    let names =
        need.users.iter().take(NAME_LIMIT).map(String::as_str).chain((need.users.len() > NAME_LIMIT).then_some("..."));
    let users =
        if need.users.is_empty() { String::new() } else { format!(", in {}", Vec::from_iter(names).join(", ")) };
    let origin = if let Missing::Judgment(id) = need.missing { draft.forms[id].origin.as_ref() } else { None };
    let cause = draft.causes.iter().find(|own| Some(&own.0) == origin);
    let cause = cause.map_or_else(String::new, |own| format!(", since {}", own.1.words("").concat()));
    on_one_line(&format!("frees {} of {}: {} {what}{users}{cause}", need.frees, need.needed_by, sources.line(place)))
}

pub fn summary(sources: &Sources, analysis: &Analysis, draft: &Draft, needs: &Needs) -> String {
    let (undefined, contents) = (draft.undefined(), Contents::of(draft));
    let files: Vec<&str> = sources.0.iter().map(|source| source.name()).collect();
    let (read, blocked) = (counted(needs.rules, "rule"), needs.rules - needs.running);
    let mut text = format!("{}: {read} read, {} run, {blocked} blocked\n", files.join(", "), needs.running);
    if !needs.ranked.is_empty() {
        text += "\nMissing. Each line says how many rules it alone would free, of those that need it:\n";
        text.extend(needs.ranked.iter().map(|own| format!("  {}\n", need(sources, draft, own))));
        text += "`derive import --extension` writes a table with a place for each.\n";
    }
    let mut section = |title: &str, mut rows: Vec<(Place, String)>| {
        rows.sort_by_key(|row| row.0);
        text.extend((!rows.is_empty()).then(|| format!("\n{title}\n")));
        text.extend(rows.iter().map(|(place, row)| format!("  {}  {}\n", sources.line(*place), on_one_line(row))));
    };
    let production = |id: usize| &analysis.language.productions[id];
    let is_coded = |id: usize| analysis.code.bodies[id].is_some();
    let mut read: Vec<(usize, &str)> = draft.idioms.clone();
    for (id, form) in draft.forms.iter().enumerate().filter(|&(id, _)| contents.forms[id] && !undefined[id]) {
        let Some(production) = form.production().filter(|&own| read.iter().all(|known| known.0 != own)) else {
            continue;
        };
        match form.kind {
            _ if analysis.parsed.plugs.iter().any(|plug| plug.0 == production) => {
                read.push((production, "filling a context"))
            }
            Kind::Sugar(..) => read.push((production, "sugar")),
            Kind::Judgment(_) if is_coded(production) && draft.forms[id].is_optional => {
                read.push((production, "a judgment"))
            }
            _ => {}
        }
    }
    let rows = |has_code: bool| {
        let own = read.iter().filter(|own| is_coded(own.0) == has_code);
        own.map(|&(id, meaning)| (production(id).place, format!("`{}`: {meaning}", production(id).written()))).collect()
    };
    section("Read from their code:", rows(true));
    section("Guessed from their notation, since they have no code:", rows(false));
    text.push('\n');
    text.extend(choices(analysis, draft).iter().flat_map(|choice| wrapped(choice, WIDTH)).map(|line| line + "\n"));
    text
}

/// Those about binders come last, where they are seen.
pub fn warnings(analysis: &Analysis, draft: &Draft) -> Vec<Remark> {
    let mut warnings = Vec::new();
    for rule in &draft.rules {
        let Some(parsed) = rule.source.filter(|_| !rule.is_guard).map(|source| &analysis.parsed.rules[source]) else {
            continue;
        };
        for name in &rule.existentials {
            warnings.push(parsed.place.remark(Problem::Existential(name.clone())).in_rule(&rule.name));
        }
        if let Some(line) = parsed.lines().find(|line| line.is_ambiguous) {
            warnings.push(line.place.remark(Problem::AmbiguousRule(rule.name.clone())));
        }
    }
    let clauses = analysis.parsed.ambiguous_clauses.iter();
    warnings.extend(clauses.map(|place| place.remark(Problem::AmbiguousClause)));
    let constrained = analysis.language.productions.iter().filter(|own| own.constrains_names);
    warnings.extend(constrained.map(|own| own.place.remark(Problem::DistinctNames)));
    for production in analysis.seeming_meta_productions().map(|id| &analysis.language.productions[id]) {
        warnings.push(production.place.remark(Problem::SeemingMeta(production.written())));
    }
    warnings.extend(analysis.lost.iter().map(|binder| binder.warning.clone()));
    warnings
}
