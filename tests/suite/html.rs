//! The pages work in a browser. A script of the test's own presses keys and reports what the page then shows.

use serde_json::{Value, json};

use crate::support::{Folder, derive, has_program, piped};

const HELPERS: &str = r#"
    const all = (selector) => [...document.querySelectorAll(selector)];
    const texts = (selector) => all(selector).map((element) => element.textContent);
    const press = (...keys) => keys.forEach((key) =>
        document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true })));
    const click = (label) => all("button").find((button) => button.textContent === label)?.click();
    const chosen = () => document.getElementById(document.activeElement.getAttribute("aria-activedescendant"));
    const place = () => [chosen().querySelector(".name")?.textContent ?? "", Number(chosen().ariaLevel)];
    const conclusion = () => (click("Show the whole terms"), texts(".step .conclusion")[0]);
"#;

/// What the body of a function returns, once the page has loaded. `None` if there is no browser.
fn browse(page: &str, function: &str) -> Option<Value> {
    has_program("chromium").then_some(())?;
    let script = format!(
        "<script>{{ {HELPERS} let result;
        try {{ result = (() => {{ {function} }})(); }} catch (error) {{ result = error.stack; }}
        document.documentElement.textContent = 'RESULT' + encodeURIComponent(JSON.stringify(result)) + 'RESULT'; }}</script>"
    );
    let folder = Folder::new().with("page.html", format!("{page}{script}"));
    let (profile, address) = (folder.path("profile"), folder.path("page.html"));
    let (profile, address) =
        (format!("--user-data-dir={}", profile.display()), format!("file://{}", address.display()));
    let mut arguments = vec![&profile[..], &address, "--window-size=1300,800", "--host-resolver-rules=MAP * ~NOTFOUND"];
    arguments.extend([
        "--headless",
        "--dump-dom",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    arguments.extend(["--disable-background-networking", "--disable-component-update"]);
    // Chromium does not start as root with its sandbox.
    arguments.extend((folder.run("id", &["-u"]).out.trim() == "0").then_some("--no-sandbox"));
    let run = folder.run("chromium", &arguments);
    let mut parts = run.out.split("RESULT").nth(1).unwrap_or_else(|| panic!("{}", run.err)).split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    Some(serde_json::from_slice(&bytes).unwrap())
}

#[test]
fn subtrees_fold_by_keyboard_and_a_step_shows_its_rule() {
    let page = derive(&["--system", "gtlc", "--format", "html", "--ascii", r"|- (\x:?. x) 1 : _T"]).out;
    assert!(!["http:", "https:", "src=", "href=", "url(", "@import"].iter().any(|text| page.contains(text)));
    let function = r#"
        const seen = [texts(".row .name")];
        press("ArrowDown");
        seen.push(texts(".step .conclusion"), texts(".step dt"), texts(".step dd"));
        press("ArrowLeft");
        seen.push(texts(".row .name"), chosen().ariaExpanded);
        press("ArrowRight", "ArrowRight");
        seen.push(place());
        press("End", "ArrowLeft", "-", "Enter");
        seen.push(place(), all(".row").length);
        all(".twisty")[1].click();
        return [...seen, all(".row").length];
    "#;
    let expected = json!([
        ["T-App1", "T-Abs", "T-Var", "T-B", "C-DynR"],
        [r"|- \x:?. x : ? -> ?", r"G |- \x:T1. e : T1 -> T2"],
        ["G", "x", "T1", "e", "T2"],
        [".", "x", "?", "x", "?"],
        ["T-App1", "T-Abs", "T-B", "C-DynR"],
        "false",
        ["T-Var", 3],
        ["T-App1", 1],
        4,
        5
    ]);
    browse(&page, function).inspect(|seen| assert_eq!(*seen, expected));
}

#[test]
fn shared_texts_read_as_the_whole_judgments_do() {
    let calls =
        (0..12).fold(r"(\z:?. z) 1".to_owned(), |inner, _| format!(r"(\x:(Int -> ?) -> ?. x ({inner})) (\y:?. y)"));
    let goal = format!("|- {calls} ~> _d : _T");
    let ask = |format| derive(&["--system", "gtlc", "--ascii", "--format", format, &goal]).out;
    let reply: Value = serde_json::from_str(&ask("json")).unwrap();
    let (mut pending, mut expected) = (vec![&reply["derivation"]], Vec::new());
    while let Some(step) = pending.pop() {
        expected.push(step["conclusion"].clone());
        pending.extend(step["premises"].as_array().unwrap().iter().rev());
    }
    assert!(expected.len() > 80);
    let function = r#"
        const seen = [];
        press("*");
        for (let count = all(".row").length; count > 0; count--, press("ArrowDown")) {
            if (!chosen().matches(".condition")) seen.push(conclusion());
        }
        return seen;
    "#;
    browse(&ask("html"), function).inspect(|seen| assert_eq!(*seen, Value::from(expected)));
}

#[test]
fn ten_thousand_levels_need_few_elements() {
    let binders: String = (0..10_000).map(|number| format!(r"\x{number}:Int. ")).collect();
    let page = piped(&["--system", "gtlc", "--format", "html", "--ascii"], format!("|- {binders}x0 : _T")).out;
    assert!(page.len() < 3_000_000, "{} bytes", page.len());
    let function = r#"
        press("*", "End", "ArrowUp");
        const [row, frame] = [chosen(), document.activeElement].map((element) => element.getBoundingClientRect());
        return [place(), row.top >= frame.top && row.bottom <= frame.bottom, all("*").length < 1000, conclusion()];
    "#;
    let context: Vec<String> = (0..10_000).map(|number| format!("x{number}:Int")).collect();
    let expected = json!([["T-Var", 10_001], true, true, format!("{} |- x0 : Int", context.join(", "))]);
    browse(&page, function).inspect(|seen| assert!(*seen == expected, "{:.400}", seen.to_string()));
}

#[test]
fn a_report_shows_its_counterexample_and_keeps_text_as_text() {
    let table = r#"System(version: 1, name: "<b>", grammar: [
        Sort(name: "term", vars: ["e"], forms: [(form: "<!--"), (form: "</script e", level: 1)]),
    ], judgments: [Judgment(name: "<i>&amp;", form: "e ok", rules: "</script><b>  </script e ok")])"#;
    let properties = r#"Properties(version: 1, properties: [
        (name: "none", about: "<b>", statement: "e ok\n----\nnot e ok"), (name: "all", statement: "e = e"),
    ])"#;
    let folder = Folder::new().with("t.ron", table).with("p.ron", properties);
    let run = folder.derive(&["test", "-s", "t.ron", "--properties", "p.ron", "--cases", "200", "--format", "html"]);
    assert_eq!(run.status, 1, "{}", run.err);
    let function = r#"return [texts("h2"), texts(".badge")[0], all("b, i").length, texts(".row")[0], texts("h4")[0]];"#;
    let expected = json!([["none", "all"], "refuted", 0, "</script><b></script <!-- ok", "This step of <i>&amp;"]);
    browse(&run.out, function).inspect(|seen| assert_eq!(*seen, expected));
}

#[test]
fn two_answers_for_the_same_inputs_stand_side_by_side() {
    let case = ["--case", "A = * & *", "--case", "B = *"];
    let page = derive(&[&["test", "-s", "inter", "-p", "coherence", "--format", "html"], &case[..]].concat()).out;
    let function = r#"
        const [left, right] = all(".pair .tree").map((tree) => tree.getBoundingClientRect());
        return [left.top === right.top, left.right <= right.left, texts(".row .name")];
    "#;
    if let Some(seen) = browse(&page, function) {
        assert_eq!(seen, json!([true, true, ["SInterL1", "SStar", "SInterL2", "SStar"]]));
    }
}
