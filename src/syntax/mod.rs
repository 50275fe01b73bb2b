//! Grammars that are known only at run time: their description, and how text is read and printed by them.

mod automaton;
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

pub use grammar::{ATOM, Family, Form, Grammar, Item, Kind, ListForms, Mode, Part, Slot, Symbol, Visible};
pub use latex::{escape_text, template_parts};
pub use lexer::{Metavariables, is_word_part, stem_of};
pub use names::{Namer, free_names};
pub use parser::{Parser, Start, SyntaxError};
pub use print::{Notation, Printer};
pub use reader::{Build, Reader};
pub use sugar::{Folder, Sugar};
pub use tree::{Label, NodeId, Tree};
