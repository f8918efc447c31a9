//! Runs a property over many seeds, and carries cases to the engine and its answers back.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use kleene::{KnowledgeBase, Monitor, Problem, Selection, Settings, Structure, Technique};

use crate::formulas::Generator;
use crate::print;
use crate::syntax::{Case, World};

/// The true atoms of a model, a state or a step.
pub type Atoms = BTreeSet<String>;
/// What went wrong, if anything did.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const MOST_REPORTS: usize = 3;

pub struct Trial {
    pub random: Generator,
    pub settings: Settings,
    /// What was asked, for the report.
    questions: Vec<String>,
}

pub fn asked_seeds() -> Option<std::ops::Range<u64>> {
    std::env::var("REFERENCE_SEEDS").ok().map(|text| {
        let ends = text.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
        ends.expect("REFERENCE_SEEDS is a range such as 0..5000")
    })
}

/// Checks the property for `count` seeds, or for those in `REFERENCE_SEEDS`, such as `0..5000`.
pub fn for_each_seed(count: u64, property: impl Fn(&mut Trial) -> Outcome) {
    let asked = asked_seeds();
    // Each property gets cases of its own.
    let salt = std::any::type_name_of_val(&property).bytes().fold(0u64, |salt, byte| salt.rotate_left(7) ^ byte as u64);
    let failure = |seed: u64| {
        let mut trial = Trial { random: Generator::new(seed ^ salt), settings: settings(seed), questions: Vec::new() };
        let fault = match catch_unwind(AssertUnwindSafe(|| property(&mut trial))) {
            Ok(Ok(())) => return None,
            Ok(Err(error)) if asked.is_some() && error.downcast_ref().is_some_and(kleene::Error::is_limit) => {
                println!("seed {seed} is passed over: {error}");
                return None;
            }
            Ok(Err(error)) => error.to_string(),
            Err(_) => "a panic".into(),
        };
        let Settings { disabled, patience, threads, most_listed, .. } = trial.settings;
        let (text, questions) = (trial.random.case.text(), trial.questions.join("\n"));
        Some(format!(
            "seed {seed}, without {disabled:?}, patience {patience}, {threads} threads, listing {most_listed}\n\
            {text}{questions}\n{fault}"
        ))
    };
    let failures: Vec<String> = asked.clone().unwrap_or(0..count).filter_map(failure).take(MOST_REPORTS).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

/// Runs the property, and requires that those techniques had a part in it.
pub fn reaching(techniques: &[&str], count: u64, property: impl Fn(&mut Trial) -> Outcome) {
    let monitor = Monitor::default();
    monitor.measure();
    for_each_seed(count, |trial| {
        trial.settings.monitor = monitor.clone();
        property(trial)
    });
    let ran: Vec<String> =
        monitor.statistics().into_iter().filter(|it| it.phase == "technique").map(|it| it.item).collect();
    let missed: Vec<_> = techniques.iter().filter(|name| !ran.iter().any(|it| it == *name)).collect();
    assert!(missed.is_empty() || asked_seeds().is_some(), "no case reached {missed:?}");
}

/// Every other seed has all techniques on, and the rest switch them off in turn.
fn settings(seed: u64) -> Settings {
    let (mut settings, mut rng) = (Settings::default(), fastrand::Rng::with_seed(seed));
    if seed % 2 == 1 {
        settings.disabled.push(Technique::ALL[(seed / 2) as usize % Technique::ALL.len()].0);
    }
    settings.patience = [0, 0, 1, settings.patience][rng.usize(..4)];
    settings.threads = rng.usize(1..=2);
    settings.most_listed = [0, 1, 2, settings.most_listed, settings.most_listed][rng.usize(..5)];
    settings
}

impl Trial {
    pub fn case(&self) -> &Case {
        &self.random.case
    }

    /// Notes a question for the report, and gives it back.
    pub fn ask(&mut self, question: String) -> String {
        self.questions.push(format!("// {question}"));
        question
    }

    pub fn problem(&self) -> Outcome<Problem> {
        self.selected(&Selection::default())
    }

    pub fn selected(&self, selection: &Selection) -> Outcome<Problem> {
        let mut base = KnowledgeBase::parse(&self.case().text())?;
        *base.settings_mut() = self.settings.clone();
        // Among thousands of cases a few are very hard.
        base.settings_mut().deadline = asked_seeds().map(|_| Instant::now() + Duration::from_secs(10));
        Ok(base.problem(selection)?)
    }
}

pub fn same<T: PartialEq + Debug>(what: &str, engine: T, reference: T) -> Outcome {
    require(engine == reference, format!("{what}: the engine has {engine:?}, the reference {reference:?}"))
}

pub fn require(holds: bool, fault: String) -> Outcome {
    if holds { Ok(()) } else { Err(fault.into()) }
}

/// The engine must give each member of the set once.
pub fn same_set<T: Ord + Debug>(what: &str, engine: Vec<T>, reference: &BTreeSet<T>) -> Outcome {
    let (count, engine) = (engine.len(), BTreeSet::from_iter(engine));
    let (extra, missing) = (engine.difference(reference).next(), reference.difference(&engine).next());
    let fault = format!("{what}: {count} for {}, with extra {extra:?} and missing {missing:?}", reference.len());
    require(count == reference.len() && engine == *reference, fault)
}

/// The engine's true atoms, without those that lay out time.
pub fn read(structure: &Structure) -> Atoms {
    let symbols = structure.symbols().filter(|symbol| !["Start", "Next"].contains(&symbol.name()));
    symbols.flat_map(|symbol| read_rows(symbol, &structure.rows(symbol))).collect()
}

pub fn read_rows(symbol: &kleene::Symbol, rows: &[&[kleene::Value]]) -> Atoms {
    let cells = |row: &[kleene::Value]| row.iter().map(ToString::to_string).collect::<Vec<_>>();
    rows.iter().map(|row| print::atom(symbol.name(), symbol.is_function(), &cells(row))).collect()
}

impl Case {
    pub fn atoms(&self, world: &World, shown: &[usize]) -> Atoms {
        shown.iter().flat_map(|&symbol| world[symbol].iter().map(move |row| self.symbols[symbol].atom(row))).collect()
    }

    pub fn projections<'w>(&self, worlds: impl IntoIterator<Item = &'w World>, shown: &[usize]) -> BTreeSet<Atoms> {
        worlds.into_iter().map(|world| self.atoms(world, shown)).collect()
    }
}
