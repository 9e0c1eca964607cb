//! An empty folder to run brot in.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use image::RgbImage;

/// A small, quick scene with one sample a pixel. Tests add keys with `--set`.
pub const SMALL: &str = "fractal.type = 'mandelbrot'\nsupersampling.grid = 1\noutput.size = [96, 64]\n";
/// Options that make a scene run for minutes.
#[cfg(unix)]
pub const ENDLESS: &str = "--size 30000x30000 --set supersampling.grid=8 --set supersampling.adaptive=false";

pub struct Sandbox(tempfile::TempDir);

pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

/// A row of a CSV output.
#[derive(Debug)]
pub struct Row {
    pub x: f64,
    pub y: f64,
    pub count: i64,
    pub smooth: f64,
    pub colour: [u8; 3],
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the scene in `s.toml`.
    pub fn with(scene: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("s.toml", scene);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Writes a script that can be run. Another process makes the file, since one that this process
    /// had open for writing could still be held by a child that another test is starting.
    #[cfg(unix)]
    pub fn install(&self, name: &str, script: &str) {
        self.write("script", script);
        assert!(Command::new("install").args(["script", name]).current_dir(self.0.path()).status().unwrap().success());
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The names in a folder, hidden ones too, in order.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_brot"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null()).env("NO_COLOR", "1");
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(outcome.code, 0, "brot {arguments}\n{}", outcome.err);
        outcome
    }

    pub fn image(&self, name: &str) -> RgbImage {
        image::open(self.path(name)).unwrap().to_rgb8()
    }

    /// Renders `s.toml` with options.
    #[track_caller]
    pub fn picture(&self, options: &str) -> RgbImage {
        self.ok(&format!("render s.toml -o picture.png {options}"));
        self.image("picture.png")
    }

    #[track_caller]
    pub fn rows(&self, options: &str) -> Vec<Row> {
        self.ok(&format!("render s.toml -o rows.csv --set output.dither=false {options}"));
        let row = |line: &str| {
            let cells: Vec<_> = line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
            let [_, colour @ ..] = (cells[4] as u32).to_be_bytes();
            Row { x: cells[0], y: cells[1], count: cells[2] as i64, smooth: cells[3], colour }
        };
        self.text("rows.csv").lines().skip(1).map(row).collect()
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
    }

    /// Checks the exit status, and that the messages say each of these things.
    #[track_caller]
    pub fn says(&self, code: i32, phrases: &[&str]) -> &Self {
        assert_eq!(self.code, code, "{}", self.err);
        for phrase in phrases {
            assert!(self.err.contains(phrase), "no `{phrase}` in:\n{}", self.err);
        }
        self
    }

    pub fn events(&self, kind: &str) -> Vec<serde_json::Value> {
        let events = self.out.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        events.filter(|event| event["event"] == kind).collect()
    }
}

/// A process that does not outlive its test.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.stderr(Stdio::null()).spawn().unwrap())
    }

    /// Sends Ctrl-C, and gives the exit status.
    #[cfg(unix)]
    pub fn interrupt(mut self) -> Option<i32> {
        assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", self.0.id())]).status().unwrap().success());
        wait_until("brot stops", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// The time-out only turns a hang into a failure; nothing here measures speed.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(3));
    }
}

/// Whether a program is installed. If not, the test is skipped.
pub fn has(program: &str) -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let is_there = std::env::split_paths(&folders)
        .any(|folder| folder.join(program).with_extension(std::env::consts::EXE_EXTENSION).is_file());
    is_there || skip(&format!("{program} is not installed"))
}

/// Says loudly that a test is skipped, and gives `false`. With `BROT_SKIP_NOTHING` set, that is a failure.
pub fn skip(reason: &str) -> bool {
    assert!(std::env::var_os("BROT_SKIP_NOTHING").is_none(), "{reason}");
    // Straight to the stream, as the test harness hides what `eprintln!` writes.
    let notice = format!("SKIPPED {}: {reason}\n", thread::current().name().unwrap_or("a test"));
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
    false
}

/// The mean squared difference, in 8-bit levels.
pub fn squared_error(a: &RgbImage, b: &RgbImage) -> f64 {
    assert_eq!(a.dimensions(), b.dimensions());
    a.iter().zip(b.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum::<f64>() / a.len() as f64
}

pub fn linear(level: u8) -> f64 {
    let value = f64::from(level) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}
