//! What `derive::editor` knows of files that are unsaved and half written. `neovim.rs` tests the protocol.

use std::path::{Path, PathBuf};

use derive::editor::{Document, Location, Paragraph, RenameError, Role, Task, Workspace};
use expect_test::expect;

use crate::support::{Folder, project};

pub const BASE: &str = r#"System(version: 1, name: "base", parts: ["parts/steps.ron"], grammar: [
    Names(name: "variable", vars: ["x"]),
    Sort(name: "type", vars: ["A", "B"], forms: [(form: "Nat"), (form: "A -> B", right: 10)]),
    Sort(name: "term", vars: ["e"], forms: [
        (form: "x"), (form: "zero"), (form: "e1 e2", left: 20), (form: r"\x:A. e", level: 10, binds: {"x": ["e"]}),
    ]),
    List(name: "context", vars: ["G"], entries: [(form: "x:A", declares: "x")]),
], judgments: [
    Judgment(name: "typing", form: "G |- e : A", outputs: ["A"], about: "Has a type", example: "|- zero : _A", rules: r"
        x:A in G          G, x:A |- e : B              G |- e1 : A -> B  G |- e2 : A
        ---------- Var    --------------------- Abs    ----------------------------- App
        G |- x : A        G |- \x:A. e : A -> B        G |- e1 e2 : B

        Zero  G |- zero : Nat    // an axiom
    "),
])
"#;

pub const STEPS: &str = r#"System(version: 1, name: "steps", judgments: [
    Judgment(name: "step", form: "e --> e'", outputs: ["e'"], rules: r"
        Beta  (\x:A_. e1) e2 --> e1[x := e2]
    "),
])
"#;

pub const PROPERTIES: &str = r#"Properties(version: 1, properties: [
    (name: "closed", bounds: [("App", 3)], statement: "
        |- e : A
        --------
        e = zero
    "),
    (name: "endless", seconds: 100000, statement: "A = A"),
])
"#;

const WIDER: &str = r#"System(version: 1, name: "wider", extends: ["base.ron"], judgments: [
    Amend(name: "typing", drop: ["App"], rules: "Any  G |- zero e : A -> Nat    if G |- e : A"),
])
"#;

pub fn files() -> Folder {
    let folder = Folder::new().with("base.ron", BASE).with("base.properties.ron", PROPERTIES).with("wider.ron", WIDER);
    std::fs::create_dir(folder.path("parts")).unwrap();
    folder.with("parts/steps.ron", STEPS)
}

struct Editor(Folder, Workspace);

impl Editor {
    fn new() -> Editor {
        Editor(files(), Workspace::default())
    }

    fn write(&mut self, name: &str, text: &str) -> Document {
        let path = self.1.set(&self.0.path(name), text.to_owned());
        self.1.document(&path).unwrap()
    }

    /// The cursor is at the `‸` of the pattern.
    fn at(&mut self, name: &str, pattern: &str) -> (Document, usize) {
        let document = self.1.document(&self.0.path(name)).unwrap();
        let start = document.file().text.find(&pattern.replace('‸', "")).unwrap_or_else(|| panic!("no {pattern}"));
        (document, start + pattern.find('‸').unwrap())
    }

    /// Makes the edits, and gives the lines that they change.
    fn rename(&mut self, name: &str, pattern: &str, new: &str) -> Result<String, RenameError> {
        let ((document, offset), mut shown) = (self.at(name, pattern), String::new());
        for edits in self.1.rename(&document, offset, new)?.chunk_by(|a, b| a.location.file == b.location.file) {
            let (file, mut text) = (&edits[0].location.file, edits[0].location.file.text.clone());
            edits.iter().rev().for_each(|edit| text.replace_range(edit.location.bytes.clone(), &edit.text));
            let changed = text.lines().zip(file.text.lines()).filter(|(new, old)| new != old);
            shown.extend(changed.map(|(line, _)| format!("{}\n", line.trim())));
            self.1.set(&file.path, text);
        }
        Ok(shown)
    }
}

fn place(location: &Location) -> String {
    let line = location.file.text[..location.bytes.start].matches('\n').count() + 1;
    format!("{}:{line} {}", location.file.path.file_name().unwrap().display(), location.text())
}

fn problems(document: &Document) -> String {
    document.problems().iter().map(|own| format!("{}: {}\n", place(&own.location), own.diagnostic.message())).collect()
}

fn words(document: &Document, role: Role) -> String {
    let mut words: Vec<&str> = Vec::new();
    for word in document.tokens().filter(|(_, own)| *own == role).map(|(bytes, _)| &document.file().text[bytes]) {
        words.extend((!words.contains(&word)).then_some(word));
    }
    words.join(" ")
}

#[test]
fn an_unsaved_change_shows_its_errors_in_the_files_that_use_it() {
    let mut editor = Editor::new();
    assert_eq!(problems(&editor.write("parts/steps.ron", STEPS)), "");
    editor.write("base.ron", &BASE.replace("zero", "nil"));
    expect![[r#"
        wider.ron:2 zero: in rule Any: `zero` is neither a keyword nor a metavariable
        base.properties.ron:5 zero: in property closed: `zero` is neither a keyword nor a metavariable
    "#]]
    .assert_eq(&(problems(&editor.at("wider.ron", "‸").0) + &problems(&editor.at("base.properties.ron", "‸").0)));
    expect![[r#"
        base.ron:12 e2: in rule App: expected `@`, `:` or `[`, but `e2` is a term
        steps.ron:3 e2: in rule Beta: expected `@`, `-->` or `[`, but `e2` is a term
    "#]]
    .assert_eq(&problems(&editor.write("base.ron", &BASE.replace("e1 e2\", left", "e1 @ e2\", left"))));
}

#[test]
fn a_fix_keeps_rules_in_line() {
    let text = BASE
        .replace("x:A in G    ", "x:B in G    ")
        .replace("G |- x : A  ", "G |- x : B  ")
        .replace("G |- e2 : A", "G |- e2 : A1");
    let mut editor = Editor::new();
    let document = editor.write("base.ron", &text.replace("G |- zero : Nat", "G |- zeri : Nat"));
    assert_eq!(document.fix(&document.problems()[0]).unwrap()[0].text, "zero");
    let (document, mut fixed) = (editor.write("base.ron", &text), text);
    let edits = document.fix(&document.problems()[0]).unwrap();
    edits.iter().rev().for_each(|edit| fixed.replace_range(edit.location.bytes.clone(), &edit.text));
    assert_eq!(editor.write("base.ron", &fixed).problems().len(), document.problems().len() - 1);
}

/// `BASE` with one more rule, on line 15.
fn with_rule(rule: &str) -> String {
    BASE.replace("// an axiom\n", &format!("// an axiom\n        {rule}\n"))
}

#[test]
fn a_fix_marks_a_metavariable_with_a_name_of_its_own() {
    let rules = [
        "One  G |- e : Nat    if G |- e : A,  G |- e : A_",
        "Two  G |- e : Nat    if G |- e : A,  G |- e : A_,  G |- e : A1,  G |- e : A2_",
        "Not  G |- e : Nat    if G |- e : A_,  A_ != A -> A  else: no `A` for `e`",
    ];
    let fixed = rules.map(|rule| {
        let (mut editor, mut text) = (Editor::new(), with_rule(rule));
        let document = editor.write("base.ron", &text);
        let edits = document.fix(&document.problems()[0]).unwrap();
        edits.iter().rev().for_each(|edit| text.replace_range(edit.location.bytes.clone(), &edit.text));
        format!("{}\n{}", text.lines().nth(14).unwrap().trim(), problems(&editor.write("base.ron", &text)))
    });
    expect![[r#"
        One  G |- e : Nat    if G |- e : A1_,  G |- e : A_
        Two  G |- e : Nat    if G |- e : A3_,  G |- e : A_,  G |- e : A1,  G |- e : A2_
        base.ron:15 A1: in rule Two: `A1` is used only once
        Not  G |- e : Nat    if G |- e : A_,  A_ != A1_ -> A1_  else: no `A1_` for `e`
    "#]]
    .assert_eq(&fixed.concat());
}

#[test]
fn other_ron_is_left_alone() {
    let mut workspace = Workspace::default();
    let certificate = derive::System::load("gtlc").unwrap().query().ask("Int ~ ?").unwrap().certificate().unwrap();
    let core = derive::System::load("gtlc").unwrap().core_table();
    for text in [
        "",
        "Config(name: \"x\", version: 1)",
        "System(gravity: 9.8)",
        "Properties(width: 3)",
        "[1, 2",
        &certificate,
        &core,
    ] {
        let path = workspace.set(Path::new("other.ron"), text.to_owned());
        assert!(workspace.document(&path).is_none(), "{text}");
    }
}

#[test]
fn properties_name_their_system_where_their_file_does_not() {
    let (mut editor, text) =
        (Editor::new(), r#"Properties(version: 1, properties: [(name: "mine", statement: "T ~ Q")])"#);
    expect![[r#"
        mine.ron:1 : these properties are not checked: their system is not known
    "#]]
    .assert_eq(&problems(&editor.write("mine.ron", text)));
    expect![[r#"
        mine.ron:2 Q: in property mine: `Q` is neither a keyword nor a metavariable
    "#]]
    .assert_eq(&problems(&editor.write("mine.ron", &format!("// system: gtlc\n{text}"))));
}

#[test]
fn words_keep_their_roles_while_the_file_is_no_ron() {
    let roles = [Role::Metavariable, Role::Keyword, Role::Rule, Role::Sort, Role::Judgment, Role::Name, Role::Comment];
    let all = |document: &Document| roles.map(|role| format!("{role:?}: {}\n", words(document, role))).concat();
    let mut editor = Editor::new();
    let whole = editor.write("base.ron", BASE);
    expect![[r#"
        Metavariable: x A B e e1 e2 G _A
        Keyword: Nat zero in
        Rule: Var Abs App Zero
        Sort: variable type term context
        Judgment: typing
        Name: 
        Comment: // an axiom
    "#]]
    .assert_eq(&all(&whole));
    assert_eq!(words(&whole, Role::Bar).split(' ').map(str::len).collect::<Vec<_>>(), [10, 21, 29]);
    let broken = BASE.replace("\"x\"]),", "\"x\"]");
    assert_eq!(all(&editor.write("base.ron", &broken)), all(&whole));
    let never_whole = Editor::new().write("base.ron", &broken);
    assert_eq!(words(&never_whole, Role::Metavariable), words(&whole, Role::Metavariable));
}

#[test]
fn hover_gives_sorts_forms_and_readings() {
    let mut editor = Editor::new();
    let hovers = ["G |- e1 : A -> ‸B", "G |- \\x:A. e : A ‸-> B", "G ‸|- e1 e2", "‸Var", "‸Nat  "].map(|pattern| {
        let (document, offset) = editor.at("base.ron", pattern);
        let paragraphs = document.hover(offset).unwrap().paragraphs;
        paragraphs
            .iter()
            .map(|(Paragraph::Prose(text) | Paragraph::Code(text))| format!("{text}\n"))
            .collect::<String>()
    });
    expect![[r#"
        B is a metavariable of the sort type.
        A, B ::= Nat | A -> B
        Here it is read as:
        G |- e1 : (A -> B)

        A form of the sort type.
        A -> B
        Here it is read as:
        G |- (\x:A. e) : (A -> B)

        The judgment typing, which finds A.
        G |- e : A
        Has a type
        Here it is read as:
        G |- (e1 e2) : B

        A rule of typing.
         x:A ∈ G
        ───────── Var
        G ⊢ x : A

        A form of the sort type.
        Nat
        Here it is read as:
        G |- zero : Nat
    "#]]
    .assert_eq(&hovers.join("\n"));
}

#[test]
fn definitions_and_references_cross_files() {
    let mut editor = Editor::new();
    let mut shown = String::new();
    let places = [
        ("wider.ron", "‸typing"),
        ("wider.ron", "‸App"),
        ("wider.ron", "‸zero"),
        ("wider.ron", "‸base.ron"),
        ("parts/steps.ron", "x:‸A_"),
        ("base.ron", "\"‸B\""),
    ];
    for (name, pattern) in places {
        let (document, offset) = editor.at(name, pattern);
        let references: Vec<String> = editor.1.references(&document, offset).iter().map(place).collect();
        let references = if references.len() > 10 { references.len().to_string() } else { references.join(", ") };
        shown += &format!("{pattern} is {}; {references}\n", place(&document.definition(offset).unwrap()));
    }
    expect![[r#"
        ‸typing is base.ron:9 typing; 14
        ‸App is base.ron:11 App; base.properties.ron:2 App, base.ron:11 App, wider.ron:2 App
        ‸zero is base.ron:5 zero; base.properties.ron:5 zero, base.ron:5 zero, base.ron:9 zero, base.ron:14 zero, wider.ron:2 zero
        ‸base.ron is base.ron:1 ; wider.ron:1 base.ron
        x:‸A_ is base.ron:3 A; 19
        "‸B" is base.ron:3 B; base.ron:3 B, base.ron:3 B, base.ron:10 B, base.ron:10 B, base.ron:12 B, base.ron:12 B
    "#]].assert_eq(&shown);
}

#[test]
fn a_renamed_metavariable_takes_its_variants_along_and_moves_the_bars() {
    let mut editor = Editor::new();
    expect![[r#"
        |- term : A
        term = zero
        Sort(name: "term", vars: ["term"], forms: [
        (form: "x"), (form: "zero"), (form: "term1 term2", left: 20), (form: r"\x:A. term", level: 10, binds: {"x": ["term"]}),
        Judgment(name: "typing", form: "G |- term : A", outputs: ["A"], about: "Has a type", example: "|- zero : _A", rules: r"
        x:A in G          G, x:A |- term : B              G |- term1 : A -> B  G |- term2 : A
        ---------- Var    ------------------------ Abs    ----------------------------------- App
        G |- x : A        G |- \x:A. term : A -> B        G |- term1 term2 : B
        Judgment(name: "step", form: "term --> term'", outputs: ["term'"], rules: r"
        Beta  (\x:A_. term1) term2 --> term1[x := term2]
        Amend(name: "typing", drop: ["App"], rules: "Any  G |- zero term : A -> Nat    if G |- term : A"),
    "#]].assert_eq(&editor.rename("base.ron", "G |- ‸e2 : A", "term2").unwrap());
    assert_eq!(problems(&editor.at("wider.ron", "‸").0), "");
}

#[test]
fn rules_judgments_keywords_and_local_variants_are_renamed() {
    let mut editor = Editor::new();
    let renamings = [
        ("‸App", "Application"),
        ("‸Var", "Variable"),
        ("‸typing", "types"),
        ("‸zero", "o"),
        ("G |- ‸e2 : A", "e_arg"),
    ];
    expect![[r#"
        (name: "closed", bounds: [("Application", 3)], statement: "
        ---------- Var    --------------------- Abs    ----------------------------- Application
        Amend(name: "typing", drop: ["Application"], rules: "Any  G |- zero e : A -> Nat    if G |- e : A"),

        x:A in G               G, x:A |- e : B              G |- e1 : A -> B  G |- e2 : A
        ---------- Variable    --------------------- Abs    ----------------------------- Application
        G |- x : A             G |- \x:A. e : A -> B        G |- e1 e2 : B

        Judgment(name: "types", form: "G |- e : A", outputs: ["A"], about: "Has a type", example: "|- zero : _A", rules: r"
        Amend(name: "types", drop: ["Application"], rules: "Any  G |- zero e : A -> Nat    if G |- e : A"),

        e = o
        (form: "x"), (form: "o"), (form: "e1 e2", left: 20), (form: r"\x:A. e", level: 10, binds: {"x": ["e"]}),
        Judgment(name: "types", form: "G |- e : A", outputs: ["A"], about: "Has a type", example: "|- o : _A", rules: r"
        Zero  G |- o : Nat    // an axiom
        Amend(name: "types", drop: ["Application"], rules: "Any  G |- o e : A -> Nat    if G |- e : A"),

        x:A in G               G, x:A |- e : B              G |- e1 : A -> B  G |- e_arg : A
        ---------- Variable    --------------------- Abs    -------------------------------- Application
        G |- x : A             G |- \x:A. e : A -> B        G |- e1 e_arg : B
    "#]]
        .assert_eq(&renamings.map(|(pattern, new)| editor.rename("base.ron", pattern, new).unwrap()).join("\n"));
}

#[test]
fn a_renaming_that_changes_a_meaning_is_refused() {
    let mut editor = Editor::new();
    editor.write(
        "mine.ron",
        r#"System(version: 1, name: "mine", extends: ["gtlc"], judgments: [Amend(name: "typing")])"#,
    );
    let attempts = [
        ("base.ron", "\"‸A\"", "B"),
        ("base.ron", "\"‸A\"", "e1"),
        ("base.ron", "G |- ‸e2 : A", "e1"),
        ("base.ron", "‸Var", "Abs"),
        ("base.ron", "‸Var", "Any"),
        ("base.ron", "‸zero", "x"),
        ("base.ron", "‸Var", "a\"b"),
        ("base.ron", "‸version", "v"),
        ("mine.ron", "‸typing", "types"),
    ];
    let refusals = attempts.map(|(name, pattern, new)| format!("{}\n", editor.rename(name, pattern, new).unwrap_err()));
    expect![[r#"
        that would give an error: the metavariable `B` is declared twice in this file
        that would give an error: in rule App: expected a term or `->`, but found `:`
        `e1` would be taken for something else
        that would give an error: this judgment has two rules named Abs
        `Any` would be taken for something else
        `x` would be taken for something else
        `a"b` cannot be its name
        there is no metavariable, keyword or name here
        it is declared in a built-in system
    "#]]
    .assert_eq(&refusals.concat());
}

#[test]
fn a_local_renaming_reaches_a_note_on_the_line_of_its_premise() {
    let mut editor = Editor::new();
    editor.write("base.ron", &with_rule("Fix  G |- zero e : A    if G |- e : A -> A  else: `e` is no `A`"));
    let renamed = editor.rename("base.ron", "zero ‸e : A", "e3").unwrap();
    assert_eq!(renamed, "Fix  G |- zero e3 : A    if G |- e3 : A -> A  else: `e3` is no `A`\n");
}

#[test]
fn a_keyword_is_renamed_in_half_written_text_or_the_place_is_named() {
    let mut editor = Editor::new();
    editor.write("base.ron", &with_rule("Half  G |- zero ( : Nat"));
    editor.write("base.properties.ron", &PROPERTIES.replace("e = zero", "e = zero ("));
    let renamed = editor.rename("base.ron", "‸zero", "nil").unwrap();
    assert!(renamed.contains("Half  G |- nil ( : Nat") && renamed.contains("e = nil ("), "{renamed}");

    let rename = |rule, pattern| {
        let (mut editor, forms) = (Editor::new(), r#"(form: "x"), (form: "if e1 in e2 end"),"#);
        editor.write("base.ron", &with_rule(rule).replace(r#"(form: "x"),"#, forms));
        editor.rename("base.ron", pattern, "new").unwrap_or_else(|error| format!("{error}\n"))
    };
    let outcomes = [
        rename("Half G |- zero", "‸zero"),
        rename("Half  G |- x : A    if x:A in", "‸in e2"),
        rename("Half  G |- x : A    if x:A in", "‸if e1"),
    ];
    expect![[r#"
        finish the text at base.ron:14 first: `zero` may mean something else there
        finish the text at base.ron:15 first: `in` may mean something else there
        (form: "x"), (form: "new e1 in e2 end"), (form: "zero"), (form: "e1 e2", left: 20), (form: r"\x:A. e", level: 10, binds: {"x": ["e"]}),
    "#]]
    .assert_eq(&outcomes.concat());
}

#[test]
fn a_file_that_is_no_ron_is_the_reason_for_a_refusal() {
    for (name, text, line) in [("base.ron", BASE, 16), ("base.properties.ron", PROPERTIES, 8)] {
        for was_whole in [true, false] {
            let mut editor = Editor::new();
            if was_whole {
                editor.write(name, text);
            }
            editor.write(name, &text.replace("\n])\n", "\n]]\n"));
            for pattern in ["‸zero", "‸App"] {
                let refusal = editor.rename("base.ron", pattern, "new").unwrap_err().to_string();
                assert!(refusal.starts_with(&format!("fix the error at {name}:{line} first: ")), "{refusal}");
            }
        }
    }
}

#[test]
fn completion_follows_the_place() {
    let mut editor = Editor::new();
    let places = [
        ("wider.ron", "\"‸typing"),
        ("wider.ron", "\"A‸pp"),
        ("wider.ron", "‸Amend"),
        ("wider.ron", "dr‸op"),
        ("base.ron", "// ‸an"),
    ];
    let mut complete = |name, pattern| {
        let (document, offset) = editor.at(name, pattern);
        let (bytes, all) = document.completions(offset);
        (document.file().text[bytes].to_owned(), all.into_iter().map(|own| own.text).collect::<Vec<_>>())
    };
    assert_eq!(complete(places[0].0, places[0].1).1, ["typing", "step"]);
    assert_eq!(
        complete(places[1].0, places[1].1),
        ("A".into(), ["Var", "Abs", "App", "Zero", "Any"].map(String::from).into())
    );
    assert!(complete(places[2].0, places[2].1).1.contains(&"Function".into()));
    assert!(complete(places[3].0, places[3].1).1.contains(&"first_clauses".into()));
    assert!(complete(places[4].0, places[4].1).1.is_empty());
    let (typed, notation) = complete("wider.ron", "ze‸ro");
    assert!(typed == "ze" && ["zero", "G", "e --> e'"].iter().all(|word| notation.contains(&word.to_string())));
}

#[test]
fn the_outline_has_sorts_with_forms_and_judgments_with_rules() {
    let mut editor = Editor::new();
    let mut shown = String::new();
    for heading in
        ["base.ron", "wider.ron", "base.properties.ron"].iter().flat_map(|name| editor.at(name, "‸").0.outline())
    {
        let children: Vec<&str> = heading.children.iter().map(|child| child.name.as_str()).collect();
        shown += &format!("{:?} {} ({}) {}\n", heading.role, heading.name, heading.detail, children.join(" | "));
    }
    expect![[r#"
        Sort variable (x) 
        Sort type (A, B) Nat | A -> B
        Sort term (e) x | zero | e1 e2 | \x:A. e
        Sort context (G) x:A
        Judgment typing (G |- e : A) Var | Abs | App | Zero
        Judgment typing () Any
        Property closed () 
        Property endless () 
    "#]]
    .assert_eq(&shown);
}

#[test]
fn a_task_runs_on_the_unsaved_text() {
    let mut editor = Editor::new();
    let document = editor.write("base.ron", &BASE.replace("zero : Nat", "zero : Nat -> Nat"));
    let tasks: Vec<Task> = document.tasks().into_iter().map(|(_, task)| task).collect();
    assert_eq!(tasks, [Task::Example("typing".into())]);
    let outcome = document.project().unwrap().run(&tasks[0], Default::default(), |_| ());
    assert_eq!(outcome.verdict, "derivable: _A = Nat -> Nat");
}

const EFFECTS: &str = r#"System(version: 1, name: "effects", grammar: [
    Names(name: "label", vars: ["a"]),
    Set(name: "effects", vars: ["R"], entries: [(form: "a")]),
    Sort(name: "term", vars: ["e"], forms: [(form: "unit"), (form: "do a e", level: 10)]),
    Contexts(name: "context", vars: ["E"], of: "term", forms: ["[]", "do a E"]),
], judgments: [
    Judgment(name: "safe", form: "R |- e", rules: "
                           a in R
        R |- e             else: a handler of `a` is missing
        --------- Again    --------------------------------- Do
        R |- E[e]          R |- do a unit
    "),
])
"#;

const CASES: &str = r#"Properties(version: 1, cases: {"done": [{"e": "do io unit"}]}, properties: [
    (name: "done", statement: "e = unit", cases: [{"e": "do st unit"}]),
])
"#;

#[test]
fn notes_contexts_collections_and_cases_are_understood() {
    let mut editor = Editor::new();
    let document = editor.write("effects.ron", EFFECTS);
    assert_eq!(problems(&document) + &problems(&editor.write("effects.properties.ron", CASES)), "");
    assert_eq!(words(&document, Role::Text), "effects else: a handler of ` ` is missing");
    let (document, offset) = editor.at("effects.ron", "‸R |- E");
    assert_eq!(document.hover(offset).unwrap().paragraphs[1], Paragraph::Code("R ::= set of a".into()));
    let renamings = [
        ("effects.ron", "‸a in R", "a_op"),
        ("effects.ron", "‸do a e", "perform"),
        ("effects.ron", "vars: [\"‸e", "term"),
        ("effects.properties.ron", "‸done", "finished"),
    ];
    let renamed = renamings.map(|(name, pattern, new)| editor.rename(name, pattern, new).unwrap());
    expect![[r#"
        a_op in R
        R |- e             else: a handler of `a_op` is missing
        --------- Again    ------------------------------------ Do
        R |- E[e]          R |- do a_op unit

        Properties(version: 1, cases: {"done": [{"e": "perform io unit"}]}, properties: [
        (name: "done", statement: "e = unit", cases: [{"e": "perform st unit"}]),
        Sort(name: "term", vars: ["e"], forms: [(form: "unit"), (form: "perform a e", level: 10)]),
        Contexts(name: "context", vars: ["E"], of: "term", forms: ["[]", "perform a E"]),
        --------- Again    ----------------------------------------- Do
        R |- E[e]          R |- perform a_op unit

        Properties(version: 1, cases: {"done": [{"term": "perform io unit"}]}, properties: [
        (name: "done", statement: "term = unit", cases: [{"term": "perform st unit"}]),
        Sort(name: "term", vars: ["term"], forms: [(form: "unit"), (form: "perform a term", level: 10)]),
        Judgment(name: "safe", form: "R |- term", rules: "
        a_op in R
        R |- term             else: a handler of `a_op` is missing
        ------------ Again    ----------------------------------------- Do
        R |- E[term]          R |- perform a_op unit

        Properties(version: 1, cases: {"finished": [{"term": "perform io unit"}]}, properties: [
        (name: "finished", statement: "term = unit", cases: [{"term": "perform st unit"}]),
    "#]]
    .assert_eq(&renamed.join("\n"));
    let text = &editor.at("effects.ron", "‸").0.file().text.clone();
    let column = |word| text.lines().find_map(|line| line.find(word));
    assert_eq!(column("else:"), column("a_op in R"));
}

fn own_files() -> Vec<PathBuf> {
    let mut pending: Vec<PathBuf> = ["rules", "properties", "examples"].map(|name| project().join(name)).into();
    let mut files = Vec::new();
    while let Some(folder) = pending.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() { &mut pending } else { &mut files }.push(path);
        }
    }
    files.retain(|path| path.extension().unwrap() == "ron" && !path.ends_with("notation.ron"));
    files
}

#[test]
fn our_own_files_have_no_error_and_no_word_without_a_meaning() {
    let mut workspace = Workspace::default();
    for path in own_files() {
        let document = workspace.document(&path).unwrap_or_else(|| panic!("{} is not ours", path.display()));
        assert!(document.project().is_some(), "{}", path.display());
        assert!(document.problems().iter().all(|own| !own.diagnostic.is_error()), "{}", problems(&document));
        for (bytes, role) in document.tokens() {
            let is_named = matches!(role, Role::Sort | Role::Judgment | Role::Rule | Role::Property | Role::File);
            let word = &document.file().text[bytes.clone()];
            assert!(!is_named || document.definition(bytes.start).is_some(), "{word} in {}", path.display());
        }
    }
}

/// A file is cut off, or gets a stray character, at each of many places.
#[test]
fn no_half_written_text_is_too_much() {
    let text = BASE.replace("|-", "⊢").replace('\n', "\r\n").replace("Has a type", "e\u{301} 𝔸 \\u{41}\\\\");
    let mut editor = Editor::new();
    for (count, (at, _)) in text.char_indices().step_by(5).enumerate() {
        let stray = ["\"", "\\", "(", "/*", "r#\"", "𝔸", ")", "\u{200b}", "\n---"][count % 9];
        let changed = if count % 2 == 0 { text[..at].to_owned() } else { [&text[..at], stray, &text[at..]].concat() };
        let path = editor.1.set(&editor.0.path("base.ron"), changed.clone());
        let Some(document) = editor.1.document(&path) else { continue };
        let mut end = 0;
        for (bytes, _) in document.tokens() {
            assert!(end <= bytes.start && changed.get(bytes.clone()).is_some(), "{bytes:?} in {changed}");
            end = bytes.end;
        }
        assert!(changed.get(document.completions(at).0).is_some());
        assert!(document.hover(at).is_none_or(|hover| changed.get(hover.bytes).is_some()));
        assert!(
            document.outline().iter().all(|own| own.extent.start <= own.bytes.start && own.bytes.end <= own.extent.end)
        );
        assert!(count % 2 == 1 || !document.problems().is_empty() || text[at..].trim().is_empty());
    }
}
