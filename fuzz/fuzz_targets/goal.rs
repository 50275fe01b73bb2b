//! The name of a built-in system, a space, and a goal.

#![no_main]

use std::sync::LazyLock;

use derive::{Format, Style, System, Verdict};

static SYSTEMS: LazyLock<Vec<System>> =
    LazyLock::new(|| System::built_in().map(|name| System::load(name).unwrap()).collect());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let input = String::from_utf8_lossy(input);
    let (name, goal) = input.split_once(' ').unwrap_or_default();
    let Some(system) = SYSTEMS.iter().find(|system| system.name() == name) else { return };
    let query = system.query().fuel(3_000);
    match query.ask(goal) {
        Err(error) => assert!(!error.to_string().is_empty() && !error.summary().is_empty()),
        Ok(reply) => {
            assert_ne!(reply.verdict(), Verdict::Rejected);
            let alone = query.batch().verdict(goal).unwrap();
            assert!(alone == reply.verdict() || [alone, reply.verdict()].contains(&Verdict::Unknown));
            let format = [Format::Text, Format::Json, Format::Latex, Format::Html][goal.len() % 4];
            _ = reply.render(&Style::new(format));
            reply.certificate().iter().for_each(|certificate| _ = system.verify(certificate).unwrap());
        }
    }
});
