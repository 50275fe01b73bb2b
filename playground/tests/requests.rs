//! The entry point of the page, run natively. `browser.ts` tests the page itself.

use derive_playground::Playground;
use serde_json::{Value, json};

const SUMS: &str = r#"System(version: 1, name: "sums", about: "𝔸", grammar: [
    Integers(name: "number", vars: ["n", "m"]),
    Sort(name: "term", vars: ["e"], forms: [(form: "n"), (form: "loop"), (form: "e1 & e2", left: 10)]),
], judgments: [
    Judgment(name: "step", form: "e --> e'", outputs: ["e'"], rules: "
        Add    n & m --> (n + m)
        Loop   loop --> loop
        Left   e1 & e2 --> e1' & e2    if e1 --> e1'
        Right  e1 & e2 --> e1 & e2'    if e2 --> e2'
    "),
])"#;

fn answer(table: &str, mut request: Value) -> Value {
    let properties = r#"Properties(version: 1, properties: [(name: "stuck", statement: "not e --> e_")])"#;
    request["files"] = json!([{"path": "t.ron", "text": table}, {"path": "t.properties.ron", "text": properties}]);
    serde_json::from_str(&Playground::default().answer(&request.to_string(), |_| ())).unwrap()
}

fn ask(table: &str, goal: &str) -> Value {
    answer(table, json!({"action": "ask", "goal": goal, "judgment": ""}))["ok"].take()
}

fn extending(system: &str) -> String {
    format!(r#"System(version: 1, name: "own", extends: ["{system}"])"#)
}

/// Each as `rule: term`, with its state.
fn steps(table: &str, state: &Value) -> Vec<(String, Value)> {
    let reply = answer(table, json!({"action": "step", "state": state}));
    let step = |step: &Value| {
        (
            format!("{}: {}", step["rule"].as_str().unwrap(), step["state"]["text"].as_str().unwrap()),
            step["state"].clone(),
        )
    };
    reply["ok"]["steps"].as_array().unwrap_or_else(|| panic!("{reply}")).iter().map(step).collect()
}

#[test]
fn places_count_utf16_units() {
    let text = SUMS.replace("Loop   loop", "Loop   looop");
    let reply = answer(&text, json!({"action": "check", "path": "t.ron"}));
    let start = text[..text.find("looop").unwrap()].encode_utf16().count();
    assert_eq!(reply["ok"]["problems"][0]["range"], json!([start, start + 5]));
    assert_eq!(reply["ok"]["problems"][0]["fix"]["word"], "loop");
    let completions = answer(&text, json!({"action": "complete", "path": "t.ron", "offset": start + 2}));
    assert_eq!(completions["ok"]["range"], json!([start, start + 2]));
}

#[test]
fn a_failed_goal_marks_its_premise() {
    let reply = ask(&extending("gtlc"), r"|- (\x:Int. x) true : _T");
    let nodes = reply["figure"]["nodes"].as_array().unwrap();
    let failed: Vec<&Value> = nodes.iter().filter(|node| node["holds"] == false).map(|node| &node["text"]).collect();
    assert_eq!((&reply["verdict"], failed), (&json!("underivable"), vec![&json!("Bool ∼ Int")]));
    assert_eq!(reply["state"], Value::Null);
}

#[test]
fn a_state_has_a_step_for_each_place() {
    let choices = steps(SUMS, &ask(SUMS, "(1 & 2) & (3 & 4) --> _e")["state"]);
    let shown: Vec<&str> = choices.iter().map(|(shown, _)| shown.as_str()).collect();
    assert_eq!(shown, ["Add: 3 & (3 & 4)", "Add: 1 & 2 & 7"]);
}

#[test]
fn stepping_follows_the_trace_of_each_evaluation() {
    let example =
        |name: &str| std::fs::read_to_string(format!("{}/../examples/{name}.ron", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let evaluations = [
        (extending("gtlc"), r"(\x:Int. x) (<Int <= Int> 1) ==> _r"),
        (extending("refine"), r"(\x:Int. x + 1) 2 ==> _w"),
        (example("ml"), r". | let r = ref unit in !r ==> _mu | _v"),
    ];
    for (table, goal) in evaluations {
        let reply = ask(&table, goal);
        let (trace, mut state) = (reply["figure"]["trace"].as_array().unwrap(), reply["state"].clone());
        assert!(trace.len() > 2, "{goal}");
        for row in &trace[1..] {
            let (shown, next) = steps(&table, &state).remove(0);
            assert_eq!(shown, format!("{}: {}", row[0].as_str().unwrap(), row[1].as_str().unwrap()));
            state = next;
        }
        assert_eq!(steps(&table, &state), []);
    }
}

#[test]
fn a_counterexample_has_its_report() {
    let finding = answer(SUMS, json!({"action": "test", "property": "stuck", "columns": 80}));
    assert_eq!(finding["ok"]["result"], "refuted", "{finding}");
    assert!(finding["ok"]["report"].as_str().unwrap().contains("counterexample of size"));
}

#[test]
fn a_worker_sees_each_edit_of_the_properties() {
    let mut worker = Playground::default();
    let mut answer = |statement: &str, mut request: Value| {
        let text = format!(r#"Properties(version: 1, properties: [(name: "own", statement: "{statement}")])"#);
        request["files"] = json!([{"path": "t.ron", "text": SUMS}, {"path": "t.properties.ron", "text": text}]);
        serde_json::from_str::<Value>(&worker.answer(&request.to_string(), |_| ())).unwrap()["ok"].take()
    };
    let overview = json!({"action": "overview"});
    for statement in ["e = e", "e = loop"] {
        assert_eq!(answer(statement, overview.clone())["properties"]["ok"][0]["statement"], statement);
    }
    let test = json!({"action": "test", "property": "own", "columns": 80});
    assert_eq!(answer("e = loop", test)["result"], "refuted");
    assert!(answer("e = looop", overview)["properties"]["error"].as_str().unwrap().contains("`looop` is neither"));
}

#[test]
fn a_false_property_stays_open() {
    let attempt =
        answer(SUMS, json!({"action": "prove", "property": "stuck", "columns": 80, "seconds": 600}))["ok"].take();
    assert_eq!((&attempt["result"], &attempt["certificates"]), (&json!("open"), &json!([])), "{attempt}");
    assert!(attempt["report"].as_str().unwrap().contains("The property is false"), "{attempt}");
}

#[test]
fn bad_input_is_an_error() {
    let requests = [
        json!({"action": "fly"}),
        json!({"action": "ask", "goal": "(", "judgment": ""}),
        json!({"action": "check", "path": "none"}),
    ];
    assert!(requests.into_iter().all(|request| answer(SUMS, request)["error"].is_string()));
    assert!(answer("Sys", json!({"action": "overview"}))["error"].as_str().unwrap().contains("a table starts with"));
}
