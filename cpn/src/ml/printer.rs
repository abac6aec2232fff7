//! Writes values of any type, not only those of colour sets.

use super::ast::Label;
use super::colour::{Colour, show_int, show_real, show_string};
use super::library::SOME;
use crate::value::{Heap, Value};

pub(crate) enum Printer {
    Colour(Colour),
    /// A number or a string, which shows its own kind.
    Plain,
    Character,
    List(Box<Printer>),
    Multiset(Box<Printer>),
    Option(Box<Printer>),
    /// A record or a tuple.
    Record(Vec<(Label, Printer)>),
    /// A word in place of the value.
    Opaque(&'static str),
}

fn join(items: impl Iterator<Item = String>, separator: &str) -> String {
    items.collect::<Vec<_>>().join(separator)
}

impl Printer {
    /// A value as CPN ML.
    pub fn show(&self, heap: &Heap, value: Value) -> String {
        match self {
            Printer::Colour(colour) => colour.show(heap, value),
            Printer::Plain if value.is_int() => show_int(value.as_int()),
            Printer::Plain if value.is_string() => show_string(heap.as_str(value)),
            Printer::Plain if heap.is_real(value) => show_real(heap.as_real(value)),
            Printer::Plain => "-".to_owned(),
            Printer::Character => format!("#{}", show_string(&value.as_char().to_string())),
            Printer::List(item) => format!("[{}]", join(heap.items(value).map(|value| item.show(heap, value)), ",")),
            Printer::Multiset(_) if value == Value::NIL => "empty".to_owned(),
            Printer::Multiset(item) => {
                let items: Vec<Value> = heap.items(value).collect();
                let term = |equal: &[Value]| format!("{}`{}", equal.len(), item.show(heap, equal[0]));
                join(items.chunk_by(|a, b| a == b).map(term), " ++ ")
            }
            Printer::Option(item) if heap.tag(value) == SOME => {
                format!("SOME({})", item.show(heap, heap.field(value, 0)))
            }
            Printer::Option(_) => "NONE".to_owned(),
            Printer::Record(fields) => {
                let parts = fields.iter().zip(heap.fields(value)).map(|((label, field), &part)| match label {
                    Label::Position(_) => field.show(heap, part),
                    Label::Name(name) => format!("{name}={}", field.show(heap, part)),
                });
                let (open, close) = if fields[0].0 == Label::Position(1) { ('(', ')') } else { ('{', '}') };
                format!("{open}{}{close}", join(parts, ","))
            }
            Printer::Opaque(word) => (*word).to_owned(),
        }
    }

    /// Like [`Self::show`], but a string is just its text.
    pub fn text(&self, heap: &Heap, value: Value) -> String {
        if value.is_string() { heap.as_str(value).to_string() } else { self.show(heap, value) }
    }

    /// A list's items, or else the value alone, with their printer.
    pub fn items(&self, heap: &Heap, value: Value) -> (&Printer, Vec<Value>) {
        match self {
            Printer::List(item) | Printer::Multiset(item) => (item, heap.items(value).collect()),
            _ => (self, vec![value]),
        }
    }

    /// The printers of the two parts, if it is for a list of pairs.
    pub fn of_pairs(&self) -> Option<[&Printer; 2]> {
        let (Printer::List(item) | Printer::Multiset(item)) = self else { return None };
        let Printer::Record(fields) = &**item else { return None };
        if let [(Label::Position(1), first), (_, second)] = &fields[..] { Some([first, second]) } else { None }
    }
}
