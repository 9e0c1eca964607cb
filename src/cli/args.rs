//! The command line.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::styling::{AnsiColor, Styles};
use clap::{Args, Parser, Subcommand};

use crate::executor::{Order, Shard};
use crate::scene::Override;
use crate::settings::Diagnostics;

const STYLES: Styles = Styles::styled()
    .header(AnsiColor::Yellow.on_default().bold())
    .usage(AnsiColor::Yellow.on_default().bold())
    .literal(AnsiColor::Green.on_default());

pub const EXIT_STATUS: &str =
    "0 if all went well, 2 for a bad command line or scene, 1 for any other failure, 130 on Ctrl-C.";

/// A fast fractal renderer: describe a picture in a TOML scene, and brot draws it at any depth.
#[derive(Parser)]
#[command(name = "brot", version, styles = STYLES, after_help = format!("\
Examples:
  brot new -o first.toml     Write a scene to start from
  brot render first.toml     Render it to first.png

Exit status: {EXIT_STATUS}"))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Render scenes
    #[command(after_help = "\
Examples:
  brot render scene.toml
  brot render scene.toml --size 640x360 --set viewport.zoom=1e40 -o test.png
  brot render scenes -o \"out/{name}.jpg\"
  brot render film.toml -o film.mp4
  brot render film.toml --frames 100..199
  brot new julia | brot render - -o julia.png")]
    Render(Render),

    /// Render, and again each time a scene is saved
    #[command(after_help = "\
Examples:
  brot watch scene.toml
  brot watch scene.toml --serve        Explore in a browser, and save the view to the scene
  brot watch film.toml --frames 120")]
    Watch(Watch),

    /// Validate scenes without rendering them
    #[command(after_help = "\
Examples:
  brot check scenes
  brot check scene.toml --graph")]
    Check(Check),

    /// Print a commented scene to start from
    #[command(after_help = "\
Examples:
  brot new -o first.toml
  brot new julia -o julia.toml
  brot new --list")]
    New(New),

    /// Print the scene of a picture, or of another program's file
    #[command(after_help = "\
Examples:
  brot import picture.png
  brot import location.kfr -o location.toml")]
    Import(Import),

    /// Run a film or a poster as a Slurm job array
    #[command(after_help = "\
Examples:
  brot farm film.toml --jobs 32 --wait -- --partition=long --cpus-per-task=16
  brot farm poster.toml --jobs 8 --dry-run")]
    Farm(Farm),

    /// Check a scene's escape counts against slow, exact arithmetic
    #[command(after_help = "\
Examples:
  brot verify deep.toml
  brot verify deep.toml --samples 500 --seed 7
  brot verify deep.toml --counts deep.csv")]
    Verify(Verify),

    /// Find the nearest minibrot, and print a scene that frames it
    #[command(after_help = "\
Examples:
  brot locate scene.toml -o minibrot.toml
  brot locate scene.toml --share 0.6 -o doubled.toml
  brot locate spiral.toml --loop -o loop.toml
  brot locate scene.toml --set viewport.zoom=1e30 | brot render - -o minibrot.png")]
    Locate(Locate),

    /// Show the built-in palettes, or those in a file
    #[command(after_help = "\
Examples:
  brot palettes
  brot palettes pack.ugr
  brot render scene.toml --set colour.palette=magma")]
    Palettes {
        /// A palette file, or the name of one built-in palette
        file: Option<PathBuf>,
    },

    /// Print the JSON Schema of scene files, for editors
    #[command(after_help = "\
Examples:
  brot schema > brot.schema.json
  Then start a scene with the line: #:schema brot.schema.json")]
    Schema,

    /// Print completions for a shell
    #[command(after_help = "\
Examples:
  brot completions bash > ~/.local/share/bash-completion/completions/brot
  brot completions fish > ~/.config/fish/completions/brot.fish")]
    Completions {
        /// Which shell
        shell: clap_complete::Shell,
    },

    /// Print the man page
    #[command(after_help = "\
Examples:
  brot man > ~/.local/share/man/man1/brot.1")]
    Man,
}

#[derive(Args)]
pub struct Render {
    /// Scene files, folders of them, PNGs that hold a scene, .kfr or .f3.toml files, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub output: OutputPath,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub part: Part,
    /// Make one contact sheet of a film, at SCENE-storyboard.png unless -o is given
    #[arg(long, conflicts_with = "shard")]
    pub storyboard: bool,
    /// Only join what shards have made, and fail if anything is missing
    #[arg(long, conflicts_with_all = ["shard", "storyboard", "force"])]
    pub join: bool,
    #[command(flatten)]
    pub manner: Manner,
}

#[derive(Args)]
pub struct Watch {
    /// Scene files, or folders of them
    #[arg(required = true, value_name = "SCENE")]
    pub scenes: Vec<PathBuf>,
    /// Also serve a live page, to this machine only
    #[arg(long)]
    pub serve: bool,
    /// The page's port [default: 7878, or any free one]
    #[arg(long, value_name = "N", requires = "serve")]
    pub port: Option<u16>,
    /// Look for changes a few times a second, for mounts without file events
    #[arg(long)]
    pub poll: bool,
    /// Render every frame of a film, and not just the last or those of --frames
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub output: OutputPath,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub part: Part,
    #[command(flatten)]
    pub manner: Manner,
}

#[derive(Args)]
pub struct Import {
    /// A PNG from brot; a .kfr, an .f3.toml, or a picture from Kalles Fraktaler or Fraktaler 3
    #[arg(value_name = "FILE")]
    pub input: PathBuf,
    /// List the entries of a Fractint file. FILE/NAME picks one, in every command
    #[arg(long, conflicts_with = "output")]
    pub list: bool,
    #[command(flatten)]
    pub file: NewFile,
}

#[derive(Args)]
pub struct Farm {
    /// A film, or a still to cut into strips
    pub scene: PathBuf,
    /// How many shards to cut the work into
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub jobs: u32,
    /// Print the scripts, and submit nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Show progress until the jobs have ended, and fail if the output is not whole
    #[arg(long, conflicts_with = "dry_run")]
    pub wait: bool,
    #[command(flatten)]
    pub output: OutputPath,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub manner: Manner,
    /// Passed on to sbatch
    #[arg(last = true, value_name = "SBATCH OPTIONS")]
    pub sbatch_options: Vec<String>,
}

#[derive(Args)]
pub struct Check {
    /// Scene files, folders of them, PNGs that hold a scene, .kfr or .f3.toml files, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Print the render graph; for a film, that of the last frame
    #[arg(long)]
    pub graph: bool,
    #[command(flatten)]
    pub part: Part,
    #[command(flatten)]
    pub output: OutputPath,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub manner: Manner,
}

#[derive(Args)]
pub struct New {
    /// Which scene; see --list
    #[arg(default_value = "mandelbrot")]
    pub template: String,
    /// List the templates
    #[arg(long, conflicts_with_all = ["template", "output"])]
    pub list: bool,
    #[command(flatten)]
    pub file: NewFile,
}

#[derive(Args)]
pub struct Verify {
    /// A scene file, or - for standard input
    pub scene: PathBuf,
    /// How many pixels to check
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub samples: u32,
    /// Picks other pixels
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Check the counts in a CSV file of this scene, in place of rendering them now
    #[arg(long, value_name = "FILE")]
    pub counts: Option<PathBuf>,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub manner: Manner,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("give a number from 0 to 1, such as 0.75")
}

#[derive(Args)]
pub struct Locate {
    /// A scene file, or - for standard input
    pub scene: PathBuf,
    /// Stop this share of the way to the minibrot, counted in doublings of the zoom
    #[arg(long, value_name = "F", default_value_t = 1.0, value_parser = share, allow_negative_numbers = true)]
    pub share: f64,
    /// Find a Misiurewicz point instead, and print a film that zooms around it in a seamless loop
    #[arg(long = "loop", visible_alias = "misiurewicz", conflicts_with = "share")]
    pub finds_loop: bool,
    #[command(flatten)]
    pub file: NewFile,
    #[command(flatten)]
    pub changes: Changes,
    /// Show no progress
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Part {
    /// Only frames A to B, both included, counted from 0; or one frame
    #[arg(long, value_name = "A..B", value_parser = frame_range)]
    pub frames: Option<RangeInclusive<usize>>,
    /// Only the K-th of N shares of the work
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// Render again what is already there and up to date
    #[arg(long)]
    pub force: bool,
}

impl Part {
    pub fn order(&self) -> Order {
        Order { frames: self.frames.clone(), shard: self.shard, force: self.force, ..Order::default() }
    }
}

fn frame_range(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let end = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = end(first, 0).zip(end(last, usize::MAX)).map(|(first, last)| first..=last);
    range.filter(|range| !range.is_empty()).ok_or("write 7, or 10..19 with the lower first, or 10.. for the rest")
}

#[derive(Args)]
pub struct NewFile {
    /// Write the scene to this file, which must not exist yet
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct OutputPath {
    /// Replace output.path; {name} stands for the scene's name
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<String>,
}

#[derive(Args)]
pub struct Changes {
    /// Replace output.size
    #[arg(long, value_name = "WxH")]
    pub size: Option<String>,
    /// Replace any key, such as viewport.zoom=1e40; can be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl Changes {
    pub fn overrides(&self, output: Option<&OutputPath>) -> Result<Vec<Override>, Diagnostics> {
        let mut overrides = self.set.iter().map(|text| Override::assignment(text)).collect::<Result<Vec<_>, _>>()?;
        overrides.extend(self.size.iter().map(|size| Override::option("--size", "output.size", size)));
        let path = output.and_then(|option| option.output.as_ref());
        overrides.extend(path.map(|path| Override::option("--output", "output.path", path)));
        Ok(overrides)
    }
}

#[derive(Args, Clone, Copy, Default)]
pub struct Manner {
    /// Threads to use [default: all]
    #[arg(short = 'j', long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Show only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
    /// Print one JSON event a line on standard output
    #[arg(long)]
    pub json: bool,
}
