//! Grammars that are known only at run time: their description, and how text is read and printed by them.

mod abstraction;
mod automaton;
mod binding;
pub mod error;
mod grammar;
pub mod latex;
mod lexer;
pub mod lookalikes;
mod names;
mod parser;
mod print;
mod reader;
mod sugar;
mod tree;

pub use binding::{free_names, free_occurrences};
pub use error::SyntaxError;
pub use grammar::{
    ATOM, Abstraction, Collection, Family, Form, Grammar, Group, Item, Kind, ListForms, Mode, NameList, Part, Place,
    Slot, Sugar, Symbol, Visible,
};
pub use latex::{escape_text, template_parts};
pub use lexer::{Metavariables, is_word_part, stem_of};
pub use names::Namer;
pub use parser::{Parser, Start};
pub use print::{Notation, Printer};
pub use reader::{Build, Reader};
pub use sugar::Folder;
pub use tree::{Label, NodeId, Tree};
