//! Which cases the tester reaches, and what it says of those that it has not tried.

use serde_json::Value;

use crate::support::Folder;

const TABLE: &str = r#"System(
    version: 1,
    name: "shapes",
    grammar: [
        Names(name: "variable", vars: ["x", "y"], kinds: [
            (name: "linear", prefix: "^", vars: ["^a"]),
            (name: "shared", prefix: "%", vars: ["%b"]),
        ]),
        Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: r"\x. e", level: 10, binds: {"x": ["e"]})]),
        Sort(name: "tree", vars: ["t"], forms: [(form: "leaf"), (form: "node(t1, t2)")]),
        Sort(name: "pattern", vars: ["W"], widens: "tree", forms: [(form: "any")]),
        Sort(name: "height", vars: ["p"], forms: [(form: "z"), (form: "s p", level: 10)]),
        Sort(name: "bit", vars: ["d"], forms: [(form: "o"), (form: "i")]),
        Sort(name: "byte", vars: ["w"], forms: [(form: "<d1 d2 d3 d4 d5 d6 d7 d8>")]),
        Sort(name: "route", vars: ["r"], forms: [
            (form: "home"), (form: "north(r)"), (form: "east(r)"), (form: "south(r)"), (form: "west(r)"),
        ]),
    ],
    judgments: [
        Judgment(name: "first", form: "first e", rules: r"First  first \x. \y. x"),
        Judgment(name: "under", form: "t under p", rules: "
            Leaf  leaf under p_
            Node  node(t1, t2) under s p    if t1 under p,  t2 under p
        "),
        Judgment(name: "mirrored", form: "mirrored w", rules: "Mirror  mirrored <d1 d2 d3 d4 d4 d3 d2 d1>"),
        Judgment(name: "lost", form: "lost r", rules: "
            Lost  lost west(north(north(east(south(west(east(east(north(south(west(south(r_))))))))))))
        "),
    ],
)"#;

fn folder(statement: &str) -> Folder {
    let properties = format!(r#"Properties(version: 1, properties: [(name: "p", statement: r"{statement}")])"#);
    Folder::new().with("shapes.ron", TABLE).with("shapes.properties.ron", properties)
}

const TEST: [&str; 9] = ["test", "-s", "shapes.ron", "--cases", "50000", "--time", "3600", "-f", "json"];

fn report(folder: &Folder, arguments: &[&str]) -> Value {
    let run = folder.derive(arguments);
    serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.shown()))
}

#[test]
fn a_binder_takes_each_kind_of_name() {
    let report = report(&folder("first e\n---\ne = e"), &TEST);
    assert_eq!((&report["tested"], &report["complete"]), (&4.into(), &true.into()));
}

#[test]
fn a_finite_space_ends_soon_after_its_largest_case() {
    let report = report(&folder("t under s s s z\n---\nt = t"), &TEST);
    assert_eq!((&report["tested"], &report["complete"]), (&26.into(), &true.into()));
    // The largest has 15 nodes, and one more `node` shows that there is no other.
    assert_eq!(report["exhaustive_to"], 17);
}

#[test]
fn shards_of_a_finite_space_end() {
    let folder = folder("mirrored w\n---\nw = w");
    for (shard, file) in [("1/2", "a"), ("2/2", "b")] {
        folder.derive(&[&TEST[..], &["--shard", shard, "-o", file]].concat());
    }
    let report = report(&folder, &["merge", "a", "b", "-f", "json"]);
    assert_eq!((&report["tested"], &report["complete"]), (&16.into(), &true.into()));
}

#[test]
fn a_shape_that_only_the_claim_asks_for_is_tried() {
    let report = report(&folder("not lost r"), &TEST);
    assert_eq!((&report["result"], &report["size"]), (&"refuted".into(), &13.into()));
}
