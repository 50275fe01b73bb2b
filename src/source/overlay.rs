//! The disk, under the files that an editor holds in memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

/// For a table, a file of properties or an Ott file.
pub const SOURCE_MEGABYTES: u64 = 4;

/// Stands for bytes that are neither UTF-8 nor, after a byte-order mark, UTF-16. The reader of a file refuses it where
/// it would count.
pub const UNDECODED: char = char::REPLACEMENT_CHARACTER;

/// Files in memory, which are read in the place of those on disk. The empty overlay is the disk itself.
#[derive(Clone, Debug, Default)]
pub struct Overlay(BTreeMap<PathBuf, String>);

impl Overlay {
    /// The path need not exist.
    pub fn insert(&mut self, path: &Path, text: String) {
        self.0.insert(Overlay::identity(path), text);
    }

    /// Two paths to one file have the same identity.
    pub(crate) fn identity(path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| {
            let mut plain = PathBuf::new();
            for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
                match part {
                    Component::CurDir => {}
                    Component::ParentDir if plain.pop() => {}
                    _ => plain.push(part),
                }
            }
            plain
        })
    }

    pub(crate) fn has(&self, path: &Path) -> bool {
        path.exists() || self.0.contains_key(&Overlay::identity(path))
    }

    pub(crate) fn read(&self, path: &Path) -> io::Result<String> {
        let (mut bytes, limit) = (Vec::new(), SOURCE_MEGABYTES * 1_000_000);
        let held = self.0.get(&Overlay::identity(path));
        let length = match held {
            Some(text) => text.len(),
            None => File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?,
        };
        if length as u64 > limit {
            return Err(io::Error::other(format!("it is larger than {SOURCE_MEGABYTES} MB")));
        }
        Ok(held.cloned().unwrap_or_else(|| encoding_rs::UTF_8.decode(&bytes).0.into_owned()))
    }
}
