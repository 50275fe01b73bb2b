//! Finds and reads the files of a system: what it extends, the file itself, its parts, and then its properties.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::de::DeserializeOwned;

use super::built_in::{NOTATION, built_in_names, built_in_text};
use super::file::{Category, Definition, File, PROPERTIES_VERSION, Property, PropertyFile, TABLE_VERSION};
use super::tree::{Format, read_tree};
use crate::source::{Diagnostic, FileId, Overlay, Sources, Text};
use crate::table::error::{Blame, Checked, Fault, FileError, Hint, diagnostics};
use crate::table::model::property::Expected;

/// Files are followed by recursion.
const FILE_LIMIT: usize = 200;

/// Makes the text of a table of some Ott files, and gives its warnings.
pub type Importer = fn(&[PathBuf]) -> Result<(String, Vec<Diagnostic>), Diagnostic>;

#[derive(Default)]
pub struct Files {
    pub sources: Sources,
    /// In the order in which their declarations count.
    pub files: Vec<File>,
    /// The position of the file that was asked for.
    pub main: usize,
    /// So many files are the system's own. The others came with properties.
    pub own: usize,
    /// Each with the position of its file.
    pub properties: Vec<(Property, usize)>,
    pub revised: Vec<(Text, Expected)>,
    /// More cases for the properties of these names.
    pub cases: Vec<(Text, Vec<BTreeMap<Text, Text>>)>,
    pub import_warnings: Vec<Diagnostic>,
}

/// Where a file is.
#[derive(Clone)]
struct Address {
    /// As it is shown.
    path: PathBuf,
    /// `None` for a built-in file.
    identity: Option<PathBuf>,
}

impl Address {
    fn on_disk(path: PathBuf) -> Address {
        Address { identity: Some(Overlay::identity(&path)), path }
    }

    fn built_in(path: &str) -> Option<Address> {
        built_in_text(path).map(|_| Address { path: path.into(), identity: None })
    }
}

impl PartialEq for Address {
    fn eq(&self, other: &Address) -> bool {
        self.identity == other.identity && (self.identity.is_some() || self.path == other.path)
    }
}

pub struct Reader<'a> {
    overlay: &'a Overlay,
    importer: Option<Importer>,
    read: Files,
    done: Vec<Address>,
    /// The files whose `extends` and `parts` are being followed.
    open: Vec<Address>,
    faults: Vec<Fault>,
    import_errors: Vec<Diagnostic>,
    /// False once a file could not be read. Errors in the others might only follow from that.
    is_whole: bool,
}

fn is_ott(name: &str) -> bool {
    name.ends_with(".ott")
}

impl<'a> Reader<'a> {
    pub fn new(overlay: &'a Overlay, importer: Option<Importer>) -> Self {
        let (read, done, open, faults, import_errors) = Default::default();
        let mut reader = Reader { overlay, importer, read, done, open, faults, import_errors, is_whole: true };
        Address::built_in(NOTATION).map(|address| reader.table(address, &Text::made(NOTATION)));
        reader
    }

    /// `name` is that of a built-in system, or a path.
    pub fn system(mut self, name: &str, properties: Option<&[PathBuf]>) -> (Option<Files>, Vec<Diagnostic>) {
        self.read.main = self.follow(&[Text::made(name)], None).unwrap_or_default();
        self.read.own = self.read.files.len();
        properties.into_iter().for_each(|paths| self.all_properties(paths));
        self.finish()
    }

    pub fn text(mut self, text: String) -> (Option<Files>, Vec<Diagnostic>) {
        let file = self.read.sources.add("table", text);
        self.read.main = self.table_in(file, Address { path: "table".into(), identity: None }).unwrap_or_default();
        self.read.own = self.read.files.len();
        self.finish()
    }

    fn finish(self) -> (Option<Files>, Vec<Diagnostic>) {
        let errors = [self.import_errors, diagnostics(&self.faults, &self.read.sources)].concat();
        (self.is_whole.then_some(self.read), errors)
    }

    fn needed<T>(&mut self, result: Checked<T>) -> Option<T> {
        self.is_whole &= result.is_ok();
        result.map_err(|fault| self.faults.push(fault)).ok()
    }

    fn find(&self, name: &Text, beside: Option<&Address>) -> Checked<Address> {
        let near = |name: &str| beside.map_or_else(|| PathBuf::from(name), |from| from.path.with_file_name(name));
        if !name.ends_with(".ron") && !is_ott(name) && !name.contains('/') {
            let is_system = built_in_names().any(|known| *known == **name);
            return Address::built_in(&format!("rules/{name}.ron")).filter(|_| is_system).ok_or_else(|| {
                let (fault, files) =
                    (name.fault(FileError::NoBuiltIn), ["ron", "ott"].map(|end| format!("{name}.{end}")));
                match files.into_iter().find(|file| self.overlay.has(&near(file))) {
                    Some(file) => fault.hints([Hint::MeantFile(file)]),
                    None => fault.among(built_in_names()),
                }
            });
        }
        match beside.filter(|from| from.identity.is_none()).map(|from| from.path.to_string_lossy()) {
            Some(path) => {
                let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
                Address::built_in(&format!("{folder}/{name}")).ok_or_else(|| name.fault(FileError::NotBuiltIn))
            }
            None => Ok(Address::on_disk(near(name))),
        }
    }

    /// `name` is where the file is asked for.
    fn source(&mut self, address: &Address, name: &Text) -> Checked<FileId> {
        let (sources, path) = (&mut self.read.sources, address.path.display().to_string());
        if sources.ids().len() > FILE_LIMIT {
            return Err(name.fault(FileError::TooMany(FILE_LIMIT)));
        } else if let Some(text) = built_in_text(&path).filter(|_| address.identity.is_none()) {
            return Ok(sources.add_built_in(&path, text));
        }
        match self.overlay.read(&address.path) {
            Ok(text) => Ok(sources.add(&path, text)),
            Err(error) => Err(name.fault(FileError::Unreadable(path, error.to_string()))),
        }
    }

    fn tree<T: DeserializeOwned>(&mut self, file: FileId, format: Format) -> Option<T> {
        let tree = read_tree(&self.read.sources, file, format, &mut self.faults);
        self.is_whole &= tree.is_some();
        tree
    }

    /// Gives the position of the last table. Ott files that are named one after the other are merged.
    fn follow(&mut self, names: &[Text], from: Option<&Address>) -> Option<usize> {
        let mut last = None;
        for run in names.chunk_by(|a, b| is_ott(a) && is_ott(b)) {
            let found = run.iter().map(|name| self.find(name, from)).collect::<Checked<Vec<_>>>();
            let Some(mut found) = self.needed(found) else { continue };
            last = if found.iter().all(|address| self.done.contains(address)) {
                None
            } else if is_ott(&run[0]) {
                self.import(found, run)
            } else if self.open.contains(&found[0]) {
                self.needed(Err(run[0].fault(FileError::Cycle)))
            } else {
                self.table(found.remove(0), &run[0])
            };
        }
        last
    }

    fn import(&mut self, mut found: Vec<Address>, names: &[Text]) -> Option<usize> {
        for (address, name) in found.iter().zip(names) {
            let file = self.source(address, name);
            self.needed(file)?;
        }
        let importer = self.needed(self.importer.ok_or_else(|| names[0].fault(FileError::NoImporter)))?;
        let imported = importer(&found.iter().map(|address| address.path.clone()).collect::<Vec<_>>());
        self.is_whole &= imported.is_ok();
        let (text, warnings) = imported.map_err(|error| self.import_errors.push(error)).ok()?;
        self.read.import_warnings.extend(warnings);
        let file = self.read.sources.add(&format!("the import of {}", found[0].path.display()), text);
        self.done.extend(found.split_off(1));
        self.table_in(file, found.remove(0))
    }

    fn table(&mut self, address: Address, name: &Text) -> Option<usize> {
        let file = self.source(&address, name);
        self.needed(file).and_then(|file| self.table_in(file, address))
    }

    fn table_in(&mut self, id: FileId, address: Address) -> Option<usize> {
        let Some(file) = self.tree::<File>(id, ("System", TABLE_VERSION)) else {
            self.done.push(address);
            return None;
        };
        self.open.push(address.clone());
        self.follow(&file.extends, Some(&address));
        let (position, parts) = (self.read.files.len(), file.parts.clone());
        self.read.files.push(File { id: Some(id), ..file });
        self.done.push(address.clone());
        self.follow(&parts, Some(&address));
        self.open.pop();
        Some(position)
    }

    /// Those of each table that has been read, and then those of these files. Those of `NAME.ron` are in
    /// `NAME.properties.ron`.
    fn all_properties(&mut self, paths: &[PathBuf]) {
        let built_in = |table: &Address| {
            let name = table.path.to_str()?.strip_prefix("rules/").filter(|name| !name.contains('/'))?;
            Address::built_in(&format!("properties/{name}")).filter(|_| table.identity.is_none())
        };
        let folder = std::env::current_dir().unwrap_or_default();
        let beside = |table: &Address| {
            let path = Some(table.identity.as_ref()?.with_extension("properties.ron"))
                .filter(|path| self.overlay.has(path))?;
            Some(Address::on_disk(path.strip_prefix(&folder).unwrap_or(&path).to_owned()))
        };
        let own = self.done.iter().filter_map(built_in).chain(self.done.iter().filter_map(beside));
        for address in own.chain(paths.iter().cloned().map(Address::on_disk)).collect::<Vec<_>>() {
            let name = Text::made(address.path.to_string_lossy());
            self.properties(address, &name);
        }
    }

    fn properties(&mut self, address: Address, name: &Text) -> Option<()> {
        (!self.done.contains(&address)).then(|| self.done.push(address.clone()))?;
        let file = self.source(&address, name);
        let id = self.needed(file)?;
        let file: PropertyFile = self.tree(id, ("Properties", PROPERTIES_VERSION))?;
        let changes: Vec<Fault> = self.changes(&file).map(|name| name.fault(FileError::ChangesSystem)).collect();
        changes.into_iter().for_each(|fault| _ = self.needed::<()>(Err(fault)));
        let PropertyFile { parts, vars, grammar, judgments, properties, revised, cases, .. } = file;
        self.read.properties.extend(properties.into_iter().map(|property| (property, self.read.files.len())));
        self.read.revised.extend(revised);
        self.read.cases.extend(cases);
        self.read.files.push(File { grammar, judgments, vars, id: Some(id), ..File::default() });
        for part in &parts {
            self.needed(self.find(part, Some(&address))).and_then(|address| self.properties(address, part));
        }
        Some(())
    }

    /// The system's own forms and rules keep their positions, so certificates about them hold for the system alone.
    fn changes<'f>(&self, file: &'f PropertyFile) -> impl Iterator<Item = &'f Text> {
        let is_declared = |name| self.read.files.iter().flat_map(|file| &file.grammar).any(|own| own.name() == name);
        let is_change =
            move |category: &&'f Category| !matches!(category, Category::Subsort { name, .. } if !is_declared(name));
        let amended =
            |definition: &'f Definition| if let Definition::Amend(own) = definition { Some(&own.name) } else { None };
        file.grammar.iter().filter(is_change).map(Category::name).chain(file.judgments.iter().filter_map(amended))
    }
}
