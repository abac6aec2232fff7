//! Helpers that make a test a few lines of net text.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use cpn::{Loader, Net};
use cpn_verify::{Graph, Options, Verdict};
use serde_json::Value;
use tempfile::TempDir;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Loads a net from the fields between its brackets.
#[track_caller]
pub fn net(fields: &str) -> Net {
    Loader::new().load_text("net.ron", &format!("Net({fields})")).unwrap_or_else(|error| panic!("{error}"))
}

/// Loads a file of nets/, with `name=value` settings.
#[track_caller]
pub fn example(file: &str, settings: &[&str]) -> Net {
    let pairs = settings.iter().filter_map(|setting| setting.split_once('='));
    let loader = pairs.fold(Loader::new(), |loader, (name, value)| loader.set(name, value));
    loader.load(root().join("nets").join(file)).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
pub fn graph(net: &Net) -> Graph<'_> {
    let mut options = Options::default();
    options.max_states = Some(5_000_000);
    let graph = Graph::build(net, &options).unwrap_or_else(|error| panic!("{error}"));
    assert!(graph.size().is_complete());
    graph
}

/// The numbers of markings and arcs.
#[track_caller]
pub fn counts(net: &Net) -> (u64, u64) {
    let size = graph(net).size();
    (size.states, size.arcs)
}

#[track_caller]
pub fn verdicts(graph: &Graph<'_>) -> Vec<Verdict> {
    graph.net().properties().iter().map(|property| graph.check(&property.claim).unwrap().verdict).collect()
}

/// What the binary did.
pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(child: Child) -> Outcome {
        let (output, text) = (child.wait_with_output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
        let (stdout, stderr) = (text(output.stdout), text(output.stderr));
        Outcome { code: output.status.code().unwrap_or_else(|| panic!("{}: {stderr}", output.status)), stdout, stderr }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("not JSON: {}{}", self.stdout, self.stderr))
    }

    /// All that a user would see.
    pub fn transcript(&self) -> String {
        format!("{}{}[exit {}]\n", self.stderr, self.stdout, self.code)
    }
}

const BINARY: &str = env!("CARGO_BIN_EXE_cpn");

/// Splits at spaces, but not within a word that starts with a single quote.
fn words(text: &str) -> Vec<&str> {
    let text = text.trim_start();
    let (word, rest) = match text.strip_prefix('\'') {
        _ if text.is_empty() => return Vec::new(),
        Some(quoted) => quoted.split_once('\'').unwrap(),
        None => text.split_once(char::is_whitespace).unwrap_or((text, "")),
    };
    [vec![word], words(rest)].concat()
}

fn start(folder: &Path, command: &mut Command) -> Child {
    command.current_dir(folder).env("NO_COLOR", "1").env_remove("SLURM_PROCID");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Runs the binary in a folder.
pub fn cpn_in(folder: &Path, arguments: &str) -> Outcome {
    Outcome::of(start(folder, Command::new(BINARY).args(words(arguments))))
}

/// Runs the binary in the repository.
pub fn cpn(arguments: &str) -> Outcome {
    cpn_in(root(), arguments)
}

/// A temporary folder with files in it.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, impl AsRef<[u8]>)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        for (name, bytes) in files {
            std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            std::fs::write(folder.path(name), bytes).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn cpn(&self, arguments: &str) -> Outcome {
        cpn_in(self.0.path(), arguments)
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn start(&self, arguments: &str) -> Child {
        start(self.0.path(), Command::new(BINARY).args(words(arguments)))
    }

    /// Runs the binary with some standard input.
    pub fn feed(&self, arguments: &str, input: &str) -> Outcome {
        let mut child = self.start(arguments);
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        Outcome::of(child)
    }

    /// Runs a script in which `cpn` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Outcome {
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        Outcome::of(start(self.0.path(), Command::new("sh").args(["-c", script]).env("PATH", path)))
    }
}

/// Runs the binary on one file, which the arguments call `net.ron`.
pub fn cpn_on(text: &str, arguments: &str) -> Outcome {
    Folder::with(&[("net.ron", text)]).cpn(arguments)
}

/// Whatever some findings say of the state space report is as a whole graph has it.
pub fn assert_known_keys_agree(findings: &cpn_verify::Findings<'_>, graph: &cpn_verify::Graph<'_>) {
    fn agree<T: PartialEq + std::fmt::Debug>(key: &str, found: Option<T>, right: T) {
        assert!(found.as_ref().is_none_or(|found| *found == right), "{key} is {right:?}, not {found:?}");
    }
    let report = graph.report();
    let behaviour = report.behaviour.unwrap();
    let places = || report.bounds.iter();
    agree("a dead marking", findings.has_dead_marking(), !report.dead_markings.is_empty());
    agree("dead_transitions", findings.dead_transitions.clone(), behaviour.dead_transitions);
    agree("live_transitions", findings.live_transitions(), &behaviour.live_transitions[..]);
    agree("one_safe", findings.is_one_safe(), places().all(|place| place.upper <= 1));
    agree("stable_marking", findings.has_stable_place(), places().any(|place| place.lower == place.upper));
    agree("max_tokens_per_marking", findings.max_tokens_per_marking(), report.max_tokens_per_marking);
    let in_place = places().map(|place| place.upper_of_one_colour).max().unwrap_or(0);
    agree("max_tokens_in_place", findings.max_tokens_in_place(), in_place);
    let small = |count: Option<cpn_verify::Count>| count.map(|count| count.to_u64().unwrap() as usize);
    agree("dead_markings", small(findings.dead_markings()), report.dead_markings.len());
    agree("home_markings", small(findings.home_markings()), behaviour.home_markings.len());
    agree("bounds", findings.bounds().map(|bounds| format!("{bounds:?}")), format!("{:?}", report.bounds));
    agree("the size", findings.is_counted().then_some(findings.size), graph.size());
    assert!(findings.pumps.is_empty(), "a finite graph has no pump");
}
