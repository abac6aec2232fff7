//! What the lanes of an inquiry share, and what the portfolio sees of it.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use cpn::{Budget, Claim, Net, PlaceId};

use super::agenda::{Agenda, Goal, Puzzle};
use super::board::{Board, Entry};
use super::facts::{Evidence, Fact, Facts};
use super::question::Question;
use super::report::Report;
use crate::counts::Counts;
use crate::effort::{Effort, Halt, Tried};
use crate::error::Error;
use crate::findings::{Attempt, Findings, Highlights};
use crate::ground::Model;
use crate::logic::{Condition, Test, Vocabulary};
use crate::method::{Goal as Purpose, Task};
use crate::options::{MethodName, Options};
use crate::outcome::Outcome;
use crate::space::{ColouredSpace, Space, Usage};
use crate::turns::{Lane, Turns};
use crate::walk::Find;

/// The work of one attempt in the first round, and how much more it is in each next one.
const FIRST_WORK: u64 = 100_000;
const GROWTH: u64 = 3;
const MAX_WORK: u64 = 1 << 48;
/// With a limit on states, the work of one attempt for each of those.
const WORK_PER_STATE: u64 = 200;

/// With so many markings, the explicit search has no hope. The weight of its lane then, where only symmetry could help, and
/// otherwise if the unfolding takes on every open property.
const HOPELESS: u64 = 1_000_000_000;
const WEIGHT_IF_HOPELESS: f64 = 0.05;
const WEIGHT_FOR_SYMMETRY: f64 = 0.15;
const WEIGHT_BESIDE_MODEL: f64 = 0.4;

pub(super) struct Ripening<'r>(&'r AtomicUsize);

impl Drop for Ripening<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

pub(crate) struct Inquiry<'a> {
    pub(super) net: &'a Net,
    pub(super) options: &'a Options<'a>,
    pub(super) turns: &'a Turns,
    pub(super) vocabulary: Vocabulary<'a>,
    /// The unfolding, once there is one.
    pub(super) unfolded: OnceLock<Model>,
    pub has_tried_unfolding: AtomicBool,
    /// The size of the graph, if a diagram has given it.
    pub counts: OnceLock<Counts>,
    /// Whether more is wanted than the verdicts.
    pub(super) wants_all: bool,
    pub(super) wants_pumps: bool,
    board: Mutex<Board>,
    remarks: Mutex<Vec<Attempt>>,
    /// How many properties have no outcome that will do.
    open: AtomicUsize,
    has_error: AtomicBool,
    /// A number of markings that the net has at least. The largest stands for infinitely many.
    pub least_states: AtomicU64,
    /// How many lanes have yet to give the report and the pumps a fair try.
    unripe: AtomicUsize,
}

impl<'a> Inquiry<'a> {
    pub fn new(task: &Task<'a>, turns: &'a Turns) -> Self {
        let &Task { net, goal, options, .. } = task;
        let properties = if goal == Purpose::All { net.properties() } else { &[] };
        let mut vocabulary = Vocabulary::default();
        let question = |property: &'a cpn::Property| Question::new(&property.claim, &mut vocabulary);
        let entry = |question| Entry { question, outcome: None, withheld: None };
        let entries: Vec<Entry> = properties.iter().map(question).map(entry).collect();
        let wants_all = properties.is_empty() || !options.is_quick();
        let mut engine = cpn::Engine::new(net);
        let wants_report = goal == Purpose::All && wants_all && !options.reduce && engine.reset().is_ok();
        let report = wants_report.then(|| Report::new(&engine, &mut vocabulary));
        let mut measures: Vec<usize> = entries.iter().filter_map(|entry| entry.question.as_ref()?.measure()).collect();
        let wants_pumps = wants_all || !measures.is_empty();
        measures.extend(report.iter().flat_map(|report| report.measures));
        let facts = first_values(net, &vocabulary, &measures, task.ungated());
        let board = Board {
            entries,
            facts,
            report,
            whole: Highlights::default(),
            pumps: Vec::new(),
            error: None,
            is_faultless: false,
            news: Vec::new(),
        };
        Inquiry {
            net,
            options,
            turns,
            vocabulary,
            unfolded: OnceLock::new(),
            has_tried_unfolding: AtomicBool::new(false),
            counts: OnceLock::new(),
            wants_all: wants_all && !options.reduce,
            wants_pumps,
            open: AtomicUsize::new(properties.len()),
            board: Mutex::new(board),
            remarks: Mutex::default(),
            has_error: AtomicBool::new(false),
            least_states: AtomicU64::new(1),
            unripe: AtomicUsize::new(0),
        }
    }

    pub(super) fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the board, and passes on what that settles.
    pub(super) fn update(&self, change: impl FnOnce(&mut Board)) {
        let mut board = self.board();
        change(&mut board);
        self.has_error.store(board.error.is_some(), Relaxed);
        let is_open = |entry: &&Entry| entry.outcome.as_ref().is_none_or(|outcome| !self.will_do(outcome));
        self.open.store(board.entries.iter().filter(is_open).count(), Relaxed);
        for position in std::mem::take(&mut board.news) {
            self.turns.reward();
            if let Some((tell, outcome)) = self.options.settled.zip(board.entries[position].outcome.as_ref()) {
                tell(position, outcome);
            }
        }
    }

    fn will_do(&self, outcome: &Outcome) -> bool {
        !self.options.shortest || outcome.trace.is_none() || outcome.is_shortest
    }

    pub(super) fn learn(&self, facts: Vec<(Condition, Fact)>) {
        if !facts.is_empty() {
            self.update(|board| board.learn(facts));
        }
    }

    /// Learns what a survey's walk has reached. `way_to` gives the evidence for a goal that wants a trace.
    pub(super) fn take_finds(
        &self,
        goals: &[&Goal],
        finds: &[Find],
        mut way_to: impl FnMut(&Goal, &Find) -> Tried<Evidence>,
    ) -> Tried<()> {
        let mut facts = Vec::new();
        for find in finds {
            let goal = goals[find.goal];
            let evidence = (goal.wants_trace && self.wants(goal)).then(|| way_to(goal, find)).transpose()?;
            let has_evidence = evidence.is_some();
            facts.push((goal.raised(find.surplus), Fact::Reached(MethodName::Walk, evidence.map(Box::new))));
            // The next trace may take more time than is left.
            if has_evidence {
                self.learn(std::mem::take(&mut facts));
            }
        }
        self.learn(facts);
        Ok(())
    }

    /// While the result lives, the search for the graph waits before it stops with a part of the report.
    pub(super) fn ripening(&self) -> Ripening<'_> {
        self.unripe.fetch_add(1, Relaxed);
        Ripening(&self.unripe)
    }

    pub(super) fn until_ripe<T>(&self, work: impl FnOnce() -> T) -> T {
        let _ripening = self.ripening();
        work()
    }

    /// The unfolding, if there is one yet and it has just the net's runs.
    pub(super) fn exact_model(&self) -> Option<&Model> {
        self.unfolded.get().filter(|model| model.is_exact)
    }

    /// Whether a diagram of all markings would answer anything that is open.
    pub(super) fn has_use_for_diagrams(&self) -> bool {
        self.allows(MethodName::Diagrams)
            && self.least_states.load(Relaxed) < u64::MAX
            && (self.wants_all || self.agenda().properties() > 0)
    }

    /// Whether the net is known to have so many markings that the explicit search need not finish it.
    pub(super) fn is_large(&self) -> bool {
        self.options.settle_from.is_some_and(|from| self.least_states.load(Relaxed) >= from)
    }

    /// The tests that might fail, and so keep a verdict from being given.
    pub(super) fn hazards(&self) -> Vec<Test> {
        let board = self.board();
        let waiting = board.entries.iter().filter(|entry| entry.withheld.is_some());
        waiting.flat_map(|entry| &entry.question).flat_map(|question| &question.hazards).copied().collect()
    }

    /// Whether a limit on states allows more work after so much.
    pub(super) fn may_spend(&self, done: u64) -> bool {
        self.options.max_states.is_none_or(|states| done <= states.saturating_mul(WORK_PER_STATE))
    }

    /// Takes note that the net has at least so many markings, and gives the searches for whole graphs the time they deserve.
    pub(super) fn note_markings(&self, least: u64) {
        let least = self.least_states.fetch_max(least.min(u64::MAX - 1), Relaxed).max(least);
        let Some(model) = self.exact_model() else { return };
        let mut agenda = self.agenda();
        agenda.retain(|conditions| conditions.iter().all(|it| model.reads_all(it, &self.vocabulary)));
        let weight = match (agenda.properties(), self.open()) {
            (taken, open) if taken < open => 1.0,
            // A symmetry may yet count them.
            (0, _) if least >= HOPELESS && has_colours(self.net) => WEIGHT_FOR_SYMMETRY,
            _ if least >= HOPELESS => WEIGHT_IF_HOPELESS,
            (0, _) => 1.0,
            _ => WEIGHT_BESIDE_MODEL,
        };
        self.turns.set_weight(Lane::Graphs, weight);
    }

    pub(super) fn agenda(&self) -> Agenda {
        self.board().agenda()
    }

    /// Whether a goal from an earlier agenda is still worth anything.
    pub(super) fn wants(&self, goal: &Goal) -> bool {
        let board = self.board();
        let is_asked =
            |entry: &Entry| entry.question.as_ref().is_some_and(|question| question.is_about(&goal.condition));
        goal.is_open(&board.facts) && board.error.is_none() && (!goal.wants_trace || board.entries.iter().any(is_asked))
    }

    /// Whether a goal cannot fail, or else the explicit search evaluates it in every marking just as it stands.
    pub(super) fn is_asked_everywhere(&self, goal: &Goal) -> bool {
        matches!(goal.condition, Condition::Is(..))
            && self.net.properties().iter().any(|it| self.evaluates(&it.claim, goal))
            || !goal.condition.has_test(&|test| self.vocabulary.may_fail(test))
    }

    fn evaluates(&self, claim: &Claim, goal: &Goal) -> bool {
        match (claim, &goal.condition) {
            (Claim::Invariant(own) | Claim::Reachable(own), &Condition::Is(Test::Holds(expression), _)) => {
                std::ptr::eq(own, self.vocabulary.expressions[expression])
            }
            (Claim::Bound(_), _) => goal.climbs,
            _ => false,
        }
    }

    pub(super) fn is_open(&self, property: usize) -> bool {
        let board = self.board();
        board.entries[property].question.is_some()
            && board.entries[property].withheld.is_none()
            && board.error.is_none()
    }

    pub(super) fn allows(&self, method: MethodName) -> bool {
        self.options.allows(method)
    }

    /// The work of one attempt in a round, if there may be such a round. Setting one up takes `overhead`.
    pub(super) fn work_in(&self, round: u32, overhead: usize) -> Option<u64> {
        let most =
            self.options.max_states.map_or(MAX_WORK, |states| states.saturating_mul(WORK_PER_STATE).min(MAX_WORK));
        let work = FIRST_WORK.min(most).max(overhead as u64).saturating_mul(GROWTH.checked_pow(round)?);
        (round == 0 || work <= most).then_some(work)
    }

    pub(super) fn effort<'b>(&self, work: u64, budget: Budget<'b>) -> Effort<'b> {
        Effort::new(work, budget, self.options.threads)
    }

    /// Runs some jobs on all threads, until one meets the end of the budget. Any other failure ends only its job.
    pub(super) fn in_parallel<J: Sync>(&self, jobs: &[J], run: impl Fn(&J) -> Tried<()> + Sync) -> Tried<()> {
        let next = AtomicUsize::new(0);
        let work = || {
            let mut own = std::iter::from_fn(|| jobs.get(next.fetch_add(1, Relaxed)));
            own.try_for_each(|job| run(job).or_else(|halt| if let Halt::Budget = halt { Err(halt) } else { Ok(()) }))
        };
        std::thread::scope(|scope| {
            let spawn = |_| std::thread::Builder::new().stack_size(crate::pool::STACK).spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..self.options.threads.min(jobs.len())).filter_map(spawn).collect();
            let ends = [work()].into_iter();
            let theirs = helpers.into_iter().map(|it| it.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
            ends.chain(theirs).collect()
        })
    }

    pub(super) fn stand_aside(&self, method: MethodName, remark: String) {
        let attempt = Attempt { method: method.word(), size: None, remark };
        self.remarks.lock().unwrap_or_else(PoisonError::into_inner).push(attempt);
    }

    pub(super) fn pumped_places(&self) -> Vec<PlaceId> {
        self.board().pumps.iter().flat_map(|pump| pump.places.clone()).collect()
    }

    /// How many properties are not yet settled.
    pub fn open(&self) -> usize {
        self.open.load(Relaxed)
    }

    /// Whether stubborn sets on keys and symmetry have nothing to add. A net without colours has neither keys nor names,
    /// and the directed searches have stubborn sets too, though not for `Home` and `Live`.
    pub fn needs_no_partners(&self) -> bool {
        let agenda = self.agenda();
        let is_home = |(_, puzzle): &(usize, Puzzle)| matches!(puzzle, Puzzle::Home(_));
        !has_colours(self.net)
            && is_monotone(self.net)
            && agenda.properties() > 0
            && !agenda.puzzles.iter().any(is_home)
    }

    pub(super) fn has_report(&self) -> bool {
        self.board().report.is_some()
    }

    pub fn has_error(&self) -> bool {
        self.has_error.load(Relaxed)
    }

    /// Whether the lanes have found what they soon will of the report.
    pub fn is_ripe(&self) -> bool {
        self.unripe.load(Relaxed) == 0
    }

    /// A property's outcome, unless a better one is wanted.
    pub fn outcome(&self, property: usize) -> Option<Outcome> {
        self.board().entries.get(property)?.outcome.clone().filter(|outcome| self.will_do(outcome))
    }

    /// Takes in what another method has settled.
    pub fn take_in(&self, outcomes: &[Outcome]) {
        let settled = outcomes.iter().enumerate().filter(|(_, outcome)| outcome.is_settled());
        self.update(|board| settled.for_each(|(position, outcome)| board.settle(position, outcome.clone())));
    }

    /// Adds all that it has found to some findings, which count for more.
    pub fn merge_into(self, findings: &mut Findings<'_>) -> Result<(), Error> {
        let board = self.board.into_inner().unwrap_or_else(PoisonError::into_inner);
        let is_whole = findings.size.is_complete() && findings.counts.is_none();
        if let Some(error) = board.error.filter(|_| !is_whole) {
            return Err(error);
        }
        for (own, other) in findings.outcomes.iter_mut().zip(board.entries) {
            let lacks_trace = |other: &Outcome| own.trace.is_none() && other.trace.is_some();
            if let Some(other) = other.outcome.filter(|other| !own.is_settled() || lacks_trace(other)) {
                *own = other;
            }
        }
        findings.pumps = board.pumps;
        findings.highlights = board.whole;
        self.counts.into_inner().filter(|_| self.wants_all).into_iter().for_each(|counts| findings.set_counts(counts));
        board.report.iter().for_each(|report| report.fill_in(findings, &board.facts));
        if findings.outcomes.iter().any(|outcome| !outcome.is_settled())
            || findings.outcomes.is_empty() && !findings.is_counted()
        {
            findings.attempts.extend(self.remarks.into_inner().unwrap_or_else(PoisonError::into_inner));
        }
        Ok(())
    }
}

/// That some measures have their values of the initial marking. One that fails there is left to the explicit search.
fn first_values<'a>(net: &'a Net, vocabulary: &'a Vocabulary<'a>, measures: &[usize], budget: Budget<'a>) -> Facts {
    let mut facts = Facts::default();
    let mut space = ColouredSpace::new(net, vocabulary, Vec::new(), Usage::Replays, budget);
    if space.restart().is_ok() {
        for &measure in measures {
            if let Ok(value) = space.measure(measure) {
                facts.add(Condition::Is(Test::AtLeast(measure, value), true), Fact::Reached(MethodName::Walk, None));
            }
        }
    }
    facts
}

/// Whether more tokens disable nothing, and change nothing that a firing does.
pub(super) fn is_monotone(net: &Net) -> bool {
    let is_plain = |id| {
        let transition = net.transition(id);
        transition.inhibitors().is_empty() && transition.resets().is_empty() && !transition.reads_marking()
    };
    !net.is_timed() && net.priority_classes().len() <= 1 && net.transitions().all(is_plain)
}

pub(super) fn has_colours(net: &Net) -> bool {
    net.places().any(|place| net.place(place).max_colours() != Some(1))
}
