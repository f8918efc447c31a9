//! `init`: an editable copy of a bundled theory, with the files that go with it.

use std::io::Write;

use kleene::{Error, Result, bundled};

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

    let include = format!("include <{theory}>");
    let wanted = bundled().filter(|(name, text)| name == theory || text.lines().any(|line| line == include));
    let copy = |(name, text): (&str, &str)| {
        (
            dir.join(format!("{}.idp", name.trim_start_matches("examples/"))),
            text.replace(&include, &format!("include \"{theory}.idp\"")),
        )
    };

    let files: Vec<_> = wanted.map(copy).collect();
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
