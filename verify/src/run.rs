//! A run in a form that any engine of its net can fire.

use cpn::{Engine, Fault, TransitionId, Value};

/// One firing.
#[derive(Clone)]
pub(crate) struct Step {
    pub transition: TransitionId,
    /// As [`encode_binding`] writes it.
    pub binding: Box<[u8]>,
    /// Which of its sequences of draws it takes.
    pub choice: u32,
}

/// Steps from the initial marking. They may be steps of any kind.
#[derive(Clone, Default)]
pub(crate) struct Run<S> {
    pub prefix: Vec<S>,
    /// If the run is maximal: steps that lead back to the end of the prefix, or none if that is dead.
    pub cycle: Option<Vec<S>>,
}

impl<S> Run<S> {
    pub fn to(prefix: Vec<S>) -> Run<S> {
        Run { prefix, cycle: None }
    }

    pub fn len(&self) -> usize {
        self.prefix.len() + self.cycle.as_ref().map_or(0, Vec::len)
    }

    pub fn map<T>(&self, convert: impl Fn(&S) -> T) -> Run<T> {
        let all = |steps: &Vec<S>| steps.iter().map(&convert).collect();
        Run { prefix: all(&self.prefix), cycle: self.cycle.as_ref().map(all) }
    }
}

/// Appends each value's length and its canonical form.
pub(crate) fn encode_binding(engine: &Engine<'_>, binding: &[Value], bytes: &mut Vec<u8>) {
    for &value in binding {
        let start = bytes.len();
        bytes.extend(0u32.to_le_bytes());
        engine.encode(value, bytes);
        let length = (bytes.len() - start - size_of::<u32>()) as u32;
        bytes[start..][..size_of::<u32>()].copy_from_slice(&length.to_le_bytes());
    }
}

impl Step {
    pub fn values(&self, engine: &mut Engine<'_>) -> Vec<Value> {
        let mut values = Vec::new();
        let mut rest = &*self.binding;
        while let Some((length, tail)) = rest.split_first_chunk() {
            let (value, tail) = tail.split_at(u32::from_le_bytes(*length) as usize);
            values.push(engine.decode(value));
            rest = tail;
        }
        values
    }
}

/// Makes the next firing of a binding take one of its sequences of draws, and says whether it has that one.
pub(crate) fn select_choice(
    engine: &mut Engine<'_>,
    id: TransitionId,
    binding: &[Value],
    choice: u32,
) -> Result<bool, Fault> {
    engine.first_choice(id);
    for _ in 0..choice {
        engine.prepare(id, binding)?;
        if !engine.next_choice() {
            return Ok(false);
        }
    }
    Ok(true)
}
