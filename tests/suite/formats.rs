//! Files of every released version of each format still open. Nothing under `tests/formats` is ever changed: if a
//! test here fails, the program is what has to be mended.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::documents::shell;
use crate::support::{Folder, files_in, project};

fn in_version_1(command: &str) -> String {
    shell(&project().join("tests/formats/v1"), command)
}

fn sample(name: &str) -> String {
    std::fs::read_to_string(project().join("tests/formats/v1").join(name)).unwrap()
}

#[test]
fn the_samples_are_as_they_were_released() {
    let all = [("", "ron"), ("", "json"), ("", "txt"), ("proofs", "ron")];
    let files = all.into_iter().flat_map(|(folder, kind)| files_in(&format!("tests/formats/v1/{folder}"), kind));
    let text: String = files.map(|file| std::fs::read_to_string(file).unwrap().replace('\r', "")).collect();
    let digest: String = Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(digest, "2adfc5171403fc21a2d98970189da7d93cb233bae6d574a24881e1e21e2ab34e");
}

#[test]
fn certificates_hold_by_their_core_table_and_by_their_table() {
    for checker in ["derive-verify core.ron", "derive verify --system table.ron"] {
        assert_eq!(
            in_version_1(&format!("export LC_ALL=C; {checker} proofs/*.ron")),
            sample("accepted.txt"),
            "{checker}"
        );
    }
}

#[test]
fn refutations_cycles_and_proofs_of_version_2_hold_by_their_core_table_and_by_their_table() {
    let folder = project().join("tests/formats/v2");
    let accepted = std::fs::read_to_string(folder.join("accepted.txt")).unwrap();
    for (of_goals, of_properties) in [
        ("derive-verify core.ron", "derive-verify proof-core.ron"),
        ("derive verify -s table.ron", "derive verify -s table.ron"),
    ] {
        let command = format!("export LC_ALL=C; {of_goals} certificates/*.ron; {of_properties} proof.ron");
        assert_eq!(shell(&folder, &command), accepted, "{command}");
    }
}

#[test]
fn proved_hints_sums_unfoldings_and_finite_models_of_version_2_hold() {
    let folder = project().join("tests/formats/v2");
    let command =
        "cd hints; derive-verify core.ron lemma.ron invertible.ron; derive verify -s table.ron lemma.ron invertible.ron
        cd ../sums; derive-verify core.ron chase-total.ron names-bounded.ron scope-grows.ron
        cd ../finite; derive-verify core.ron typing.ron; derive verify -s table.ron typing.ron";
    let said = shell(&folder, command);
    assert_eq!(said.lines().filter(|line| line.contains(": accepted: ")).count(), 9, "{said}");
}

#[test]
fn the_table_still_derives_what_its_certificates_prove() {
    let summary = in_version_1("derive --system table.ron --batch goals.txt --summary");
    assert_eq!(
        summary,
        format!("{} derivable, 0 underivable, 0 unknown, 0 errors\n", sample("accepted.txt").lines().count())
    );
}

#[test]
fn a_certificate_outlives_its_rules_beside_its_core_table() {
    let folder = Folder::new().with("core.ron", sample("gtlc-core.ron")).with("proof.ron", sample("gtlc-proof.ron"));
    let changed = r#"System(version: 1, name: "gtlc", extends: ["gtlc"], judgments: [Amend(name: "consistency", drop: ["C-DynL"])])"#;
    let folder = folder.with("later.ron", changed);
    let rejected = folder.derive(&["verify", "--system", "later.ron", "proof.ron"]);
    assert!(rejected.status == 1 && rejected.out.contains("`derive-verify`") && rejected.out.contains("release 0.1.0"));
    assert_eq!(
        shell(&folder.path(""), "derive-verify core.ron proof.ron"),
        "proof.ron: accepted: ? -> Int ~ Bool -> ?\n"
    );
}

fn reports(command: &str) -> Vec<Value> {
    let lines = in_version_1(&format!("{command} --format json"));
    lines.lines().map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("{lines}"))).collect()
}

#[test]
fn properties_are_tested() {
    let tested = reports("derive test --system table.ron --cases 200 --time 600 --jobs 1");
    // The table has one hint of each kind, and each is now a property too.
    assert_eq!(tested.len(), sample("shard-1.json").lines().count() + 4);
    for report in tested.iter().filter(|report| report["expected"] != "open") {
        assert_eq!(report["result"], report["expected"], "{report}");
    }
}

#[test]
fn shards_are_merged() {
    let merged = reports("derive merge shard-1.json shard-2.json");
    let stored = sample("merged.json");
    assert_eq!(merged.len(), stored.lines().count());
    for (now, then) in merged.iter().zip(stored.lines()) {
        // A later release may add fields.
        for (field, value) in serde_json::from_str::<Value>(then).unwrap().as_object().unwrap() {
            assert_eq!(&now[field], value, "{field} of {then}");
        }
    }
    assert!(merged.iter().any(|report| report["counterexample"] == json!({"e": "succ 0", "A": "Nat"})));
}

#[test]
fn a_later_version_and_a_missing_one_are_named() {
    for (name, command, field, without) in [
        ("base.ron", "derive check --system ./file", "version: 1,", "version: 1"),
        ("base.properties.ron", "derive check --properties file", "version: 1,", "version: 1"),
        ("gtlc-proof.ron", "derive verify file", "version:1,", "it has no version"),
        ("core.ron", "derive-verify file -", "version:1,", "it has no version"),
        ("shard-1.json", "derive merge file", r#","version":1"#, "missing field `version`"),
    ] {
        let opened = |field_now: &str| {
            let folder = Folder::new().with("file", sample(name).replacen(field, field_now, 1));
            shell(&folder.path(""), &format!("{command}; echo status $?"))
        };
        // A later version may have fields that this release does not know.
        let unknown = if name.ends_with(".ron") { " colour: 3," } else { r#", "colour": 3"# };
        let (later, missing) = (opened(&(field.replace('1', "9") + unknown)), opened(""));
        assert!(later.contains("version 9 of the format") && later.ends_with("status 2\n"), "{name}: {later}");
        assert!(missing.contains(without) && missing.ends_with("status 2\n"), "{name}: {missing}");
    }
}
