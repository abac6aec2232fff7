//! Runs the commands in the manual, and those that open the bundled nets.
//!
//! A `ron` block that starts with `// name.ron` is saved under that name. In a `console` block, each `$` line must
//! print the lines after it, where `...` stands for any. In an `sh` block, each `cpn` line must be accepted; it gets
//! a moment to run, as some take minutes.

#![cfg(unix)]

use std::path::{Path, PathBuf};

use crate::support::{Folder, root};

const BRIEFLY: &str =
    r#"cpn() { case $1 in explore|verify|simulate|query) set -- "$@" --timeout 0.05;; esac; command cpn "$@"; }"#;
const FORMULAS: &str = "<property-set><property><id>d</id>\
    <formula><exists-path><finally><deadlock/></finally></exists-path></formula></property></property-set>";

/// The bundled nets, and files with the names that the manual gives to a user's own.
fn workplace() -> Folder {
    let own = |file: &str| std::fs::read(root().join("tests/suite/files").join(file)).unwrap();
    let folder = Folder::with(&[
        ("model.pnml", own("lamps.pnml")),
        ("model.cpn", own("relay.cpn")),
        ("helpers.sml", own("helpers.sml")),
        ("CTLFireability.xml", FORMULAS.into()),
        ("UpperBounds.xml", FORMULAS.replace("<id>d", "<id>e").into()),
        ("docs/pictures/empty", Vec::new()),
    ]);
    assert_eq!(folder.cpn("examples").code, 0);
    folder
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

fn fits(expected: &[&str], printed: &[&str]) -> bool {
    match expected {
        [] => printed.is_empty(),
        [gap, rest @ ..] if gap.trim() == "..." => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

fn accept(folder: &Folder, command: &str) {
    let outcome = folder.shell(&format!("{BRIEFLY}\n{command}"));
    assert!([0, 1, 3].contains(&outcome.code) && !outcome.stderr.contains("error"), "{command}\n{}", outcome.stderr);
}

/// Returns how many commands the page has.
fn follow(page: &str) -> usize {
    let (folder, mut commands) = (workplace(), 0);
    for (language, block) in page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        match (language, block.strip_prefix("// ").and_then(|rest| rest.lines().next())) {
            ("ron", Some(name)) => std::fs::write(folder.path(name), block).unwrap(),
            ("console", _) => {
                for session in format!("\n{block}").split("\n$ ").skip(1) {
                    let lines: Vec<&str> = session.lines().collect();
                    let printed = folder.shell(&format!("exec 2>&1; {}", lines[0])).stdout;
                    assert!(fits(&lines[1..], &printed.lines().collect::<Vec<_>>()), "$ {}\n{printed}", lines[0]);
                    commands += 1;
                }
            }
            // The tests of the cluster start its processes, on ports that are free.
            ("sh", _) if !block.contains("--hosts") => {
                let joined = block.replace("\\\n", "");
                commands +=
                    joined.lines().filter(|line| line.starts_with("cpn ")).map(|line| accept(&folder, line)).count();
            }
            _ => {}
        }
    }
    commands
}

#[test]
fn the_commands_in_the_manual_work() {
    let pages = files_in(&root().join("docs")).into_iter().chain([root().join("README.md")]);
    let pages = pages.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    assert!(pages.map(|path| follow(&std::fs::read_to_string(path).unwrap())).sum::<usize>() > 30);
}

#[test]
fn the_charts_and_drawings_of_the_protocol_are_what_their_commands_draw() {
    let (folder, page) =
        (workplace(), std::fs::read_to_string(root().join("docs/protocol.md")).unwrap().replace("\\\n", ""));
    let commands = page
        .lines()
        .filter(|line| line.starts_with("cpn draw") || line.starts_with("cpn verify") && line.ends_with(".svg"));
    let check = |command: &str| {
        let file = command.split(' ').find(|word| word.ends_with(".svg")).unwrap();
        folder.shell(command);
        assert!(folder.read(file) == std::fs::read_to_string(root().join(file)).unwrap(), "{command}");
    };
    assert!(commands.map(check).count() >= 4);
}

#[test]
fn every_net_is_bundled_and_its_commands_work() {
    let folder = workplace();
    for path in files_in(&root().join("nets")) {
        let text = std::fs::read_to_string(&path).unwrap();
        assert_eq!(folder.read(path.strip_prefix(root()).unwrap().to_str().unwrap()), text);
        let commands = text.lines().filter_map(|line| line.strip_prefix("//     cpn ")?.split("   ").next());
        commands.for_each(|command| accept(&folder, &format!("cpn {command}")));
    }
}

#[test]
fn the_examples_in_the_help_work() {
    let folder = workplace();
    for command in ["", "check", "explore", "verify", "simulate", "query", "convert", "step", "replay", "draw"] {
        let help = folder.cpn(&format!("{command} --help")).stdout;
        let examples =
            help.lines().filter_map(|line| line.strip_prefix("  cpn ")?.split("   ").next()?.split(" | ").next());
        assert!(examples.map(|example| accept(&folder, &format!("cpn {example}"))).count() > 0, "{command}");
    }
}

#[test]
fn a_new_net_is_sound_and_edited_examples_are_kept() {
    let folder = workplace();
    assert_eq!(folder.shell("cpn new mine >/dev/null && cpn check mine.ron && cpn verify mine.ron").stderr, "");
    std::fs::write(folder.path("nets/salt.ron"), "mine").unwrap();
    assert!(folder.cpn("examples").stderr.contains("salt.ron` differs") && folder.read("nets/salt.ron") == "mine");
}

#[test]
fn colours_give_way_to_no_color() {
    let has_colours = |setting: &str| {
        workplace()
            .shell(&format!("unset NO_COLOR; CLICOLOR_FORCE=1 {setting} cpn check none.ron"))
            .stderr
            .contains('\u{1b}')
    };
    assert_eq!(["", "NO_COLOR=1"].map(has_colours), [true, false]);
}
