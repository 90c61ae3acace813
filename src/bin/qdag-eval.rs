//! The evaluator alone.

fn main() -> std::process::ExitCode {
    qdag::cli::qdag_eval(std::env::args_os()).into()
}
