//! The bytes of a file as text: UTF-8 or UTF-16, with or without a byte-order mark.

use std::io::{self, Read};

/// For certificates, core tables and reports.
pub const MEGABYTE_LIMIT: u64 = 200;

pub fn read_text(input: impl Read, megabytes: u64) -> io::Result<String> {
    decode(read_bytes(input, megabytes)?)
}

pub fn read_bytes(input: impl Read, megabytes: u64) -> io::Result<Vec<u8>> {
    let (mut bytes, limit) = (Vec::new(), megabytes * 1_000_000);
    if input.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(io::Error::other(format!("it is larger than {megabytes} MB")));
    }
    Ok(bytes)
}

/// How to join two bytes, if the text starts as UTF-16 does: with a mark, or with a character of ASCII.
pub fn utf16_order(start: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match start {
        [0xff, 0xfe, ..] | [1..128, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..128, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

pub fn decode(bytes: Vec<u8>) -> io::Result<String> {
    let fault = |before: &[u8], cause: &str| {
        let line = before.iter().filter(|&&byte| byte == b'\n').count() + 1;
        io::Error::other(format!("line {line} {cause}; save the file as UTF-8"))
    };
    let mut text = String::new();
    if let Some(order) = utf16_order(&bytes) {
        // An odd last byte stands as half of a character.
        for c in char::decode_utf16(bytes.chunks(2).map(|pair| pair.try_into().map_or(0xd800, order))) {
            let c = c.ok().filter(|&c| c != '\0');
            text.push(c.ok_or_else(|| fault(text.as_bytes(), "is neither UTF-8 nor UTF-16"))?);
        }
    } else {
        text = String::from_utf8(bytes).map_err(|error| {
            let (before, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            fault(before, &format!("has the byte 0x{:02X}, which is not UTF-8", rest[0]))
        })?;
    }
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}
