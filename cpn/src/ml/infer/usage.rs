//! Finds the declarations that nothing refers to.

use rustc_hash::FxHashSet;

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::ml::ast::{Binding, Declaration, Name, PatternKind};
use crate::source::{Sources, Span};

#[derive(Default)]
pub(super) struct Usage {
    /// What the net declares: its kind, its name, and the names that count as uses of it.
    declared: Vec<(&'static str, Name, Vec<Span>)>,
    /// Where the names that have been used are declared.
    used: FxHashSet<Span>,
}

impl Usage {
    pub fn declare(&mut self, declaration: &Declaration) {
        let mut add = |kind, name: &Name, others: Vec<Span>| self.declared.push((kind, name.clone(), others));
        match declaration {
            Declaration::Binding(Binding::Val(pattern, _)) => {
                let pattern = if let PatternKind::Typed(inner, _) = &pattern.kind { inner } else { pattern };
                if let PatternKind::Name(text) = &pattern.kind {
                    add("value", &Name { text: text.clone(), span: pattern.span }, Vec::new());
                }
            }
            Declaration::Binding(Binding::Fun(group)) => {
                add("function", &group[0].name, group.iter().map(|function| function.name.span).collect());
            }
            Declaration::ColourSet(name, colour, _) => {
                add("colour set", name, colour.constructors().into_iter().map(|name| name.span).collect())
            }
            Declaration::Var(names, _) => names.iter().for_each(|name| add("variable", name, Vec::new())),
            _ => {}
        }
    }

    pub fn note(&mut self, declaration: Option<Span>) {
        self.used.extend(declaration);
    }
}

impl Checker {
    /// An included file may serve other nets too, and what a reader has made up is not the author's to remove.
    pub fn warn_of_unused_declarations(&mut self, sources: &Sources) {
        let Usage { declared, used } = std::mem::take(&mut self.usage);
        for (kind, Name { text, span }, others) in declared {
            let is_own = span.is_in_first_file() && sources.text(span) == text && crate::ml::is_free_name(&text);
            if is_own && !used.contains(&span) && !others.iter().any(|other| used.contains(other)) {
                self.report(Diagnostic::warning(span, format!("the {kind} `{text}` is never used")));
            }
        }
    }
}
