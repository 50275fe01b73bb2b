//! Tests of the built programs and of the library's facade. `UPDATE_EXPECT=1` rewrites the expected texts.

mod calculi;
mod command_line;
mod debugging;
mod declarations;
mod depth;
mod documents;
mod equations;
mod examples;
mod files;
mod formats;
mod generators;
mod html;
mod latex;
mod limits;
mod negation;
mod notation;
mod ott;
mod precedence;
mod repl;
mod saved;
mod search;
mod support;
mod tables;
mod tester;
mod verifier;
