//! A test that a scheduler runs in parts, and ends, loses nothing and claims no more than it did.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::support::{DERIVE, Folder, project};

fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

fn slurm_script(folder: &Folder, variables: &str, arguments: &str) -> Command {
    let mut command = Command::new(project().join("scripts/slurm-test"));
    let variables = variables.split(' ').map(|pair| pair.split_once('=').unwrap());
    command.envs(variables.map(|(name, value)| (name.replace("TASK", "SLURM_ARRAY_TASK"), value)));
    command.env("DERIVE", DERIVE).env("SLURM_ARRAY_JOB_ID", "9").args(arguments.split(' '));
    command.current_dir(folder.path("")).stderr(Stdio::null());
    command
}

fn shard_of(folder: &Folder, task: u32) -> String {
    serde_json::from_str::<Value>(&folder.read(&format!("derive-test-9-{task}.json"))).unwrap()["shard"].to_string()
}

#[test]
fn the_slurm_script_never_guesses_the_number_of_shards() {
    let folder = Folder::new();
    let status =
        |variables| slurm_script(&folder, variables, "-s gtlc -p progress --cases 100").status().unwrap().code();
    assert_eq!(status("TASK_ID=2 TASK_MIN=2 TASK_MAX=2 TASK_COUNT=1"), Some(2));
    assert_eq!(status("TASK_ID=1 TASK_MIN=1 TASK_MAX=1 TASK_COUNT=1"), Some(2));
    assert_eq!(status("TASK_ID=3 TASK_MIN=1 TASK_MAX=3 TASK_COUNT=2"), Some(2));
    assert_eq!(status("SHARDS=4 TASK_ID=2 TASK_MIN=2 TASK_MAX=2 TASK_COUNT=1"), Some(0));
    assert_eq!(status("TASK_ID=1 TASK_MIN=1 TASK_MAX=4 TASK_COUNT=4"), Some(0));
    assert_eq!([shard_of(&folder, 1), shard_of(&folder, 2)], ["[1,4]", "[2,4]"]);
}

const ENDLESS: &str = "-s gtlc -p consistency-transitive -p progress -p preservation --time 3600";

#[test]
fn a_test_that_gets_a_signal_prints_its_report() {
    for name in ["INT", "TERM"] {
        let mut command = Command::new(DERIVE);
        command.args(["test", "-f", "json", "--jobs", "1"]).args(ENDLESS.split(' '));
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        // Once the first report is out, the handler is in place.
        assert!(lines.next().unwrap().unwrap().contains("refuted"));
        signal(&child, name);
        assert!(lines.next().unwrap().unwrap().contains(r#""interrupted":true"#));
        assert_eq!((child.wait().unwrap().code(), lines.count()), (Some(3), 0));
    }
}

#[test]
fn a_slurm_task_that_is_ended_keeps_what_it_has_finished() {
    let (folder, arguments) = (Folder::new(), format!("{ENDLESS} --certificates begun"));
    let mut child = slurm_script(&folder, "SHARDS=1 TASK_ID=1", &arguments).spawn().unwrap();
    while !folder.path("begun").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    signal(&child, "TERM");
    assert_eq!(child.wait().unwrap().code(), Some(3));
    let merged = folder.derive(&["merge", "derive-test-9-1.json"]);
    assert!(merged.out.starts_with("consistency-transitive: refuted") && merged.status == 3, "{merged:?}");
}

fn shard(options: &str) -> String {
    let command = format!("test -s gtlc -f json --jobs 1 --cases 200 --time 3600 {options}");
    Folder::new().derive(&command.split(' ').collect::<Vec<_>>()).out
}

#[test]
fn an_interrupted_run_is_not_all_as_expected() {
    let cut = shard("-p progress --shard 2/2").replace(r#""interrupted":false"#, r#""interrupted":true"#);
    let folder = Folder::new().with("whole", shard("-p progress -p preservation --shard 1/2")).with("cut", cut);
    let merged = folder.derive(&["merge", "whole", "cut"]);
    assert!(merged.out.ends_with("2 passed, 0 refuted, 0 inconclusive; the run was interrupted\n"), "{merged:?}");
    assert_eq!((merged.status, merged.out.matches("exhaustive").count()), (3, 1));
}

#[test]
fn a_large_seed_is_no_number_that_could_be_rounded() {
    let seed = "9007199254740993";
    let [first, second] = [1, 2].map(|index| shard(&format!("-p progress --seed {seed} --shard {index}/2")));
    // Release 0.1.0 wrote it as a number.
    let folder = Folder::new().with("new", first).with("old", second.replace(&format!("\"{seed}\""), seed));
    let merged: Value = serde_json::from_str(&folder.derive(&["merge", "new", "old", "-f", "json"]).out).unwrap();
    assert_eq!(merged["seed"], seed);
    assert!(shard("-p progress --seed 9007199254740991").contains(r#""seed":9007199254740991,"#));
}
