//! The `kleene` command. Its front ends use the library's public face alone, and hold no logic.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
