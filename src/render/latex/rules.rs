//! The grammar and the rules, as the figures of a paper.

use super::measure::{Formula, QUAD, text_width};
use super::page::Page;
use super::typesetter::{Typesetter, figure};
use crate::render::printed_rule::PrintedRule;
use crate::render::rules::{Production, Selection, has_equations, judgment_tree, productions, remark, rules_of};
use crate::render::spelling::{Spellings, metavariables_in};
use crate::syntax::{Label, NodeId, Printer, Tree, escape_text, latex};
use crate::table::{Judgment, Phrase, Table, Written};
use crate::verifier::core_table::FamilyId;

/// A page cannot break inside an array, so a long one is cut after about this many lines.
const ARRAY_LINES: usize = 36;

/// With `as_macros` it sets nothing, and defines a macro for the grammar, each judgment and each rule.
pub fn rules_latex(table: &Table, selection: &Selection<'_>, page: Page, as_macros: bool) -> String {
    let mut typesetter = Typesetter::new(table, page);
    typesetter.out = if as_macros { typesetter.macros_for(selection) } else { typesetter.figures(selection) };
    typesetter.finish_for(as_macros)
}

/// A name as it is given to a macro that looks it up.
fn key(name: &str) -> String {
    name.replace(|c: char| c.is_control() || r"\{}%#^".contains(c), "-")
}

/// Arrays with these columns. Each group of lines stays in one.
fn arrays(columns: &str, groups: Vec<Vec<String>>, between: &str) -> Vec<String> {
    let mut arrays: Vec<(String, usize)> = Vec::new();
    for group in groups.iter().flat_map(|group| group.chunks(ARRAY_LINES)) {
        let code = group.join(" \\\\\n  ");
        match arrays.last_mut().filter(|(_, lines)| lines + group.len() <= ARRAY_LINES) {
            Some((array, lines)) => {
                *array += &format!(" \\\\{between}\n  {code}");
                *lines += group.len();
            }
            None => arrays.push((code, group.len())),
        }
    }
    arrays.into_iter().map(|(code, _)| format!("\\begin{{array}}{{{columns}}}\n  {code}\n\\end{{array}}")).collect()
}

impl Typesetter<'_> {
    /// A pattern, with subscripts on its metavariables and nothing in the place of `hidden`.
    fn pattern(&self, printer: Printer<'_>, tree: &Tree, root: NodeId, hidden: Option<NodeId>) -> String {
        let (mut copy, mut leaves) = (Tree::default(), Vec::new());
        let appearance = |family, name: &str| self.macros.appearance(Some(family), name);
        let spellings = Spellings::new(metavariables_in(tree, root), &appearance);
        for node in tree.descendants(root) {
            if Some(node) == hidden {
                leaves.push((node, copy.add_leaf(Label::Meta(FamilyId(0)), &latex::verbatim("{}"))));
            } else if let Label::Meta(family) = tree.label(node) {
                let code = self.macros.metavariable_of(Some(family), spellings.of(tree.text(node)));
                leaves.push((node, copy.add_leaf(Label::Meta(family), &latex::verbatim(&code))));
            }
        }
        let root = copy.graft(tree, root, &mut |node| leaves.iter().find(|leaf| leaf.0 == node).map(|leaf| leaf.1));
        printer.print(&copy, root)
    }

    fn phrase(&self, phrase: &Phrase) -> String {
        self.pattern(self.printer(), &phrase.tree, phrase.root, None)
    }

    fn printed<'w>(&self, judgment: &Judgment, written: &'w Written) -> (PrintedRule<'w>, Vec<String>) {
        let appearance = |family, name: &str| self.macros.appearance(Some(family), name);
        let rule = PrintedRule::new(self.table, judgment, written, &appearance);
        let premises = rule.premises.iter().map(|&premise| self.pattern(self.printer(), &rule.tree, premise, None));
        let premises = premises.collect();
        (rule, premises)
    }

    fn figures(&self, selection: &Selection<'_>) -> String {
        let mut out = if selection.is_all() { self.grammar() } else { String::new() };
        if selection.rules.is_empty() {
            out.extend(selection.judgments(self.table).map(|judgment| self.judgment(judgment)));
        } else {
            let rules = selection.named_rules(self.table).into_iter().map(|rule| self.written(rule));
            out += &figure(&rules.collect::<Vec<_>>());
        }
        out
    }

    fn macros_for(&self, selection: &Selection<'_>) -> String {
        let (prefix, mut out) = (&self.macros.prefix, String::new());
        if selection.is_all() {
            out += &format!("\\providecommand{{\\{prefix}Grammar}}{{%\n{}}}%\n", self.grammar());
        }
        let mut entries: Vec<(&str, String, String)> = Vec::new();
        for judgment in selection.judgments(self.table).filter(|_| selection.rules.is_empty()) {
            entries.push(("Rules", key(&judgment.name), self.judgment(judgment)));
        }
        for (judgment, written) in selection.named_rules(self.table) {
            let code = format!("\\deriveFit{{{}}}", self.written((judgment, written)));
            // Rules of different judgments may share a name.
            match entries.iter_mut().find(|(kind, name, _)| *kind == "Rule" && *name == key(&written.name)) {
                Some((.., known)) => *known += &format!("\\hskip 2em\\relax{code}"),
                None => entries.push(("Rule", key(&written.name), code)),
            }
        }
        for kind in ["Rules", "Rule"] {
            let entry = format!("{prefix}{kind}:\\detokenize{{#1}}\\endcsname");
            out += &format!(
                "\\providecommand{{\\{prefix}{kind}}}[1]{{\\ifcsname {entry}\\csname {entry}\n  \
                 \\else\\PackageError{{derive}}{{\\string\\{prefix}{kind}\\space has nothing for \\detokenize{{#1}}}}{{}}\\fi}}%\n"
            );
        }
        for (kind, name, code) in entries {
            out +=
                &format!("\\expandafter\\def\\csname {prefix}{kind}:\\detokenize{{{name}}}\\endcsname{{%\n{code}}}%\n");
        }
        out
    }

    fn grammar(&self) -> String {
        let spell = |printer: Printer<'_>, tree: &Tree, root| self.pattern(printer, tree, root, None);
        let productions = productions(self.table, self.printer(), &spell);
        let widest = |width: &dyn Fn(&Production) -> f32| productions.iter().map(width).fold(0.0, f32::max);
        let (names, heads) = (widest(&|own| text_width(&own.name)), widest(&|own| self.ruler.width(&own.head)));
        let mut room = self.width - heads - 3.0 * QUAD;
        // On a narrow page, each name has a line of its own.
        let is_beside = room - names > self.width / 3.0;
        room -= if is_beside { names + QUAD } else { 0.0 };
        let mut groups = Vec::new();
        for production in &productions {
            let (name, mut lines) = (format!("\\text{{{}}}", escape_text(&production.name)), Vec::new());
            let mut lead = format!("{} & {}", if is_beside { &name } else { "" }, production.head);
            lines.extend((!is_beside).then(|| format!("\\multicolumn{{4}}{{@{{}}l@{{}}}}{{{name}}}")));
            let mut sign = if production.is_sugar { r"\triangleq" } else { "::=" };
            for (starts_form, row) in self.alternatives(&production.forms, room.max(self.width / 4.0)) {
                lines.push(format!("{lead} & {} & {}", if starts_form { sign } else { "" }, row.code));
                (lead, sign) = ("&".into(), r"\mid");
            }
            lines.extend(production.forms.is_empty().then_some(lead));
            groups.push(lines);
        }
        figure(&arrays(r"@{}l@{\quad}r@{\;\,}c@{\;\,}l@{}", groups, "[2pt]"))
    }

    /// The rows of a production, each with whether a form starts it.
    fn alternatives(&self, forms: &[String], room: f32) -> Vec<(bool, Formula)> {
        const BAR_WIDTH: f32 = 12.0;
        let mut rows: Vec<(bool, Formula)> = Vec::new();
        for form in forms {
            let form = if form == "..." { r"\cdots" } else { form };
            let width = self.ruler.width(form);
            match rows.last_mut().filter(|(_, row)| row.width + BAR_WIDTH + width <= room) {
                Some((_, row)) => {
                    row.code += &format!(r" \;|\; {{{form}}}");
                    row.width += BAR_WIDTH + width;
                }
                None => {
                    rows.extend(self.ruler.lines(form, room).into_iter().enumerate().map(|(at, row)| (at == 0, row)))
                }
            }
        }
        rows
    }

    /// Its form in a box, and its rules or clauses.
    fn judgment(&self, judgment: &Judgment) -> String {
        let (tree, root) = judgment_tree(self.table, judgment);
        let form = self.ruler.formula(&self.pattern(self.printer(), &tree, root, None), self.width - QUAD);
        let about = escape_text(if judgment.about.is_empty() { &judgment.name } else { &judgment.about });
        let indent = if form.width < self.width / 2.0 { form.width + 1.7 * QUAD } else { 0.0 };
        let mut out = format!("\\par\\bigskip{{\\raggedright\\noindent\\hangindent={indent:.0}pt\n");
        out += &format!("\\deriveFit{{\\boxed{{{}}}}}\\quad\\textit{{{about}}}\\par}}", form.code);
        let boxes = match judgment.function {
            Some(_) => self.clauses(judgment),
            None if !judgment.meanings.is_empty() => self.meanings(judgment),
            None if has_equations(judgment) => self.equations(judgment),
            None => rules_of(judgment).map(|rule| self.written(rule)).collect(),
        };
        if let Some(remark) = remark(self.table, judgment) {
            out += &format!("\n\\nopagebreak{{\\raggedright\\noindent {}\\par}}", escape_text(&remark));
        }
        if boxes.is_empty() {
            return out + "\n";
        }
        // The penalty is the one that `center` puts before itself.
        out += "\n{\\csname @beginparpenalty\\endcsname=10000 \\nopagebreak\n";
        out + figure(&boxes).trim_end() + "\\par}\n"
    }

    fn written(&self, (judgment, written): (&Judgment, &Written)) -> String {
        let (rule, premises) = self.printed(judgment, written);
        let conclusion = self.pattern(self.printer(), &rule.tree, rule.conclusion, None);
        format!("\n{}", self.package.display(&self.rule(&premises, rule.name, &conclusion)))
    }

    fn meanings(&self, judgment: &Judgment) -> Vec<String> {
        let row = |(form, sense): &(Phrase, String)| {
            vec![format!(r"\relax {} & \text{{{}}}", self.phrase(form), escape_text(&sense.replace('_', " ")))]
        };
        arrays(r"@{}l@{\quad}l@{}", judgment.meanings.iter().map(row).collect(), "")
    }

    /// One a line, after its name.
    fn equations(&self, judgment: &Judgment) -> Vec<String> {
        let names = judgment.written.iter().map(|written| text_width(&written.name)).fold(0.0, f32::max);
        let mut groups = Vec::new();
        for written in &judgment.written {
            let [equation, _, guards] = self.clause(judgment, written);
            let whole = if guards.is_empty() { equation } else { format!(r"{equation} \quad {guards}") };
            let mut name = format!(r"\deriveName{{{}}}", escape_text(&written.name));
            let lines = self.ruler.lines(&whole, self.width - 1.2 * names - QUAD).into_iter();
            groups.push(lines.map(|line| format!("{} & {}", std::mem::take(&mut name), line.code)).collect());
        }
        arrays(r"@{}l@{\quad}l@{}", groups, "")
    }

    /// The call with its `=`, the result, and the conditions. A predicate has no result.
    fn clause(&self, judgment: &Judgment, written: &Written) -> [String; 3] {
        let (PrintedRule { tree, conclusion: root, .. }, guards) = &self.printed(judgment, written);
        let result = tree.children(*root).last().copied().filter(|_| judgment.is_output.last() == Some(&true));
        [
            self.pattern(self.printer(), tree, *root, result),
            result.map(|result| self.pattern(self.printer(), tree, result, None)).unwrap_or_default(),
            if guards.is_empty() { String::new() } else { format!(r"\text{{if }} {}", guards.join(r",\; ")) },
        ]
    }

    /// Aligned at their `=`. Conditions that do not fit in a column of their own go under the result.
    fn clauses(&self, judgment: &Judgment) -> Vec<String> {
        let clauses: Vec<[String; 3]> = judgment.written.iter().map(|written| self.clause(judgment, written)).collect();
        let widest = |column: usize| clauses.iter().map(|own| self.ruler.width(&own[column])).fold(0.0, f32::max);
        let (calls, results, guards) = (widest(0), widest(1), widest(2));
        let (has_three, has_two) = (calls + results + QUAD + guards <= self.width, calls < 0.6 * self.width);
        let mut groups = Vec::new();
        for [call, result, guards] in &clauses {
            let rest = if guards.is_empty() { result.clone() } else { format!(r"{result} \quad {guards}") };
            let lines = |math: &str, room| self.ruler.lines(math, room).into_iter().map(|line| line.code);
            groups.push(if has_three {
                vec![format!(r"\relax {call} & {result} & {guards}")]
            } else if has_two {
                let calls = std::iter::once(call.as_str()).chain(std::iter::repeat(""));
                calls
                    .zip(lines(&rest, self.width - widest(0)))
                    .map(|(call, line)| format!(r"\relax {call} & {line}"))
                    .collect()
            } else {
                lines(&format!("{call} {rest}"), self.width).map(|line| format!(r"\relax {line}")).collect()
            });
        }
        let call = if results > 0.0 && (has_three || has_two) { "r" } else { "l" };
        arrays(
            &format!(r"@{{}}{call}@{{}}l@{{{}}}l@{{}}", if has_three && guards > 0.0 { r"\quad" } else { "" }),
            groups,
            "",
        )
    }
}
