//! A live state: a program's relations, kept up to date under insertions, deletions and steps.
//!
//! A step is tried first: its inputs are inserted, the rows that the next state gains and loses are read off, and the
//! inputs are taken back. Those rows are then a change to the given relations like any other. So a frame rule costs
//! what changes.
//!
//! Every method that changes something leaves a transaction open, which [`Live::commit`] or [`Live::roll_back`] ends. An
//! error, but for a stop, means that this way cannot decide the matter, and says why.

mod bits;
mod database;
mod delta;
mod dictionary;
mod goal;
mod maintain;
mod planner;
mod reader;
mod schema;
mod tally;
mod translate;

use super::ir::{Arg, Origin, Program, Rel};
use super::tuning::{self, MOST_KEPT_CASES};
use crate::base::settings::Settings;
use crate::base::source::Result;
use crate::data::{Domain, Row, Table, Value};
use database::{Database, Mark, Scope};
use goal::{Conjunct, Search};
use maintain::Maintenance;
use reader::{Moment, Reader, Work};
use schema::{Method, Schema, Stratum};
use translate::Translation;

pub(crate) use schema::Design;
pub(crate) use translate::obstacle;

/// A row of a given relation, and whether it is to hold.
pub(crate) struct Edit {
    pub rel: Rel,
    pub row: Row,
    pub holds: bool,
}

pub(crate) struct Live {
    schema: Schema,
    database: Database,
    rank: u32,
    work: Work,
    /// The work that the main scope took to compute.
    filling: u64,
    /// The inputs of the last step that was allowed, which often show that a state allows some.
    last_inputs: Vec<Edit>,
    /// Whether those are of the open transaction, and so may have elements that are yet to be taken back.
    has_stepped: bool,
    /// Counts the cases that were given to other values of the guards, to take each in turn.
    reused: usize,
}

impl Live {
    pub fn new(design: Design) -> Result<Self> {
        let schema = Schema::new(design)?;
        let mut database = Database::new(schema.places.clone(), &schema.arities);
        for rel in schema.program.rels() {
            if let Origin::Given(known) = &schema.program[rel].origin {
                for row in known.certain.rows() {
                    database.insert(Scope::Main, rel, row, None);
                }
            }
        }
        let mut live = Self {
            schema,
            database,
            rank: 0,
            work: Work::default(),
            filling: 0,
            last_inputs: Vec::new(),
            has_stepped: false,
            reused: 0,
        };
        live.each_stratum(Scope::Main, |maintenance| maintenance.fill())?;
        (live.filling, live.database.is_logging) = (live.work.done(), true);
        Ok(live)
    }

    pub fn program(&self) -> &Program {
        &self.schema.program
    }

    fn settings(&self) -> &Settings {
        &self.schema.program.settings
    }

    fn each_stratum(&mut self, scope: Scope, act: impl Fn(&mut Maintenance<'_>) -> Result<()>) -> Result<()> {
        let Self { schema, database, rank, work, .. } = self;
        let settings = &schema.program.settings;
        for stratum in schema.strata.iter().filter(|stratum| stratum.is_per_case == (scope != Scope::Main)) {
            act(&mut Maintenance { schema, stratum, database, scope, settings, rank, work })?;
        }
        Ok(())
    }

    /// Brings a scope up to date, but gives up where working afresh would be quicker.
    fn update_within_budget(&mut self, scope: Scope) -> Result<()> {
        self.work.allow(Some(tuning::work_for_a_change(
            self.settings(),
            self.database.size_and_flips().0,
            self.filling,
        )));
        let outcome = self.each_stratum(scope, |maintenance| maintenance.update());
        self.work.allow(None);
        outcome
    }

    fn edit(&mut self, edits: &[Edit]) -> Result<()> {
        for Edit { rel, row, holds } in edits {
            self.database.set(Scope::Main, *rel, row, *holds);
        }
        self.update_within_budget(Scope::Main)
    }

    /// Changes given relations, and brings all the others up to date.
    pub fn change(&mut self, edits: &[Edit]) -> Result<()> {
        self.edit(edits)?;
        let (size, flips) = self.database.size_and_flips();
        if flips > tuning::large_change(self.settings(), size) {
            self.database.discard_cases();
        }
        for case in 0..self.database.cases() {
            self.each_stratum(Scope::Case(case), |maintenance| maintenance.update())?;
        }
        self.database.settle();
        Ok(())
    }

    /// Whether the sentences about a state hold, with some inputs for the next step.
    pub fn is_consistent(&mut self) -> Result<bool> {
        let about_state = || self.schema.violations.iter().filter(|violation| !violation.is_of_step);
        if about_state().any(|violation| !violation.reads_inputs && self.has_rows(Scope::Main, violation.rel)) {
            return Ok(false);
        } else if let Some(searched) = &self.schema.searched
            && !self.changes(|rel| searched.reads.contains(&rel)).is_empty()
        {
            return Err(obstacle(&searched.reason));
        }
        let rest: Vec<Rel> = about_state().filter(|it| it.reads_inputs).map(|violation| violation.rel).collect();
        let is_per_case = rest.iter().any(|&rel| self.schema.is_per_case(rel));
        let last = std::mem::take(&mut self.last_inputs);
        let mut allows = |inputs: &[Edit]| {
            self.trying(inputs, is_per_case, |live, scope| rest.iter().all(|&rel| !live.has_rows(scope, rel)))
        };
        let is_allowed = allows(&[]).and_then(|is_allowed| Ok(is_allowed || allows(&last)?));
        self.last_inputs = last;
        if is_allowed? { Ok(true) } else { Err(obstacle("it takes a search to tell whether any input is allowed")) }
    }

    /// Whether a part takes a search. [`Live::is_consistent`] then only tells whether a change keeps the models.
    pub fn leaves_search(&self) -> bool {
        self.schema.searched.is_some()
    }

    fn has_rows(&self, scope: Scope, rel: Rel) -> bool {
        let scope = if self.schema.is_per_case(rel) { scope } else { Scope::Main };
        !self.database.rows(scope, rel).members.is_empty()
    }

    /// Takes a step with these inputs true; whether the sentences allow it.
    pub fn step(&mut self, inputs: Vec<Edit>) -> Result<bool> {
        let outcome = self.trying(&inputs, true, |live, scope| {
            let broken = || live.schema.violations.iter().filter(|violation| live.has_rows(scope, violation.rel));
            if broken().any(|violation| !violation.reads_later_inputs) {
                return Ok(None);
            } else if broken().next().is_some() {
                return Err(obstacle("it takes a search to tell whether any input is allowed"));
            }
            let mut edits = Vec::new();
            for carry in &live.schema.carries {
                for (difference, holds) in [(carry.gained, true), (carry.lost, false)] {
                    let rows = live.database.members(scope, difference);
                    edits.extend(rows.map(|row| Edit { rel: carry.holder, row: row.into(), holds }));
                }
            }
            Ok(Some(edits))
        })?;
        let Some(edits) = outcome? else { return Ok(false) };
        (self.last_inputs, self.has_stepped) = (inputs, true);
        self.change(&edits)?;
        self.is_consistent()
    }

    /// Looks at the relations with these inputs true, and takes that back.
    fn trying<T>(&mut self, inputs: &[Edit], needs_case: bool, look: impl FnOnce(&Self, Scope) -> T) -> Result<T> {
        let mut mark = self.database.mark();
        self.edit(inputs)?;
        let mut scope = Scope::Main;
        if needs_case && !self.schema.guards.is_empty() {
            let Self { schema, database, .. } = &*self;
            let members = |scope: Scope, guard: Rel| &database.rows(scope, guard).members;
            let fits =
                |&case: &Scope| schema.guards.iter().all(|&it| members(case, it).is_same(members(Scope::Main, it)));
            scope = match (0..database.cases()).map(Scope::Case).find(fits) {
                Some(case) => case,
                None => {
                    let guards: Vec<Table> = schema.guards.iter().map(|&guard| self.table(guard)).collect();
                    self.database.roll_back(mark);
                    let case = self.prepare_case(&guards)?;
                    // The case is of use whether or not this step is taken.
                    if mark == Mark::START {
                        self.database.commit();
                    }
                    mark = self.database.mark();
                    self.edit(inputs)?;
                    case
                }
            };
            self.update_within_budget(scope)?;
        }
        let seen = look(self, scope);
        self.database.roll_back(mark);
        Ok(seen)
    }

    /// Makes a case for these values of the guards. Once there are enough, an old one is changed into it.
    fn prepare_case(&mut self, guards: &[Table]) -> Result<Scope> {
        let is_new = self.database.cases() < MOST_KEPT_CASES;
        self.reused += usize::from(!is_new);
        let case = if is_new { self.database.add_case() } else { Scope::Case(self.reused % MOST_KEPT_CASES) };
        self.database.is_logging = !is_new;
        for (&guard, rows) in self.schema.guards.iter().zip(guards) {
            self.database.replace(case, guard, rows);
        }
        self.each_stratum(case, |maintenance| if is_new { maintenance.fill() } else { maintenance.update() })?;
        self.database.is_logging = true;
        self.database.settle();
        Ok(case)
    }

    /// The rows that the open transaction has changed, with whether each holds now.
    pub fn changes(&self, is_wanted: impl Fn(Rel) -> bool) -> Vec<(Rel, &[Value], bool)> {
        self.database.changes(is_wanted)
    }

    pub fn commit(&mut self) {
        self.has_stepped = false;
        self.database.commit();
    }

    pub fn roll_back(&mut self) {
        if self.has_stepped {
            self.last_inputs.clear();
        }
        self.database.roll_back(Mark::START);
        self.commit();
    }

    /// How many rows the given relations have.
    pub fn given_rows(&self) -> usize {
        let given = self.program().rels().filter(|&rel| !self.program()[rel].is_defined());
        given.map(|rel| self.database.rows(Scope::Main, rel).members.len()).sum()
    }

    /// The relation with the elements that a type has got since it was compiled. `None` where it cannot get any.
    pub fn additions(&self, domain: &Domain) -> Option<Rel> {
        let added = self.schema.growths.iter().find(|growth| growth.domain.is(domain))?.added;
        // The engine knows the type only as it was.
        let is_afresh = |stratum: &Stratum| stratum.method == Method::Afresh;
        (!self.schema.strata.iter().any(is_afresh)).then_some(added)
    }

    pub fn contains(&self, rel: Rel, row: &[Value]) -> bool {
        self.database.member(Scope::Main, rel, row).is_some()
    }

    /// The edits that would give a relation these rows; `None` where they are too many to be worth making.
    pub fn edits_towards(&self, rel: Rel, rows: &Table) -> Option<Vec<Edit>> {
        let gained = rows.rows().filter(|row| !self.contains(rel, row)).map(|row| (row, true));
        let lost = self.database.members(Scope::Main, rel).filter(|row| !rows.contains(row)).map(|row| (row, false));
        let (most, size) = (
            tuning::large_change(self.settings(), self.given_rows()),
            self.database.rows(Scope::Main, rel).members.len(),
        );
        if size.abs_diff(rows.len()) > most {
            return None;
        }
        let edits = gained.chain(lost).map(|(row, holds)| Edit { rel, row: row.into(), holds });
        Some(edits.take(most + 1).collect()).filter(|edits: &Vec<Edit>| edits.len() <= most)
    }

    pub fn table(&self, rel: Rel) -> Table {
        Table::of(self.schema.columns[rel.index()].len(), self.database.members(Scope::Main, rel))
    }

    pub fn is_known(&self, rel: Rel) -> bool {
        self.schema.is_known[rel.index()]
    }

    fn reader(&self) -> Reader<'_> {
        let (database, columns) = (&self.database, &self.schema.columns);
        Reader { database, scope: Scope::Main, columns, settings: self.settings(), ranked: None, work: &self.work }
    }

    pub fn value(&self, function: Rel, arguments: &[Value]) -> Option<Value> {
        self.reader().apply(function, arguments, Moment::Now)
    }

    /// The rows of the question of a program over the same vocabulary and domains, as they would be after the edits.
    pub fn answer(&mut self, asked: &Program, edits: &[Edit]) -> Result<Table> {
        if !edits.is_empty() {
            self.edit(edits)?;
            let mut about_state = self.schema.violations.iter().filter(|it| !it.is_of_step && !it.is_presumed);
            if self.leaves_search() || about_state.any(|it| !self.database.rows(Scope::Main, it.rel).flipped.is_empty())
            {
                return Err(obstacle("with the stranger there may be no model"));
            }
        }
        let own = |rel: Rel| {
            let (symbol, point) = (asked[rel].symbol.as_ref(), asked[rel].time.map_or(Value::ZERO, |time| time.1));
            let own = symbol.and_then(|symbol| self.program().slice(symbol, point)).filter(|&own| self.is_known(own));
            own.ok_or_else(|| obstacle(format!("the state does not settle `{}`", asked.show(rel))))
        };
        let question = &asked[asked.questions[0]];
        let (mut translation, mut rows) =
            (Translation::new(asked, &self.schema.growths, &own), Table::new(question.columns.len()));
        for rule in &question.rules {
            let rule = translation.rule(&rule.head, &rule.body)?;
            let outputs = rule.head.iter().filter_map(Arg::var).collect();
            let search = Search::new(vec![Conjunct::plain(rule.body)], Vec::new(), outputs);
            self.reader().solve(&search, Moment::Now, &mut vec![Value::ZERO; rule.slots], &mut |env| {
                rows.insert(&Arg::row(&rule.head, env));
                if rows.len() > self.settings().limits.rows {
                    Err(obstacle("the answer is too large"))
                } else {
                    Ok(true)
                }
            })?;
        }
        Ok(rows)
    }
}
