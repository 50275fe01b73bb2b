//! A table's grammar and rules, as figures.

use unicode_width::UnicodeWidthStr;

use super::boxes::{Block, wrap};
use super::latex::{Figure, room_beside};
use crate::syntax::{Label, Notation, Printer, Tree, escape_text};
use crate::table::{Judgment, Phrase, Table};

/// A line of the grammar.
struct Production {
    name: String,
    metavariables: String,
    forms: Vec<String>,
}

fn print(printer: Printer<'_>, phrase: &Phrase) -> String {
    printer.print(&phrase.tree, phrase.root)
}

fn productions(table: &Table, printer: Printer<'_>) -> Vec<Production> {
    let word = |text: &str| printer.metavariable(text);
    let production = |name: &str, vars: &mut dyn Iterator<Item = &str>, forms| Production {
        name: name.to_owned(),
        metavariables: vars.map(word).collect::<Vec<_>>().join(", "),
        forms,
    };
    let mut productions = Vec::new();
    for named in table.sorts.iter().filter(|named| !named.vars.is_empty() && named.entry_of.is_none()) {
        let family = table.grammar.family(table.core().sorts[named.sort.index()].family);
        let mut forms: Vec<String> = table.forms_of(named).iter().map(|phrase| print(printer, phrase)).collect();
        if let Some(list) = family.list {
            let entries = table.sorts.iter().filter(|entries| entries.entry_of == Some(named.sort));
            let (mut tree, own) = (Tree::default(), word(&named.vars[0]));
            let empty = tree.add_form(list.empty, &[]);
            forms.extend((!named.widens).then(|| printer.print(&tree, empty)));
            forms.extend(
                entries
                    .flat_map(|entries| table.forms_of(entries))
                    .map(|entry| format!("{own}, {}", print(printer, &entry))),
            );
        }
        forms.splice(0..0, named.widens.then(|| "...".to_owned()));
        productions.push(production(&named.name, &mut named.vars.iter().map(|var| &**var), forms));
    }
    for frames in &table.frames {
        let forms = frames.forms.iter().map(|phrase| print(printer, phrase)).collect();
        productions.push(production(&frames.name, &mut frames.vars.iter().map(|var| &**var), forms));
    }
    for sugar in &table.grammar.sugar {
        let (mut tree, printer) = (sugar.tree.clone(), printer.unfolding(sugar.form));
        let short = tree.add_form(sugar.form, &sugar.slots);
        let (metavariables, forms) = (printer.print(&tree, short), vec![printer.print(&tree, sugar.root)]);
        productions.push(Production { name: "abbreviation".into(), metavariables, forms });
    }
    productions
}

fn form_of(table: &Table, judgment: &Judgment, printer: Printer<'_>) -> String {
    let (mut tree, slots) = (Tree::default(), &table.grammar.form(judgment.form).slots);
    let names = slots.iter().zip(&judgment.slot_names);
    let children: Vec<_> = names.map(|(slot, name)| tree.add_leaf(Label::Meta(slot.family), name)).collect();
    let root = tree.add_form(judgment.form, &children);
    printer.print(&tree, root)
}

fn chosen<'a>(table: &'a Table, only: Option<&'a Judgment>) -> impl Iterator<Item = &'a Judgment> {
    table.judgments.iter().filter(move |judgment| only.is_none_or(|only| only.form == judgment.form))
}

/// With one judgment, the grammar is left out.
pub fn rules_text(table: &Table, only: Option<&Judgment>, notation: Notation, width: usize) -> String {
    let (printer, mut out) = (table.printer(notation), String::new());
    if only.is_none() {
        let productions = productions(table, printer);
        let names = productions.iter().map(|line| line.name.width()).max().unwrap_or(0);
        let vars = productions.iter().map(|line| line.metavariables.width()).max().unwrap_or(0);
        for Production { name, metavariables, forms } in productions {
            let head = format!("{name:names$}  {metavariables:vars$} ::= ");
            let choices: Vec<String> = forms
                .iter()
                .enumerate()
                .map(|(at, form)| if at == 0 { form.clone() } else { format!("| {form}") })
                .collect();
            let newline = format!("\n{}", " ".repeat(head.width() - 2));
            let body = wrap(choices.iter().map(String::as_str), width.saturating_sub(head.width()), &newline);
            out += if forms.is_empty() { head.trim_end_matches([' ', ':', '=']).to_owned() } else { head + &body }
                .as_str();
            out.push('\n');
        }
    }
    for judgment in chosen(table, only) {
        let outputs = judgment.slot_names.iter().zip(&judgment.is_output).filter(|(_, is_output)| **is_output);
        let outputs: Vec<&str> = outputs.map(|(name, _)| &**name).collect();
        out += &format!(
            "{}{}:  {}",
            if out.is_empty() { "" } else { "\n" },
            judgment.name,
            form_of(table, judgment, printer)
        );
        out += &if outputs.is_empty() { "\n".into() } else { format!("    (finds {})\n", outputs.join(", ")) };
        out += &if judgment.about.is_empty() { String::new() } else { format!("{}\n", judgment.about) };
        let premises = |written: &crate::table::Written| {
            written.premises.iter().map(|phrase| print(printer, phrase)).collect::<Vec<_>>()
        };
        if judgment.function.is_some() {
            out.push('\n');
            for written in &judgment.written {
                let guards = if written.premises.is_empty() {
                    String::new()
                } else {
                    format!("    if {}", premises(written).join(",  "))
                };
                out += &format!("{}{guards}\n", print(printer, &written.conclusion));
            }
            continue;
        }
        let blocks = judgment.written.iter().map(|written| {
            let rows = Block::rows_of(
                premises(written).iter().map(|premise| Block::line(premise)),
                width.saturating_sub(written.name.width() + 1),
            );
            Block::rule(Block::stacked(rows), &written.name, &print(printer, &written.conclusion), notation)
        });
        for row in Block::rows_of(blocks, width) {
            out.push('\n');
            row.write(&mut out);
        }
    }
    out
}

pub fn rules_latex(table: &Table, only: Option<&Judgment>) -> String {
    let (printer, mut out) = (table.printer(Notation::Latex), String::new());
    if only.is_none() {
        out += "\\begin{flushleft}\n";
        for Production { name, metavariables, forms } in productions(table, printer) {
            let body = if forms.is_empty() { String::new() } else { format!(" ::= {}", forms.join(" \\mid ")) };
            out += &format!(
                "\\hangindent=16em \\makebox[14em][l]{{{}}}${metavariables}{body}$\\par\n",
                escape_text(&name)
            );
        }
        out += "\\end{flushleft}\n";
    }
    for judgment in chosen(table, only) {
        out += &format!(
            "\n\\noindent\\fbox{{${}$}}\\quad {}\n",
            form_of(table, judgment, printer),
            escape_text(&judgment.name)
        );
        let figure = |written: &crate::table::Written| {
            let (premises, conclusion) =
                (written.premises.iter().map(|phrase| print(printer, phrase)), print(printer, &written.conclusion));
            if judgment.function.is_none() {
                let premises: Vec<Figure> =
                    premises.map(|premise| Figure::judgment(&premise, room_beside(&written.name))).collect();
                return Figure::rule(&premises, &written.name, &conclusion).code;
            }
            let guards = premises.collect::<Vec<_>>().join(", ");
            Figure::judgment(
                &if guards.is_empty() { conclusion } else { format!("{conclusion}\\;\\quad\\text{{if }} {guards}") },
                room_beside(""),
            )
            .code
        };
        let between = if judgment.function.is_some() { "\n\\\\\n" } else { "\n\\and\n" };
        if !judgment.written.is_empty() {
            out += &format!(
                "\\begin{{mathpar}}\n{}\n\\end{{mathpar}}\n",
                judgment.written.iter().map(figure).collect::<Vec<_>>().join(between)
            );
        }
    }
    out
}
