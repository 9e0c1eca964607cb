//! What was written with or against the first release still works. See `tests/fixtures/v1/README.md`.

use std::fs;
use std::path::{Path, PathBuf};

use image::{Rgb, RgbImage};
use serde_json::Value;

use crate::sandbox::{Sandbox, has};

/// A pixel has changed if a channel is further off than this. Rounding, and another automatic limit, change a few.
const LEVELS: u8 = 12;
const MOST_CHANGED: f64 = 0.03;
/// The pixels that have not changed are this close on average, so that a slight shift of all colours shows too.
const MEAN_LEVELS: f64 = 1.0;

fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(path)
}

fn records(name: &str) -> Vec<Value> {
    fs::read_to_string(fixture(name)).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// With copies of these folders' files.
fn sandbox_with(folders: &[&str]) -> Sandbox {
    fn copy(folder: &Path, prefix: &str, sandbox: &Sandbox) {
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            let name = format!("{prefix}{}", entry.file_name().display());
            match entry.path().is_dir() {
                true => copy(&entry.path(), &format!("{name}/"), sandbox),
                false => sandbox.write(&name, fs::read(entry.path()).unwrap()),
            }
        }
    }
    let sandbox = Sandbox::new();
    folders.iter().for_each(|folder| copy(&fixture(folder), "", &sandbox));
    sandbox
}

/// How the new picture differs from the old, if it does so visibly.
fn change_of_look(old: &RgbImage, new: &RgbImage) -> Option<String> {
    change_where_stable(old, new, new)
}

/// Pixels that differ between `new` and `nudged` are chaotic, so that any change of rounding changes them.
/// They do not count, but may not be most.
fn change_where_stable(old: &RgbImage, new: &RgbImage, nudged: &RgbImage) -> Option<String> {
    assert_eq!(old.dimensions(), new.dimensions());
    let distance = |a: &Rgb<u8>, b: &Rgb<u8>| (0..3).map(|c| a[c].abs_diff(b[c])).max().unwrap();
    let stable =
        old.pixels().zip(new.pixels()).zip(nudged.pixels()).filter(|((_, new), nudged)| distance(new, nudged) <= 1);
    let distances = stable.map(|((old, new), _)| distance(old, new));
    let (changed, kept): (Vec<_>, Vec<_>) = distances.partition(|&distance| distance > LEVELS);
    let share = changed.len() as f64 / old.pixels().len() as f64;
    let mean = kept.iter().copied().map(f64::from).sum::<f64>() / kept.len() as f64;
    (share > MOST_CHANGED || 2 * kept.len() < old.pixels().len() || mean > MEAN_LEVELS)
        .then(|| format!("{:.1}% of the pixels changed, and the rest by {mean:.2} levels", 100.0 * share))
}

#[test]
fn pictures_open_and_keep_their_look() {
    let sandbox = sandbox_with(&["pictures"]);
    let mut changes = Vec::new();
    for name in sandbox.list(".") {
        sandbox.ok(&format!("render {name} -o again/{name}"));
        let (old, new) = (sandbox.image(&name), sandbox.image(&format!("again/{name}")));
        let change = change_of_look(&old, &new).and_then(|_| {
            // This moves no point by as much as 1/1000 pixel.
            sandbox.ok(&format!("render {name} -o nudged/{name} --set viewport.stretch=1.00001"));
            change_where_stable(&old, &new, &sandbox.image(&format!("nudged/{name}")))
        });
        changes.extend(change.map(|change| format!("{name}: {change}")));
    }
    assert!(changes.is_empty(), "{changes:#?}");
}

/// Finishes an output, and gives the number of frames or strips that were kept.
#[track_caller]
fn finish(sandbox: &Sandbox, scene: &str, output: &str) -> u64 {
    sandbox.ok(&format!("render {scene}.toml --json -o {output}")).events("wrote")[0]["kept"].as_u64().unwrap()
}

#[test]
fn unfinished_frames_are_kept() {
    let sandbox = sandbox_with(&["scenes", "unfinished"]);
    for (scene, extension) in [("morph", "png"), ("morph", "jpg"), ("cycle", "png")] {
        assert_eq!(finish(&sandbox, scene, &format!("{scene}/{{frame}}.{extension}")), 4, "{scene}");
        finish(&sandbox, scene, &format!("new/{{frame}}.{extension}"));
        let [old, new] = [scene, "new"].map(|folder| sandbox.image(&format!("{folder}/00003.{extension}")));
        assert_eq!(change_of_look(&old, &new), None, "{scene}");
    }
}

#[test]
fn work_whose_pixels_have_changed_is_rendered_again_with_a_warning() {
    let sandbox = sandbox_with(&["scenes", "unfinished"]);
    let outcome = sandbox.run("render powers.toml --json -o powers/{frame}.png");
    assert_eq!(crate::films::rendered(outcome.says(0, &["earlier release", "2 of them"])), [2, 3, 4, 5, 6, 7]);
    let again = sandbox.ok("render powers.toml --json -o powers/{frame}.png");
    assert!(again.events("warning").is_empty() && again.events("frame").is_empty());

    // Its colours swam.
    for output in ["dive/{frame}.png"].into_iter().chain(has("ffmpeg").then_some("dive.mp4")) {
        let outcome = sandbox.run(&format!("render dive.toml --json -o {output}"));
        assert_eq!(outcome.says(0, &["frames from an earlier release"]).events("wrote")[0]["kept"], 0);
    }
    let poster = sandbox.run("render formula.toml --json");
    assert_eq!(poster.says(0, &["strips from an earlier release"]).events("wrote")[0]["kept"], 0);
}

#[test]
fn a_picture_with_an_overruled_key_gives_a_scene_that_loads() {
    let sandbox = sandbox_with(&["pictures"]);
    sandbox.ok("import zoom-and-height.png -o s.toml");
    assert!(!sandbox.text("s.toml").contains("zoom"));
    assert_eq!(change_of_look(&sandbox.image("zoom-and-height.png"), &sandbox.picture("")), None);
}

#[test]
fn a_parameter_is_still_known_by_its_british_spelling() {
    let scene = "fractal = { type = 'formula', step = 'z^2 + c + centre', parameters.center = 0.1 }";
    Sandbox::with(scene).ok("check s.toml");
}

#[test]
fn unfinished_videos_and_posters_are_joined_from_their_parts() {
    let sandbox = sandbox_with(&["scenes", "unfinished"]);
    for output in ["poster.png", "poster.tiff"] {
        assert_eq!(finish(&sandbox, "poster", output), 2);
        finish(&sandbox, "poster", &format!("new-{output}"));
        assert_eq!(change_of_look(&sandbox.image(output), &sandbox.image(&format!("new-{output}"))), None);
    }
    assert_eq!(finish(&sandbox, "poster", "poster.exr --size 3x250"), 2);
    finish(&sandbox, "poster", "new.exr --size 3x250");
    let iterations = |name| crate::formats::exr_channels(&sandbox, name).swap_remove(6);
    assert_eq!(iterations("poster.exr"), iterations("new.exr"));
    assert_eq!(finish(&sandbox, "cycle", "cycle.gif"), 8);
    for output in ["morph.gif"].into_iter().chain(has("ffmpeg").then_some("morph.mp4")) {
        let segments = sandbox.list(&format!(".brot/{output}.parts")).len() as u64;
        assert!(segments > 0 && finish(&sandbox, "morph", output) == 8 * segments, "{output}");
    }
    if has("ffmpeg") {
        assert_eq!(crate::video::probe(&sandbox, "morph.mp4")["nb_read_frames"], "32");
    }
}

/// Whether `new` has every field of `old`, with a value of the same type. Null may stand for any.
fn has_shape_of(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(name, old)| new.get(name).is_some_and(|new| has_shape_of(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => old.iter().zip(new).all(|(old, new)| has_shape_of(old, new)),
        _ => old.is_null() || std::mem::discriminant(old) == std::mem::discriminant(new),
    }
}

#[test]
fn commands_keep_their_options_exit_status_and_events() {
    let sandbox = sandbox_with(&["scenes"]);
    for (command, option) in fs::read_to_string(fixture("options.txt")).unwrap().lines().flat_map(|l| l.split_once(' '))
    {
        let help = sandbox.ok(&format!("{command} --help")).out;
        assert!(help.split([' ', ',', '\n']).any(|word| word == option), "{command} {option}");
    }
    for record in records("events.jsonl") {
        let outcome = sandbox.run(&format!("{} --json", record["command"].as_str().unwrap()));
        assert_eq!(record["status"], outcome.code, "{}", record["command"]);
        for old in record["events"].as_array().unwrap() {
            let events = outcome.events(old["event"].as_str().unwrap());
            // A quick render may end before there is progress to tell, or an estimate of the time left.
            let mut old = old.clone();
            old.get_mut("eta_seconds").map(Value::take);
            let is_optional = old["event"] == "progress" && events.is_empty();
            assert!(is_optional || events.iter().any(|new| has_shape_of(&old, new)), "{old} became {events:?}");
        }
    }
}

#[cfg(all(unix, feature = "serve"))]
#[test]
fn routes_keep_their_answers() {
    use std::io::{Read, Write};

    let sandbox = Sandbox::with(&fs::read_to_string(fixture("scenes/poster.toml")).unwrap());
    let watcher = crate::watch::Watcher::start(&sandbox, "--serve --port 0");
    let serving = watcher.next("serving");
    let (host, token) = serving["url"].as_str().unwrap().trim_start_matches("http://").split_once("/#").unwrap();
    watcher.next("idle");
    for record in records("routes.jsonl") {
        let [request, body, kind] = ["request", "body", "type"].map(|field| record[field].as_str().unwrap());
        let mut stream = std::net::TcpStream::connect(host).unwrap();
        let headers = format!("Host: {host}\r\nx-brot-token: {token}\r\nContent-Type: application/json");
        let message = format!("{request} HTTP/1.0\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(message.as_bytes()).unwrap();
        let mut answer = Vec::new();
        stream.read_to_end(&mut answer).unwrap();
        let answer = String::from_utf8_lossy(&answer);
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        assert!(record["status"] == head[9..12].parse::<u64>().unwrap() && head.contains(kind), "{record}\n{head}");
        if !record["answer"].is_null() {
            assert!(has_shape_of(&record["answer"], &serde_json::from_str(body).unwrap()), "{record}\n{body}");
        }
    }
}
