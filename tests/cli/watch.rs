//! Watch mode, through each way that editors save.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::Value;

use crate::sandbox::{Running, SMALL, Sandbox};

const ENDLESS: &str =
    "fractal.type = 'mandelbrot'\noutput.size = [16000, 16000]\nsupersampling = { grid = 30, adaptive = false }";
const ENDLESS_ORBIT: &str = "fractal.type = 'mandelbrot'\nviewport = { centre = [0.25, 0], zoom = 1e20000 }";

pub struct Watcher {
    #[cfg_attr(not(unix), expect(dead_code, reason = "only Unix can send it Ctrl-C"))]
    pub brot: Running,
    events: Receiver<Value>,
}

impl Watcher {
    pub fn start(sandbox: &Sandbox, options: &str) -> Self {
        Self::of(&mut sandbox.command(&format!("watch s.toml --json {options}")))
    }

    /// The command must have `--json`.
    pub fn of(command: &mut Command) -> Self {
        let mut brot = Running::start(command.stdout(Stdio::piped()));
        let ((sender, events), out) = (mpsc::channel(), brot.0.stdout.take().unwrap());
        std::thread::spawn(move || {
            BufReader::new(out)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(serde_json::from_str(&line).unwrap()))
        });
        Self { brot, events }
    }

    /// The events up to and with the next of this kind.
    pub fn through(&self, kind: &str) -> Vec<Value> {
        let mut events: Vec<Value> = Vec::new();
        while events.last().is_none_or(|event| event["event"] != kind) {
            events.push(
                self.events
                    .recv_timeout(Duration::from_secs(60))
                    .unwrap_or_else(|_| panic!("no {kind} after {events:?}")),
            );
        }
        events
    }

    pub fn next(&self, kind: &str) -> Value {
        self.through(kind).pop().unwrap()
    }

    /// Waits until the output is the picture of this scene.
    fn shows(&self, sandbox: &Sandbox, scene: &str) {
        let wanted = Sandbox::with(scene).picture("");
        self.next("wrote");
        while sandbox.image("s.png") != wanted {
            self.next("wrote");
        }
    }
}

fn version(number: usize) -> String {
    format!("{SMALL}viewport.rotation = {number}\n")
}

#[test]
fn every_way_of_saving_is_seen() {
    for options in ["", "--poll"] {
        let sandbox = Sandbox::with(&version(0));
        let (watcher, path) = (Watcher::start(&sandbox, options), sandbox.path("s.toml"));
        watcher.shows(&sandbox, &version(0));
        let saves: [&dyn Fn(&str); 6] = [
            &|text| sandbox.write("s.toml", text),
            // Vim moves the old file away and writes a new one.
            &|text| {
                fs::rename(&path, sandbox.path("s.toml~")).unwrap();
                sandbox.write("s.toml", text);
            },
            // JetBrains writes a new file and moves it into place.
            &|text| {
                sandbox.write("s.toml___jb_tmp___", text);
                fs::rename(sandbox.path("s.toml___jb_tmp___"), &path).unwrap();
            },
            &|text| {
                let mut file = fs::File::create(&path).unwrap();
                watcher.next("error");
                file.write_all(text.as_bytes()).unwrap();
            },
            &|text| {
                fs::remove_file(&path).unwrap();
                assert!(watcher.next("error")["message"].as_str().unwrap().contains("cannot read"));
                sandbox.write("s.toml", text);
            },
            &|text| {
                (100..140).for_each(|number| sandbox.write("s.toml", version(number)));
                sandbox.write("s.toml", text);
            },
        ];
        for (number, save) in (1..).zip(saves) {
            save(&version(number));
            watcher.shows(&sandbox, &version(number));
        }
        #[cfg(unix)]
        assert_eq!(watcher.brot.interrupt(), Some(130));
    }
}

#[test]
fn bases_and_palettes_are_watched_even_before_they_exist() {
    let sandbox = Sandbox::with("extends = 'not/yet/base.toml'");
    let watcher = Watcher::start(&sandbox, "");
    watcher.next("error");
    sandbox.write("not/yet/base.toml", format!("{SMALL}colour.palette = 'p.map'"));
    while !watcher.next("error")["message"].as_str().unwrap().contains("p.map") {}
    for level in [10, 200] {
        sandbox.write("not/yet/p.map", format!("{level} 0 0"));
        watcher.shows(&sandbox, &format!("{SMALL}colour.palette = [[{level}, 0, 0]]"));
    }
}

#[test]
fn a_scene_named_in_another_case_is_followed_where_the_file_system_ignores_case() {
    let sandbox = Sandbox::new();
    sandbox.write("S.TOML", version(0));
    if sandbox.path("s.toml").exists() {
        let watcher = Watcher::start(&sandbox, "");
        watcher.next("wrote");
        sandbox.write("S.TOML", version(1));
        watcher.shows(&sandbox, &version(1));
    }
}

#[cfg(unix)]
#[test]
fn a_linked_scene_is_followed() {
    let sandbox = Sandbox::new();
    sandbox.write("real/a.toml", version(0));
    std::os::unix::fs::symlink("real/a.toml", sandbox.path("s.toml")).unwrap();
    let watcher = Watcher::start(&sandbox, "");
    watcher.next("wrote");
    sandbox.write("real/a.toml", version(1));
    watcher.shows(&sandbox, &version(1));
    // The link dangles for a while, first without its file and then without its folder too.
    fs::remove_file(sandbox.path("real/a.toml")).unwrap();
    watcher.next("error");
    sandbox.write("real/a.toml", version(2));
    watcher.shows(&sandbox, &version(2));
    fs::remove_dir_all(sandbox.path("real")).unwrap();
    watcher.next("error");
    sandbox.write("real/a.toml", version(3));
    watcher.shows(&sandbox, &version(3));
    // A new folder in the old one's place needs a new watch.
    sandbox.write("new/a.toml", version(4));
    fs::rename(sandbox.path("real"), sandbox.path("old")).unwrap();
    fs::rename(sandbox.path("new"), sandbox.path("real")).unwrap();
    watcher.shows(&sandbox, &version(4));
    sandbox.write("real/a.toml", version(5));
    watcher.shows(&sandbox, &version(5));
}

#[test]
fn comments_reads_and_mistakes_render_nothing() {
    let sandbox = Sandbox::with(&version(0));
    let watcher = Watcher::start(&sandbox, "");
    watcher.next("idle");
    let picture = sandbox.read("s.png");
    sandbox.write("s.toml", format!("# A comment.\n{}", sandbox.text("s.toml")));
    sandbox.write("other.toml", "");
    std::thread::sleep(Duration::from_millis(100));
    sandbox.write("s.toml", format!("{}colour.palete = 1", version(0)));
    let events = watcher.through("error");
    assert!(events.len() == 1 && events[0]["line"] == 5 && sandbox.read("s.png") == picture, "{events:?}");
    sandbox.write("s.toml", version(1));
    watcher.shows(&sandbox, &version(1));
}

#[test]
fn a_save_cancels_the_render_under_way() {
    for scene in [ENDLESS, ENDLESS_ORBIT] {
        let sandbox = Sandbox::with(scene);
        let watcher = Watcher::start(&sandbox, "");
        watcher.next("progress");
        assert!(!sandbox.path("s.png").exists());
        sandbox.write("s.toml", version(1));
        watcher.next("cancelled");
        watcher.shows(&sandbox, &version(1));
        assert_eq!(sandbox.list("."), ["s.png", "s.toml"]);
    }
}

#[test]
fn only_what_changed_runs_again_and_the_pixels_are_those_of_render() {
    let scene = |re: &str, palette: &str| {
        format!(
            "fractal.type = 'mandelbrot'\noutput.size = [150, 90]\ncolour.palette = '{palette}'\nviewport = {{ centre = [{re}, 1], zoom = 1e80 }}"
        )
    };
    let sandbox = Sandbox::with(&scene("0", "dawn"));
    let watcher = Watcher::start(&sandbox, "");
    assert_eq!(watcher.next("wrote")["reused"].to_string(), "[]");
    for (text, reused) in [(scene("0", "ice"), r#"["iteration","orbit"]"#), (scene("7e-81", "ice"), r#"["orbit"]"#)] {
        sandbox.write("s.toml", &text);
        assert_eq!(watcher.next("wrote")["reused"].to_string(), reused);
        assert!(sandbox.image("s.png") == Sandbox::with(&text).picture(""));
    }
}

#[test]
fn a_film_shows_one_frame_unless_told_otherwise() {
    for (options, folder, expected) in [
        ("", "s-frames", &["00002.png"][..]),
        ("--frames 1", "s-frames", &["00001.png"]),
        ("--all", "s-frames", &["00000.png", "00001.png", "00002.png"]),
        ("-o s.mp4", ".", &["s-preview.png", "s.toml"]),
    ] {
        let sandbox = Sandbox::with(&format!("{SMALL}animation = {{ frames = 3, zoom_from = 0.5 }}"));
        Watcher::start(&sandbox, options).next("idle");
        assert_eq!(sandbox.list(folder), expected);
    }
}

#[test]
fn an_expression_or_a_light_iterates_only_for_a_new_quantity() {
    let scene = |colour: &str| format!("fractal.type = 'mandelbrot'\noutput.size = [150, 90]\ncolour = {{ {colour} }}");
    let sandbox = Sandbox::with(&scene("value = 'smooth/9'"));
    let watcher = Watcher::start(&sandbox, "");
    watcher.next("wrote");
    for (colour, iterates) in [
        ("value = 'sqrt(smooth) + x'", false),
        ("value = 'stripe + ln(distance)'", true),
        ("value = 'stripe', light = [{ angle = 10 }]", false),
        ("value = 'smooth/9', light = [{ angle = 90, colour = 'red' }, {}]", false),
        ("value = 'smooth/9'", false),
    ] {
        sandbox.write("s.toml", scene(colour));
        assert_eq!(watcher.next("wrote")["reused"] == serde_json::json!([]), iterates, "{colour}");
        assert!(sandbox.image("s.png") == Sandbox::with(&scene(colour)).picture(""), "{colour}");
    }
}
