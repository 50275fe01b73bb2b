//! Files that appear whole or not at all, and streams of lines.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, Read, Seek, Write};
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;
use tempfile::NamedTempFile;

/// For certificates and reports. No search has the memory for a certificate that is larger than such a file.
const FILE_MEGABYTES: u64 = 4_000;
/// The length of a stream shows only when it has filled the memory.
const STREAM_MEGABYTES: u64 = 200;

/// As many as Linux follows.
const LINK_LIMIT: usize = 40;

/// Well above the longest goal, so that a stream without line ends is refused before it fills the memory.
const LINE_MEGABYTES: u64 = 64;

/// The input as UTF-8. A byte-order mark says if it is UTF-16.
pub fn as_utf8(input: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input)
}

/// All of a file, or of standard input for `-`. A byte that is no part of a character is read as U+FFFD.
pub fn read_all(path: &Path) -> io::Result<String> {
    let is_standard = path == Path::new("-");
    let length = path.metadata().ok().filter(|own| own.is_file() && !is_standard).map(|own| own.len());
    let input: Box<dyn Read> = if is_standard { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let megabytes = if length.is_some() { FILE_MEGABYTES } else { STREAM_MEGABYTES };
    let (mut bytes, limit) = (Vec::new(), megabytes * 1_000_000);
    if length > Some(limit) || as_utf8(input).take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(io::Error::other(format!("it is larger than {megabytes} MB")));
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}

/// Replaces `line` by the next one, with its end. False if there is none.
pub fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    let limit = LINE_MEGABYTES * 1_000_000;
    if input.take(limit + 1).read_until(b'\n', line)? as u64 > limit {
        return Err(io::Error::other(format!("it has a line of over {LINE_MEGABYTES} MB")));
    }
    Ok(!line.is_empty())
}

/// What is written to a path.
pub struct Draft {
    /// For a regular file it has no name, so a run that is killed leaves nothing behind.
    file: File,
    /// The regular file that it will replace. A pipe or a device is written to at once.
    target: Option<PathBuf>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The regular file that the path leads to, which need not exist yet.
fn regular_file(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..LINK_LIMIT {
        // `/dev/stdout` leads to an open descriptor. Its owner would not see a new file in the place of the old.
        let folder = folder_of(&path).canonicalize()?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match path.symlink_metadata() {
            Ok(found) if found.is_symlink() => path = folder.join(path.read_link()?),
            Ok(found) => return Ok(found.is_file().then_some(path)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Some(path)),
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}

/// A hidden file beside the target, with all of the content on disk.
fn beside(target: &Path, content: &mut impl Read) -> io::Result<NamedTempFile> {
    // Unlike the crate's own way to open one, this gives the usual permissions.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let mut file = tempfile::Builder::new().prefix(".derive-").make_in(folder_of(target), create)?;
    if let Ok(old) = target.metadata() {
        keep_owner(file.as_file(), &old)?;
        file.as_file().set_permissions(old.permissions())?;
    }
    io::copy(content, file.as_file_mut())?;
    file.as_file().sync_all()?;
    Ok(file)
}

#[cfg(unix)]
fn keep_owner(file: &File, old: &fs::Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    // Some file systems refuse even a change that changes nothing.
    let new = file.metadata()?;
    if (new.uid(), new.gid()) == (old.uid(), old.gid()) {
        return Ok(());
    }
    fchown(file, Some(old.uid()), Some(old.gid()))
        .map_err(|error| io::Error::other(format!("you may not replace it and keep its owner and group: {error}")))
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &fs::Metadata) -> io::Result<()> {
    Ok(())
}

impl Draft {
    /// Fails now if the path cannot be written, and not after the work is done.
    pub fn new(path: &Path) -> io::Result<Draft> {
        let Some(target) = regular_file(path)? else {
            return Ok(Draft { file: OpenOptions::new().append(true).open(path)?, target: None });
        };
        if target.exists() {
            OpenOptions::new().write(true).open(&target)?;
            beside(&target, &mut io::empty())?;
        }
        Ok(Draft { file: tempfile::tempfile_in(folder_of(&target))?, target: Some(target) })
    }

    /// Until this succeeds, a regular file is as it was.
    pub fn publish(&mut self) -> io::Result<()> {
        if let Some(target) = &self.target {
            self.file.rewind()?;
            // A file that is mounted on its own can be written to, and not replaced.
            if let Err(refusal) = beside(target, &mut self.file)?.persist(target) {
                let (_, kept) = refusal.file.keep()?;
                return Err(io::Error::other(format!("{}; the output is in {}", refusal.error, kept.display())));
            }
        }
        Ok(())
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    let mut draft = Draft::new(path)?;
    draft.write_all(text.as_bytes())?;
    draft.publish()
}

/// Fails if the path is taken.
pub fn create_new(path: &Path, text: &str) -> io::Result<()> {
    fs::create_dir_all(folder_of(path))?;
    beside(path, &mut text.as_bytes())?.persist_noclobber(path)?;
    Ok(())
}
