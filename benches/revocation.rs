//! Times the bundled theory, as whole processes, on seeded instances, and checks each answer without the engine.
//!
//! ```text
//! cargo bench --bench revocation                             # all of them, at their usual sizes
//! cargo bench --bench revocation -- verify=5,6 steps seed=7  # some, with other sizes or instances
//! ```
//!
//! The variable `KLEENE` names another binary to time.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use serde_json::Value as Json;
use tempfile::TempDir;

/// What is worth saying beside the time, or else what is wrong.
type Verdict = Result<String, Box<dyn std::error::Error>>;
type Workload = fn(&mut Trial, usize) -> Verdict;
type Pairs = BTreeSet<(usize, usize)>;

/// Each with its usual sizes.
const WORKLOADS: &[(&str, &[usize], Workload)] = &[
    ("revocation", &[100_000, 1_000_000], revocation),
    ("steps", &[10_000], steps),
    ("start-up", &[1], start_up),
    ("verify", &[4], verify),
];

/// A run that takes longer counts as failed.
const MOST_SECONDS: &str = "300";
/// The first argument with which this program starts itself to measure one run.
const MEASURE: &str = "--measure";

/// One workload at one size. Nodes and principals are numbered from 0.
struct Trial {
    folder: TempDir,
    random: u64,
    seconds: f64,
    megabytes: Option<f64>,
    /// When each line of the output came.
    arrivals: Vec<Instant>,
}

impl Trial {
    /// SplitMix64, so that a seed means the same instance everywhere.
    fn below(&mut self, bound: usize) -> usize {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    /// Up to `count` random arcs, none of them a loop.
    fn arcs(&mut self, nodes: usize, count: usize) -> Pairs {
        (0..count).map(|_| (self.below(nodes), self.below(nodes))).filter(|(a, b)| a != b).collect()
    }

    fn write(&self, name: &str, text: &str) -> std::io::Result<()> {
        fs::write(self.folder.path().join(name), text)
    }

    /// Runs the binary, which must answer yes, and gives its output.
    fn run(&mut self, arguments: &[&str], input: &str) -> Result<String, Box<dyn std::error::Error>> {
        self.write("input", input)?;
        let binary = std::env::var_os("KLEENE").unwrap_or_else(|| env!("CARGO_BIN_EXE_kleene").into());
        let mut child = Command::new(std::env::current_exe()?)
            .arg(MEASURE)
            .arg(fs::canonicalize(binary)?)
            .args(arguments)
            .args(["--quiet", "--timeout", MOST_SECONDS])
            .current_dir(self.folder.path())
            .stdin(File::open(self.folder.path().join("input"))?)
            .stdout(Stdio::piped())
            .spawn()?;
        let mut output = String::new();
        let mut reader = BufReader::new(child.stdout.take().ok_or("no pipe")?);
        while reader.read_line(&mut output)? > 0 {
            self.arrivals.push(Instant::now());
        }
        let status = child.wait()?;
        (self.seconds, self.megabytes) = serde_json::from_slice(&fs::read(self.folder.path().join("cost"))?)?;
        require(status.success(), &format!("kleene ended with {status}"))?;
        Ok(output)
    }

    fn json(&mut self, arguments: &[&str]) -> Result<Json, Box<dyn std::error::Error>> {
        Ok(serde_json::from_str(&self.run(&[arguments, &["--format", "json"]].concat(), "")?)?)
    }

    /// The answer to a query with one column.
    fn set(&mut self, arguments: &[&str]) -> Result<BTreeSet<usize>, Box<dyn std::error::Error>> {
        let rows: Vec<[usize; 1]> =
            serde_json::from_value(self.json(&[&["query"], arguments].concat())?["rows"].take())?;
        Ok(rows.into_iter().flatten().collect())
    }
}

fn require(holds: bool, otherwise: &str) -> Verdict {
    if holds { Ok(String::new()) } else { Err(otherwise.into()) }
}

/// In a structure's syntax, with `rest` after each row.
fn table(pairs: &Pairs, rest: &str) -> String {
    format!("{{{}}}", pairs.iter().map(|(a, b)| format!("{a},{b}{rest}")).collect::<Vec<_>>().join("; "))
}

fn successors(arcs: &Pairs, node: usize) -> impl Iterator<Item = usize> {
    arcs.range((node, 0)..(node + 1, 0)).map(|arc| arc.1)
}

/// The nodes at the end of one arc or more.
fn reached(arcs: &Pairs, start: usize) -> BTreeSet<usize> {
    let (mut seen, mut waiting) = (BTreeSet::new(), vec![start]);
    while let Some(node) = waiting.pop() {
        waiting.extend(successors(arcs, node).filter(|&next| seen.insert(next)));
    }
    seen
}

/// Where every authorization is TT, a weak global delete leaves access to those whom a chain still reaches.
fn revocation(trial: &mut Trial, principals: usize) -> Verdict {
    // A tree below principal 1, and some more grants, a few of them from the source.
    let mut grants: Pairs = (2..principals).map(|grantee| (1 + trial.below(grantee - 1), grantee)).collect();
    grants.extend(trial.arcs(principals, principals * 3 / 10).into_iter().filter(|grant| grant.1 > 1));
    grants.extend((0..principals.div_ceil(100)).map(|_| (0, principals - 1 - trial.below(principals / 2))));
    grants.insert((0, 1));
    let (last, given) = (principals - 1, table(&grants, ",TT"));
    let tables = format!("pos_perm_start = {given} inactive_start = {{}} neg_perm_start = {{}}");
    let structure = format!("structure S : Revocation {{ principal = {{0..{last}}} SOA = 0 {tables} }}");
    trial.write("state.idp", &format!("include <revocation>\n{structure}\n"))?;

    grants.remove(&(0, 1));
    let mut left = reached(&grants, 0);
    left.insert(0);
    let answer = trial.set(&["state.idp", "--do", "action(WGD,0,1)", "-q", "{p : access_right(p)}"])?;
    require(answer == left, "others keep access than a search of the graph finds")?;
    Ok(format!("{} lose access", principals - left.len()))
}

/// Grants and revokes in turn, so the late steps have the same work to do as the early ones.
fn steps(trial: &mut Trial, count: usize) -> Verdict {
    let input: String = ["action(grantTT,A,F)\n", "action(WGD,A,F)\n"].into_iter().cycle().take(count).collect();
    let output = trial.run(&["simulate", "<examples/figure2>"], &input)?;
    let changes: Vec<&str> = output.lines().filter(|line| line.contains("pos_perm(")).map(str::trim).collect();
    let expected = ["+ pos_perm(A,F,TT)", "- pos_perm(A,F,TT)"].into_iter().cycle().take(count);
    require(changes.into_iter().eq(expected), "the grant does not come and go")?;

    let captions = output.lines().zip(&trial.arrivals).filter(|(line, _)| line.starts_with("Step "));
    let times: Vec<Instant> = captions.map(|(_, time)| *time).collect();
    let tenth = count / 10;
    let cost = |from: usize| (times[from + tenth] - times[from]).as_secs_f64() * 1e3 / tenth as f64;
    Ok(match tenth {
        0 => String::new(),
        _ => format!("{:.3} ms a step in the first tenth, {:.3} ms in the last", cost(0), cost(count - 1 - tenth)),
    })
}

/// The paper's first step, whose result is its figure 3. It has no size.
fn start_up(trial: &mut Trial, _: usize) -> Verdict {
    let output = trial.run(&["simulate", "<examples/figure2>", "--do", "action(WLD,A,B)"], "")?;
    let changes: BTreeSet<&str> = output.lines().filter_map(|line| line.trim().strip_prefix("+ pos_perm")).collect();
    require(changes == ["(A,C,TF)", "(A,E,TT)"].into(), "A does not take over B's grants")
}

/// The rules are known to keep both invariants.
fn verify(trial: &mut Trial, principals: usize) -> Verdict {
    let all = format!("principal = {{1..{principals}}}");
    let problem = ["verify", "<revocation_checks>", "--theory", "Rules", "--set", &all, "--set", "SOA = 1"];
    let invariants = ["--invariant", "Connectivity", "--invariant", "ActiveConnectivity"];
    require(trial.json(&[&problem[..], &invariants].concat())?["status"] == "holds", "an invariant does not hold")
}

#[cfg(unix)]
fn peak_megabytes_of_children() -> Option<f64> {
    // SAFETY: all zeros are a valid `rusage`, and the pointer is to one.
    let (status, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage), usage)
    };
    let unit = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    (status == 0).then(|| usage.ru_maxrss as f64 / f64::from(unit))
}

#[cfg(not(unix))]
fn peak_megabytes_of_children() -> Option<f64> {
    None
}

/// Runs a command, and writes its time and memory to the file `cost`. A child's peak memory starts at its parent's,
/// so the process that holds the instances cannot do this itself.
fn measure(program: &str, arguments: &[String]) -> Result<ExitCode, Box<dyn std::error::Error>> {
    let start = Instant::now();
    let status = Command::new(program).args(arguments).status()?;
    fs::write("cost", serde_json::to_string(&(start.elapsed().as_secs_f64(), peak_megabytes_of_children()))?)?;
    Ok(status.code().map_or(ExitCode::FAILURE, |code| ExitCode::from(code as u8)))
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments[..] {
        [first, program, rest @ ..] if first == MEASURE => return measure(program, rest),
        // Only `cargo bench` passes this; `cargo test --all-targets` does not.
        _ if !arguments.iter().any(|argument| argument == "--bench") => return Ok(ExitCode::SUCCESS),
        _ => {}
    }

    let (mut seed, mut chosen) = (1, Vec::new());
    for argument in arguments.iter().filter(|argument| *argument != "--bench") {
        let (name, numbers) = argument.split_once('=').unwrap_or((argument, ""));
        let sizes: Result<Vec<usize>, _> = numbers.split_terminator(',').map(str::parse).collect();
        match (WORKLOADS.iter().find(|known| known.0 == name), sizes.as_deref()) {
            (None, Ok(&[number])) if name == "seed" => seed = number as u64,
            (Some(&(name, usual, workload)), Ok([])) => chosen.push((name, usual.to_vec(), workload)),
            (Some(&(name, _, workload)), Ok(sizes)) if sizes.iter().all(|&size| size > 1) => {
                chosen.push((name, sizes.to_vec(), workload));
            }
            _ => {
                let names: Vec<&str> = WORKLOADS.iter().map(|known| known.0).collect();
                eprintln!("`{argument}` is not NAME, NAME=SIZE,… with sizes from 2, or seed=N");
                eprintln!("The names are {}.", names.join(", "));
                return Ok(ExitCode::from(2));
            }
        }
    }
    if chosen.is_empty() {
        chosen.extend(WORKLOADS.iter().map(|&(name, usual, workload)| (name, usual.to_vec(), workload)));
    }

    let mut code = ExitCode::SUCCESS;
    println!("{:12}{:>9}{:>10}{:>9}", "workload", "size", "seconds", "peak MB");
    for (name, sizes, workload) in chosen {
        let mut before = None;
        for size in sizes {
            let mut trial =
                Trial { folder: TempDir::new()?, random: seed, seconds: 0.0, megabytes: None, arrivals: Vec::new() };
            let remark = workload(&mut trial, size).unwrap_or_else(|fault| {
                code = ExitCode::FAILURE;
                format!("FAILED: {fault}")
            });
            let growth =
                before.replace(trial.seconds).map(|before| format!("({:.1}× the time above)", trial.seconds / before));
            let memory = trial.megabytes.map_or("?".into(), |megabytes| format!("{megabytes:.0}"));
            let line =
                format!("{name:12}{size:9}{:10.3}{memory:>9}  {remark} {}", trial.seconds, growth.unwrap_or_default());
            println!("{}", line.trim_end());
        }
    }
    Ok(code)
}
