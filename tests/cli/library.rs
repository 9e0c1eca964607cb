//! The public Rust API, against the command and against mathematics.

use brot::{Cancel, Renderer, Sample, Scene};
use num_complex::Complex64;
use serde_json::json;

use crate::sandbox::{SMALL, Sandbox};

const DIVE: &str = "fractal.type = 'mandelbrot'\noutput.size = [70, 40]
viewport = { centre = [-0.743643887, 0.131825904], zoom = 30 }\nanimation = { frames = 60, zoom_from = 8 }";

#[test]
fn the_first_releases_api_still_works() {
    fn is_plain<T: Send + Sync + Unpin + std::fmt::Debug + 'static>(_: &T) {}
    let sandbox = Sandbox::with(SMALL);
    let scene = Scene::load(sandbox.path("s.toml")).unwrap().with("viewport.zoom", 1e3).unwrap();
    let rendered = scene.clone().render().unwrap();
    assert!(rendered.path == sandbox.path("s.png") && rendered.path.exists());
    assert!(rendered.warnings[0].contains("all one colour"));
    let error = Scene::parse("fractal.type = 'mandelbort'").unwrap_err();
    is_plain(&(scene, rendered));
    is_plain(&error);
    assert!((&error as &dyn std::error::Error).to_string().contains("did you mean `mandelbrot`"));
}

#[test]
fn an_image_has_the_pixels_of_the_png_whatever_the_output() {
    let sandbox = Sandbox::with("fractal.type = 'julia'\noutput.size = [131, 77]");
    for (depth, interior) in [(8, "black"), (8, "transparent"), (16, "black"), (16, "transparent")] {
        sandbox.ok(&format!("render s.toml --set output.depth={depth} --set colour.interior={interior}"));
        let scene = Scene::load(sandbox.path("s.toml")).unwrap().with("output.depth", depth).unwrap();
        let scene = scene.with("colour.interior", interior).unwrap();
        let scene = scene.with("output.path", sandbox.path("unused.jpg").display()).unwrap();
        assert!(scene.image().unwrap() == image::open(sandbox.path("s.png")).unwrap(), "{depth} {interior}");
    }
    assert_eq!(sandbox.list(""), ["s.png", "s.toml"]);
}

#[test]
fn a_films_images_are_its_frames() {
    let sandbox = Sandbox::with(DIVE);
    sandbox.ok("render s.toml -o {frame}.png");
    let frame = |number: usize| sandbox.image(&format!("{number:05}.png"));
    let (scene, renderer) = (Scene::parse(DIVE).unwrap(), Renderer::with_threads(3).unwrap());
    let mut numbers = Vec::new();
    let job = renderer.job(&scene).frames(50..=59);
    job.images(|number, image| numbers.extend((image.into_rgb8() == frame(number)).then_some(number))).unwrap();
    assert_eq!((numbers, scene.frames()), (Vec::from_iter(50..60), 60));
    assert!(renderer.job(&scene).frames(7..=9).image().unwrap().into_rgb8() == frame(7));

    let refusal =
        |scene: &Scene, first, last| renderer.job(scene).frames(first..=last).image().unwrap_err().to_string();
    assert!(refusal(&scene, 0, 60).contains("no frame 60") && refusal(&scene, 5, 4).contains("no frames"));
    assert!(refusal(&Scene::parse(SMALL).unwrap(), 1, 1).contains("not a film"));
}

#[test]
fn samples_are_those_of_plain_iteration() {
    let keys = "fractal = { type = 'mandelbrot', max_iterations = 60 }\noutput.size = [150, 100]
viewport = { centre = [-0.5, 0], height = 2.5 }";
    let (scene, renderer) = (Scene::parse(keys).unwrap(), Renderer::new().unwrap());
    let samples = renderer.job(&scene).samples().unwrap();
    assert_eq!((samples.width, samples.height, samples.limit, samples.points.len()), (150, 100, 60, 15_000));
    for (index, sample) in samples.points.iter().enumerate() {
        let c = Complex64::new((index % 150) as f64 - 74.5, 49.5 - (index / 150) as f64) * 0.025 - 0.5;
        let (mut z, mut slope) = (Complex64::ZERO, Complex64::ZERO);
        let escape = (1..=60).find(|_| {
            (z, slope) = (z * z + c, 2.0 * z * slope + 1.0);
            z.norm() > 256.0
        });
        let Sample::Escaped { count, smooth, distance, .. } = *sample else {
            assert_eq!(escape, None, "{c}");
            continue;
        };
        assert_eq!(escape, Some(count), "{c}");
        assert!((smooth - (count as f64 + 1.0 - z.norm().log2().log2())).abs() < 1e-3, "{c}: {smooth}");
        assert!((distance * 0.025 * slope.norm() / (z.norm() * z.norm().ln()) - 1.0).abs() < 1e-3, "{c}");
    }
    assert!(samples.points.contains(&Sample::Interior) && samples.points.contains(&Sample::Undecided));
    let fern = Scene::parse("fractal.type = 'koch-curve'").unwrap();
    assert!(renderer.job(&fern).samples().unwrap_err().to_string().contains("only escape-time types"));
}

#[test]
fn progress_rises_to_the_end_on_the_chosen_number_of_threads() {
    let scene = Scene::parse(DIVE).unwrap().with("output.size", "200x130").unwrap();
    let (renderer, mut fractions) = (Renderer::with_threads(1).unwrap(), Vec::new());
    let mut threads = std::collections::HashSet::new();
    let job = renderer.job(&scene).frames(0..=3).on_progress(|progress| {
        if progress.stage == "render" {
            fractions.push(progress.fraction);
            threads.insert(std::thread::current().id());
        }
    });
    job.images(|_, _| {}).unwrap();
    assert!(fractions.len() > 4 && fractions.is_sorted() && fractions.ends_with(&[1.0]));
    assert_eq!(threads.len(), 1);
}

#[test]
fn a_cancelled_job_leaves_no_file_and_a_renderer_that_works() {
    let sandbox = Sandbox::with("fractal.type = 'mandelbrot'\noutput.size = [30000, 30000]");
    let (scene, renderer) = (Scene::load(sandbox.path("s.toml")).unwrap(), Renderer::new().unwrap());
    let cancel = Cancel::new();
    let job = || renderer.job(&scene).cancel_with(&cancel).on_progress(|_| cancel.cancel());
    assert!(job().write().unwrap_err().is_cancelled() && job().image().unwrap_err().is_cancelled());
    assert!(!sandbox.path("s.png").exists());

    let (flat, mut warnings) = (Scene::parse(SMALL).unwrap().with("viewport.zoom", 1e3).unwrap(), String::new());
    renderer.job(&flat).on_warning(|warning| warnings.push_str(warning)).image().unwrap();
    assert!(warnings.contains("all one colour"));
}

#[test]
fn serde_keeps_every_digit() {
    let long = format!("-0.{}", "7436438870371587047521915061147".repeat(4));
    let keys = format!(
        "fractal.type = 'mandelbrot'\nviewport = {{ centre = [{long}, 0.1318259042053120], zoom = 1e400, rotation = 12.5 }}"
    );
    let text = serde_json::to_string(&Scene::parse(&keys).unwrap()).unwrap();
    let through_toml = toml::to_string(&serde_json::from_str::<Scene>(&text).unwrap()).unwrap();
    let last = serde_json::to_value(toml::from_str::<Scene>(&through_toml).unwrap()).unwrap();
    assert_eq!(last["viewport"], json!({ "centre": [long, 0.131_825_904_205_312], "zoom": "1e400", "rotation": 12.5 }));

    let bare =
        |zoom: &str| serde_json::from_str::<Scene>(&text.replace(&format!("\"{long}\""), &long).replace("1e400", zoom));
    assert!(bare("1e30").unwrap_err().to_string().contains("put long numbers in quotes") && bare("1e3").is_ok());
    assert!(serde_json::from_value::<Scene>(json!(keys)).is_ok());
    for bad in [json!(3), json!({ "fractal": { "type": "mandelbort" } }), json!({ "fractal": [null] })] {
        assert!(serde_json::from_value::<Scene>(bad).is_err());
    }
}

#[test]
fn every_shipped_scene_comes_back_from_serde_with_the_same_graph() {
    let (sandbox, folder) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/scenes"));
    let check =
        |scenes: &std::ffi::OsStr| crate::sandbox::Outcome::of(sandbox.command("check --json --graph").arg(scenes));
    let original = check(folder.as_ref());
    for (number, event) in original.events("valid").iter().enumerate() {
        let json = serde_json::to_string(&Scene::load(event["scene"].as_str().unwrap()).unwrap()).unwrap();
        let copy = toml::to_string(&serde_json::from_str::<Scene>(&json).unwrap()).unwrap();
        sandbox.write(&format!("copies/{number:03}.toml"), copy);
    }
    let copies = check("copies".as_ref());
    let (original, copies) = (original.events("node"), copies.says(0, &[]).events("node"));
    assert_eq!(original.len(), copies.len());
    for (original, copy) in original.iter().zip(&copies) {
        assert_eq!(original["description"], copy["description"], "{}", original["scene"]);
        assert!(original["kind"] != "field" || original["key"] == copy["key"], "{}", original["scene"]);
    }
}
