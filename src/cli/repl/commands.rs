//! The commands of the prompt, which start with a colon.

use crate::output::Failure;

/// The name, what follows it, and what it does.
pub const COMMANDS: [(&str, &str, &str); 9] = [
    (":let", "NAME = TERM", "names a term, which may use the last answer; alone, lists the names"),
    (":all", "GOAL", "lists the distinct answers"),
    (":trace", "GOAL", "shows the steps of the search too"),
    (":stats", "GOAL", "shows which rules the work went to"),
    (":judgment", "NAME", "reads goals as this judgment; alone, lets their form tell"),
    (":rules", "NAME", "shows a judgment or a rule; alone, shows the whole table"),
    (":load", "SYSTEM", "changes to a built-in system or a .ron table"),
    (":help", "", "shows this, and the judgments"),
    (":quit", "", "ends, as Ctrl-D does"),
];

/// Any start of a command that no other shares will do.
pub fn command(word: &str) -> Result<&'static str, Failure> {
    let names = COMMANDS.map(|(name, ..)| name);
    match names.into_iter().filter(|name| name.starts_with(word)).collect::<Vec<_>>()[..] {
        [name] => Ok(name),
        _ => Err(Failure::new(format_args!("`{word}` is not one of the commands {}", names.join(", ")))),
    }
}
