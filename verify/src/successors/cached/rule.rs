//! What is remembered about a transition.

use cpn::{Net, PlaceId, TransitionId};

use crate::store::Memo;

pub(super) struct Rule {
    pub id: TransitionId,
    /// The fields that cannot be empty, and those that its sieves look at.
    pub required: Vec<usize>,
    pub sieved: Vec<usize>,
    /// The places in a candidate's record. It has an effect for each of the first `open` ones, of which those that
    /// can block come first. The rest are binding places, whose content is known, so it has their flips.
    pub places: Vec<PlaceId>,
    pub fields: Vec<usize>,
    pub open: usize,
    /// The candidates' records, by the contents of the binding places.
    pub memo: Memo,
}

impl Rule {
    pub fn new(net: &Net, id: TransitionId) -> Rule {
        let transition = net.transition(id);
        let (binding, tested, changed) =
            (transition.binding_places(), transition.tested_places(), transition.changed_places());
        let outside = |set: &[PlaceId], place: &PlaceId| set.binary_search(place).is_err();
        let mut places: Vec<PlaceId> = tested.iter().copied().filter(|place| outside(binding, place)).collect();
        places.extend(changed.iter().filter(|place| outside(tested, place)));
        let open = places.len();
        places.extend(changed.iter().filter(|place| !outside(binding, place)));
        let fields = |places: &[PlaceId]| places.iter().map(|place| place.index()).collect();
        let memo = Memo::new(fields(binding), places.len());
        Rule {
            id,
            required: fields(transition.required_places()),
            sieved: transition.sieved_places().map(PlaceId::index).collect(),
            fields: fields(&places),
            places,
            open,
            memo,
        }
    }
}
