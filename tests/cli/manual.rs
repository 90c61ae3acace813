//! The `console` examples of the README and the manual run, and print what they show.
//!
//! `...` in the shown output stands for anything. A command with no output shown must only
//! succeed. A `c` block is saved as `main.c`. The tutorial starts with a copy of its own files.
#![cfg(unix)]

use std::path::Path;
use std::{env, fs};

use crate::workshop::{Outcome, Workshop};

fn matches(shown: &str, printed: &str) -> bool {
    let Some((first, rest)) = shown.split_once("...") else { return shown == printed };
    let Some(after) = printed.strip_prefix(first) else { return false };
    (0..=after.len()).filter_map(|skipped| after.get(skipped..)).any(|tail| matches(rest, tail))
}

fn run_example(shop: &Workshop, example: &str) {
    let example = example.replace("\\\n", "");
    let (command, shown) = example.split_once('\n').unwrap_or((&example, ""));
    let binaries = Path::new(env!("CARGO_BIN_EXE_qdag")).parent().unwrap();
    let mut shell = shop.program("sh", &["-c", &format!("exec 2>&1; {command}")]);
    shell.env("PATH", format!("{}:{}", binaries.display(), env::var("PATH").unwrap()));
    let Outcome { status, stdout, .. } = Outcome::of(shell, "");
    let is_right = match shown.trim_end() {
        "" => status == 0,
        shown => matches(shown, stdout.trim_end()),
    };
    assert!(is_right, "$ {command}\nthe manual shows:\n{shown}\nbut it prints:\n{stdout}");
}

#[test]
fn the_examples_run() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages
        .filter(|page| page.extension().is_some_and(|end| end == "md"))
        .chain([root.join("README.md")])
    {
        let shop = Workshop::new();
        for folder in ["fixtures", "compiled"] {
            std::os::unix::fs::symlink(root.join(folder), shop.path(folder)).unwrap();
        }
        if page.ends_with("tutorial.md") {
            for file in fs::read_dir(root.join("fixtures/tutorial")).unwrap().map(Result::unwrap) {
                shop.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
            }
        }
        for block in fs::read_to_string(page).unwrap().split("```").skip(1).step_by(2) {
            if let Some(source) = block.strip_prefix("c\n") {
                shop.write("main.c", source);
            }
            for example in block.strip_prefix("console").unwrap_or_default().split("\n$ ").skip(1) {
                run_example(&shop, example);
                count += 1;
            }
        }
    }
    assert!(count > 10, "{count}");
}
