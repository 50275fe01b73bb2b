//! Files of every released version of each format still open. Nothing under `tests/formats` is ever changed.

use crate::support::{DERIVE_VERIFY, Folder, derive, project};

#[test]
fn version_1() {
    let file = |name| project().join("tests/formats/v1").join(name).to_str().unwrap().to_owned();
    let (table, core, certificate) = (file("table.ron"), file("core.ron"), file("certificate.ron"));
    let accepted = format!("{certificate}: accepted: . |- (\\x:Nat. succ x) 2 : Nat\n");
    assert_eq!(derive(&["verify", "--system", &table, &certificate]).out, accepted);
    assert_eq!(
        derive(&[
            "test",
            "--system",
            &table,
            "--properties",
            &file("properties.ron"),
            "--cases",
            "200",
            "--time",
            "600"
        ])
        .status,
        0
    );
    let merged = derive(&["merge", &file("report.json")]);
    assert!(merged.status == 0 && merged.out.contains("e = succ 0"), "{merged:?}");
    assert_eq!(Folder::new().run(DERIVE_VERIFY, &[&core, &certificate]).out, accepted);
    assert_eq!(
        derive(&["--system", &table, "--summary", r"(\x:Nat. succ x) 2 ==> 3"]).out,
        "1 derivable, 0 underivable, 0 unknown, 0 errors\n"
    );
}
