//! The prompt of `repl` and `simulate`, from a pipe and at a terminal.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::support::Folder;

const LAMPS: &str = "
LTCvocabulary V {
    type Time isa nat
    Start : Time
    partial Next(Time) : Time
    type Room constructed from {hall, kitchen}
    switch_on(Time, Room)
    lit(Time, Room)
}
theory T : V {
    { !t r: lit(Next(t), r) <- lit(t, r) | switch_on(t, r). }
    !t r: switch_on(t, r) => ~lit(t, r).
}
structure S : V {}
";

const PARTY: &str = "
vocabulary V {
    type Guest = {1..3} isa int
    comes(Guest)
}
theory T : V {
    comes(1) => comes(2).
    ~(comes(2) & comes(3)).
}
structure S : V {}
";

/// A folder with the theory as `file.idp`, and the command that opens it there.
fn prepare(theory: &str, arguments: &[&str]) -> (TempDir, Command) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("file.idp"), theory).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_kleene"));
    command.args(arguments).arg("file.idp").current_dir(folder.path()).env("XDG_STATE_HOME", folder.path());
    (folder, command)
}

fn piped(mut command: Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The exit code, standard output and standard error.
fn converse(command: &str, theory: &str, lines: &[&str]) -> (i32, String, String) {
    let (_folder, command) = prepare(theory, &[command]);
    let mut child = piped(command);
    child.stdin.take().unwrap().write_all(lines.join("\n").as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[track_caller]
fn answers(theory: &str, lines: &[&str]) -> String {
    let (code, out, err) = converse("repl", theory, lines);
    assert_eq!(code, 0, "{out}{err}");
    out
}

#[test]
fn a_line_is_a_question() {
    let lines = ["comes(1) => ~comes(3)", "", "// a comment", "possible comes(1) & comes(3)", "{g[Guest] : g > 1}"];
    assert_eq!(answers(PARTY, &lines), "true\nfalse\ng\n-\n2\n3\n");
}

#[test]
fn an_assumption_holds_until_it_is_undone() {
    let lines = ["assume comes(1)", "possible comes(3)", "undo", "possible comes(3)"];
    assert_eq!(answers(PARTY, &lines), "Assumed.\nfalse\nTook back :assume comes(1)\ntrue\n");
}

#[test]
fn a_conflict_is_explained() {
    let out = answers(PARTY, &[":assume comes(2)", ":assume comes(3)", ":explain"]);
    assert!(out.contains("now there is no model") && out.contains("~(comes(2) & comes(3))"), "{out}");
    assert!(!out.contains("comes(1) => comes(2)"), "{out}");
}

#[test]
fn steps_are_taken_listed_and_undone() {
    let out = answers(LAMPS, &["switch_on(hall)", ":step switch_on(kitchen)", "undo", "steps", "{r : lit(r)}"]);
    let expected = "Step 1: switch_on(hall)
  + lit(hall)
Step 2: switch_on(kitchen)
  + lit(kitchen)
Took back switch_on(kitchen)
switch_on(hall)
r
----
hall
";
    assert_eq!(out, expected);
}

#[test]
fn why_goes_back_to_the_step() {
    let out = answers(LAMPS, &["switch_on(hall)", "switch_on(kitchen)", "why lit(hall)"]);
    assert!(out.contains("lit(hall) is true, since step 1, switch_on(hall)."), "{out}");
}

#[test]
fn a_mistyped_line_loses_nothing_and_shows_in_the_exit_code() {
    for (command, mistake) in [("repl", "switch_on(kitchn)"), ("simulate", "switch_on(kitchn)"), ("repl", ":stp")] {
        let (code, out, err) =
            converse(command, LAMPS, &["switch_on(hall)", mistake, "switch_on(kitchen)", "lit(hall)"]);
        assert_eq!(code, 2, "{out}{err}");
        assert!(out.ends_with("Step 2: switch_on(kitchen)\n  + lit(kitchen)\ntrue\n"), "{out}");
        assert!(err.contains("line 2 of the input was skipped"), "{err}");
    }
}

#[test]
fn a_dead_end_stops_a_simulation_but_not_the_repl() {
    let lines = ["switch_on(hall)", "switch_on(hall)", "switch_on(kitchen)"];
    let (code, out, _) = converse("simulate", LAMPS, &lines);
    assert!(code == 1 && out.ends_with("there is no next state\n"), "{code}: {out}");
    assert!(answers(LAMPS, &lines).ends_with("no next state\nStep 2: switch_on(kitchen)\n  + lit(kitchen)\n"));
}

#[test]
fn nothing_is_read_after_quit() {
    assert_eq!(answers(PARTY, &["true", "quit", "nonsense("]), "true\n");
}

/// Takes a step, rewrites the file, reloads it, and asks whether the kitchen is lit.
fn reloaded_with(theory: &str) -> (Option<i32>, String) {
    let (folder, command) = prepare(LAMPS, &["repl"]);
    let mut child = piped(command);
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    writeln!(input, "switch_on(hall)").unwrap();
    let mut out = String::new();
    output.read_line(&mut out).unwrap();
    fs::write(folder.path().join("file.idp"), theory).unwrap();
    writeln!(input, "reload\nlit(hall)\nlit(kitchen)").unwrap();
    drop(input);
    output.read_to_string(&mut out).unwrap();
    (child.wait().unwrap().code(), out)
}

#[test]
fn reload_repeats_the_steps_under_the_new_rules() {
    let (code, out) = reloaded_with(&LAMPS.replace("| switch_on(t, r)", "| switch_on(t, hall)"));
    assert!(code == Some(0) && out.ends_with("Reloaded.\ntrue\ntrue\n"), "{code:?}: {out}");
}

#[test]
fn reloading_a_broken_file_keeps_the_old_one() {
    let (code, out) = reloaded_with("vocabulary {");
    assert!(code == Some(2) && out.ends_with("+ lit(hall)\ntrue\nfalse\n"), "{code:?}: {out}");
}

#[cfg(unix)]
mod terminal {
    use std::fs::File;
    use std::os::fd::{FromRawFd, OwnedFd};
    use std::os::unix::process::CommandExt;
    use std::ptr::null_mut;
    use std::sync::mpsc::{Receiver, channel};
    use std::time::{Duration, Instant};

    use super::*;

    /// Only so that a broken prompt fails the test and does not hang it.
    const PATIENCE: Duration = Duration::from_secs(120);
    /// A wait after which a key that may have come too early is pressed again.
    const MOMENT: Duration = Duration::from_secs(2);

    /// After a toss, the coin can show either side.
    const COIN: &str = "
LTCvocabulary V {
    type Time isa nat
    Start : Time
    partial Next(Time) : Time
    type N = {1..1000} isa int
    toss_coin(Time)
    heads(Time)
}
theory T : V {
    ~heads(Start).
    !t: ~toss_coin(t) => (heads(Next(t)) <=> heads(t)).
}
structure S : V {}
";

    /// 10¹⁵ cases, and no way round them.
    const ENDLESS: &str = "?a[N] b[N] c[N] d[N] e[N]: (a * b + c * d * e) % 7 > (a + b + c + d + e) % 5 + 7";

    struct Terminal {
        child: Child,
        keys: File,
        screen: Receiver<Vec<u8>>,
        unread: String,
    }

    impl Terminal {
        fn open(mut command: Command) -> Self {
            let (mut ours, mut theirs) = (0, 0);
            let mut size = libc::winsize { ws_row: 50, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 };
            // SAFETY: the pointers are valid or null, and the two new descriptors have no other owner.
            let (keys, theirs) = unsafe {
                assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), &raw mut size), 0);
                libc::fcntl(ours, libc::F_SETFD, libc::FD_CLOEXEC);
                libc::fcntl(theirs, libc::F_SETFD, libc::FD_CLOEXEC);
                (File::from_raw_fd(ours), OwnedFd::from_raw_fd(theirs))
            };
            command.stdin(theirs.try_clone().unwrap()).stdout(theirs.try_clone().unwrap()).stderr(theirs);
            // SAFETY: both calls are safe after a fork. They make the terminal the child's own, so that it gets Ctrl-C.
            unsafe {
                command.pre_exec(|| {
                    let has_failed = libc::setsid() < 0 || libc::ioctl(0, libc::TIOCSCTTY as _, 0) < 0;
                    if has_failed { Err(std::io::Error::last_os_error()) } else { Ok(()) }
                });
            }
            let child = command.env("TERM", "xterm").spawn().unwrap();
            let ((sender, screen), mut reader) = (channel(), keys.try_clone().unwrap());
            std::thread::spawn(move || {
                let mut buffer = [0; 4096];
                while let Ok(length @ 1..) = reader.read(&mut buffer) {
                    let _ = sender.send(buffer[..length].to_vec());
                }
            });
            Self { child, keys, screen, unread: String::new() }
        }

        fn press(&mut self, keys: &str) {
            self.keys.write_all(keys.as_bytes()).unwrap();
        }

        /// Reads up to the end of the text, if it comes. The patience is for the whole wait, since a progress line keeps
        /// writing.
        fn shows(&mut self, text: &str, patience: Duration) -> bool {
            let deadline = Instant::now() + patience;
            loop {
                if let Some(at) = self.unread.find(text) {
                    self.unread.drain(..at + text.len());
                    return true;
                }
                let Some(left) = deadline.checked_duration_since(Instant::now()) else { return false };
                let Ok(bytes) = self.screen.recv_timeout(left) else { return false };
                self.unread += &String::from_utf8_lossy(&bytes);
            }
        }

        #[track_caller]
        fn expect(&mut self, text: &str) {
            assert!(self.shows(text, PATIENCE), "no {text:?} in {:?}", self.unread);
        }

        /// Keys are pressed only once the prompt shows, since until then the terminal itself would handle them.
        #[track_caller]
        fn at(&mut self, prompt: &str, keys: &str, answer: &str) {
            self.expect(prompt);
            self.press(keys);
            self.expect(answer);
        }

        fn exit_code(&mut self) -> Option<i32> {
            let deadline = Instant::now() + PATIENCE;
            while self.child.try_wait().unwrap().is_none() {
                assert!(Instant::now() < deadline, "still running, with {:?}", self.unread);
                std::thread::sleep(Duration::from_millis(20));
            }
            self.child.wait().unwrap().code()
        }
    }

    impl Drop for Terminal {
        fn drop(&mut self) {
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }

    #[test]
    fn completion_choices_history_and_ctrl_c() {
        let (folder, command) = prepare(COIN, &["repl", "--color", "never", "--input", "toss_coin"]);
        let mut terminal = Terminal::open(command);

        terminal.at("kleene> ", "tos\t\r", "several next states");
        terminal.at("choose 1-2", "2\r", "Step 1: toss_coin");
        terminal.at("kleene> ", "6 * 7\r", "42");
        terminal.at("kleene> ", "\x1b[A + 100\r", "142");

        terminal.at("kleene> ", &format!("{ENDLESS}\r"), "\n");
        let is_stopped = (0..100).any(|_| {
            terminal.press("\x03");
            terminal.shows("nterrupted", MOMENT)
        });
        assert!(is_stopped, "{:?}", terminal.unread);
        terminal.at("kleene> ", ":und\t\r", "Took back toss_coin");

        terminal.expect("kleene> ");
        terminal.press("\x04");
        assert_eq!(terminal.exit_code(), Some(0));
        assert!(fs::read_to_string(folder.path().join("kleene/history")).unwrap().contains("6 * 7 + 100"));
    }
}

#[test]
fn tables_can_change_after_the_only_step_is_taken_back() {
    let theory =
        "LTCvocabulary V {\ntype Time isa nat\nStart : Time\npartial Next(Time) : Time\np\ngo(Time)\nd(Time)\n}
        theory T : V { { !t: d(t) <- p. } }\nstructure S : V { p = false }";
    Folder::with("v.idp", theory).pipe("repl v.idp", "go\n:undo\n:insert p\n").exits(0).prints("+ d");
}

#[test]
fn changed_tables_can_be_saved_without_time() {
    let theory = "vocabulary V {\ntype A\np(A)\nd(A)\n}\ntheory T : V { { !x: d(x) <- p(x). } }\nstructure S : V { A = {a; b} p = {} }";
    let folder = Folder::with("v.idp", theory);
    folder.pipe("repl v.idp", ":insert p(a)\n:save now.idp\n").exits(0);
    folder.run("query now.idp -q '{x : d(x)}' --format csv").is("x\na\n");
}
