//! Codecs, depths and sound, read back by ffmpeg.

use std::process::Command;

use crate::films::{dive, rendered};
use crate::sandbox::{SMALL, Sandbox, has};
use crate::video::probe;

fn ffmpeg(sandbox: &Sandbox, arguments: &str) -> Vec<u8> {
    let mut command = Command::new("ffmpeg");
    let output =
        command.args(["-v", "error", "-y"]).args(arguments.split(' ')).current_dir(sandbox.path(".")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn every_codec_is_joined_from_shards_with_its_format_and_sound() {
    if !has("ffmpeg") {
        return;
    }
    let film = dive();
    ffmpeg(&film, "-f lavfi -i sine=duration=1 tone.flac");
    for (name, keys, codec, format) in [
        ("a.mov", "depth=10,chroma=444", "h264", "yuv444p10le"),
        ("b.mp4", "codec='h265',depth=10", "hevc", "yuv420p10le"),
        ("c.mp4", "codec='av1'", "av1", "yuv420p"),
        ("d.webm", "codec='av1',chroma='4:4:4'", "av1", "yuv444p"),
        ("e.webm", "depth=10,chroma='4:2:2'", "vp9", "yuv422p10le"),
        ("f.mov", "codec='prores'", "prores", "yuv422p10le"),
        ("g.mkv", "codec='ffv1',depth=10", "ffv1", "yuv444p10le"),
    ] {
        let command = format!(
            "render s.toml --json --set animation.frames=17 --set output={{{keys},audio='tone.flac'}} -o {name}"
        );
        film.ok(&format!("{command} --shard 2/2"));
        assert!(rendered(&film.ok(&command)).len() < 17);
        let stream = probe(&film, name);
        let facts = ["codec_name", "pix_fmt", "nb_read_frames", "color_space", "color_primaries", "r_frame_rate"];
        assert_eq!(
            facts.map(|fact| stream[fact].as_str().unwrap_or("")),
            [codec, format, "17", "bt709", "bt709", "30/1"]
        );
        let seconds = ffmpeg(&film, &format!("-i {name} -ac 1 -ar 1000 -f u8 -")).len() as f64 / 1000.0;
        assert!((seconds - 17.0 / 30.0).abs() < 0.03, "{name}: {seconds}");
    }
}

#[test]
fn ten_bits_hold_unrounded_colour() {
    if !has("ffmpeg") {
        return;
    }
    // From black to an eighth of white, which 8 bits would cover in 32 steps. Blue only tints the lower half.
    let ramp = "type = 'function', red = 'x/8', green = 'x/8', blue = 'x/8 + (1 - y/abs(y))/4'";
    let film = Sandbox::with(&format!(
        "fractal = {{ {ramp} }}\nviewport = {{ centre = [0.5, 0], width = 1 }}\nsupersampling.grid = 1\n\
         output = {{ size = [255, 130], codec = 'ffv1', depth = 10 }}"
    ));
    film.ok("render s.toml -o a.mkv");
    let planes = ffmpeg(&film, "-i a.mkv -f rawvideo -");
    let level = |plane: usize, x: usize, y: usize| {
        f64::from(u16::from_le_bytes(planes.as_chunks().0[(plane * 130 + y) * 255 + x]))
    };
    for x in 0..255 {
        let grey = (x as f64 + 0.5) / 255.0 / 8.0;
        let upper = [64.0 + 876.0 * grey, 512.0, 512.0];
        let lower = [upper[0] + 876.0 * 0.0722 * 0.5, 512.0 + 896.0 * 0.25, 512.0 - 896.0 * 0.5 * 0.0722 / 1.5748];
        for (y, wanted) in [(0, upper), (129, lower)] {
            assert!((0..3).all(|plane| (level(plane, x, y) - wanted[plane]).abs() < 0.53), "{x}, {y}");
        }
    }
}

#[test]
fn sound_is_cut_or_padded_fades_out_and_can_change_without_rendering() {
    if !has("ffmpeg") {
        return;
    }
    let film = Sandbox::with(&format!(
        "{SMALL}output.codec = 'ffv1'\nanimation = {{ zoom_from = 0.5, fps = 4, duration = 5 }}"
    ));
    // The level at every half second, in hundredths.
    let levels = |seconds: u32, options: &str| {
        ffmpeg(&film, &format!("-f lavfi -i aevalsrc=1:s=8000:d={seconds} file:a:b.wav"));
        let frames =
            rendered(&film.ok(&format!("render s.toml --json -o a.mkv --set output.audio=a:b.wav {options}"))).len();
        let samples = ffmpeg(&film, "-i a.mkv -f s16le -");
        let level = |bytes: &[u8; 2]| (f64::from(i16::from_le_bytes(*bytes)) / 327.68).round() as i32;
        (frames, samples.as_chunks().0.iter().step_by(4000).map(level).collect::<Vec<_>>())
    };
    assert_eq!(levels(9, ""), (20, vec![100, 100, 100, 100, 100, 100, 100, 75, 50, 25]));
    assert_eq!(levels(1, ""), (0, vec![100, 100, 0, 0, 0, 0, 0, 0, 0, 0]));
    assert_eq!(levels(9, "--frames 12.. --force"), (8, vec![100, 75, 50, 25]));
    film.ok("render s.toml -o a.mkv --frames 12.. --force");
    assert_eq!(probe(&film, "a.mkv")["nb_read_frames"], "8");
}

#[test]
fn what_cannot_be_delivered_fails_before_any_rendering() {
    let film = dive();
    film.write("notes.flac", "no music");
    for (options, phrase) in [
        ("-o a.mp4 --set output.codec=prores", ".mov or .mkv"),
        ("-o a.mov --set output.codec=prores --set output.chroma=420", "no 4:2:0"),
        ("-o a.mp4 --set output.codec=h246", "did you mean"),
        ("-o a.mp4 --set output.audio=missing.flac", "cannot read `missing.flac`"),
        ("-o a.mp4 --set output.audio=notes.flac", "no sound that can be used"),
    ] {
        if has("ffmpeg") {
            assert!(
                film.run(&format!("render s.toml --json {options}")).says(2, &[phrase]).events("progress").is_empty()
            );
        }
    }
    #[cfg(unix)]
    for (keys, phrase) in [("codec=h265", "no libx265"), ("depth=10", "no yuv420p10le"), ("audio=notes.flac", "no aac")]
    {
        film.install("lean", "#!/bin/sh\necho libx264 yuv420p\n");
        let mut command = film.command(&format!("render s.toml -o a.mp4 --json --set output.{keys}"));
        assert!(
            crate::sandbox::Outcome::of(command.env("BROT_FFMPEG", "./lean"))
                .says(1, &[phrase])
                .events("progress")
                .is_empty()
        );
    }
}
