//! The `pinklab` command.

fn main() -> std::process::ExitCode {
    pinklab::cli::main()
}
