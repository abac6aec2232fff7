//! `cpn draw` and `--report`, and that a net's names stay text in all that is written.

use std::process::Command;

use roxmltree::{Document, Node};

use crate::support::{Folder, cpn};

const NASTY: &str = "=1<script>document.title='owned'</script>\\\"&;#\\\\N\\u{1b}[2J\\u{9b}\\u{202e}";

/// A net that has `NASTY` in every name and value.
fn nasty() -> Folder {
    let net = r##"Net(name: "X", declarations: "var s : STRING;",
        places: {"X": (colour: "STRING", init: r#""</td><img src=x onerror=alert(1)>""#), "Q": (colour: "STRING")},
        transitions: {"XT": (inputs: {"X": "s"}, outputs: {"Q": "s"}, chart: [Send(from: "s", to: "0", text: "s")])},
        properties: {"X": DeadlockFree}, monitors: {"X": Count()}, queries: {"X": "E[#<=1; 2](max: 1)"})"##;
    Folder::with(&[("net.ron", net.replace('X', NASTY))])
}

/// Each node's left, top, right and bottom, and its first line.
fn boxes<'a>(svg: &'a Document<'_>) -> Vec<([f64; 4], &'a str)> {
    let node = |group: Node<'a, '_>| {
        let child = |tag: &str| group.children().find(|child| child.has_tag_name(tag));
        let [x, y, width, height] = ["x", "y", "width", "height"]
            .map(|name| child("rect").unwrap().attribute(name).unwrap().parse::<f64>().unwrap());
        ([x, y, x + width, y + height], child("text").unwrap().text().unwrap())
    };
    svg.descendants().filter(|node| node.has_attribute("class")).map(node).collect()
}

#[test]
fn the_flagship_is_drawn_with_no_node_on_another() {
    for (module, node) in [("Synchronization", "Unblock"), ("Mail", "PickMail"), ("Environment", "MergeRegions")] {
        let text = cpn(&format!("draw nets/regional-sync/two-agents.ron --to svg --module {module}")).stdout;
        let svg = Document::parse(&text).unwrap();
        let boxes = boxes(&svg);
        assert!(boxes.iter().any(|found| found.1 == node));
        for (at, (a, name)) in boxes.iter().enumerate() {
            assert!(
                boxes[..at].iter().all(|(b, _)| a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1]),
                "{name}"
            );
        }
    }
}

#[test]
fn graphs_have_a_node_for_each_marking_or_component() {
    let count = |flags: &str, mark: &str| {
        cpn(&format!("draw nets/philosophers.ron --set n=3 {flags}")).stdout.matches(mark).count()
    };
    // 3^n markings and 7n * 3^(n-2) arcs. Two markings are dead, and all others can reach each other.
    assert_eq!(
        [count("--graph", "fillcolor"), count("--graph", " <p = "), count("--graph", "peripheries")],
        [27, 63, 2]
    );
    assert_eq!(
        [count("--components", "fillcolor"), count("--components", "25 markings"), count("--components", "->")],
        [3, 1, 2]
    );
    assert_eq!([count("", "fillcolor"), count("", "->")], [10, 15]);
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    for (arguments, words) in [
        ("--graph --set n=9", "more than 300 markings"),
        ("--module Hall", "no module \"Hall\""),
        ("a.png", "end it in .dot or .svg"),
    ] {
        let outcome = cpn(&format!("draw nets/philosophers.ron {arguments}"));
        assert!(outcome.code == 2 && outcome.stderr.contains(words), "{}", outcome.transcript());
    }
}

#[test]
fn names_stay_text() {
    let folder = nasty();
    let commands = [
        "verify net.ron --chart a.svg --chart a.mmd --report a.html",
        "simulate net.ron --runs 2 --plot b.svg --csv a.csv --series b.csv --report b.html",
        "query net.ron --plot c.svg --csv c.csv --report c.html",
        "draw net.ron d.svg",
        "draw net.ron e.svg --graph",
        "draw net.ron a.dot",
        "verify net.ron --json",
        "step net.ron",
        "verify net.ron --only other",
        "verify net.ron --weak-fairness other",
    ];
    let is_harmless = |text: &str| !text.contains(['\u{1b}', '\u{9b}', '\u{202e}']);
    for (at, command) in commands.iter().enumerate() {
        let outcome = folder.cpn(command);
        assert!(
            is_harmless(&outcome.transcript()) && (outcome.code == 2) == (at >= 8),
            "{command}: {}",
            outcome.transcript()
        );
    }
    for file in ["a.svg", "b.svg", "c.svg", "d.svg", "e.svg", "a.html", "b.html", "c.html", "a.mmd"] {
        let text = folder.read(file);
        assert!(
            is_harmless(&text) && text.contains("owned") && !text.contains("1<script") && !text.contains("<img"),
            "{file}"
        );
        assert!(!file.ends_with("svg") || Document::parse(&text).is_ok(), "{file}");
    }
    for text in ["a.csv", "b.csv", "c.csv"].map(|file| folder.read(file)) {
        assert!(is_harmless(&text) && text.matches("=1").count() == text.matches("'=1").count() && text.contains("=1"));
    }
    assert!(folder.read("a.dot").contains(r#"</script>\"&amp;;#\\N"#));
}

/// What a script evaluates to, in a page that Chromium has loaded.
fn in_browser(folder: &Folder, page: &str, script: &str) -> String {
    let probe = format!("<script>document.body.textContent = '[[' + ({script}).join('|') + ']]'</script></body>");
    std::fs::write(folder.path("probed.html"), folder.read(page).replace("</body>", &probe)).unwrap();
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --dump-dom";
    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    browser.args(flags.split_whitespace()).args(is_root.then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    let output =
        browser.arg(format!("file://{}", folder.path("probed.html").display())).output().expect("Chromium runs");
    let dom = String::from_utf8(output.stdout).unwrap();
    dom.split_once("<body>[[")
        .and_then(|(_, rest)| rest.split_once("]]"))
        .unwrap_or_else(|| panic!("{dom}"))
        .0
        .to_owned()
}

#[test]
#[ignore = "needs Chromium"]
fn a_report_steps_through_its_trace_in_a_browser() {
    let folder = nasty();
    folder.cpn("examples");
    folder.cpn("verify nets/philosophers.ron --set n=2 --report verify.html");
    let script = "['.next', '.end', '.back', '.back', '.back'].map(button => {
        const text = (selector) => document.querySelector(selector)?.textContent;
        document.querySelector(button).click();
        return [text('output'), text('.fired text'), text('.marking td').split('++').length, text('.marking td') == 'empty'];
    })";
    let (first, none) = ("step 1 of 2,LeftFirst,1,false", "step 0 of 2,,2,false");
    assert_eq!(
        in_browser(&folder, "verify.html", script),
        [first, "step 2 of 2,LeftFirst,1,true", first, none, none].join("|")
    );

    let script = "(document.querySelector('.end')?.click(),
        [document.title.slice(0, 2), document.images.length, document.scripts.length,
        document.querySelector('figure svg').getBoundingClientRect().height > 0,
        performance.getEntriesByType('resource').length])";
    for command in ["verify", "simulate", "query"] {
        folder.cpn(&format!("{command} net.ron --report page.html"));
        assert_eq!(in_browser(&folder, "page.html", script), "=1|0|2|true|0", "{command}");
    }
}
