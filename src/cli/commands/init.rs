//! `init`: an editable copy of a bundled theory, with the files that go with it.

use std::io::Write;

use kleene::{Error, Result, bundled, bundled_tests};

use crate::cli::arguments::Init;
use crate::cli::{Context, Outcome};

pub fn init(Init { theory, dir }: &Init, context: &Context) -> Result<Outcome> {
    let has_users = |name: &str| {
        bundled().any(|(other, text)| other.starts_with("examples/") && text.contains(&format!("include <{name}>")))
    };
    let is_theory = |&(name, text): &(&str, &str)| !name.contains('/') && text.contains("\ntheory ") && has_users(name);
    if !bundled().filter(is_theory).any(|(name, _)| name == theory) {
        let names: Vec<&str> = bundled().filter(is_theory).map(|(name, _)| name).collect();
        return Err(Error::input(format!(
            "there is no bundled theory `{theory}` to copy; there is: {}",
            names.join(", ")
        )));
    }

    // The theory, and what builds on it but for its variants.
    let mut wanted: Vec<&str> = vec![theory];
    let builds_on = |text: &str, names: &[&str]| {
        text.lines().any(|line| names.iter().any(|name| line == format!("include <{name}>")))
    };
    while let Some((name, _)) = bundled()
        .find(|(name, text)| !wanted.contains(name) && !name.starts_with("variants/") && builds_on(text, &wanted))
    {
        wanted.push(name);
    }
    let copy = |(name, text): (&str, &str), kind: &str| {
        let local =
            |text: String, name: &&str| text.replace(&format!("include <{name}>"), &format!("include \"{name}.idp\""));
        let path = dir.join(format!("{}.{kind}", name.trim_start_matches("examples/")));
        wanted.contains(&name).then(|| (path, wanted.iter().fold(text.into(), local)))
    };

    let mut files: Vec<_> =
        bundled().filter_map(|it| copy(it, "idp")).chain(bundled_tests().filter_map(|it| copy(it, "test"))).collect();
    files.sort();
    if let Some((taken, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Error::input(format!("{} exists already; nothing was written", taken.display())));
    }
    std::fs::create_dir_all(dir).map_err(|error| Error::input(format!("cannot make {}: {error}", dir.display())))?;
    for (path, text) in &files {
        let written = std::fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|error| Error::input(format!("cannot write {}: {error}", path.display())))?;
        context.println(path.display());
    }

    if let Some((example, _)) = files.iter().find(|(_, text)| text.contains("\nstructure ")) {
        context.hint(format_args!("Edit {theory}.idp there, and try it with: kleene simulate {}", example.display()));
    }
    Ok(Outcome::Yes)
}
