//! Runs the commands in the README and in `docs/`, and compares what they print with what the page shows.
//!
//! Each page gets a fresh folder with a copy of `theories/`, and its blocks are taken in order:
//! - A block that opens with `LANGUAGE file=NAME` is written to that file.
//! - In a `console` block, a line that starts with `$ ` is a command for `sh`, continued after a `\`. The lines below
//!   it are its standard output and error together. A line `...` stands for any number of lines.
//! - A command with `--any` is passed over where there is no prover.
//! - An SVG file that the commands leave in the folder must equal its namesake in `docs/images/`, if there is one.
//!
//! `UPDATE_DOCS=1 cargo test --test docs` rewrites the outputs and pictures that differ.

#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const GAP: &str = "...";
/// Commands that never end, or that build something. A page shows them in a block that is not `console`.
const NEVER_RUN: [&str; 3] = ["kleene serve", "cargo ", "npm "];

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    entries(folder).into_iter().filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

fn pages() -> Vec<PathBuf> {
    [vec![Path::new(ROOT).join("README.md")], files(&Path::new(ROOT).join("docs"), "md")].concat()
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in entries(from) {
        let target = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_folder(&path, &target);
        } else {
            fs::copy(&path, &target).unwrap();
        }
    }
}

fn run(command: &str, folder: &Path) -> String {
    assert!(!NEVER_RUN.iter().any(|words| command.contains(words)), "`{command}` belongs in an `sh` block");
    let binaries = Path::new(env!("CARGO_BIN_EXE_kleene")).parent().unwrap();
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1\n{command}")])
        .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap_or_default()))
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    String::from_utf8_lossy(&output.stdout).trim_end().to_owned()
}

fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [GAP, rest @ ..] => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

/// What was printed, cut to as many first and last lines as the page shows around its gaps.
fn abridged<'a>(shown: &[&str], printed: &[&'a str]) -> Vec<&'a str> {
    let is_gap = |line: &&str| *line == GAP;
    match shown.iter().position(is_gap).zip(shown.iter().rev().position(is_gap)) {
        Some((first, last)) if first + last < printed.len() => {
            [&printed[..first], &[GAP], &printed[printed.len() - last..]].concat()
        }
        _ => printed.to_vec(),
    }
}

/// A page while its commands are run.
struct Page {
    name: String,
    folder: PathBuf,
    /// Its text so far, with the outputs as they are today.
    fresh: Vec<String>,
    differences: Vec<String>,
}

impl Page {
    fn keep(&mut self, lines: &[&str]) {
        self.fresh.extend(lines.iter().map(|&line| line.to_owned()));
    }

    fn read(&mut self, mut lines: &[&str]) {
        while let [line, rest @ ..] = lines {
            self.keep(&[line]);
            lines = rest;
            let Some(kind) = line.strip_prefix("```") else { continue };
            let end = rest.iter().position(|line| *line == "```").expect("every block is closed");
            let block = &rest[..end];
            if let Some((_, name)) = kind.split_once(" file=") {
                fs::write(self.folder.join(name), block.join("\n") + "\n").unwrap();
            }
            if kind == "console" {
                self.console(block);
            } else {
                self.keep(block);
            }
            self.keep(&["```"]);
            lines = &rest[end + 1..];
        }
    }

    fn console(&mut self, block: &[&str]) {
        for example in block.chunk_by(|_, next| !next.starts_with("$ ")) {
            let length = 1 + example.iter().take_while(|line| line.ends_with('\\')).count();
            let (typed, shown) = example.split_at(length);
            let command = typed.join("\n");
            if command.contains("--any") && Command::new("z3").arg("--version").output().is_err() {
                self.keep(example);
                continue;
            }
            let output = run(command.strip_prefix("$ ").expect("a console block starts with a command"), &self.folder);
            let printed: Vec<&str> = output.lines().map(str::trim_end).collect();
            self.keep(typed);
            if fits(shown, &printed) {
                self.keep(shown);
            } else {
                let (name, shown_text) = (&self.name, shown.join("\n"));
                self.differences.push(format!("{name}: {command}\n--- shown\n{shown_text}\n--- printed\n{output}\n"));
                self.keep(&abridged(shown, &printed));
            }
        }
    }
}

#[test]
fn commands_print_and_draw_what_the_pages_show() {
    let updates = std::env::var_os("UPDATE_DOCS").is_some();
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("docs-{}", std::process::id()));
    let mut pictures = files(&Path::new(ROOT).join("docs/images"), "svg");
    let mut differences = Vec::new();
    for path in pages() {
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        let mut page = Page { folder: scratch.join(&name), name, fresh: Vec::new(), differences: Vec::new() };
        copy_folder(&Path::new(ROOT).join("theories"), &page.folder.join("theories"));
        page.read(&fs::read_to_string(&path).unwrap().lines().collect::<Vec<_>>());
        if updates && !page.differences.is_empty() {
            fs::write(&path, page.fresh.join("\n") + "\n").unwrap();
        }
        differences.append(&mut page.differences);
        for drawn in files(&page.folder, "svg") {
            let Some(at) = pictures.iter().position(|kept| kept.file_name() == drawn.file_name()) else { continue };
            let kept = pictures.remove(at);
            if fs::read(&kept).unwrap() != fs::read(&drawn).unwrap() {
                differences.push(format!("{}: {} is drawn differently now\n", page.name, kept.display()));
                if updates {
                    fs::copy(&drawn, &kept).unwrap();
                }
            }
        }
    }
    fs::remove_dir_all(scratch).unwrap();
    println!("{}", differences.join("\n"));
    assert!(updates || differences.is_empty(), "the docs are out of date; UPDATE_DOCS=1 rewrites them");
    assert!(pictures.is_empty(), "no page's commands draw {pictures:?}");
}

#[test]
fn links_lead_to_files() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        let is_missing = |target: &&str| !target.contains("://") && !page.parent().unwrap().join(target).exists();
        broken.extend(targets.filter(is_missing).map(|target| format!("{}: {target}", page.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
