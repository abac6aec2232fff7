//! Runs compiled CPN ML: the stack, calls, and the limits that turn a runaway evaluation into an error.

use indexmap::{IndexMap, IndexSet};
use rand::rngs::Xoshiro256PlusPlus;

use super::ast::Label;
use super::ids::{Field, FunctionId, Local};
use super::meter::Meter;
use super::tape::Tape;
use crate::budget::{Budget, Exhausted};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::value::{Heap, Marking, Tokens, Value};

/// Making a list item costs more, since it also takes memory.
const WORK_PER_ITEM: u64 = 10;
/// How deep calls may nest. Tail calls do not count.
const MAX_DEPTH: u32 = 250_000;
/// The native stack that one function's body may need, at the parser's limit on nesting.
const STACK_MARGIN: usize = 512 << 10;
const STACK_SEGMENT: usize = 16 << 20;
const MAX_STACK_SEGMENTS: u32 = 16;

/// Evaluation failed, and the reason is in the machine. Being empty keeps results in registers.
#[derive(Debug)]
pub(crate) struct Raised;

pub(crate) type Eval<T = Value> = Result<T, Raised>;

/// A compiled expression.
pub(crate) type Code = Box<dyn Fn(&mut Machine<'_>) -> Eval + Send + Sync>;

/// Why evaluation failed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Failure {
    pub message: String,
    /// The innermost expression known to have caused it.
    pub span: Option<Span>,
}

impl Failure {
    /// The error for a failure in the evaluation of the inscription or declaration at `outer`.
    pub fn into_diagnostic(self, outer: Span) -> Diagnostic {
        match self.span {
            Some(inner) if outer.contains(inner) => Diagnostic::error(inner, self.message),
            Some(inner) => {
                Diagnostic::error(outer, self.message).label("while evaluating this").also(inner, "it failed here")
            }
            None => Diagnostic::error(outer, self.message),
        }
    }
}

/// A user's or the library's function. Its frame holds the variables that it captured, then its arguments with
/// their tuples spread out, then its own variables. A closure is a heap node with a prefix of that frame.
pub(crate) struct Function {
    pub name: String,
    pub native: bool,
    pub captures: Vec<Local>,
    /// The slots that each curried argument takes.
    pub widths: Vec<usize>,
    /// The slots that a call must fill.
    pub arity: usize,
    pub frame_size: usize,
    pub body: Code,
}

impl Function {
    pub fn native(name: &str, widths: Vec<usize>, body: Code) -> Function {
        let arity = widths.iter().sum();
        Function { name: name.to_owned(), native: true, captures: Vec::new(), widths, arity, frame_size: arity, body }
    }

    /// The width of the next argument of a closure that has filled this many slots.
    fn next_width(&self, filled: usize) -> usize {
        let mut start = self.captures.len();
        let next = self.widths.iter().find(|&width| {
            start += width;
            start > filled
        });
        next.copied().unwrap_or(1)
    }
}

/// The functions of a net, which all its machines share.
#[derive(Default)]
pub(crate) struct Program {
    /// Whether `time ()` gives a real.
    pub has_real_time: bool,
    functions: Vec<Function>,
    /// The sets of labels that records have. A record's tag is its set's number plus one.
    records: IndexSet<Vec<Label>>,
    /// For each label, the tags of the records that have it, and its position in them.
    labels: IndexMap<Label, Vec<(u32, usize)>>,
}

impl Program {
    pub fn add(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// Makes room for a user's function, so that it can be called before it is compiled.
    pub fn declare(&mut self, name: &str) -> FunctionId {
        let body = Box::new(|machine: &mut Machine<'_>| Err(machine.fail("the function has errors")));
        self.add(Function { native: false, ..Function::native(name, Vec::new(), body) })
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub fn function_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.0 as usize]
    }

    /// The tag of records with exactly these labels, which must be sorted.
    pub(super) fn record_tag(&mut self, labels: Vec<Label>) -> u32 {
        let (index, new) = self.records.insert_full(labels);
        let tag = index as u32 + 1;
        for (position, label) in self.records[index].iter().enumerate().filter(|_| new) {
            self.labels.entry(label.clone()).or_default().push((tag, position));
        }
        tag
    }

    /// Where a field is in the records with this tag, if they have it.
    pub fn position_of(&self, field: Field, tag: u32) -> Option<usize> {
        match field {
            Field::At(position) => Some(position),
            Field::Labelled(label) => self.labels[label].iter().find(|known| known.0 == tag).map(|known| known.1),
        }
    }

    /// How to find a field in a record whose other fields are not known.
    pub(super) fn field(&mut self, label: &Label) -> Field {
        match label {
            Label::Position(position) => Field::At(position - 1),
            Label::Name(_) => {
                let entry = self.labels.entry(label.clone());
                let index = entry.index();
                entry.or_default();
                Field::Labelled(index)
            }
        }
    }
}

fn stack_is_low() -> bool {
    stacker::remaining_stack().is_some_and(|left| left < STACK_MARGIN)
}

pub(crate) struct Machine<'p> {
    pub program: &'p Program,
    pub heap: Heap,
    pub marking: Marking,
    /// The frames of the calls under way. The library also builds its lists on top of them.
    pub stack: Vec<Value>,
    /// Where arc inscriptions put their tokens.
    pub tokens: Vec<Tokens>,
    /// Present only in simulation.
    pub random: Option<Xoshiro256PlusPlus>,
    /// Present only while a trace is made or replayed.
    pub tape: Option<Box<Tape>>,
    /// The model time.
    pub clock: f64,
    pub has_read_clock: bool,
    /// Why some time that it has worked out would not just shift with the clock, if one would not.
    pub unshiftable: Option<&'static str>,
    /// What each reference holds. Those after the lasting ones were made by the evaluation under way.
    pub references: Vec<Value>,
    pub lasting_references: usize,
    base: usize,
    depth: u32,
    stack_segments: u32,
    meter: Meter<'p>,
    tail_callee: FunctionId,
    failure: Failure,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, heap: Heap, marking: Marking) -> Self {
        Machine {
            program,
            heap,
            marking,
            stack: Vec::new(),
            tokens: Vec::new(),
            random: None,
            tape: None,
            clock: 0.0,
            has_read_clock: false,
            unshiftable: None,
            references: Vec::new(),
            lasting_references: 0,
            base: 0,
            depth: 0,
            stack_segments: 0,
            meter: Meter::new(),
            tail_callee: FunctionId(0),
            failure: Failure::default(),
        }
    }

    /// Sets up the outermost frame, with `binding` in its first slots.
    #[inline]
    pub fn open_frame(&mut self, size: usize, binding: &[Value]) {
        self.stack.resize(size, Value::UNIT);
        for (slot, &value) in self.stack.iter_mut().zip(binding) {
            *slot = value;
        }
    }

    /// Evaluates something in the outermost frame with a fresh limit on its work. The frame survives a failure.
    #[inline]
    pub fn run<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        let size = self.stack.len();
        self.meter.start_evaluation();
        self.references.truncate(self.lasting_references);
        let result = evaluate(self);
        result.inspect_err(|_| {
            self.base = 0;
            self.depth = 0;
            self.stack.truncate(size);
        })
    }

    #[cold]
    pub fn fail(&mut self, message: impl Into<String>) -> Raised {
        self.failure = Failure { message: message.into(), span: None };
        Raised
    }

    /// Blames a failure on `span`, unless something inside it is already blamed.
    #[inline]
    pub fn blame<T>(&mut self, span: Span, result: Eval<T>) -> Eval<T> {
        result.inspect_err(|_| self.failure.span = self.failure.span.or(Some(span)))
    }

    pub fn take_failure(&mut self, _: Raised) -> Failure {
        std::mem::take(&mut self.failure)
    }

    /// Pays for work of the evaluation under way.
    #[inline]
    pub fn spend(&mut self, work: u64) -> Eval<()> {
        if self.meter.spend(work) {
            return Ok(());
        }
        Err(self.fail("the evaluation does not end, or its result is too large"))
    }

    /// Pays for work between evaluations.
    #[inline]
    pub fn charge(&mut self, work: u64) -> Eval<()> {
        if self.meter.charge(work) { Ok(()) } else { Err(Raised) }
    }

    pub fn set_budget(&mut self, budget: Budget<'p>) {
        self.meter.set_budget(budget);
    }

    pub fn budget(&self) -> Option<Budget<'p>> {
        self.meter.budget
    }

    /// Limits all work from now on.
    pub fn set_fuel(&mut self, work: u64) {
        self.meter.set_fuel(work);
    }

    pub fn work_done(&self) -> u64 {
        self.meter.done()
    }

    pub fn fuel(&self) -> u64 {
        self.meter.fuel()
    }

    pub fn exhausted(&self) -> Option<Exhausted> {
        self.meter.exhausted
    }

    /// Whether all further work will fail, for lack of fuel or budget.
    pub fn is_spent(&self) -> bool {
        self.exhausted().is_some() || self.fuel() == 0
    }

    /// Pays for so many new list items before they are made.
    pub fn afford(&mut self, items: u64) -> Eval<()> {
        self.spend(items.saturating_mul(WORK_PER_ITEM))
    }

    #[inline]
    pub fn slot(&self, slot: usize) -> Value {
        self.stack[self.base + slot]
    }

    #[inline]
    pub fn set_slot(&mut self, slot: usize, value: Value) {
        self.stack[self.base + slot] = value;
    }

    /// The first slots of the frame: a library function's arguments.
    pub fn arguments<const N: usize>(&self) -> [Value; N] {
        std::array::from_fn(|slot| self.slot(slot))
    }

    #[inline]
    pub fn field(&self, record: Value, field: Field) -> Value {
        let position = match field {
            Field::At(position) => position,
            Field::Labelled(label) => {
                let tag = self.heap.tag(record);
                self.program.labels[label].iter().find(|known| known.0 == tag).expect("the record was type-checked").1
            }
        };
        self.heap.field(record, position)
    }

    /// Calls a function whose arguments are on top of the stack, and pops them.
    #[inline]
    pub fn call(&mut self, id: FunctionId) -> Eval {
        let mut function = self.program.function(id);
        if !function.native && (self.depth >= MAX_DEPTH || stack_is_low()) {
            return self.call_on_new_stack(id);
        }
        let caller = std::mem::replace(&mut self.base, self.stack.len() - function.arity);
        self.depth += 1;
        self.spend(1)?;
        let result = loop {
            self.stack.resize(self.base + function.frame_size, Value::UNIT);
            match (function.body)(self)? {
                Value::RESERVED => function = self.program.function(self.tail_callee),
                result => break result,
            }
        };
        self.depth -= 1;
        self.stack.truncate(self.base);
        self.base = caller;
        Ok(result)
    }

    #[cold]
    fn call_on_new_stack(&mut self, id: FunctionId) -> Eval {
        if self.depth >= MAX_DEPTH || self.stack_segments >= MAX_STACK_SEGMENTS {
            let name = &self.program.function(id).name;
            return Err(self.fail(format!("runaway recursion in `{name}`: calls nest too deeply")));
        }
        self.stack_segments += 1;
        let result = stacker::grow(STACK_SEGMENT, || self.call(id));
        self.stack_segments -= 1;
        result
    }

    /// Like [`Self::call`], but in place of the running function, whose body must return the result at once.
    #[inline]
    pub fn tail_call(&mut self, id: FunctionId) -> Eval {
        let function = self.program.function(id);
        if self.spend(1).is_err() {
            return Err(self.fail(format!("runaway recursion in `{}`: the evaluation does not end", function.name)));
        }
        let arguments = self.stack.len() - function.arity;
        self.stack.copy_within(arguments.., self.base);
        self.tail_callee = id;
        Ok(Value::RESERVED)
    }

    /// Pushes an argument that takes `width` slots.
    #[inline]
    pub fn push_argument(&mut self, argument: Value, width: usize) {
        if width == 1 { self.stack.push(argument) } else { self.stack.extend_from_slice(self.heap.fields(argument)) }
    }

    pub fn apply(&mut self, closure: Value, argument: Value) -> Eval {
        self.apply_with(closure, |machine, width| machine.push_argument(argument, width))
    }

    /// Applies a closure to a pair, without making the pair if the function would only take it apart.
    pub fn apply_to_pair(&mut self, closure: Value, pair: [Value; 2]) -> Eval {
        self.apply_with(closure, |machine, width| match width {
            1 => machine.stack.push(machine.heap.tuple(&pair)),
            _ => machine.stack.extend(pair),
        })
    }

    fn apply_with(&mut self, closure: Value, push: impl FnOnce(&mut Self, usize)) -> Eval {
        let id = FunctionId(self.heap.tag(closure));
        let function = self.program.function(id);
        let start = self.stack.len();
        self.stack.extend_from_slice(self.heap.fields(closure));
        push(self, function.next_width(self.stack.len() - start));
        if self.stack.len() - start == function.arity { self.call(id) } else { self.pop_node(id.0, start) }
    }

    /// Pops everything from `start` up into a node.
    #[inline]
    pub fn pop_node(&mut self, tag: u32, start: usize) -> Eval {
        self.afford(1)?;
        let node = self.heap.node(tag, &self.stack[start..]);
        self.stack.truncate(start);
        Ok(node)
    }

    /// Pushes a list's items, and returns where they start.
    pub fn push_items(&mut self, list: Value) -> Eval<usize> {
        let start = self.stack.len();
        self.stack.extend(self.heap.items(list));
        self.spend((self.stack.len() - start) as u64).map(|()| start)
    }

    /// Pops everything from `start` up into a list in front of `tail`.
    pub fn pop_list(&mut self, start: usize, tail: Value) -> Eval {
        self.afford((self.stack.len() - start) as u64)?;
        let list = self.heap.list(&self.stack[start..], tail);
        self.stack.truncate(start);
        Ok(list)
    }

    /// Pops everything from `start` up into a multiset: a list in the order of its values.
    pub fn pop_multiset(&mut self, start: usize) -> Eval {
        self.heap.sort(&mut self.stack[start..]);
        self.pop_list(start, Value::NIL)
    }

    /// Pushes so many copies of a value.
    pub fn push_copies(&mut self, (value, count): Tokens) -> Eval<()> {
        self.spend(count.saturating_mul(4))?;
        self.stack.extend(std::iter::repeat_n(value, count as usize));
        Ok(())
    }

    pub fn int(&mut self, n: Option<i64>) -> Eval {
        n.and_then(Value::checked_int).ok_or_else(|| self.fail("integer overflow"))
    }

    pub fn real(&mut self, x: f64) -> Eval {
        match x.is_finite() {
            true => Ok(self.heap.real(x)),
            false if x.is_nan() => Err(self.fail("the result is not a number")),
            false => Err(self.fail("real overflow")),
        }
    }

    pub fn string(&mut self, text: &str) -> Eval {
        self.spend(text.len() as u64 + WORK_PER_ITEM)?;
        Ok(self.heap.string(text))
    }
}
