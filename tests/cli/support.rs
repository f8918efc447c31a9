//! Runs the binary in a folder of its own, and checks what comes back.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value as Json;

pub const KLEENE: &str = env!("CARGO_BIN_EXE_kleene");
pub const FIGURE2: &str = "'<examples/figure2>'";
pub const SCHEMES: [&str; 12] =
    ["WLD", "WGD", "SLD", "SGD", "WLN", "WGN", "SLN", "SGN", "grantTT", "grantTF", "grantFT", "grantFF"];

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, content);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs kleene on arguments that are quoted as for a shell.
    pub fn run(&self, line: &str) -> Run {
        self.pipe(line, "")
    }

    pub fn pipe(&self, line: &str, input: &str) -> Run {
        self.finish(Command::new(KLEENE), line, input)
    }

    /// Runs a shell script, in which `"$@"` is kleene with these arguments.
    #[cfg(unix)]
    pub fn script(&self, script: &str, line: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, "sh", KLEENE]);
        self.finish(shell, line, "")
    }

    fn finish(&self, mut command: Command, line: &str, input: &str) -> Run {
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command may end without reading its input.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let (out, err) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
        Run { line: line.into(), code: output.status.code(), out, err }
    }
}

/// Runs kleene in an empty folder.
pub fn run(line: &str) -> Run {
    Folder::new().run(line)
}

pub struct Run {
    line: String,
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl std::fmt::Display for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "kleene {}\nexit code {:?}\n{:.3000}\n{:.3000}", self.line, self.code, self.out, self.err)
    }
}

impl Run {
    #[track_caller]
    pub fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{self}");
        self
    }

    /// Standard output is exactly this.
    #[track_caller]
    pub fn is(&self, text: &str) -> &Self {
        assert_eq!(self.out, text, "{self}");
        self
    }

    /// Standard output holds this.
    #[track_caller]
    pub fn prints(&self, text: &str) -> &Self {
        assert!(self.out.contains(text), "the output lacks {text:?}: {self}");
        self
    }

    /// Standard error holds this.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.err.contains(text), "the messages lack {text:?}: {self}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Json {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self}"))
    }
}

/// A table in JSON as sorted lines, with commas between the cells.
pub fn rows(table: &Json) -> Vec<String> {
    let cell = |cell: &Json| cell.as_str().map_or_else(|| cell.to_string(), String::from);
    let row = |row: &Json| list(row).iter().map(cell).collect::<Vec<_>>().join(",");
    let mut rows: Vec<String> = list(table).iter().map(row).collect();
    rows.sort();
    rows
}

#[track_caller]
pub fn list(value: &Json) -> &[Json] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

/// The bundled examples' file names and texts.
pub fn examples() -> Vec<(String, String)> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/theories/examples")).unwrap();
    let read = |path: PathBuf| {
        (path.file_name().unwrap().to_string_lossy().into_owned(), std::fs::read_to_string(path).unwrap())
    };
    let paths = folder.map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() == "idp");
    let mut all: Vec<_> = paths.map(read).collect();
    all.sort();
    all
}

/// The tests of proofs need a prover, and nothing else does.
pub fn lacks_prover() -> bool {
    Command::new("z3").arg("--version").output().is_err()
}

/// SplitMix64, so that a seed gives the same cases everywhere.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }
}
