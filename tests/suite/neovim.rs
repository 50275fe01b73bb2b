//! `derive lsp` with a real client: headless Neovim, set up by the lines in the manual. `neovim.lua` has the session.

use std::path::Path;
use std::process::Command;

use expect_test::expect;

use crate::editor::files;
use crate::support::{DERIVE, has_program, piped, project, run};

#[test]
fn neovim_gets_every_feature() {
    if !has_program("nvim") {
        return;
    }
    let manual = std::fs::read_to_string(project().join("docs/editors.md")).unwrap();
    let setup = manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
    let folder = files().with("init.lua", setup).with("other.ron", "Config(width: 3,,)");
    let path = format!("{}:{}", Path::new(DERIVE).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut nvim = Command::new("nvim");
    nvim.args(["--headless", "-n", "-i", "NONE", "-u", "init.lua", "-l"]).arg(project().join("tests/suite/neovim.lua"));
    for variable in ["XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "XDG_CACHE_HOME"] {
        nvim.env(variable, folder.path(".home"));
    }
    let session = run(nvim.current_dir(folder.path("")).env("PATH", path), b"");
    assert_eq!(session.status, 0, "{}", session.shown());
    expect![[r#"
        colours: parameter keyword function operator comment
        base.ron 9 [B] `B` is not a metavariable of `G |- e : A`
        base.ron 14 [zerro] in rule Zero: `zerro` is neither a keyword nor a metavariable
        fixed: Zero  G |- zero : Nat    // an axiom
        hover: e is a metavariable of the sort term.

        ```text
        e ::= x | zero | e1 e2 | \x:A. e
        ```

        Here it is read as:

        ```text
        G |- (e1 e2) : B
        ```
        outline: variable(0) type(2) term(4) context(1) typing(4)
        completion: zero
        lens: ▶ Ask
        lens: derivable: _A = Nat
        lens: refuted, BUT IT IS EXPECTED TO BE PASSED: e = \x:Nat. zero,  A = Nat -> Nat
        report on hover: true
        lens: ■ Stop
        stopped: true
        cancelled: true
        references: 3
        definition: base.ron 11 App
        refused: cannot rename: that would give an error: the metavariable `G` is declared twice in this file
        base: 2 judgments, no errors, 0 warnings
        Beta  (\x:Type_. e1) e2 --> e1[x := e2]
        built in: gtlc.ron name: "typing",
        closed unsaved: refuted then ▶ Test
        same on disk: refuted then refuted
        changed on disk: ▶ Test then refuted
        other RON: nil 0
    "#]]
    .assert_eq(&session.out);
}

fn framed(messages: &[&str]) -> String {
    let frame = |message: &&str| {
        let body = format!(r#"{{"jsonrpc": "2.0", {message}}}"#);
        format!("Content-Length: {}\r\n\r\n{body}", body.len())
    };
    messages.iter().map(frame).collect()
}

#[test]
fn a_bad_request_gets_an_error_and_the_server_goes_on() {
    let start = [r#""id": 1, "method": "initialize", "params": {"capabilities": {}}"#, r#""method": "initialized""#];
    let bad = [
        r#""id": 2, "method": "textDocument/hover", "params": 7"#,
        r#""id": 3, "method": "textDocument/nothing""#,
        r#""method": "textDocument/didChange", "params": {}"#,
        r#""id": 4, "method": "workspace/executeCommand", "params": {"command": "derive.run"}"#,
    ];
    let end = [r#""id": 5, "method": "shutdown""#, r#""method": "exit""#];
    let session = piped(&["lsp"], framed(&[&start[..], &bad, &end].concat()));
    let codes: Vec<&str> = session.out.split(r#""code":"#).skip(1).map(|rest| &rest[..6]).collect();
    assert_eq!((session.status, codes), (0, vec!["-32602", "-32601", "-32803"]), "{}", session.shown());
    assert_eq!(piped(&["lsp"], framed(&start)).status, 1);
    assert_eq!(piped(&["lsp"], "nonsense\n").status, 2);
}
