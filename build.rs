//! Generates the parser, and lists the bundled theories.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn theories(folder: &Path, kind: &str, found: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            theories(&path, kind, found)?;
        } else if path.extension().is_some_and(|extension| extension == kind) {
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
    for kind in ["idp", "test"] {
        let mut files = Vec::new();
        theories(root, kind, &mut files)?;
        files.sort();
        let mut list = String::from("&[\n");
        for file in files {
            let name = file.strip_prefix(root)?.with_extension("").to_string_lossy().replace('\\', "/");
            let path = format!("/theories/{name}.{kind}");
            list += &format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n");
        }
        fs::write(out.join(format!("bundled_{kind}.rs")), list + "]")?;
    }
    Ok(())
}
