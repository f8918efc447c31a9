//! The folders show the architecture only while the imports follow them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type Module = Vec<String>;

/// The stages, each of which uses only those before it.
const STAGES: [&str; 11] =
    ["base", "data", "language", "engine", "reason", "time", "prove", "output", "explain", "api", "lua"];

fn read_modules(folder: &Path, module: &Module, found: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let inner = if name == "mod" { module.clone() } else { [&module[..], &[name]].concat() };
        if path.is_dir() {
            read_modules(&path, &inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.insert(inner, fs::read_to_string(&path).unwrap());
        }
    }
}

/// The paths from `crate` or `super` in a module's code, but for those of its tests.
fn paths(module: &Module, text: &str) -> Vec<Module> {
    let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = lines.collect::<Vec<_>>().join("\n");

    // A list in braces shares what stands before it.
    let (mut words, mut prefixes) = (Vec::new(), Vec::<String>::new());
    for piece in code.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_' && c != ':') {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        words.push(prefixes.concat() + word);
        if piece.ends_with("::{") {
            prefixes.push(word.into());
        } else if piece.ends_with('}') {
            prefixes.pop();
        }
    }

    let resolved = |word: &String| {
        let mut path = module.clone();
        for part in word.split("::") {
            match part {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                _ => path.push(part.into()),
            }
        }
        path
    };
    words.iter().filter(|word| word.starts_with("crate::") || word.starts_with("super::")).map(resolved).collect()
}

/// Which module uses which other one in the same folder, itself or through what is inside it.
fn uses() -> BTreeSet<(Module, Module)> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Module::new(), &mut modules);
    let mut edges = BTreeSet::new();
    for (module, text) in &modules {
        for path in paths(module, text) {
            let Some(fork) = module.iter().zip(&path).position(|(own, other)| own != other) else { continue };
            if modules.contains_key(&path[..=fork]) {
                edges.insert((module[..=fork].to_vec(), path[..=fork].to_vec()));
            }
        }
    }
    edges
}

#[test]
fn a_stage_uses_only_earlier_ones() {
    let stage = |module: &Module| STAGES.iter().position(|stage| *module == [*stage]);
    let between: Vec<_> = uses().iter().filter_map(|(from, to)| stage(from).zip(stage(to))).collect();
    assert!(between.len() > STAGES.len());
    for (from, to) in between {
        assert!(to < from, "{} uses {}", STAGES[from], STAGES[to]);
    }
}

#[test]
fn the_modules_of_a_folder_form_no_circle() {
    // A use is on no circle if nothing leads to it, or nothing on from it.
    let mut edges = uses();
    loop {
        let (users, used): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| used.contains(from) && users.contains(to));
        if edges.len() == before {
            break;
        }
    }
    let circles: Vec<_> = edges.iter().map(|(from, to)| format!("{} uses {}", from.join("/"), to.join("/"))).collect();
    assert!(circles.is_empty(), "{}", circles.join("\n"));
}
