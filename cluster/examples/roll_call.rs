//! Has each process print the ids of all: `cargo run -p cpn-cluster --example roll_call HOSTS INDEX`.

use std::time::Duration;

use cpn::Peers;
use cpn_cluster::{Cluster, Error, Hosts};

fn give_up(error: Error) -> ! {
    eprintln!("{error}");
    std::process::exit(1)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, hosts, index] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a file of hosts, and an index".into());
    };
    let hosts = Hosts::parse(&std::fs::read_to_string(hosts)?)?;
    let cluster = Cluster::join(&hosts, index.parse()?, Duration::from_secs(60), give_up)?;
    println!("{:?}", (&cluster as &dyn Peers).share(&std::process::id()));
    Ok(())
}
