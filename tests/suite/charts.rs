//! Sequence charts and plots.

use crate::support::Folder;

const PING: &str = r##"Net(
    declarations: r#"colset HOST = with client | server; colset PACKET = product HOST * HOST * INT;
        var a, b : HOST; var n : INT;"#,
    places: {"Next": (colour: "INT", init: "1"), "Wire": (colour: "PACKET"), "Got": (colour: "INT")},
    transitions: {
        "Ping": (
            guard: "n <= 3", inputs: {"Next": "n"}, outputs: {"Next": "n + 1", "Wire": "(client, server, n)"},
            chart: [Send(from: "client", to: "server", text: "SOME n")],
        ),
        "Take": (
            inputs: {"Wire": "(a, b, n)"}, outputs: {"Got": "n"},
            chart: [
                Receive(from: "a", to: "b", text: "SOME n"),
                Note(at: "[a, b]", text: r#""<b>even</b>; end""#, when: "n mod 2 = 0"),
            ],
        ),
    },
    properties: {"in order": Invariant("Mark.Got <> 1`2 orelse Mark.Next <> 1`4")},
    monitors: {"<script>": Observe(on: "Take", value: "n", histogram: true)},
)"##;

fn read(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path(name)).unwrap()
}

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap_or("").trim().to_owned())
        .collect()
}

#[test]
fn a_counterexample_is_drawn_as_the_net_declares() {
    let folder = Folder::with(&[("ping.ron", PING)]);
    assert_eq!(folder.cpn("verify ping.ron --chart a.mmd --chart a.SVG").code, 1);
    let expected = "sequenceDiagram
    title ping#58; in order fails
    participant p0 as client
    participant p1 as server
    p0--)p1: SOME(1) (unread)
    p0->>p1: SOME(2)
    p0--)p1: SOME(3) (unread)
    Note over p1: reads SOME(2) from client
    Note over p0: #60;b#62;even#60;/b#62;#59; end
    Note over p1: #60;b#62;even#60;/b#62;#59; end
";
    assert_eq!(read(&folder, "a.mmd"), expected);
    let note = "<b>even</b>; end";
    assert_eq!(
        texts(&read(&folder, "a.SVG")),
        ["ping: in order fails", "client", "server", "SOME(1)", "SOME(2)", "SOME(3)", note, note]
    );
}

#[test]
fn a_chart_that_cannot_be_drawn_says_why() {
    let folder = Folder::with(&[
        ("ping.ron", PING.to_owned()),
        ("mute.ron", "Net()".to_owned()),
        ("stray.ron", PING.replace(r#"from: "client""#, r#"from: "a""#)),
    ]);
    for (arguments, code, words) in [
        ("ping.ron --chart a.png", 2, "must end in .svg"),
        ("mute.ron --chart a.svg", 2, "no transition says what it sends"),
        ("stray.ron --chart a.svg", 2, "the transition `Ping` has no variable `a`"),
        ("ping.ron --invariant true --only true --chart a.svg", 0, "no property has a trace"),
        ("ping.ron --only other", 2, "no property \"other\""),
    ] {
        let outcome = folder.cpn(&format!("verify {arguments}"));
        assert!(outcome.code == code && outcome.stderr.contains(words), "{}", outcome.transcript());
        assert!(!folder.path("a.svg").exists());
    }
}

#[test]
fn a_plot_has_a_chart_for_each_monitor_and_histogram() {
    let folder = Folder::with(&[(
        "ping.ron",
        PING.replace("n <= 3", "n <= last").replace("var a,", "val last = 3; val unused = 0; var a,"),
    )]);
    assert_eq!(folder.cpn("simulate ping.ron --seed 1 --runs 3 --plot one.svg").code, 0);
    assert!(texts(&read(&folder, "one.svg")).contains(&"<script>: runs".to_owned()));
    assert_eq!(
        folder.cpn("simulate ping.ron --seed 1 --runs 3 --sweep last=2,5 --sweep unused=7,8 --plot all.svg").code,
        0
    );
    let texts = texts(&read(&folder, "all.svg"));
    for wanted in ["ping: seed 1", "<script>", "last", "unused=8", "<script>: count in a run", "last=5 unused=7"] {
        assert!(texts.iter().any(|text| text == wanted), "{wanted} is not among {texts:?}");
    }
}
