//! The prompt, with history, and completion of commands and of the net's names.

use cpn::Net;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::MemHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::commands::{COMMANDS, full_name};
use crate::output::{Failure, printable};

struct Names<'n>(&'n Net);

impl Names<'_> {
    /// Where the word begins that `line` ends in, and what it could become.
    fn completions(&self, line: &str) -> (usize, Vec<String>) {
        let net = self.0;
        let places = || net.places().map(|id| net.place(id).name());
        let (word, candidates): (&str, Vec<String>) = match line.trim_start().split_once(' ') {
            None => (line.trim_start(), COMMANDS.iter().map(|command| format!("{} ", command.0)).collect()),
            Some((command, rest)) => match full_name(command) {
                Some("marking") => (rest.trim_start(), places().map(str::to_owned).collect()),
                Some("enabled" | "fire" | "why") => {
                    (rest.trim_start(), net.transitions().map(|id| net.transition(id).name().to_owned()).collect())
                }
                Some("eval") => (
                    rest.rsplit([' ', '(', ',', '[']).next().unwrap_or(rest),
                    places().map(|name| format!("Mark.{name}")).collect(),
                ),
                _ => (rest, Vec::new()),
            },
        };
        (
            line.len() - word.len(),
            candidates.iter().filter(|name| name.starts_with(word)).map(|name| printable(name)).collect(),
        )
    }
}

impl Completer for Names<'_> {
    type Candidate = String;

    fn complete(&self, line: &str, position: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.completions(&line[..position]))
    }
}

impl Hinter for Names<'_> {
    type Hint = String;
}

impl Highlighter for Names<'_> {}
impl Validator for Names<'_> {}
impl Helper for Names<'_> {}

/// Gives `obey` each line that is typed, for as long as it wants more.
pub(super) fn each_line(net: &Net, mut obey: impl FnMut(&str) -> Result<bool, Failure>) -> Result<(), Failure> {
    let failure = |error: ReadlineError| Failure::new(&format!("cannot read from the terminal: {error}"));
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor = Editor::with_history(config, MemHistory::new()).map_err(failure)?;
    editor.set_helper(Some(Names(net)));
    loop {
        match editor.readline("> ") {
            Ok(line) if !line.trim().is_empty() && !obey(line.trim())? => return Ok(()),
            Ok(_) | Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(failure(error)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_command_completes_its_own_kind_of_name() {
        let text = r#"Net(places: {"Ready": (colour: "UNIT")}, transitions: {"Read a line": ()})"#;
        let net = cpn::Loader::new().load_text("net.ron", text).unwrap();
        for (line, start, word) in [
            ("un", 0, "undo "),
            ("why Read a", 4, "Read a line"),
            ("m Re", 2, "Ready"),
            ("eval size(Ma", 10, "Mark.Ready"),
        ] {
            assert_eq!(Names(&net).completions(line), (start, vec![word.to_owned()]));
        }
    }
}
