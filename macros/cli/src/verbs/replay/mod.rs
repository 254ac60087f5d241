//! `replay`: whether two logs of JSON lines follow a protocol.
//!
//! The protocol says whose turn it is, so the logs need no times. A line waits until its turn comes. The log with fewer
//! lines waiting is read next, so that with one session there is never more than a line of each in memory.

mod log;
mod step;
mod value;

use std::collections::{BTreeMap, VecDeque};
use std::io::Write;
use std::mem::{replace, take};
use std::path::{Path, PathBuf};

use session_shades_theory::Direction;
use session_shades_theory::constructions::{Error, Tree};

use self::log::{Content, Line, Log, SessionId};
use self::step::{Place, Step};
use crate::arguments::Subject;
use crate::failure::{Failure, Outcome, Status};
use crate::query::Query;

/// Something for each log: that of what was sent, and that of what was received.
type Both<T> = [T; 2];

const DIRECTIONS: Both<Direction> = [Direction::Send, Direction::Receive];

#[derive(Default)]
struct Session {
    /// There is none until its endpoint's turn has come.
    place: Option<Place>,
    waiting: Both<VecDeque<Line>>,
    has_left: Both<bool>,
    /// The line of its endpoint has been read.
    is_named: bool,
    /// It has come to the turn of a side that has left, so nothing can be said of further lines.
    is_cut: bool,
}

struct Replay<'a> {
    tree: Tree,
    logs: Both<Log<'a>>,
    /// One that has ended is forgotten.
    sessions: BTreeMap<SessionId, Session>,
    /// The latest session that each side has opened, by its number's parity.
    latest: [u64; 2],
    waiting: Both<usize>,
    steps: u64,
    has_cut: bool,
}

enum Stop {
    Wrong(String),
    Unreadable(String),
    Theory(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Theory(error)
    }
}

pub fn replay(subject: &Subject, paths: Both<&PathBuf>, out: &mut dyn Write) -> Outcome {
    let all = paths.into_iter().chain([&subject.input.file]).chain(&subject.input.with);
    if all.filter(|path| *path == Path::new("-")).count() > 1 {
        return Err(Failure::CannotRun("only one file can be `-`".to_owned()));
    }
    let query = Query::new(&subject.input, &[&subject.session])?;
    let tree = query.construct(|decider, root| decider.tree_with_numbers(root))?;
    let [sent, received] = paths.map(|path| Log::open(path).map_err(Failure::CannotRun));
    let first = Session {
        place: Some(Place { position: tree.root(), is_flipped: false }),
        is_named: true,
        ..Session::default()
    };
    let (logs, sessions) = ([sent?, received?], BTreeMap::from([(SessionId::FIRST, first)]));
    match (Replay { tree, logs, sessions, latest: [0; 2], waiting: [0; 2], steps: 0, has_cut: false }).run() {
        Ok(summary) => Ok(writeln!(out, "yes: {summary}").map(|()| Status::Fine)?),
        Err(Stop::Wrong(text)) => Ok(writeln!(out, "no: {text}").map(|()| Status::Refused)?),
        Err(Stop::Unreadable(text) | Stop::Theory(Error::Unsupported(text))) => Err(Failure::CannotRun(text)),
        Err(Stop::Theory(error)) => Err(query.explain(error)),
    }
}

impl Replay<'_> {
    fn run(mut self) -> Result<String, Stop> {
        while let Some(side) = (0..2).filter(|&side| !self.logs[side].has_ended).min_by_key(|&side| self.waiting[side])
        {
            if let Some(line) = self.logs[side].next().map_err(Stop::Unreadable)? {
                self.add(side, line)?;
            }
            let places = self.sessions.values_mut().filter_map(|session| session.place.as_mut());
            self.tree.keep_only(places.map(|place| &mut place.position));
        }
        for id in Vec::from_iter(self.sessions.keys().copied()) {
            self.check_waiting(id)?;
        }
        self.summary()
    }

    fn add(&mut self, side: usize, line: Line) -> Result<(), Stop> {
        let id = line.session;
        if let Content::Open(new) | Content::Endpoint(new) = line.content {
            let is_endpoint = matches!(line.content, Content::Endpoint(_));
            if self.has_ended(new)
                || (is_endpoint && replace(&mut self.sessions.entry(new).or_default().is_named, true))
            {
                return Err(self.wrong(side, &line, "that session has been opened before"));
            }
            self.sessions.entry(new).or_default();
            self.latest[new.parity()] = self.latest[new.parity()].max(new.0);
        }
        if self.has_ended(id) {
            let is_harmless = matches!(line.content, Content::Farewell | Content::Open(_));
            return if is_harmless { Ok(()) } else { Err(self.wrong(side, &line, "its session has ended")) };
        }
        let session = self.sessions.entry(id).or_default();
        match line.content {
            Content::Open(_) => return Ok(()),
            Content::Farewell => session.has_left[side] = true,
            _ if session.has_left[side] => return Err(self.wrong(side, &line, "it comes after a farewell")),
            _ => {
                session.waiting[side].push_back(line);
                self.waiting[side] += 1;
            }
        }
        let mut ready = vec![id];
        while let Some(id) = ready.pop() {
            self.advance(id, &mut ready)?;
        }
        // Nothing is left that could make it this line's turn.
        let is_open = self.sessions.get(&id).is_some_and(|session| session.place.is_some());
        if is_open && self.logs[1 - side].has_ended { self.check_waiting(id) } else { Ok(()) }
    }

    fn has_ended(&self, id: SessionId) -> bool {
        !self.sessions.contains_key(&id) && id.0 <= self.latest[id.parity()]
    }

    /// Takes each line whose turn it is. The sessions that it opens are added to `ready`.
    fn advance(&mut self, id: SessionId, ready: &mut Vec<SessionId>) -> Result<(), Stop> {
        while let Some(session) = self.sessions.get_mut(&id) {
            if session.is_cut {
                self.pass_over(id, ready);
                break;
            }
            let Some(place) = session.place else { break };
            let step = Step::at(&mut self.tree, place)?;
            let Some(side) = DIRECTIONS.iter().position(|&direction| step.direction() == Some(direction)) else {
                self.check_waiting(id)?;
                if id != SessionId::FIRST {
                    self.sessions.remove(&id);
                }
                break;
            };
            let Some(line) = session.waiting[side].pop_front() else {
                session.is_cut = session.has_left[side];
                if session.is_cut { continue } else { break }
            };
            let Some(after) = step.take(&mut self.tree, &line.content)? else {
                return Err(self.wrong(side, &line, &format!("the protocol {step} here")));
            };
            session.place = Some(after.place);
            (self.waiting[side], self.steps) = (self.waiting[side] - 1, self.steps + 1);
            if let Some((new, place)) = after.opened {
                self.sessions.entry(new).or_default().place = Some(place);
                ready.push(new);
            }
        }
        Ok(())
    }

    /// Drops what was sent ahead to a side that has left, and the sessions that it would have opened.
    fn pass_over(&mut self, id: SessionId, ready: &mut Vec<SessionId>) {
        let Some(session) = self.sessions.get_mut(&id) else { return };
        let (waiting, is_over) = (take(&mut session.waiting), session.has_left == [true; 2]);
        if is_over && id != SessionId::FIRST {
            self.sessions.remove(&id);
        }
        self.has_cut = true;
        for (side, lines) in waiting.into_iter().enumerate() {
            self.waiting[side] -= lines.len();
            for line in lines {
                let Content::Endpoint(new) = line.content else { continue };
                self.sessions.entry(new).or_default().is_cut = true;
                ready.push(new);
            }
        }
    }

    /// Fails if a line waits, for one who knows that its turn will never come.
    fn check_waiting(&mut self, id: SessionId) -> Result<(), Stop> {
        let session = &self.sessions[&id];
        let Some((side, line)) = (0..2).find_map(|side| Some((side, session.waiting[side].front()?))) else {
            return Ok(());
        };
        let reason = match session.place.map(|place| Step::at(&mut self.tree, place)).transpose()? {
            None => "no endpoint opens its session".to_owned(),
            Some(step) if step.direction().is_none() => format!("the protocol {step} here"),
            Some(step) => format!("the protocol {step} here, and `{}` has no more", self.logs[1 - side].path.display()),
        };
        Err(self.wrong(side, line, &reason))
    }

    fn wrong(&self, side: usize, line: &Line, reason: &str) -> Stop {
        let flaw = if let Content::Malformed(flaw) = line.content { format!("it {flaw}, and ") } else { String::new() };
        Stop::Wrong(format!("{}:{}: {flaw}{reason}\n    {}", self.logs[side].path.display(), line.number, line.text))
    }

    fn summary(mut self) -> Result<String, Stop> {
        let steps = format!("{} step{}", self.steps, if self.steps == 1 { "" } else { "s" });
        for (id, session) in self.sessions.iter().filter(|(_, session)| !session.is_cut) {
            let step = session.place.map(|place| Step::at(&mut self.tree, place)).transpose()?;
            if let Some(step) = step.filter(|step| step.direction().is_some()) {
                let it = if *id == SessionId::FIRST { "it".to_owned() } else { format!("session {}", id.0) };
                return Ok(format!(
                    "the logs follow the protocol for {steps}, and stop before `end`, where {it} {step}"
                ));
            }
        }
        Ok(format!(
            "the logs follow the protocol for {steps}, to {}",
            if self.has_cut { "a farewell" } else { "`end`" }
        ))
    }
}
