//! The `brot` command: arguments, messages and exit status. Nothing else in the crate prints.

mod args;
mod batch;
mod check;
mod console;
mod endless;
mod farm;
mod listings;
mod locate;
mod man;
mod meter;
mod render;
mod status;
mod tips;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use self::args::{Arguments, Command, Manner};
use self::console::Console;
use self::status::{Status, interruption, on_interruption};
use crate::executor::Failure;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    // The shells of Windows leave `*.toml` for the program to expand.
    #[cfg(windows)]
    let words = wild::args_os();
    #[cfg(not(windows))]
    let words = std::env::args_os();
    let command = Arguments::try_parse_from(words).unwrap_or_else(|error| tips::add(error).exit()).command;
    let console = Console::new(match &command {
        Command::Render(args) => args.manner,
        Command::Check(args) => args.manner,
        Command::Watch(args) => args.manner,
        Command::Farm(args) => args.manner,
        Command::Verify(args) => args.manner,
        Command::Locate(args) => Manner { quiet: args.quiet, ..Manner::default() },
        _ => Manner::default(),
    });
    let status = run(&command, &console).unwrap_or_else(|failure| console.fail(None, &failure));
    ExitCode::from(status as u8)
}

fn run(command: &Command, console: &Console) -> Result<Status, Failure> {
    match command {
        Command::Render(args) => render::run(args, console),
        Command::Check(args) => check::run(args, console),
        Command::New(args) => listings::new(args, console),
        Command::Verify(args) => verify::run(args, console),
        Command::Locate(args) => locate::run(args, console),
        Command::Watch(args) => watch::run(args, console),
        Command::Import(args) => listings::import(args, console),
        Command::Farm(args) => farm::run(args, console),
        Command::Palettes { file } => listings::palettes(file.as_deref(), console),
        Command::Schema => listings::schema(console),
        Command::Completions { shell } => listings::completions(*shell, console),
        Command::Man => console.print(&man::page()),
    }
}
