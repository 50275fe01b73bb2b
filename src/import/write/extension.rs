//! A table that extends the Ott files, with a commented place for each thing that is missing.

use super::file::{quoted, quoted_all};
use super::missing::{Missing, Needs};
use super::print::form_text;
use super::{layout, summary};
use crate::import::analysis::Analysis;
use crate::import::draft::Draft;
use crate::import::sources::{Sources, on_one_line};

pub fn extension(sources: &Sources, analysis: &Analysis, draft: &Draft, needs: &Needs) -> String {
    let mut places = Vec::new();
    for need in &needs.ranked {
        let mut lines = summary::wrapped(&summary::need(sources, draft, need), 108);
        let (judgment, rule) = match need.missing {
            Missing::Judgment(id) => {
                let form = &draft.forms[id];
                let code = form.production().and_then(|id| analysis.code.text(&analysis.language.productions[id]));
                lines.extend((!form.about.is_empty()).then(|| format!("{}.", form.about)));
                lines.extend(code.into_iter().flat_map(|code| summary::wrapped(&format!("Its code: {code}"), 108)));
                let text = form_text(draft, form);
                (form, vec![format!("{} {}", "-".repeat(text.chars().count().max(3)), form.name), text])
            }
            Missing::Rule(id) => {
                let rule = &draft.rules[id];
                (&draft.forms[rule.owner], layout::rules(vec![(rule, summary::comments(sources, analysis, rule))]))
            }
        };
        let rule: String = rule.iter().map(|line| format!("\n    {line}")).collect();
        let amendment = format!("Amend(name: {}, rules: {}),", quoted(&judgment.name), quoted(&format!("{rule}\n")));
        let lines = lines.iter().map(|line| format!("// {line}")).chain(amendment.lines().map(str::to_owned));
        places.push(lines.map(|line| format!("        // {}\n", line.trim_end())).collect::<String>());
    }
    let name = on_one_line(sources.0[0].name());
    let head = match places.is_empty() {
        true => "Nothing is missing.",
        false => "Take the first `//` from the lines of a place, and give its rule the premises that it needs.",
    };
    format!(
        "// {head}\nSystem(\n    version: 1,\n    name: {},\n    extends: {},\n    judgments: [\n{}    ],\n)\n",
        quoted(&format!("{}-whole", name.strip_suffix(".ott").unwrap_or(&name))),
        quoted_all(sources.0.iter().map(|source| source.path.as_str())),
        places.join("\n"),
    )
}
