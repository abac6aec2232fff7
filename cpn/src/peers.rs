//! What the verifier and the simulator need of a cluster. The crate `cpn-cluster` provides it.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Some processes that work on one net together. All must make the same calls in the same order.
pub trait Peers: Sync {
    /// How many processes there are.
    fn count(&self) -> usize;

    /// This one's position among them.
    fn index(&self) -> usize;

    /// Sends each process the message at its position, and waits for one from each. If a process is lost, this does
    /// not return.
    fn exchange(&self, messages: Vec<Vec<u8>>) -> Vec<Vec<u8>>;
}

impl dyn Peers + '_ {
    /// Gives every process a value, and returns all of theirs in order.
    ///
    /// # Panics
    /// If another process has shared a value of another type.
    pub fn share<T: Serialize + DeserializeOwned>(&self, value: &T) -> Vec<T> {
        let bytes = postcard::to_allocvec(value).expect("the value can be written");
        let read = |bytes: Vec<u8>| postcard::from_bytes(&bytes).expect("all processes are in step");
        self.exchange(vec![bytes; self.count()]).into_iter().map(read).collect()
    }
}
