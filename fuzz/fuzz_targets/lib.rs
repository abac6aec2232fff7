//! What every target does with what it has read.

use cpn::definition::Draft;
use cpn::{Bindings, Engine, Loader};

/// Checks a net, writes its errors, and tries each transition once.
pub fn exercise(draft: &Draft) {
    let net = match Loader::new().lint().compile(draft) {
        Ok(net) => net,
        Err(error) => return drop(error.to_string()),
    };
    let (mut engine, mut bindings) = (Engine::incremental(&net), Bindings::default());
    engine.seed(1);
    engine.ration(100_000);
    if engine.reset().is_err() {
        return;
    }
    for id in net.transitions() {
        if let Ok(Some(position)) = engine.draw(id, &mut bindings, &mut |_| 0)
            && engine.prepare(id, bindings.get(position)).is_ok()
            && engine.commit_and_describe().is_err()
        {
            return;
        }
    }
}
