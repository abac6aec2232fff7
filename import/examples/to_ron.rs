//! Prints a PNML or CPN Tools model as RON: `cargo run -p cpn-import --example to_ron FILE`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = cpn_import::Model::read(std::env::args().nth(1).ok_or("give a model's file")?.as_ref())?;
    print!("{}", cpn_import::to_ron(&model.draft.definition, &[]));
    Ok(())
}
