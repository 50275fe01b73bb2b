//! Drafts the judgments of the table: the author's, and the definitions that their rules need.

use super::builder::{Builder, GivenUp};
use super::definitions::define_pending;
use super::terms::Translator;
use super::{guards, sugar};
use crate::import::analysis::Analysis;
use crate::import::draft::{Draft, Kind, Origin, Rule};
use crate::import::messages::Gap;
use crate::import::ott::{Filling, ProductionId};

/// `given_up` can grow.
pub fn draft(analysis: &Analysis, given_up: &mut GivenUp) -> Draft {
    given_up.extend(analysis.mispasted.iter().map(|(id, gap)| (Origin::Production(*id), Some(gap.clone()))));
    loop {
        let mut builder = Builder::new(analysis, given_up.clone());
        sugar::add_all(&mut builder);
        analysis.language.judgments.iter().for_each(|judgment| _ = builder.judgment(judgment.production));
        let failed = [add_functions(&mut builder), add_fillings(&mut builder)].concat();
        let mut failed: GivenUp = failed.into_iter().map(|origin| (origin, None)).collect();
        for (position, parsed) in analysis.parsed.rules.iter().enumerate() {
            let rule = Translator::new(&mut builder, parsed.trees()).rule(parsed);
            builder.add_rule(Rule { source: Some(position), ..rule }, &parsed.name);
        }
        failed.extend(define_pending(&mut builder));
        if failed.is_empty() {
            guards::add_all(&mut builder);
            return builder.draft;
        }
        given_up.extend(failed);
    }
}

/// Adds the `funs`, and gives those that have no translation.
fn add_functions(builder: &mut Builder<'_>) -> Vec<Origin> {
    let (analysis, mut failed) = (builder.analysis, Vec::new());
    let mut functions: Vec<_> = analysis.parsed.functions.iter().collect();
    functions.retain(|(id, clauses)| !builder.given_up.contains_key(&Origin::Production(*id)) && !clauses.is_empty());
    functions.iter().for_each(|&&(id, _)| _ = builder.add_function(id, analysis.language.productions[id].category));
    for (id, clauses) in functions {
        for clause in clauses {
            let owner = builder.forms[id];
            match Translator::new(builder, [&clause.call, &clause.result].into_iter()).clause(owner, clause) {
                Some(clause) => builder.draft.rules.push(clause),
                None => failed.push(Origin::Production(*id)),
            }
        }
    }
    failed
}

/// If a context binds nothing, and the term that it becomes does.
fn unbound_context(analysis: &Analysis, filling: &Filling) -> Option<Gap> {
    let production = |id: ProductionId| &analysis.language.productions[id];
    let (context, filled) = (production(filling.context), production(analysis.node(&filling.outer.result)?.0));
    (context.binders.is_empty() && !filled.binders.is_empty())
        .then(|| Gap::UnboundContext(context.written(), filled.written()))
}

/// Adds the judgments that fill contexts, and gives those that have no translation.
fn add_fillings(builder: &mut Builder<'_>) -> Vec<Origin> {
    let (analysis, mut failed) = (builder.analysis, Vec::new());
    for (plug, fillings) in &analysis.parsed.plugs {
        if builder.given_up.contains_key(&Origin::Production(*plug)) {
            let cause = fillings.iter().find_map(|filling| unbound_context(analysis, filling));
            builder.draft.causes.extend(cause.map(|cause| (Origin::Production(*plug), cause)));
            continue;
        }
        // Rules split a term as often as they fill a context, so no slot waits for a value.
        let form = builder.relation(*plug);
        (builder.draft.forms[form].kind, builder.draft.forms[form].about) =
            (Kind::Judgment(vec![true; 3]), "Filling the hole".into());
        for filling in fillings {
            let trees = filling.inner.iter().chain([&filling.outer]).flat_map(|own| [&own.call, &own.result]);
            match Translator::new(builder, trees).filling(*plug, filling) {
                Some(rule) => builder.add_rule(rule, &analysis.language.productions[filling.context].name),
                None => failed.push(Origin::Production(*plug)),
            }
        }
    }
    failed
}
