//! A derivation, a refutation or a proof for a built-in system.

#![no_main]

use std::sync::LazyLock;

use derive::System;

static SYSTEMS: LazyLock<Vec<System>> =
    LazyLock::new(|| System::built_in().map(|name| System::load(name).unwrap()).collect());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8_lossy(input);
    let named = SYSTEMS.iter().find(|system| text.contains(&format!("system:\"{}\"", system.name())));
    assert!(!named.unwrap_or(&SYSTEMS[0]).verify(&text).unwrap_or_else(|error| error.to_string()).is_empty());
});
