//! Times programs with a `main`, as people write them for IDP3. Each checks its own answer.

use std::process::{Command, ExitCode};
use std::time::Instant;

/// A file of `scripts/`, and the size that its `main` gets.
const SCRIPTS: [(&str, usize); 3] = [("containment", 12), ("cores", 24), ("ordering", 22)];

fn main() -> ExitCode {
    let mut code = ExitCode::SUCCESS;
    for (name, size) in SCRIPTS {
        let file = format!("{}/benches/scripts/{name}.idp", env!("CARGO_MANIFEST_DIR"));
        let mut command = Command::new(env!("CARGO_BIN_EXE_kleene"));
        command.args(["run", &file, "--timeout", "60", "-e", &format!("main({size})")]);
        let start = Instant::now();
        if command.status().is_ok_and(|status| status.success()) {
            println!("{name:12} {size:3} {:6.2} s", start.elapsed().as_secs_f64());
        } else {
            println!("{name:12} {size:3} failed");
            code = ExitCode::FAILURE;
        }
    }
    code
}
