//! Prints each property's verdict and trace: `cargo run -p cpn-verify --example verdicts NET`.

use cpn_verify::{Graph, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let net = cpn::Loader::new().load(std::env::args().nth(1).ok_or("give a net's file")?)?;
    let mut options = Options::default();
    options.max_states = Some(1_000_000);
    let graph = Graph::build(&net, &options)?;
    for (property, outcome) in net.properties().iter().zip(graph.check_all()?) {
        println!("{}: {:?}", property.name, outcome.verdict);
        outcome.trace.iter().flat_map(|trace| &trace.prefix).for_each(|firing| println!("  {firing}"));
    }
    Ok(())
}
