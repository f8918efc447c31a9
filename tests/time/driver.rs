//! Runs a property over many seeds, and carries systems to the binary and its answers back.

use std::cell::RefCell;
use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value as Json;

use crate::generate::Generator;
use crate::syntax::*;

const SYSTEMS: u64 = 150;
const MOST_REPORTS: usize = 3;
const TECHNIQUES: [&str; 7] =
    ["slicing", "join-order", "bounds", "narrowing", "defaults", "source-pointers", "short-blocking"];

/// What went wrong, if anything did.
pub type Outcome<T = ()> = Result<T, String>;

pub fn require(holds: bool, fault: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(fault()) }
}

pub fn same<T: PartialEq + std::fmt::Debug>(what: &str, binary: T, reference: T) -> Outcome {
    require(binary == reference, || format!("{what}: the binary has {binary:?}, the reference {reference:?}"))
}

pub struct Driver {
    folder: tempfile::TempDir,
    disabled: Option<&'static str>,
    /// The files and commands so far, for the report.
    log: RefCell<String>,
}

pub struct Answer {
    pub code: i32,
    pub text: String,
    pub json: Json,
}

pub fn for_each_system(property: fn(&mut Generator, &Driver) -> Outcome) {
    let seeds = std::env::var("TIME_SEEDS").map_or(0..SYSTEMS, |text| {
        let ends = text.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
        ends.expect("TIME_SEEDS is a range such as 0..5000")
    });
    let failure = |seed: u64| {
        let disabled = TECHNIQUES.get(seed as usize % (3 * TECHNIQUES.len())).copied();
        let driver = Driver { folder: tempfile::tempdir().unwrap(), disabled, log: RefCell::default() };
        let fault = property(&mut Generator::new(seed), &driver).err()?;
        Some(format!("seed {seed}\n{}{fault}", driver.log.borrow()))
    };
    let failures: Vec<String> = seeds.clone().filter_map(failure).collect();
    let first = failures[..failures.len().min(MOST_REPORTS)].join("\n\n");
    assert!(failures.is_empty(), "{} of {} systems fail\n{first}", failures.len(), seeds.count());
}

impl Driver {
    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
        *self.log.borrow_mut() += &format!("// {name}\n{text}");
    }

    pub fn load(&self, system: &System) {
        self.write("rules.idp", &system.rules_text());
        self.write("start.idp", &system.structure_text());
    }

    pub fn run(&self, arguments: &[String], input: &str) -> Answer {
        let binary = std::env::var("TIME_BINARY").unwrap_or_else(|_| env!("CARGO_BIN_EXE_kleene").into());
        let mut command = Command::new(binary);
        command.args(arguments).args(self.disabled.iter().flat_map(|technique| ["--disable", technique]));
        command.current_dir(self.folder.path()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.arg("--quiet").spawn().unwrap();
        // A command may end without reading its input.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();

        let (text, errors) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        let line = shlex::try_join(command.get_args().map(|argument| argument.to_str().unwrap())).unwrap();
        *self.log.borrow_mut() += &format!("$ kleene {line} <<< {input:?}\n{text}{errors}");
        let json = serde_json::from_str(&text).unwrap_or(Json::Null);
        Answer { code: output.status.code().unwrap_or(-1), text: text.into(), json }
    }
}

/// A command line for a system.
pub struct Line<'s>(&'s System, pub Vec<String>);

impl<'s> Line<'s> {
    pub fn new(system: &'s System, command: &str, file: &str) -> Self {
        let mut line = Self(system, [command, file, "--format", "json"].map(String::from).into());
        // A saved file says this itself.
        if file != "saved.idp" {
            line = line.with("--theory", "T");
            for &input in &system.inputs {
                line = line.with("--input", &system.symbols[input].name);
            }
        }
        line
    }

    pub fn with(mut self, option: &str, value: &str) -> Self {
        self.1.extend([option.into(), value.into()]);
        self
    }

    pub fn flag(mut self, option: &str) -> Self {
        self.1.push(option.into());
        self
    }

    pub fn assuming(self, assumptions: &[Formula]) -> Self {
        let system = self.0;
        assumptions.iter().fold(self, |line, assumption| line.with("--assume", &system.text(assumption)))
    }

    /// The open steps come last.
    pub fn taking(self, steps: &[Option<Point>]) -> Self {
        let system = self.0;
        let line = steps.iter().flatten().fold(self, |line, &inputs| line.with("--do", &system.step_text(inputs)));
        line.with("--steps", &steps.iter().filter(|step| step.is_none()).count().to_string())
    }
}

impl System {
    /// The atoms that are true in a state or a step, and those of the symbols that it has.
    pub fn read(&self, object: &Json) -> (Point, Point) {
        let (mut point, mut mask) = (0, 0);
        for (symbol, table) in self.symbols.iter().filter_map(|symbol| Some((symbol, object.get(&symbol.name)?))) {
            let index = |number: &Json| number.as_u64().unwrap() as usize - 1;
            mask |= symbol.mask();
            point |= match table {
                Json::Bool(true) => symbol.bit(0, 0),
                Json::Number(_) => symbol.bit(0, index(table)),
                Json::Array(rows) => {
                    rows.iter().map(|row| symbol.bit(index(&row[0]), row.get(1).map_or(0, index))).sum()
                }
                _ => 0,
            };
        }
        (point, mask)
    }
}

pub fn list(value: &Json) -> &[Json] {
    value.as_array().map_or(&[], Vec::as_slice)
}
