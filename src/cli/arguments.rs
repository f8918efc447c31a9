//! The command line's grammar and its help.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, CommandFactory, Parser, Subcommand, ValueEnum};
use kleene::{DateOrder, Pass, Selection, TableFile, Technique};

/// A knowledge base system for FO(ID): write what you know once, and ask it many kinds of question.
#[derive(Parser)]
#[command(
    name = "kleene",
    version,
    max_term_width = 110,
    after_help = "\
`kleene FILE…` means `kleene run FILE…`. A bundled file can be named as '<examples/figure2>'.

Example:
  kleene simulate '<examples/figure2>' --do 'action(WLD,A,B)'

Exit codes: 0 yes, 1 no, 2 bad input, 3 a limit was reached, 4 a fault of kleene's own."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub general: General,
}

#[derive(Subcommand)]
pub enum Command {
    /// Is it well formed? Every error and warning, with its place
    #[command(after_help = "Example:\n  kleene check policy.idp")]
    Check(Models),
    /// Which models are there?
    #[command(after_help = "Example:\n  kleene expand '<examples/colouring>' --all --show colour")]
    Expand(Expand),
    /// What holds in every model?
    #[command(
        after_help = "Example:\n  kleene query '<examples/figure2>' --do 'action(WGD,A,B)' -q '{p : access_right(p)}'"
    )]
    Query(Query),
    /// What do all models agree on, as a partial structure?
    #[command(after_help = "Example:\n  kleene propagate '<examples/colouring>' --assume 'colour(Belgium) = red'")]
    Propagate(Propagate),
    /// What happens step by step? Without --do, steps are read from standard input
    #[command(after_help = "Example:\n  kleene simulate '<examples/figure2>' --do 'action(WLD,A,B)' --save after.idp")]
    Simulate(Simulate),
    /// Which inputs reach the goal?
    #[command(
        after_help = "Example:\n  kleene plan '<examples/figure2>' --goal '~access_right(C) & access_right(F)' --all"
    )]
    Plan(Plan),
    /// Does every step keep the invariants? Has every input exactly one outcome?
    #[command(
        after_help = "Example:\n  kleene verify '<revocation_checks>' --set 'principal = {1..3}' --set 'SOA = 1' \\\n    \
        --invariant Connectivity --invariant ActiveConnectivity"
    )]
    Verify(Verify),
    /// Do the expectations in a script hold?
    #[command(
        after_help = "Example:\n  kleene init revocation policy\n  kleene test policy/figure2.idp --script policy/figure2.test"
    )]
    Test(Test),
    /// Where do two versions of the rules differ?
    #[command(
        after_help = "Example:\n  kleene diff '<revocation>' '<variants/restrict>' --set 'principal = {1..3}' --set 'SOA = 1'"
    )]
    Diff(Diff),
    /// How is time read? The inputs, the state, and what each sentence and rule is about
    #[command(after_help = "Example:\n  kleene system '<examples/river>'")]
    System(System),
    /// Why is this atom true, or why is it not?
    #[command(after_help = "Example:\n  kleene why '<examples/figure2>' --do 'action(WGD,A,B)' 'access_right(C)'")]
    Why(Why),
    /// Why is there no model?
    #[command(after_help = "Example:\n  kleene explain '<examples/colouring>' --set 'Colour = {red; green; blue}'")]
    Explain(Explain),
    /// What does the engine run? The relational program, and the order of its joins
    #[command(after_help = "Example:\n  kleene program '<examples/game>' --plans")]
    Program(Program),
    /// What does the solver get?
    #[command(after_help = "Example:\n  kleene ground '<examples/colouring>' --format dimacs")]
    Ground(Ground),
    /// Runs the procedure `main`, or the given Lua, as IDP3 does
    #[command(after_help = "Example:\n  kleene run '<examples/sudoku>' -e 'print(#modelexpand(Rules, Puzzle))'")]
    Run(Run),
    /// Writes a bundled theory and an example into a folder, to edit
    #[command(after_help = "Example:\n  kleene init revocation policy")]
    Init(Init),
    /// A prompt for questions and steps
    #[command(after_help = "Example:\n  kleene repl '<examples/figure2>'")]
    Repl(Repl),
    /// The language server, over standard input and output
    #[command(after_help = "Example:\n  kleene lsp")]
    Lsp(Lsp),
    /// The workbench, as a web page on this machine
    #[command(after_help = "Example:\n  kleene serve policy.idp --port 0")]
    Serve(Serve),
    /// Prints a shell's completion script
    #[command(after_help = "Example:\n  kleene completions bash > ~/.local/share/bash-completion/completions/kleene")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Answers one request of the web page
    #[command(hide = true)]
    Worker,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "General options", next_display_order = 100)]
pub struct General {
    /// Give up after this long, and print what was found so far
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<f64>,
    /// Report time and size for each phase and rule
    #[arg(long, global = true)]
    pub stats: bool,
    /// No warnings, hints or progress
    #[arg(long, global = true, alias = "nowarnings")]
    pub quiet: bool,
    /// When to use colours
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// How many threads may search [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
    /// Search with this SAT solver; it gets a DIMACS file last, or in place of {}
    #[arg(long, global = true, value_name = "COMMAND")]
    pub solver: Option<String>,
    /// Switch an optimisation off; the answer stays the same
    #[arg(long, global = true, value_name = "TECHNIQUE", value_delimiter = ',', value_parser = named(Technique::ALL), hide_short_help = true)]
    pub disable: Vec<Technique>,
    /// Memory, in megabytes [default: three quarters of what the machine allows]
    #[arg(long, global = true, value_name = "MB", help_heading = "Limits", hide_short_help = true)]
    pub max_memory: Option<u64>,
    /// Depth of brackets and operators, up to 50000 [default: 5000]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    pub max_nesting: Option<u32>,
    /// Length of a chain of includes [default: 100]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, value_parser = clap::value_parser!(u32).range(..=10_000))]
    pub max_includes: Option<u32>,
    /// Rows of one table, and so elements of a range that must be listed [default: 100000000]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, value_parser = clap::value_parser!(u32).range(..=4_000_000_000))]
    pub max_rows: Option<u32>,
    /// Atoms, gates and clauses of the ground theory [default: 30000000]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, value_parser = clap::value_parser!(u32).range(..=500_000_000))]
    pub max_ground: Option<u32>,
}

/// The files and options that describe a set of models.
#[derive(Args, Clone, Default)]
pub struct Models {
    /// The .idp files
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A theory to use, where several are loaded
    #[arg(long, value_name = "NAME", help_heading = "Choosing the models")]
    pub theory: Vec<String>,
    /// The structure to use, where several are loaded
    #[arg(long, value_name = "NAME", help_heading = "Choosing the models")]
    pub structure: Option<String>,
    /// One more sentence
    #[arg(long, value_name = "FORMULA", help_heading = "Choosing the models", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    /// One line of a structure, in place of its own
    #[arg(long, value_name = "LINE", help_heading = "Choosing the models")]
    pub set: Vec<String>,
    #[command(flatten)]
    pub tables: Tables,
    /// One step in time, in which this atom is the only true input
    #[arg(long = "do", value_name = "ATOM", help_heading = "Choosing the models")]
    pub actions: Vec<String>,
    /// So many more steps, with open inputs; for `plan`, the most that a plan may have
    #[arg(long, value_name = "N", help_heading = "Choosing the models")]
    pub steps: Option<usize>,
    /// An input, where not every undefined symbol over time is one
    #[arg(long, value_name = "SYMBOL", help_heading = "Choosing the models", value_delimiter = ',')]
    pub input: Vec<String>,
}

#[derive(Args, Clone, Default)]
pub struct Tables {
    /// A symbol's table, from CSV, TSV, JSON or JSON Lines; 'P(a,b)=FILE' picks columns by name
    #[arg(long, value_name = "SYMBOL=FILE", help_heading = "Choosing the models", value_parser = table_file)]
    pub data: Vec<TableFile>,
    /// The first row of every table, or of this symbol's, is a header
    #[arg(long, value_name = "SYMBOL", help_heading = "Choosing the models", num_args = 0..=1, require_equals = true, default_missing_value = "")]
    pub header: Vec<String>,
    /// The first row of every table, or of this symbol's, is data
    #[arg(long, value_name = "SYMBOL", help_heading = "Choosing the models", num_args = 0..=1, require_equals = true, default_missing_value = "")]
    pub no_header: Vec<String>,
    /// The order of a date's parts in the tables, where their dates do not show it
    #[arg(long, value_name = "ORDER", help_heading = "Choosing the models", value_parser = named(DateOrder::ALL))]
    pub dates: Option<DateOrder>,
}

#[derive(Args, Clone, Default)]
pub struct Drawing {
    /// Draw only the neighbourhood of this element
    #[arg(long, value_name = "ELEMENT", help_heading = "Pictures")]
    pub focus: Vec<String>,
    /// How many edges away from the focus, or from what changed, a node may be [default: 1]
    #[arg(long, value_name = "N", help_heading = "Pictures")]
    pub radius: Option<usize>,
    /// Draw all of a large picture, and not just what changed
    #[arg(long, conflicts_with_all = ["focus", "radius"], help_heading = "Pictures")]
    pub whole: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Csv,
    Svg,
    Dot,
    Dimacs,
    Opb,
    Wcnf,
}

#[derive(Args)]
pub struct Expand {
    #[command(flatten)]
    pub models: Models,
    /// At most N models; 0 for all [default: 1, or all with --count]
    #[arg(short = 'n', long = "models", value_name = "N", conflicts_with = "all")]
    pub most: Option<u64>,
    /// All models
    #[arg(long)]
    pub all: bool,
    /// Print only their number
    #[arg(long)]
    pub count: bool,
    /// Only these symbols; models that agree on them count as one
    #[arg(long, value_name = "SYMBOLS", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Only the models in which this term, or the term of this name, is least
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    pub minimize: Option<String>,
    /// How to print them; csv takes one model and one shown symbol
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json", "csv", "svg", "dot"]))]
    pub format: Format,
    #[command(flatten)]
    pub drawing: Drawing,
}

#[derive(Args)]
pub struct Query {
    #[command(flatten)]
    pub models: Models,
    /// A set '{x y : φ}', a sentence, a term, or the name of a query
    #[arg(short, long, allow_hyphen_values = true)]
    pub query: String,
    /// What holds in some model
    #[arg(long)]
    pub possible: bool,
    /// Ask the structure alone, in three-valued logic
    #[arg(long)]
    pub no_theory: bool,
    /// How to print the answer
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json", "csv"]))]
    pub format: Format,
}

#[derive(Args)]
pub struct Propagate {
    #[command(flatten)]
    pub models: Models,
    /// Only these symbols
    #[arg(long, value_name = "SYMBOLS", value_delimiter = ',')]
    pub show: Vec<String>,
    /// How to print the structure
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json"]))]
    pub format: Format,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub models: Models,
    /// Write the last state as a file from which every command can start
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// Only these symbols
    #[arg(long, value_name = "SYMBOLS", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Print only the last state
    #[arg(long)]
    pub last: bool,
    /// How to print the states
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json", "svg", "dot"]))]
    pub format: Format,
    #[command(flatten)]
    pub drawing: Drawing,
}

#[derive(Args)]
pub struct Plan {
    #[command(flatten)]
    pub models: Models,
    /// What must hold after the last step
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub goal: String,
    /// Every plan, not just a shortest one
    #[arg(long)]
    pub all: bool,
    /// Only the plans for which this term, or the term of this name, is least
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    pub minimize: Option<String>,
    /// Show what each step changes, in full
    #[arg(long)]
    pub full: bool,
    /// How to print the plans
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json"]))]
    pub format: Format,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub models: Models,
    /// A theory's name, or a formula about one state or one step
    #[arg(long, value_name = "NAME-OR-FORMULA", required_unless_present = "well_defined", allow_hyphen_values = true)]
    pub invariant: Vec<String>,
    /// Look for an input with no outcome or two, from the states where the invariants hold
    #[arg(long)]
    pub well_defined: bool,
    /// Prove the invariants for every size of this type, with a prover
    #[arg(long, value_name = "TYPE", conflicts_with = "well_defined")]
    pub any: Vec<String>,
    /// A theory whose sentences are proved first, in order, to help with that
    #[arg(long, value_name = "NAME-OR-FORMULA", requires = "any", allow_hyphen_values = true)]
    pub lemma: Vec<String>,
    /// A program that reads SMT-LIB; it gets a file last, or in place of {} [default: z3 or cvc5]
    #[arg(long, value_name = "COMMAND", requires = "any")]
    pub prover: Option<String>,
    /// Write a counterexample's first state, to replay it from
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// Only these symbols of a counterexample
    #[arg(long, value_name = "SYMBOLS", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Show all of a counterexample: the state before it, and every change
    #[arg(long)]
    pub full: bool,
    /// How to print the result; a picture is of the counterexample
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json", "svg", "dot"]))]
    pub format: Format,
    #[command(flatten)]
    pub drawing: Drawing,
}

#[derive(Args)]
pub struct Test {
    #[command(flatten)]
    pub models: Models,
    /// Lines of the prompt, with `:test NAME`, `:set LINE`, `:expect SENTENCE` and `:refused STEP`
    #[arg(long, value_name = "TESTS")]
    pub script: PathBuf,
    /// Let steps and insertions bring new elements of this type
    #[arg(long, value_name = "TYPE")]
    pub open: Vec<String>,
    /// How to print the results
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json"]))]
    pub format: Format,
}

#[derive(Args)]
#[command(override_usage = "kleene diff [OPTIONS] <OLD> <NEW>", mut_arg("files", |files| files.help("The old version's file, and the new one's. A structure in just one serves both")))]
pub struct Diff {
    #[command(flatten)]
    pub models: Models,
    /// A theory for the old version, in place of --theory
    #[arg(long, value_name = "NAME")]
    pub old_theory: Vec<String>,
    /// A theory for the new version, in place of --theory
    #[arg(long, value_name = "NAME")]
    pub new_theory: Vec<String>,
    /// Try only the states in which this theory or formula holds
    #[arg(long, value_name = "NAME-OR-FORMULA", allow_hyphen_values = true)]
    pub invariant: Vec<String>,
    /// Compare only these symbols [default: all of the state that both have]
    #[arg(long, value_name = "SYMBOLS", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Compare along these steps, a line each, from the first state; so does --do
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// Let the log bring new elements of this type
    #[arg(long, value_name = "TYPE")]
    pub open: Vec<String>,
    /// Write the case, and beside it a test of what the new version does
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// How to print the result; a picture is of the difference
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json", "svg", "dot"]))]
    pub format: Format,
    #[command(flatten)]
    pub drawing: Drawing,
}

#[derive(Args)]
#[command(override_usage = "kleene why [OPTIONS] <FILE>... <ATOM>", mut_arg("files", |files| files.help("The .idp files, and last the atom")))]
pub struct Why {
    #[command(flatten)]
    pub models: Models,
    /// Give the tree of reasons, as far as fits two screens, and not the short account
    #[arg(long)]
    pub full: bool,
    /// Give the tree, and go back at most so many steps; 0 for all of them
    #[arg(long, value_name = "N")]
    pub depth: Option<usize>,
    /// How to print the explanation
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json", "svg", "dot"]))]
    pub format: Format,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub models: Models,
    /// How to print the explanation
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json"]))]
    pub format: Format,
}

#[derive(Args)]
pub struct System {
    #[command(flatten)]
    pub models: Models,
    /// How to print it
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json"]))]
    pub format: Format,
}

#[derive(Args)]
pub struct Repl {
    #[command(flatten)]
    pub models: Models,
    /// With json, it is a prompt for programs: each line gets one line of JSON
    #[arg(long, default_value = "text", value_parser = formats(&["text", "json"]))]
    pub format: Format,
    /// Report only these symbols' changes
    #[arg(long, value_name = "SYMBOLS", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Let steps and insertions bring new elements of this type
    #[arg(long, value_name = "TYPE")]
    pub open: Vec<String>,
    /// Write each change to this file before answering it, and start from what it holds
    #[arg(long, value_name = "FILE")]
    pub journal: Option<PathBuf>,
}

#[derive(Args)]
pub struct Program {
    #[command(flatten)]
    pub models: Models,
    /// Stop after this pass
    #[arg(long, value_name = "PASS", default_value = "stratify", value_parser = named(Pass::ALL))]
    pub after: Pass,
    /// Show how each rule and sentence joins its tables, too. This takes all the passes
    #[arg(long, conflicts_with = "after")]
    pub plans: bool,
    /// A query to compile with it
    #[arg(short, long, value_name = "QUERY", allow_hyphen_values = true)]
    pub query: Option<String>,
}

#[derive(Args)]
pub struct Ground {
    #[command(flatten)]
    pub models: Models,
    /// In the theory's own symbols, or for a SAT, a pseudo-Boolean or a MaxSAT solver
    #[arg(long, default_value = "text", value_parser = formats(&["text", "dimacs", "opb", "wcnf"]))]
    pub format: Format,
    /// The objective for opb or wcnf: a term, or a term's name
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    pub minimize: Option<String>,
}

#[derive(Args)]
pub struct Run {
    /// The .idp files
    #[arg(value_name = "FILE", required_unless_present = "execute")]
    pub files: Vec<PathBuf>,
    /// Lua to run in place of `main()`
    #[arg(short, long, value_name = "LUA", allow_hyphen_values = true)]
    pub execute: Option<String>,
    /// Let the script start programs, and load native code or bytecode
    #[arg(long)]
    pub allow_run: bool,
    /// Let the script write, rename and remove files
    #[arg(long)]
    pub allow_write: bool,
}

#[derive(Args)]
pub struct Init {
    /// The bundled theory
    pub theory: String,
    /// The folder, which is made if need be; no file in it is overwritten
    pub dir: PathBuf,
}

#[derive(Args)]
pub struct Lsp {
    /// Some editors pass this; it is what the server does anyway
    #[arg(long, hide = true)]
    pub stdio: bool,
}

#[derive(Args)]
pub struct Serve {
    /// The .idp files to open; the page can read these, what they include, and the bundled ones
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub tables: Tables,
    /// The tests that the page starts with, as `kleene test` takes them
    #[arg(long, value_name = "TESTS")]
    pub script: Option<PathBuf>,
    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 7878)]
    pub port: u16,
}

fn formats(names: &'static [&'static str]) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(names).try_map(|name| Format::from_str(&name, false))
}

/// One of the things in a list, by its name.
fn named<T: Copy + Send + Sync>(all: &'static [(T, &'static str)]) -> impl TypedValueParser<Value = T> {
    let find = move |name: String| all.iter().find(|(_, own)| *own == name).map(|(thing, _)| *thing).ok_or("unknown");
    PossibleValuesParser::new(all.iter().map(|(_, name)| *name)).try_map(find)
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.0..1e9).contains(seconds)).ok_or("expected a number of seconds")
}

fn table_file(text: &str) -> Result<TableFile, &'static str> {
    text.split_once('=').map(|(symbol, path)| TableFile::new(symbol, path)).ok_or("expected SYMBOL=FILE")
}

impl Drawing {
    pub fn asks_for_part(&self) -> bool {
        !self.focus.is_empty() || self.radius.is_some()
    }
}

impl Tables {
    pub fn files(&self) -> Vec<TableFile> {
        let with_header = |table: &TableFile| {
            let name = table.symbol.split('(').next().unwrap_or("").trim();
            let says = |wanted: &str| {
                [(true, &self.header), (false, &self.no_header)]
                    .into_iter()
                    .find(|(_, names)| names.iter().any(|own| own == wanted))
            };
            let mut table = table.clone();
            table.header = says(name).or(says("")).map(|(has_header, _)| has_header).or(table.header);
            table.dates = self.dates.or(table.dates);
            table
        };
        self.data.iter().map(with_header).collect()
    }
}

impl Models {
    pub fn selection(&self) -> Selection {
        let mut selection = Selection::default();
        (selection.theories, selection.structure) = (self.theory.clone(), self.structure.clone());
        (selection.assumptions, selection.lines) = (self.assume.clone(), self.set.clone());
        (selection.actions, selection.steps, selection.inputs) = (self.actions.clone(), self.steps, self.input.clone());
        selection.tables = self.tables.files();
        selection
    }
}

/// Reads the process's arguments. Where they name no command, but a file or `-e`, the command is `run`.
pub fn parse(mut words: Vec<OsString>) -> Arguments {
    let command = Arguments::command();
    let is_command = |word: &OsString| word == "help" || command.find_subcommand(word).is_some();
    let is_for_run = |word: &OsString| {
        let text = word.to_string_lossy();
        text.starts_with("-e")
            || text.starts_with("--execute")
            || text.starts_with('<')
            || text.ends_with(".idp")
            || std::path::Path::new(word).is_file()
    };
    let is_misspelt = words.get(1).is_some_and(|first| !is_for_run(first) && !first.to_string_lossy().starts_with('-'));
    if !is_misspelt
        && words.iter().skip(1).find(|word| is_command(word) || is_for_run(word)).is_some_and(|word| !is_command(word))
    {
        words.insert(1, "run".into());
    }
    Arguments::parse_from(words)
}
