//! Runs other programs, and measures them as whole processes.

use std::path::{Path, PathBuf};
use std::process::Command;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy)]
pub struct Usage {
    pub seconds: f64,
    /// User and system time.
    pub cpu_seconds: f64,
    pub peak_bytes: f64,
}

/// Runs a command that must succeed, and returns its standard output.
pub fn run(command: &mut Command) -> Result<String> {
    let output =
        command.output().map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
    if !output.status.success() {
        return Err(format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// Like [`run`], under GNU `time`.
pub fn measure(command: &Command) -> Result<(String, Usage)> {
    let report = tempfile::NamedTempFile::new()?;
    let mut timed = Command::new("time");
    timed.args(["--format", "%e %U %S %M", "--output"]).arg(report.path());
    let output = run(timed.arg(command.get_program()).args(command.get_args()))?;
    let figures: Vec<f64> = std::fs::read_to_string(report.path())?.split_whitespace().flat_map(str::parse).collect();
    let [seconds, user, system, kilobytes] = figures[..] else { return Err("`time` is not GNU time".into()) };
    Ok((output, Usage { seconds, cpu_seconds: user + system, peak_bytes: kilobytes * 1024.0 }))
}

/// Builds the release binary of the package in a folder, and returns where Cargo put it.
pub fn build(folder: &Path) -> Result<PathBuf> {
    let messages =
        run(Command::new(env!("CARGO")).args(["build", "--release", "--message-format=json"]).current_dir(folder))?;
    let executable =
        |line: &str| Some(serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str()?.into());
    messages.lines().find_map(executable).ok_or_else(|| "Cargo built no binary".into())
}
