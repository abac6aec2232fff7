//! Loads a net, and fires the first enabled binding ten times: `cargo run -p cpn --example token_game NET`.

use cpn::{Bindings, Engine, Fault, Firing, Loader};

fn fire_first(engine: &mut Engine<'_>) -> Result<Option<Firing>, Fault> {
    let mut bindings = Bindings::default();
    for transition in engine.net().priority_groups().concat() {
        engine.bindings(transition, &mut bindings)?;
        if !bindings.is_empty() {
            engine.prepare(transition, bindings.get(0))?;
            return engine.commit_and_describe().map(Some);
        }
    }
    Ok(None)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let net = Loader::new().load(std::env::args().nth(1).ok_or("give a net's file")?)?;
    let mut engine = Engine::new(&net);
    engine.reset()?;
    for firing in std::iter::from_fn(|| fire_first(&mut engine).transpose()).take(10) {
        println!("{}", firing?);
    }
    Ok(())
}
