//! `derive new`: a table and its properties, to start from.

use std::path::{Path, PathBuf};

use crate::files::create_new;
use crate::output::{Failure, Output, Status};

const FILES: [(&str, &str); 2] =
    [("ron", include_str!("starter/system.ron")), ("properties.ron", include_str!("starter/properties.ron"))];

/// `path` is the name of the system, after a folder if it is not to be this one.
pub fn write(path: &Path) -> Result<Status, Failure> {
    let name = path.file_name().and_then(|name| name.to_str()).map(|name| name.strip_suffix(".ron").unwrap_or(name));
    let is_plain = |name: &&str| {
        name.starts_with(char::is_alphanumeric) && name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
    };
    let name = name.filter(is_plain).ok_or_else(|| Failure::at(path, "a name is letters, digits, `-` and `_`"))?;
    let paths: [PathBuf; 2] = FILES.map(|(ending, _)| path.with_file_name(format!("{name}.{ending}")));
    if let Some(taken) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(Failure::at(taken, "this exists already, so nothing was written"));
    }
    for (done, (path, (_, text))) in paths.iter().zip(FILES).enumerate() {
        if let Err(error) = create_new(path, &text.replace("NAME", name)) {
            paths[..done].iter().for_each(|path| _ = std::fs::remove_file(path));
            return Err(Failure::at(path, error));
        }
    }
    let [table, properties] = paths.map(|path| path.display().to_string());
    let system = quoted(&table);
    Output::default().finish(&format!(
        "Wrote {table} and {properties}. One of the properties is false. Try:\n\n  \
         derive --system {system} '|- (\\x:Nat. x) 1 : _A'\n  \
         derive test --system {system}\n"
    ))?;
    Ok(Status::Yes)
}

fn quoted(path: &str) -> String {
    let is_plain = path.chars().all(|c| c.is_alphanumeric() || "-_./".contains(c));
    if is_plain { path.to_owned() } else { format!("'{}'", path.replace('\'', r"'\''")) }
}
