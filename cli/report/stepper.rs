//! A trace that the reader steps through. `stepper.js` brings it to life.

use std::collections::BTreeSet;

use cpn::{Drawn, Engine, Firing, PlaceChange, PlaceId};
use cpn_simulate::Session;

use super::{Page, text};
use crate::words::{clipped, grouped};

/// These keep the page small enough for a browser.
const MAX_STEPS: usize = 2_000;
const MAX_WIDTH: usize = 1_000;

fn entry(engine: &Engine<'_>, place: PlaceId, words: &str) -> String {
    let tokens = text(&clipped(&engine.show_tokens(place, engine.tokens(place)), MAX_WIDTH));
    format!("<div data-place=\"{}\" data-tokens=\"{tokens}\">{}</div>", place.index(), text(words))
}

fn change_in_words(change: &PlaceChange) -> String {
    let parts = [(" − ", &change.removed), (" + ", &change.added)].into_iter();
    parts
        .filter_map(|(sign, tokens)| Some(format!("{sign}{}", clipped(tokens.as_ref()?, MAX_WIDTH))))
        .fold(change.place.clone(), |all, part| all + &part)
}

impl Page<'_> {
    /// A run from the initial marking, in parts that may each have a remark before them.
    pub fn trace(&mut self, drawn: &[Drawn], parts: &[(&str, &[Firing])]) {
        let net = self.net;
        let Ok(mut session) = Session::new(net, 0, drawn) else { return };
        let initial: String = net.places().map(|place| entry(session.engine(), place, "")).collect();
        let mut shown: BTreeSet<PlaceId> = net.places().filter(|&place| session.engine().size(place) > 0).collect();
        let mut steps = vec![format!("<li>The initial marking{initial}</li>\n")];
        let all = parts.iter().flat_map(|(remark, firings)| {
            firings.iter().enumerate().map(move |(at, firing)| (if at == 0 { *remark } else { "" }, firing))
        });
        for (remark, firing) in all.clone().take(MAX_STEPS) {
            let (Some(id), Ok(())) = (net.find_transition(&firing.transition), session.replay(firing)) else { break };
            let changes = || firing.changes.iter().filter_map(|change| Some((net.find_place(&change.place)?, change)));
            shown.extend(changes().map(|(place, _)| place));
            let entries: String =
                changes().map(|(place, change)| entry(session.engine(), place, &change_in_words(change))).collect();
            let (remark, firing) = (text(remark), text(&clipped(&firing.to_string(), MAX_WIDTH)));
            steps.push(format!(
                "<li data-transition=\"t{}\"><span class=\"part\">{remark}</span>{}. {firing}{entries}</li>\n",
                id.index(),
                steps.len()
            ));
        }
        let (last, total) = (steps.len() - 1, all.count());
        if last < total {
            self.paragraph(&format!("These are the first {} of {} steps.", grouped(last), grouped(total)));
        }
        let row = |place: PlaceId| {
            format!("<tr data-place=\"{}\"><th>{}</th><td></td></tr>\n", place.index(), text(net.place(place).name()))
        };
        self.body += &format!(
            include_str!("stepper.html"),
            last = last,
            steps = steps.concat(),
            rows = shown.into_iter().map(row).collect::<String>()
        );
    }
}
