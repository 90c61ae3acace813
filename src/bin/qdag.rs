//! The compiler and the evaluator.

fn main() -> std::process::ExitCode {
    qdag::cli::qdag(std::env::args_os()).into()
}
