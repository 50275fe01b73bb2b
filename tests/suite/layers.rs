//! The architecture, as `docs/code.md` gives it: imports point one way between layers, and make no ring in any folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::project;

/// The parts of a folder, lowest first. Each may import only from earlier rows.
const LAYERS: [(&str, &[&str]); 2] = [
    (
        "",
        &[
            "verifier suggest",
            "diagnostic source",
            "syntax",
            "table",
            "import export solver",
            "engine",
            "refuter",
            "tester",
            "prover",
            "render",
            "facade",
            "cli lsp random_tests",
        ],
    ),
    ("engine", &["limits", "terms", "plan", "direct", "theories", "evidence program", "search", "observers", "query"]),
];

type Module = Vec<String>;

/// The words and signs of a source file, without its comments and strings.
fn tokens(source: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), source.trim_start());
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    while let Some(first) = rest.chars().next() {
        let until = |skip: usize, end: &str| rest[skip..].find(end).map_or(rest.len(), |at| skip + at + end.len());
        let length = match first {
            _ if rest.starts_with("//") => until(0, "\n"),
            _ if rest.starts_with("r#\"") => until(3, "\"#"),
            _ if rest.starts_with("r\"") => until(2, "\""),
            _ if rest.starts_with("'\"'") => 3,
            _ if rest.starts_with("::") => 2,
            '"' => {
                let mut is_escaped = true;
                let mut ends = |c| {
                    !std::mem::replace(&mut is_escaped, false)
                        && (c == '"' || {
                            is_escaped = c == '\\';
                            false
                        })
                };
                rest.find(&mut ends).map_or(rest.len(), |at| at + 1)
            }
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens
}

/// Reads a path or a tree of them, and adds each after the prefix.
fn read_paths(tokens: &mut &[&str], mut prefix: Module, paths: &mut Vec<Module>) {
    match tokens.split_off_first() {
        Some(&"{") => {
            while tokens.first().is_some_and(|&token| token != "}") {
                read_paths(tokens, prefix.clone(), paths);
                while tokens.first().is_some_and(|&token| token != "}") && tokens.split_off_first() != Some(&",") {}
            }
            tokens.split_off_first();
            return;
        }
        Some(&"crate") => prefix.clear(),
        Some(&"super") => _ = prefix.pop(),
        Some(&"self") | None => {}
        Some(word) => prefix.push(word.to_string()),
    }
    if tokens.first() == Some(&"::") {
        tokens.split_off_first();
        read_paths(tokens, prefix, paths);
    } else {
        paths.push(prefix);
    }
}

#[derive(Default)]
struct File {
    imports: Vec<Module>,
    exports: Vec<Module>,
}

fn read_file(module: &Module, source: &str) -> File {
    // The tests at the end of a file may use anything.
    let tokens = tokens(source.split("#[cfg(test)]\nmod tests {").next().unwrap());
    let children: Vec<&str> =
        tokens.windows(3).filter(|own| own[0] == "mod" && own[2] == ";").map(|own| own[1]).collect();
    let mut file = File::default();
    for at in 0..tokens.len().saturating_sub(1) {
        let before = &tokens[..at];
        let is_start = ["crate", "super", "self"].contains(&tokens[at]) || children.contains(&tokens[at]);
        let is_inner = matches!(before, [.., "::" | "in"] | [.., "::", "{"]);
        if is_start && !is_inner && tokens[at + 1] == "::" {
            let is_export = matches!(before, [.., "pub" | ")", "use"]);
            read_paths(
                &mut &tokens[at..],
                module.clone(),
                if is_export { &mut file.exports } else { &mut file.imports },
            );
        }
    }
    file
}

fn read_folder(folder: &Path, module: &Module, files: &mut BTreeMap<Module, File>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let own = module.iter().cloned().chain((!["mod", "lib"].contains(&stem)).then(|| stem.to_owned())).collect();
        // `derive-verify` and `derive` are crates of their own, and tests may use anything.
        if stem == "tests" || stem == "main" || own == ["cli"] {
            continue;
        } else if path.is_dir() {
            read_folder(&path, &own, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.insert(own.clone(), read_file(&own, &std::fs::read_to_string(&path).unwrap()));
        }
    }
}

/// The file that defines what a path names.
fn definition(files: &BTreeMap<Module, File>, path: &[String]) -> Module {
    let length = (0..=path.len()).rfind(|&length| files.contains_key(&path[..length])).unwrap();
    let mut exports = files[&path[..length]].exports.iter();
    match exports.find(|export| export.last() == path.get(length) && export[..] != *path) {
        Some(export) => definition(files, export),
        None => path[..length].to_vec(),
    }
}

/// For each folder, which of its files and folders imports from which. Its own `mod.rs` is called `mod`.
fn imports(files: &BTreeMap<Module, File>) -> BTreeMap<String, BTreeSet<[String; 2]>> {
    let mut folders = BTreeMap::<String, BTreeSet<_>>::new();
    for (from, file) in files {
        for to in file.imports.iter().map(|path| definition(files, path)).filter(|to| to != from) {
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let parts = [from, &to].map(|module| module.get(shared).map_or("mod", |part| part).to_owned());
            folders.entry(from[..shared].join("/")).or_default().insert(parts);
        }
    }
    folders
}

fn imports_of_project() -> BTreeMap<String, BTreeSet<[String; 2]>> {
    let mut files = BTreeMap::new();
    read_folder(&project().join("src"), &Module::new(), &mut files);
    imports(&files)
}

/// The imports that lie on a ring.
fn rings(imports: &BTreeSet<[String; 2]>) -> Vec<String> {
    let leads_back = |[start, first]: &&[String; 2]| {
        let (mut reached, mut pending) = (BTreeSet::from([first]), vec![first]);
        while let Some(part) = pending.pop() {
            pending.extend(imports.iter().filter(|own| own[0] == *part && reached.insert(&own[1])).map(|own| &own[1]));
        }
        reached.contains(start)
    };
    imports.iter().filter(leads_back).map(|import| import.join(" -> ")).collect()
}

#[test]
fn imports_go_down_the_layers() {
    let imports = imports_of_project();
    for (folder, layers) in LAYERS {
        let layer = |part: &str| {
            let found = layers.iter().position(|layer| layer.split(' ').any(|own| own == part));
            found.unwrap_or_else(|| panic!("src/{folder} has no layer for {part}"))
        };
        let between = imports[folder].iter().filter(|parts| !parts.contains(&"mod".into()));
        let upward: Vec<_> = between.filter(|[from, to]| layer(from) <= layer(to)).collect();
        assert!(upward.is_empty(), "in src/{folder}: {upward:?}");
    }
}

#[test]
fn no_folder_has_a_ring_of_imports() {
    let folders = imports_of_project().into_iter();
    let tangled = folders.map(|(folder, imports)| (folder, rings(&imports))).filter(|(_, rings)| !rings.is_empty());
    let report: String = tangled.map(|(folder, rings)| format!("src/{folder}: {}\n", rings.join(", "))).collect();
    assert!(report.is_empty(), "\n{report}");
}

#[test]
fn a_ring_is_seen_through_groups_and_exports() {
    let sources = [
        ("", "mod a;"),
        ("a", "mod b; mod c; mod d; pub use b::B;"),
        ("a/b", "use crate::a::{c::{self, C}, d::D}; // super::e"),
        ("a/c", "fn f() -> super::B { \"\\\" super::d\" }"),
        ("a/d", ""),
    ];
    let files = sources.map(|(path, source)| {
        let module: Module = path.split_terminator('/').map(str::to_owned).collect();
        (module.clone(), read_file(&module, source))
    });
    assert_eq!(rings(&imports(&files.into())["a"]), ["b -> c", "c -> b"]);
}
