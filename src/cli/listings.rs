//! The commands that only print something: `new`, `import`, `palettes`, `schema` and `completions`.

use std::io::{self, Write};
use std::path::Path;

use clap::CommandFactory;

use super::args::{Arguments, Import, New, NewFile};
use super::console::{Console, shown};
use super::{Status, batch};
use crate::colour::Palette;
use crate::colour::palette::{builtin, read_file};
use crate::executor::Failure;
use crate::output::AtomicFile;
use crate::scene::templates::TEMPLATES;
use crate::settings::{Diagnostic, Diagnostics, Files, simplified, suggestion};

const SWATCH_CELLS: usize = 24;

pub fn new(args: &New, console: &Console) -> Result<Status, Failure> {
    if args.list {
        let about = |text: &'static str| text.lines().next().unwrap_or_default().trim_start_matches("# ");
        return console
            .print(&TEMPLATES.iter().map(|(name, text)| format!("{name:27} {}\n", about(text))).collect::<String>());
    }
    let Some((_, text)) = TEMPLATES.iter().find(|(name, _)| simplified(name) == simplified(&args.template)) else {
        let remedy = match args.template.ends_with(".toml") {
            true => format!("to write a file, use `brot new -o {}`", args.template),
            false => suggestion(&args.template, TEMPLATES.iter().map(|(name, _)| *name)),
        };
        return Err(Failure::Invalid(
            Diagnostic::error(format!("there is no template called `{}`", args.template)).help(remedy).into(),
        ));
    };
    deliver_scene(text, &args.file, console)
}

/// Prints a scene, or writes it to a file that does not exist yet.
pub fn deliver_scene(text: &str, file: &NewFile, console: &Console) -> Result<Status, Failure> {
    let Some(path) = &file.output else { return console.print(text) };
    if !path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("toml")) {
        let error = Diagnostic::error(format!("this writes a scene, and `{}` is no name for one", path.display()));
        return Err(Failure::Invalid(error.help("end it in .toml; `brot render` then makes the picture").into()));
    }
    let written =
        AtomicFile::create(path).and_then(|mut file| file.write_all(text.as_bytes()).and_then(|()| file.commit_new()));
    written.map_err(|error| {
        Failure::Failed(match error.kind() {
            io::ErrorKind::AlreadyExists => Diagnostic::error(format!("`{}` already exists", path.display()))
                .help("choose another name, or remove it first"),
            _ => Diagnostic::error(format!("cannot write `{}`: {error}", path.display())),
        })
    })?;
    console.status("Wrote", &format!("{0}; `brot render {0}` renders it", shown(path)));
    Ok(Status::Success)
}

pub fn import(args: &Import, console: &Console) -> Result<Status, Failure> {
    if args.list {
        let entries = batch::input_at(&args.input).entries()?;
        let width = entries.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        let line = |(name, about): &(String, String)| format!("{name:width$}  {about}").trim_end().to_owned() + "\n";
        return console.print(&entries.iter().map(line).collect::<String>());
    }
    let document = batch::load_one(&args.input, &[])?;
    document.scene()?;
    document.warning().into_iter().for_each(|warning| console.diagnose(None, warning));
    let frame = document.frame().map(|frame| format!("# The picture is frame {frame} of this film.\n"));
    deliver_scene(&(frame.unwrap_or_default() + &document.standalone_text()), &args.file, console)
}

pub fn palettes(file: Option<&Path>, console: &Console) -> Result<Status, Failure> {
    let describe = |(name, palette): (String, Palette)| {
        let about = format!("{} colours", palette.entries().len());
        (name.replace(char::is_control, " "), palette, about)
    };
    let is_named = |name: &str| file.is_none_or(|file| simplified(&shown(file)) == name);
    let builtins = builtin::ALL.iter().filter(|builtin| is_named(builtin.name));
    let mut palettes: Vec<_> =
        builtins.map(|builtin| (builtin.name.to_owned(), (builtin.make)(), builtin.about.to_owned())).collect();
    if let Some(path) = file.filter(|_| palettes.is_empty()) {
        palettes.extend(read_file(path, &Files::default()).map_err(Diagnostics::from)?.into_iter().map(describe));
    }
    let width = palettes.iter().map(|(name, ..)| name.chars().count()).max().unwrap_or(0).min(40);
    console.print(
        &palettes
            .iter()
            .map(|(name, palette, about)| format!("{name:width$}  {}  {about}\n", swatch(palette)))
            .collect::<String>(),
    )
}

/// A strip of colour, or where that cannot be shown, a few colour codes.
fn swatch(palette: &Palette) -> String {
    if anstream::AutoStream::choice(&io::stdout()) == anstream::ColorChoice::Never {
        let code = |position| palette.at(position).to_bytes().map(|byte| format!("{byte:02x}")).concat();
        // Unevenly spaced, so that a palette that repeats does not show one colour five times.
        return [0.0, 0.263, 0.509, 0.757, 1.0].map(|position| format!("#{}", code(position))).join(" ");
    }
    // Each cell shows two colours: its left half as text, and its right half as background.
    let code = |half: usize| {
        palette.at(half as f32 / (2 * SWATCH_CELLS - 1) as f32).to_bytes().map(|byte| byte.to_string()).join(";")
    };
    (0..SWATCH_CELLS).map(|cell| format!("\x1b[38;2;{};48;2;{}m▌\x1b[0m", code(2 * cell), code(2 * cell + 1))).collect()
}

pub fn schema(console: &Console) -> Result<Status, Failure> {
    console.print(&format!("{:#}\n", crate::scene::whole_schema()))
}

pub fn completions(shell: clap_complete::Shell, console: &Console) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "brot", &mut script);
    console.print(&String::from_utf8_lossy(&script))
}
