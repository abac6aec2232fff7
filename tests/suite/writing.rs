//! Files as people save and write them.

use insta::assert_snapshot;

use crate::support::{Folder, cpn_on};

const NET: &str = r#"Net(
    name: "Tâche",
    declarations: "colset ÉTAT = with prêt | terminé; var é : ÉTAT; val least = ~1;",
    places: {"Dépôt": (colour: "ÉTAT", init: "prêt")},
    transitions: {"Réussir": (guard: "é = prêt andalso least < 0", inputs: {"Dépôt": "é"}, outputs: {"Dépôt": "terminé"})},
    properties: {"achevé": Reachable("Mark.Dépôt = 1`terminé")},
)"#;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_form_gives_the_clean_result() {
    let (expected, marked) = (cpn_on(NET, "verify net.ron"), format!("\u{FEFF}{NET}"));
    assert!(expected.stdout.contains("holds  achevé"), "{}", expected.transcript());
    let replaced = [("\n", "\r\n"), ("\n", "\r"), ("    ", "\t"), ("colour", "color"), ("~1", "-1")]
        .map(|(old, new)| NET.replace(old, new).into());
    let windows_1252 = NET.chars().map(|c| c as u8).collect();
    let encoded = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(NET, u16::to_le_bytes),
        windows_1252,
    ];
    for bytes in replaced.into_iter().chain::<[Vec<u8>; 5]>(encoded) {
        assert_eq!(
            Folder::with(&[("my nets/THE NET.RON", bytes)]).cpn("verify 'my nets/THE NET.RON'").stdout,
            expected.stdout
        );
    }
}

#[test]
fn names_may_be_in_any_script() {
    for name in ["倉庫", "Склад", "गोदाम", "مخزن"] {
        assert_eq!(
            cpn_on(&NET.replace("Dépôt", name).replace("prêt", &format!("{name}1")), "verify net.ron").code,
            0,
            "{name}"
        );
    }
}

#[test]
fn a_guessed_encoding_is_named() {
    let outcome = Folder::with(&[("net.ron", b"Net(\nname: \"T\xE2che\")")]).cpn("check net.ron");
    assert!(outcome.stderr.contains("line 2 of `net.ron` is not UTF-8, so the file is read as Windows-1252"));
}

#[test]
fn what_was_pasted_gets_its_fix() {
    let changes = [
        ("\"Tâche\"", "“Tâche”"),
        ("1`terminé", "1‘terminé"),
        ("é = prêt", "é == prêt"),
        ("~1", "−1"),
        ("least < 0", "least ≤ 0"),
        ("least < 0", "abs -1 > 0"),
    ];
    assert_snapshot!(changes.map(|(old, new)| cpn_on(&NET.replace(old, new), "check net.ron").transcript()).join("\n"));
}

#[test]
fn check_warns_of_what_is_unused_or_never_holds() {
    let net = r#"Net(
    declarations: "colset BIT = int with 0..1; colset SPARE = bool; var b, c : BIT; var n : INT;
                   val switch = false; val spare = 1; fun idle x = idle x;",
    places: {"P": (colour: "INT"), "Lonely": (colour: "INT")},
    transitions: {
        "OutOfRange": (guard: "b > 1"),
        "Contradiction": (guard: "[n > 5, n < 3]", inputs: {"P": "n"}),
        "Narrow": (guard: "[n > 5, n < 7]", inputs: {"P": "n"}),
        "Optional": (guard: "switch"),
    },
)"#;
    assert_snapshot!(cpn_on(net, "check net.ron").transcript());
}

const QUEUE: &str = r#"Net(
    declarations: "val room = 2; colset ITEMS = list INT; var q : ITEMS;",
    places: {
        "Free": (colour: "UNIT", init: "room`()"),
        "Queue": (colour: "ITEMS", init: "[]"),
    },
    transitions: {
        "Put": (guard: "room > 0", inputs: {"Free": "()", "Queue": "q"}, outputs: {"Queue": "q ^^ [1]"}),
    },
    modules: {"M": (ports: ["In"], places: {"In": (colour: "UNIT")})},
    substitutions: {"S": (module: "M", sockets: {"In": "Free"})},
    properties: {"fits": Ltl("G (length (ms_to_col Mark.Queue) <= room)")},
    monitors: {"puts": Count(on: "Put")},
)"#;

#[test]
fn a_newcomers_mistake_gets_its_fix() {
    assert_eq!(cpn_on(QUEUE, "check net.ron").stderr, "");
    let mistakes = [
        ("list INT", "INT list", "write `list` first"),
        ("list INT", "INT * INT", "write `product` first"),
        ("list INT", "a | b", "write `with` first"),
        ("val room", "var room", "declared with `val`"),
        ("var q", "val q", "declared with `var`"),
        ("val room", "/* size */ val room", "(* like this *)"),
        ("room`()", "room", "2`()"),
        ("room`()", "2'e", "backquote"),
        ("room`()", "UNIT.all", "call it with `()`"),
        ("room > 0", "room > 0, true", "[a, b]"),
        ("room > 0", "room > 0 or true", "`orelse`"),
        ("room > 0", "!(room = 0)", "`not`"),
        ("room > 0", "len q < room", "`length`"),
        ("guard: \"room > 0\"", "delay: \"room\"", "add `timed`"),
        ("q ^^ [1]", "q + [1]", "`^^`"),
        ("q ^^ [1]", "q ++ [1]", "`++` sorts"),
        ("length (ms_to_col Mark.Queue)", "length Mark.Queue", "`length (ms_to_col Mark.Queue)`"),
        ("length (ms_to_col Mark.Queue)", "Mark.Free", "`size`"),
        ("G (", "[] (", "write `G`"),
        ("G (", "G <> (", "write `F`"),
        ("G (", "G (true -> F ", "`==>`"),
        ("Ltl(", "Ctl(", "as in `AF`"),
        ("{\"In\": \"Free\"}", "{\"Free\": \"In\"}", "the port comes first"),
        ("on: ", "", "`on: \"T\"`"),
        ("[1]\"}),", "[1]\"},", "is not closed"),
        ("room`()\"", "room`()", "earlier line is not closed"),
        ("    places: {\n", "    (* the places *) places: {\n", "starts with `//`"),
        ("\"Put\": (", "'Put': (", "double quotes"),
    ];
    let answers = mistakes.map(|(old, new, fix)| (cpn_on(&QUEUE.replace(old, new), "check net.ron").stderr, fix));
    let unhelpful: Vec<_> = answers.iter().filter(|(said, fix)| !said.contains(fix)).collect();
    assert!(unhelpful.is_empty(), "{unhelpful:#?}");
}

#[test]
fn a_property_can_be_given_on_the_command_line() {
    let result =
        cpn_on(QUEUE, "verify net.ron --json --ctl 'AF deadlock' --ltl 'G (size Mark.Free > 0)' --deadlock-free")
            .json();
    assert_eq!([1, 2, 3].map(|at| result["properties"][at]["verdict"].clone()), ["holds", "fails", "fails"]);
}
