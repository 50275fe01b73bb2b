//! A table's grammar and rules as text, and the parts of them that LaTeX shares.

use unicode_width::UnicodeWidthStr;

use super::boxes::{Block, wrap};
use super::printed_rule::PrintedRule;
use super::spelling::as_text;
use crate::syntax::{Collection, Label, NodeId, Notation, Printer, Tree};
use crate::table::{Judgment, Phrase, Solver, Table, Written};
use crate::verifier::core_table::FamilyId;

/// What is shown of a table. With a judgment or some rules, the grammar is left out.
#[derive(Default)]
pub struct Selection<'a> {
    pub judgment: Option<&'a Judgment>,
    pub rules: &'a [&'a str],
}

/// A line of the grammar.
pub struct Production {
    pub name: String,
    pub head: String,
    pub forms: Vec<String>,
    /// The head stands for its one form.
    pub is_sugar: bool,
}

/// Prints a pattern.
type Spell<'a> = &'a dyn Fn(Printer<'_>, &Tree, NodeId) -> String;

impl Selection<'_> {
    pub fn is_all(&self) -> bool {
        self.judgment.is_none() && self.rules.is_empty()
    }

    pub fn judgments<'t>(&self, table: &'t Table) -> impl Iterator<Item = &'t Judgment> {
        table.own_judgments().filter(move |judgment| self.judgment.is_none_or(|only| only.form == judgment.form))
    }

    /// The rules that are named, in that order, or else all those of the judgments.
    pub fn named_rules<'t>(&self, table: &'t Table) -> Vec<(&'t Judgment, &'t Written)> {
        let judgments = self.judgments(table).filter(|judgment| judgment.function.is_none());
        let all: Vec<_> = judgments.flat_map(rules_of).collect();
        if self.rules.is_empty() {
            return all;
        }
        self.rules.iter().flat_map(|name| all.iter().copied().filter(|(_, written)| *written.name == **name)).collect()
    }
}

pub fn rules_of(judgment: &Judgment) -> impl Iterator<Item = (&Judgment, &Written)> {
    judgment.written.iter().map(move |written| (judgment, written))
}

fn print(printer: Printer<'_>, phrase: &Phrase) -> String {
    printer.print(&phrase.tree, phrase.root)
}

pub fn productions(table: &Table, printer: Printer<'_>, spell: Spell<'_>) -> Vec<Production> {
    let phrase = |phrase: &Phrase| spell(printer, &phrase.tree, phrase.root);
    let word = |family: FamilyId, text: &str| {
        let mut tree = Tree::default();
        let node = tree.add_leaf(Label::Meta(family), text);
        spell(printer, &tree, node)
    };
    let production = |name: &str, vars: Vec<String>, forms| Production {
        name: name.to_owned(),
        head: vars.join(", "),
        forms,
        is_sugar: false,
    };
    let mut productions = Vec::new();
    for named in table.sorts.iter().filter(|named| !named.vars.is_empty() && named.entry_of.is_none()) {
        let family = table.core().sorts[named.sort.index()].family;
        let mut forms: Vec<String> = named.widens.then(|| "...".to_owned()).into_iter().collect();
        forms.extend(table.forms_of(named).iter().map(phrase));
        if let Some(list) = table.grammar.family(family).list.filter(|_| named.part_of.is_none()) {
            let mut tree = Tree::default();
            let empty = tree.add_form(list.empty, &[]);
            forms.extend((!named.widens).then(|| printer.print(&tree, empty)));
            for entries in table.sorts.iter().filter(|entries| entries.entry_of == Some(named.sort)) {
                for Phrase { mut tree, root, .. } in table.forms_of(entries) {
                    let front = tree.add_leaf(Label::Meta(family), &named.vars[0]);
                    let extended = tree.add_form(list.extend, &[front, root]);
                    forms.push(spell(printer, &tree, extended));
                }
            }
        }
        let name = match table.grammar.collection(family) {
            Some(Collection::Set) => format!("{} (a set)", named.name),
            Some(Collection::Multiset) => format!("{} (a multiset)", named.name),
            Some(Collection::Map) => format!("{} (a map)", named.name),
            None => named.name.to_string(),
        };
        productions.push(production(&name, named.vars.iter().map(|var| word(family, var)).collect(), forms));
    }
    for frames in &table.frames {
        let vars = frames.vars.iter().map(|var| word(frames.family, var)).collect();
        productions.push(production(&frames.name, vars, frames.forms.iter().map(phrase).collect()));
    }
    for sugar in &table.grammar.sugar {
        let (mut tree, printer) = (sugar.tree.clone(), printer.unfolding(sugar.form));
        let short = tree.add_form(sugar.form, &sugar.slots);
        let (head, body) = (spell(printer, &tree, short), spell(printer, &tree, sugar.root));
        productions.push(Production { is_sugar: true, ..production("abbreviation", vec![head], vec![body]) });
    }
    productions
}

/// The form of a judgment, with a metavariable in each slot.
pub fn judgment_tree(table: &Table, judgment: &Judgment) -> (Tree, NodeId) {
    let (mut tree, slots) = (Tree::default(), &table.grammar.form(judgment.form).slots);
    let names = slots.iter().zip(&judgment.slot_names);
    let children: Vec<_> = names.map(|(slot, name)| tree.add_leaf(Label::Meta(slot.family), name)).collect();
    let root = tree.add_form(judgment.form, &children);
    (tree, root)
}

pub fn has_equations(judgment: &Judgment) -> bool {
    matches!(judgment.solver, Some(Solver::Equations(_)))
}

/// What a table says of a judgment that its rules or clauses do not show.
pub fn remark(table: &Table, judgment: &Judgment) -> Option<String> {
    Some(match judgment.solver {
        Some(Solver::Equations(_)) => "The least congruence with these equations.".into(),
        Some(Solver::Smallest(under)) => {
            format!("The smallest term that the equations of {} reach.", table.judgment(under).name)
        }
        None if judgment.is_homomorphic => "Homomorphic: a term that no clause takes is rebuilt from its parts.".into(),
        None if !judgment.meanings.is_empty() => "True for all integers and functions, with these meanings.".into(),
        None if !judgment.is_defined => "Declared, and not defined.".into(),
        None => return None,
    })
}

pub fn rules_text(table: &Table, selection: &Selection<'_>, notation: Notation, width: usize) -> String {
    let mut writer = Writer { table, printer: table.printer(notation), notation, width, out: String::new() };
    if selection.is_all() {
        writer.grammar();
    }
    if selection.rules.is_empty() {
        selection.judgments(table).for_each(|judgment| writer.judgment(judgment));
    } else {
        writer.rules(selection.named_rules(table));
    }
    writer.out
}

/// One rule, equation or clause.
pub fn written_text(table: &Table, judgment: &Judgment, written: &Written, notation: Notation, width: usize) -> String {
    let mut writer = Writer { table, printer: table.printer(notation), notation, width, out: String::new() };
    if judgment.function.is_some() || has_equations(judgment) {
        return writer.clause(judgment, written);
    }
    writer.rules([(judgment, written)]);
    writer.out
}

struct Writer<'a> {
    table: &'a Table,
    printer: Printer<'a>,
    notation: Notation,
    width: usize,
    out: String,
}

impl Writer<'_> {
    fn blank_line(&mut self) {
        if !self.out.is_empty() {
            self.out.push('\n');
        }
    }

    fn grammar(&mut self) {
        let productions = productions(self.table, self.printer, &|printer, tree, root| printer.print(tree, root));
        let names = productions.iter().map(|line| line.name.width()).max().unwrap_or(0);
        let heads = productions.iter().map(|line| line.head.width()).max().unwrap_or(0);
        for Production { name, head, mut forms, .. } in productions {
            let start = format!("{name:names$}  {head:heads$} ::= ");
            forms.iter_mut().skip(1).for_each(|form| form.insert_str(0, "| "));
            let newline = format!("\n{}", " ".repeat(start.width() - 2));
            let body = wrap(forms.iter().map(String::as_str), self.width.saturating_sub(start.width()), &newline);
            let start = if forms.is_empty() { start.trim_end_matches([' ', ':', '=']) } else { &start };
            self.out += &format!("{start}{body}\n");
        }
    }

    fn judgment(&mut self, judgment: &Judgment) {
        let outputs = judgment.slot_names.iter().zip(&judgment.is_output).filter(|(_, is_output)| **is_output);
        let outputs: Vec<&str> = outputs.map(|(name, _)| &**name).collect();
        let finds = if outputs.is_empty() { String::new() } else { format!("    (finds {})", outputs.join(", ")) };
        let (tree, root) = judgment_tree(self.table, judgment);
        self.blank_line();
        self.out += &format!("{}:  {}{finds}\n", judgment.name, self.printer.print(&tree, root));
        if !judgment.about.is_empty() {
            self.out += &format!("{}\n", judgment.about);
        }
        if let Some(remark) = remark(self.table, judgment) {
            self.out += &format!("{remark}\n");
        }
        if !judgment.meanings.is_empty() {
            self.columns(
                judgment.meanings.iter().map(|(form, sense)| (print(self.printer, form), sense.clone())).collect(),
            );
        } else if has_equations(judgment) {
            self.columns(
                judgment.written.iter().map(|own| (own.name.to_string(), self.clause(judgment, own))).collect(),
            );
        } else if judgment.function.is_none() {
            self.rules(rules_of(judgment));
        } else if !judgment.written.is_empty() {
            self.blank_line();
            for clause in &judgment.written {
                self.out += &format!("{}\n", self.clause(judgment, clause));
            }
        }
    }

    fn clause(&self, judgment: &Judgment, clause: &Written) -> String {
        let (guards, head) = PrintedRule::new(self.table, judgment, clause, &as_text).print(self.printer);
        let guards = if guards.is_empty() { String::new() } else { format!("    if {}", guards.join(",  ")) };
        head + &guards
    }

    fn columns(&mut self, rows: Vec<(String, String)>) {
        let widest = rows.iter().map(|(left, _)| left.width()).max().unwrap_or(0);
        self.blank_line();
        for (left, right) in rows {
            self.out += &format!("{left}{}  {right}\n", " ".repeat(widest - left.width()));
        }
    }

    fn rules<'r>(&mut self, rules: impl IntoIterator<Item = (&'r Judgment, &'r Written)>) {
        let block = |(judgment, rule): (&Judgment, &Written)| {
            let (premises, conclusion) = PrintedRule::new(self.table, judgment, rule, &as_text).print(self.printer);
            let premises = premises.iter().map(|premise| Block::line(premise));
            let rows = Block::rows_of(premises, self.width.saturating_sub(rule.name.width() + 1));
            Block::rule(Block::stacked(rows), &rule.name, &conclusion, self.notation)
        };
        for row in Block::rows_of(rules.into_iter().map(block), self.width) {
            self.blank_line();
            row.write(&mut self.out);
        }
    }
}
