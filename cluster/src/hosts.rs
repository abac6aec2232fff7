//! The list of a cluster's processes.

use crate::error::Error;

const MAX_PROCESSES: usize = 1024;

/// The address and port of each process, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hosts(pub(crate) Vec<String>);

impl Hosts {
    /// Reads one `address:port` from each line. Blank lines, and comments from a `#` on, are left out.
    pub fn parse(text: &str) -> Result<Hosts, Error> {
        let mut hosts: Vec<String> = Vec::new();
        let lines = text.trim_start_matches('\u{FEFF}').lines().map(|line| line.split('#').next().unwrap_or("").trim());
        for (number, line) in (1..).zip(lines).filter(|(_, line)| !line.is_empty()) {
            let is_address = |(host, port): (&str, &str)| {
                !host.is_empty()
                    && !host.contains(char::is_whitespace)
                    && port.parse::<u16>().is_ok_and(|port| port > 0)
            };
            if !line.rsplit_once(':').is_some_and(is_address) {
                return Err(Error::new(format!("line {number} is not an address and a port, such as node1:7000")));
            } else if hosts.iter().any(|earlier| earlier == line) {
                return Err(Error::new(format!(
                    "line {number} repeats `{line}`; each process needs a port of its own"
                )));
            } else if hosts.len() == MAX_PROCESSES {
                return Err(Error::new(format!("there are more than {MAX_PROCESSES} addresses")));
            }
            hosts.push(line.to_owned());
        }
        if hosts.is_empty() { Err(Error::new("there is no address".to_owned())) } else { Ok(Hosts(hosts)) }
    }

    pub(crate) fn blame(&self, process: usize, what: &str) -> Error {
        Error::of(process, &self.0[process], what)
    }
}
