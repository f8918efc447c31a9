//! The files of `theories/`, compiled in by the build script.

/// Each file's path below `theories/` without `.idp`, and its text.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/bundled_idp.rs"));
const TESTS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/bundled_test.rs"));

/// The bundled files: the name to `include <…>` each by, and its text.
pub fn bundled() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().map(|&(path, text)| (path.strip_prefix("lua/").unwrap_or(path), text))
}

/// The scripts for `kleene test`: the name of the bundled file that each is for, and its text.
pub fn bundled_tests() -> impl Iterator<Item = (&'static str, &'static str)> {
    TESTS.iter().copied()
}
