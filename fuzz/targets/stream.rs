//! The requests of `stream`, which reads them from standard input.
#![no_main]

use std::fs::File;
use std::path::Path;
use std::sync::LazyLock;

use qdag_fuzz::{as_file, open_circuit};
use rustix::stdio::{dup2_stdin, dup2_stdout};

static CIRCUIT: LazyLock<Vec<u8>> = LazyLock::new(|| open_circuit().to_bytes());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let output = tempfile::NamedTempFile::new().unwrap();
    dup2_stdin(as_file(bytes, |path| File::open(path).unwrap())).unwrap();
    dup2_stdout(&output).unwrap();
    let command =
        |path: &Path| qdag::cli::qdag_eval(["qdag-eval", "stream", path.to_str().unwrap()]);
    assert_eq!(as_file(&CIRCUIT, command), 0);
    for line in std::fs::read_to_string(&output).unwrap().lines() {
        assert!(line.starts_with('{') && line.ends_with('}'), "{line}");
    }
});
