//! Reads a text file as editors save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Severity};

const MAX_FILE_SIZE: u64 = 256 << 20;

/// Reads a file, unless it is larger than the 256 MiB that a net's file may be.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes)) {
        Err(cause) => Err(cannot_read(path, &cause.to_string())),
        Ok(size) if size as u64 > MAX_FILE_SIZE => {
            Err(cannot_read(path, &format!("it is larger than {} MiB", MAX_FILE_SIZE >> 20)))
        }
        Ok(_) => Ok(bytes),
    }
}

/// Reads a file as a net's is read: in UTF-8, UTF-16 or Windows-1252, and with any line ends.
pub fn read_text(path: &Path) -> Result<String, Diagnostic> {
    text(path, &read_file(path)?).map(|(text, _)| text)
}

fn cannot_read(path: &Path, cause: &str) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot read `{}`: {cause}", path.display()))
}

/// A file's text, with `\n` for its line ends, and a warning if its encoding had to be guessed.
pub(super) fn text(path: &Path, bytes: &[u8]) -> Result<(String, Option<Diagnostic>), Diagnostic> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=0x7F, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7F, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, warning) =
        match (encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]), str::from_utf8(bytes)) {
            (Some(text), _) => (text, None),
            (None, Err(error)) if encoding == UTF_8 && mark == 0 => {
                let line = bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count() + 1;
                let guess = Diagnostic::unplaced(format!(
                    "line {line} of `{}` is not UTF-8, so the file is read as Windows-1252",
                    path.display()
                ));
                let warning = Diagnostic { severity: Severity::Warning, ..guess }.help("save it as UTF-8");
                (WINDOWS_1252.decode_without_bom_handling(bytes).0, Some(warning))
            }
            _ => return Err(cannot_read(path, &format!("it starts as {}, but does not go on so", encoding.name()))),
        };
    if text.contains('\0') {
        return Err(cannot_read(path, "it is not text; save it as UTF-8"));
    }
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), warning))
}
