//! Generates the parser, and lists the bundled theories.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn theories(folder: &Path, found: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            theories(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "idp") {
            found.push(path);
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    lalrpop::Configuration::new().set_in_dir("grammar").set_out_dir(&out).emit_rerun_directives(true).process()?;

    println!("cargo:rerun-if-changed=theories");
    let root = Path::new("theories");
    let mut files = Vec::new();
    theories(root, &mut files)?;
    files.sort();
    let mut list = String::from("&[\n");
    for file in files {
        let name = file.strip_prefix(root)?.with_extension("").to_string_lossy().replace('\\', "/");
        let path = format!("/theories/{name}.idp");
        list += &format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n");
    }
    Ok(fs::write(out.join("bundled.rs"), list + "]")?)
}
