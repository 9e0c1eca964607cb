//! Commented scenes to start from.

macro_rules! templates {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("templates/", $name, ".toml")))),+] };
}

/// Each name, and its scene. The first line of a scene is a comment that describes it.
pub const TEMPLATES: &[(&str, &str)] = templates!("mandelbrot", "julia", "burning-ship", "tricorn", "zoom");
