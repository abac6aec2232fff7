//! Unfolds a net with finite colour sets into a place/transition net: a place for each colour of each place, and a
//! transition for each binding of each transition.

use cpn::internal::{GroundPlace, GroundTransition, Request, unfold};
use cpn::{Budget, Diagnostic, Engine, Fault, Net};

use crate::names::Names;

/// The most places, transitions or arcs to write.
const MAX_OBJECTS: usize = 10_000_000;
/// The most tokens on a place, and so the largest weight that can be read back.
const MAX_TOKENS: u64 = (1 << 62) - 1;

/// A net as PNML.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unfolding {
    /// The file.
    pub text: String,
    /// One for each transition that has bindings left out, because firing them would be an error.
    pub warnings: Vec<Diagnostic>,
}

struct Writer<'n> {
    engine: &'n Engine<'n>,
    ids: Names,
    /// Each ground place's id.
    places: Vec<String>,
    nodes: String,
    arcs: String,
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}

fn warn_of_left_out(fault: &Fault) -> Diagnostic {
    let message = format!("bindings that cannot fire without an error are left out: {fault}");
    Diagnostic::warning(fault.diagnostic().labels[0].0, message)
}

fn warn_of_overflow(net: &Net, ground: &GroundTransition) -> Diagnostic {
    let message = "bindings that cannot fire without an error are left out: the number of tokens overflows";
    Diagnostic::warning(net.transition(ground.transition).span(), message)
}

fn can_be_enabled(ground: &GroundTransition) -> bool {
    ground.arcs.iter().all(|arc| arc.flow.needed <= MAX_TOKENS)
}

/// Refuses what a place/transition net has no way to say.
fn check_expressible(net: &Net) -> Result<(), Diagnostic> {
    net.require_no_randomness()?;
    let mut transitions = net.transitions().map(|id| net.transition(id)).peekable();
    let priority = transitions.peek().map(|first| first.priority());
    for transition in transitions {
        let features = [
            (net.is_timed(), "time"),
            (net.is_weighted(), "rates or weights"),
            (Some(transition.priority()) != priority, "priorities"),
            (!transition.inhibitors().is_empty(), "inhibitor arcs"),
            (!transition.resets().is_empty(), "reset arcs"),
            (transition.reads_marking(), "inscriptions that use `Mark`"),
        ];
        if let Some((_, feature)) = features.into_iter().find(|feature| feature.0) {
            return Err(Diagnostic::error(
                transition.span(),
                format!("the net cannot be unfolded: P/T nets have no {feature}"),
            ));
        }
    }
    Ok(())
}

/// Unfolds a net into P/T PNML with the same occurrence graph. The error points into the net's sources.
pub fn to_pnml(net: &Net) -> Result<Unfolding, Diagnostic> {
    check_expressible(net)?;
    let request = Request {
        wants_all_colours: true,
        is_hasty: false,
        leaves_out_faults: true,
        max_places: MAX_OBJECTS,
        max_transitions: MAX_OBJECTS,
        max_arcs: MAX_OBJECTS,
        fuel: u64::MAX,
        budget: Budget::default(),
    };
    let ground = unfold(net, request)?;
    let mut writer = Writer {
        engine: &ground.engine,
        ids: Names::default(),
        places: Vec::new(),
        nodes: String::new(),
        arcs: String::new(),
    };
    let [net_id, page_id] = ["net", "page"].map(|id| writer.ids.unique(id));
    ground.places.iter().for_each(|place| writer.place(place));
    let mut warnings: Vec<Diagnostic> = ground.left_out.iter().map(warn_of_left_out).collect();
    for transition in ground.classes.iter().flatten().filter(|transition| can_be_enabled(transition)) {
        if transition.arcs.iter().all(|arc| arc.flow.apply(arc.flow.needed) <= MAX_TOKENS) {
            writer.transition(transition);
        } else {
            warnings.push(warn_of_overflow(net, transition));
        }
    }
    warnings.dedup_by_key(|warning| warning.labels[0].0);
    let text = [
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"http://www.pnml.org/version-2009/grammar/pnml\">\n",
        &format!("  <net id=\"{net_id}\" type=\"http://www.pnml.org/version-2009/grammar/ptnet\">\n"),
        &format!("    <name><text>{}</text></name>\n    <page id=\"{page_id}\">\n", escape(net.name())),
        &writer.nodes,
        &writer.arcs,
        "    </page>\n  </net>\n</pnml>\n",
    ];
    Ok(Unfolding { text: text.concat(), warnings })
}

impl Writer<'_> {
    /// An id made of a name and some values. It serves as the node's name too, since many tools mix the two up.
    fn id<'a>(&mut self, name: &'a str, values: impl IntoIterator<Item = &'a str>) -> String {
        let words = [name]
            .into_iter()
            .chain(values)
            .flat_map(|text| text.split(|c: char| !c.is_ascii_alphanumeric() && c != '~' && c != '_'));
        let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").replace('~', "m");
        self.ids.unique(&if joined.starts_with(char::is_alphabetic) { joined } else { format!("n{joined}") })
    }

    fn place(&mut self, &GroundPlace { place, colour, initial }: &GroundPlace) {
        let shown = self.engine.show_colours(place, [(colour, 1)]);
        let id = self.id(self.engine.net().place(place).name(), shown.strip_prefix("1`"));
        let marking = match initial {
            0 => String::new(),
            count => format!("<initialMarking><text>{count}</text></initialMarking>"),
        };
        self.nodes += &format!("      <place id=\"{id}\"><name><text>{id}</text></name>{marking}</place>\n");
        self.places.push(id);
    }

    fn transition(&mut self, ground: &GroundTransition) {
        let name = self.engine.net().transition(ground.transition).name();
        let values = self.engine.show_binding(ground.transition, &ground.binding);
        let id = self.id(name, values.iter().map(|(_, value)| value.as_str()));
        self.nodes += &format!("      <transition id=\"{id}\"><name><text>{id}</text></name></transition>\n");
        for arc in &ground.arcs {
            // Tokens that are only read are taken and put back.
            let place = self.places[arc.place as usize].clone();
            self.arc(&place, &id, arc.flow.needed);
            self.arc(&id, &place, arc.flow.apply(arc.flow.needed));
        }
    }

    fn arc(&mut self, source: &str, target: &str, weight: u64) {
        let end = match weight {
            0 => return,
            1 => "/>".to_owned(),
            _ => format!("><inscription><text>{weight}</text></inscription></arc>"),
        };
        let id = self.ids.unique("arc");
        self.arcs += &format!("      <arc id=\"{id}\" source=\"{source}\" target=\"{target}\"{end}\n");
    }
}
