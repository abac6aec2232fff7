//! Unfolds a net with finite colour sets into a place/transition net: a place for each colour of each place, and a
//! transition for each binding of each transition.

use cpn::{Bindings, Diagnostic, Direction, Engine, Fault, Net, PlaceId, TransitionId, Value};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::names::Names;

/// The most places and arcs to write.
const MAX_OBJECTS: usize = 10_000_000;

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
    engine: Engine<'n>,
    ids: Names,
    /// For each place, each colour's id.
    places: Vec<FxHashMap<Value, String>>,
    objects: usize,
    nodes: String,
    arcs: String,
    warnings: Vec<Diagnostic>,
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}

fn cannot_unfold(fault: &Fault) -> Diagnostic {
    let mut error = fault.diagnostic().clone();
    error.message = format!("the net cannot be unfolded: {fault}");
    error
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
    let mut writer = Writer {
        engine: Engine::new(net),
        ids: Names::default(),
        places: Vec::new(),
        objects: 0,
        nodes: String::new(),
        arcs: String::new(),
        warnings: Vec::new(),
    };
    let [net_id, page_id] = ["net", "page"].map(|id| writer.ids.unique(id));
    writer.engine.reset().map_err(|fault| cannot_unfold(&fault))?;
    net.places().try_for_each(|place| writer.place(place))?;
    net.transitions().try_for_each(|transition| writer.transition(transition))?;
    let text = [
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"http://www.pnml.org/version-2009/grammar/pnml\">\n",
        &format!("  <net id=\"{net_id}\" type=\"http://www.pnml.org/version-2009/grammar/ptnet\">\n"),
        &format!("    <name><text>{}</text></name>\n    <page id=\"{page_id}\">\n", escape(net.name())),
        &writer.nodes,
        &writer.arcs,
        "    </page>\n  </net>\n</pnml>\n",
    ];
    Ok(Unfolding { text: text.concat(), warnings: writer.warnings })
}

impl Writer<'_> {
    fn count(&mut self, objects: usize) -> Result<(), Diagnostic> {
        self.objects += objects;
        let too_large =
            || Diagnostic::unplaced(format!("the unfolded net has more than {MAX_OBJECTS} places and arcs"));
        (self.objects <= MAX_OBJECTS).then_some(()).ok_or_else(too_large)
    }

    /// An id made of a name and some values. It serves as the node's name too, since many tools mix the two up.
    fn id<'a>(&mut self, name: &'a str, values: impl IntoIterator<Item = &'a str>) -> String {
        let words = [name]
            .into_iter()
            .chain(values)
            .flat_map(|text| text.split(|c: char| !c.is_ascii_alphanumeric() && c != '~' && c != '_'));
        let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").replace('~', "m");
        self.ids.unique(&if joined.starts_with(char::is_alphabetic) { joined } else { format!("n{joined}") })
    }

    /// Writes a place's colours, and then fills it with plenty of each, so that every binding is enabled.
    fn place(&mut self, place: PlaceId) -> Result<(), Diagnostic> {
        let colours = self.engine.colours(place).map_err(|fault| cannot_unfold(&fault))?;
        self.count(colours.len())?;
        let (initial, mut ids) = (self.engine.tokens(place).collect::<FxHashMap<Value, u64>>(), FxHashMap::default());
        for &colour in &colours {
            let shown = self.engine.show_colours(place, [(colour, 1)]);
            let id = self.id(self.engine.net().place(place).name(), shown.strip_prefix("1`"));
            let marking = initial
                .get(&colour)
                .map_or(String::new(), |count| format!("<initialMarking><text>{count}</text></initialMarking>"));
            self.nodes += &format!("      <place id=\"{id}\"><name><text>{id}</text></name>{marking}</place>\n");
            ids.insert(colour, id);
        }
        self.places.push(ids);
        self.engine.set_tokens(place, colours.iter().map(|&colour| (colour, (1 << 61) / colours.len() as u64)));
        Ok(())
    }

    fn transition(&mut self, transition: TransitionId) -> Result<(), Diagnostic> {
        let (mut bindings, mut first_fault) = (Bindings::default(), None);
        self.engine.bindings(transition, &mut bindings).map_err(|fault| cannot_unfold(&fault))?;
        for binding in bindings.iter() {
            let mut weights: IndexMap<(PlaceId, Value, bool), u128> = IndexMap::new();
            let changes = self.engine.prepare(transition, binding).map_err(|fault| first_fault.get_or_insert(fault));
            let Ok(changes) = changes else { continue };
            for change in changes {
                for (is_input, _) in [(true, Direction::Output), (false, Direction::Input)]
                    .into_iter()
                    .filter(|side| side.1 != change.direction)
                {
                    *weights.entry((change.place, change.tokens.0, is_input)).or_default() +=
                        u128::from(change.tokens.1);
                }
            }
            self.count(weights.len() + 1)?;
            self.write_binding(transition, binding, weights);
        }
        self.warnings.extend(first_fault.map(|fault| {
            Diagnostic::warning(
                fault.diagnostic().labels[0].0,
                format!("bindings that cannot fire without an error are left out: {fault}"),
            )
        }));
        Ok(())
    }

    fn write_binding(
        &mut self,
        transition: TransitionId,
        binding: &[Value],
        weights: IndexMap<(PlaceId, Value, bool), u128>,
    ) {
        let values = self.engine.show_binding(transition, binding);
        let id =
            self.id(self.engine.net().transition(transition).name(), values.iter().map(|(_, value)| value.as_str()));
        self.nodes += &format!("      <transition id=\"{id}\"><name><text>{id}</text></name></transition>\n");
        for ((place, colour, is_input), weight) in weights {
            let (arc, place) = (self.ids.unique("arc"), &self.places[place.index()][&colour]);
            let (source, target) = if is_input { (place, &id) } else { (&id, place) };
            let end = if weight == 1 {
                "/>".to_owned()
            } else {
                format!("><inscription><text>{weight}</text></inscription></arc>")
            };
            self.arcs += &format!("      <arc id=\"{arc}\" source=\"{source}\" target=\"{target}\"{end}\n");
        }
    }
}
