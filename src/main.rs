//! The `brot` command.

fn main() -> std::process::ExitCode {
    brot::cli::main()
}
