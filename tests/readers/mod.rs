//! Hands any bytes to one of brot's readers. The tests and the targets in `fuzz/` share this, and the seeds beside it.

use brot::{Error, Scene};

/// `reader` is the name of a folder in `seeds`. It panics unless the bytes are accepted or properly refused,
/// and says whether they were accepted.
pub fn read(reader: &str, bytes: &[u8]) -> bool {
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    let file = |extension: &str| {
        let path = folder.path().join(format!("input.{extension}"));
        std::fs::write(&path, bytes).expect("a temporary file can be written");
        path
    };
    let naming =
        |key: &str, extension: &str| Scene::parse(&format!("fractal.type = 'julia'\n{key} = {:?}", file(extension)));
    let text = String::from_utf8_lossy(bytes);
    let (key, value) = text.split_once('=').unwrap_or_default();
    let outcome = match reader {
        "scene" => Scene::load(file("toml")),
        "option" => Scene::parse("fractal.type = 'julia'").and_then(|scene| scene.with(key, value)),
        "formula" => Scene::parse("fractal.type = 'formula'").and_then(|scene| scene.with("fractal.step", &text)),
        "colour" => Scene::parse("fractal.type = 'julia'").and_then(|scene| scene.with("colour.value", &text)),
        "texture" => naming("colour.picture", "png"),
        "map" | "gpl" | "ggr" | "ugr" | "kfp" => naming("colour.palette", reader),
        "fraktaler" => Scene::load(file("f3.toml")),
        extension => Scene::load(file(extension)),
    };
    outcome.inspect_err(|error: &Error| assert!(error.to_string().contains("error"))).is_ok()
}
