//! Prints a net's modules as SVG: `cargo run -p cpn-draw --example modules NET`.

use cpn::definition::Draft;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("give a net's file")?;
    let draft = Draft::from_ron(path.as_ref(), &std::fs::read(&path)?)?;
    let net = cpn::Loader::new().compile(&draft)?;
    print!("{}", cpn_draw::to_svg(&cpn_draw::modules(&draft.definition, &net)).ok_or("the net is too large")?);
    Ok(())
}
