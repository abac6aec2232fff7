//! Exit codes, writing results, and the small words and numbers that they are made of.

use std::io::{self, ErrorKind, Write};
use std::path::Path;

use cpn::LoadError;

use crate::diagnostics;

/// How a command ended. The numbers are the exit codes.
#[derive(Clone, Copy)]
pub enum Status {
    Done = 0,
    PropertyFails = 1,
    BadInput = 2,
    CutShort = 3,
}

/// An error, ready to be shown.
pub struct Failure(pub String);

impl Failure {
    pub fn new(message: &str) -> Failure {
        Failure(diagnostics::plain_error(message))
    }

    pub fn report(self) -> Status {
        complain(&self.0);
        Status::BadInput
    }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Failure {
        Failure(diagnostics::render_all(&error.diagnostics, &error.sources))
    }
}

/// Writes to standard error, with colours only on a terminal. If that fails there is nobody left to tell.
pub fn complain(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

/// Keeps a net's names from sending commands to the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
}

/// Writes to standard output as it is. A reader that has gone, as after `| head`, is no error.
pub fn print_bytes(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::new(&format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print(text: &str) -> Result<(), Failure> {
    print_bytes(printable(text).as_bytes())
}

pub fn print_json(value: &serde_json::Value) -> Result<(), Failure> {
    print_bytes(format!("{value:#}\n").as_bytes())
}

/// A file that is written whole or not at all. It is opened before the work, so that a bad path costs no results.
pub struct OutputFile<'a> {
    path: &'a Path,
    /// Takes the file's place once it is whole. A device or a pipe has none, and is written directly.
    draft: Option<tempfile::NamedTempFile>,
}

impl<'a> OutputFile<'a> {
    pub fn create<'i>(path: &'a Path, mut inputs: impl Iterator<Item = &'i str>) -> Result<Self, Failure> {
        let real = path.canonicalize().ok();
        if real.is_some() && inputs.any(|input| Path::new(input).canonicalize().ok() == real) {
            return Err(cannot_write(path, &io::Error::other("the net is read from it")));
        }
        if path.is_dir() {
            return Err(cannot_write(path, &ErrorKind::IsADirectory.into()));
        }
        if path.exists() && !path.is_file() {
            return Ok(OutputFile { path, draft: None });
        }
        let folder = real
            .as_deref()
            .unwrap_or(path)
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        let draft = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path));
        Ok(OutputFile { path, draft: Some(draft.map_err(|error| cannot_write(path, &error.kind().into()))?) })
    }

    pub fn write(self, bytes: &[u8]) -> Result<(), Failure> {
        let target = self.path.canonicalize().unwrap_or_else(|_| self.path.to_owned());
        let written = match self.draft {
            Some(mut draft) => {
                draft.write_all(bytes).and_then(|()| draft.persist(target).map(drop).map_err(io::Error::from))
            }
            None => std::fs::write(self.path, bytes),
        };
        written.map_err(|error| cannot_write(self.path, &error))
    }
}

/// A file's extension, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn cannot_write(path: &Path, cause: &io::Error) -> Failure {
    Failure::new(&format!("cannot write `{}`: {cause}", path.display()))
}

/// A whole number with commas between its thousands.
pub fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A number and a noun that agrees with it.
pub fn counted(number: impl ToString, noun: &str) -> String {
    match (grouped(number), noun.strip_suffix('y')) {
        (one, _) if one == "1" => format!("1 {noun}"),
        (many, Some(stem)) => format!("{many} {stem}ies"),
        (many, None) => format!("{many} {noun}s"),
    }
}
