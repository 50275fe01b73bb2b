//! The bytes of a certificate, a core table or a report as text.

use std::io::{self, Read};

pub const MEGABYTE_LIMIT: u64 = 200;

/// UTF-8, or UTF-16 with a byte-order mark.
pub fn read_text(input: impl Read) -> io::Result<String> {
    let (mut bytes, limit) = (Vec::new(), MEGABYTE_LIMIT * 1_000_000);
    if input.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(io::Error::other(format!("it is larger than {MEGABYTE_LIMIT} MB")));
    }
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
