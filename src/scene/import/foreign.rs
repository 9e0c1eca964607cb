//! Formats that brot knows of and does not read, so that it can say what such a file is.

use std::path::Path;
use std::sync::Arc;

use crate::settings::{Diagnostic, Source};

/// Marks are looked for in this many lines from the top.
const HEAD_LINES: usize = 100;

const RETYPE: &str = "copy its centre and zoom into a scene from `brot new`, and type its formula there";
const NO_COUNTERPART: &str = "brot has no such fractal; `brot new --list` shows those that it has";
const NO_SCENE_INSIDE: &str = "such a file holds no scene; use the scene file or the PNG that it was made from";

struct Foreign {
    what: &'static str,
    remedy: &'static str,
    marks: &'static [Mark],
    /// They count only where nothing knows the content.
    extensions: &'static [&'static str],
}

enum Mark {
    /// Bytes at an offset.
    Signature(usize, &'static [u8]),
    /// For each of these, a line starts with it.
    Lines(&'static [&'static str]),
}

use Mark::{Lines, Signature};

const FOREIGN: &[Foreign] = &[
    Foreign {
        what: "a Kalles Fraktaler iteration map",
        remedy: "it holds counts and no location; use the .kfr file or a picture that was saved with it",
        marks: &[Signature(0, b"KFB")],
        extensions: &["kfb"],
    },
    Foreign {
        what: "a Kalles Fraktaler settings file",
        remedy: "it holds no location; use the .kfr file",
        marks: &[],
        extensions: &["kfs"],
    },
    Foreign {
        what: "an Ultra Fractal parameter or formula file",
        remedy: RETYPE,
        marks: &[Lines(&["fractal:", "mapping:"]), Lines(&["init:", "loop:", "bailout:"])],
        extensions: &["upr", "ufr", "ufm", "ucl", "uxf", "ulb"],
    },
    Foreign {
        what: "a XaoS position or animation",
        remedy: RETYPE,
        marks: &[Lines(&["(initstate"]), Lines(&["(formula '", "(view "])],
        extensions: &["xpf", "xaf"],
    },
    Foreign {
        what: "a Gnofract 4D parameter file",
        remedy: RETYPE,
        marks: &[Lines(&["gnofract4d parameter file"])],
        extensions: &["fct"],
    },
    Foreign {
        what: "a rust-fractal location",
        remedy: RETYPE,
        marks: &[Lines(&["real =", "imag =", "zoom =", "iterations ="])],
        extensions: &[],
    },
    Foreign { what: "a Mandel Machine location", remedy: RETYPE, marks: &[], extensions: &["mmf"] },
    Foreign { what: "a Fractal eXtreme location", remedy: RETYPE, marks: &[], extensions: &["fx"] },
    Foreign { what: "a Fractal Zoomer settings file", remedy: RETYPE, marks: &[], extensions: &["frz"] },
    Foreign { what: "an Imagina location", remedy: RETYPE, marks: &[], extensions: &["im"] },
    Foreign {
        what: "a fractal flame",
        remedy: NO_COUNTERPART,
        marks: &[Lines(&["<flame"])],
        extensions: &["flame", "flam3", "chaos"],
    },
    Foreign {
        what: "a Mandelbulber or Mandelbulb 3D scene",
        remedy: NO_COUNTERPART,
        marks: &[Lines(&["# Mandelbulber settings file"]), Lines(&["Mandelbulb3Dv"])],
        extensions: &["fract", "m3p", "m3i"],
    },
    Foreign {
        what: "a GIF picture",
        remedy: "use the scene file or the Fractint .par entry that it was made from",
        marks: &[Signature(0, b"GIF87a"), Signature(0, b"GIF89a")],
        extensions: &[],
    },
    Foreign { what: "a WebP picture", remedy: NO_SCENE_INSIDE, marks: &[Signature(8, b"WEBPVP8")], extensions: &[] },
    Foreign {
        what: "a film",
        remedy: NO_SCENE_INSIDE,
        marks: &[Signature(2, b"\0\x14ftyp"), Signature(2, b"\0\x20ftyp"), Signature(0, b"\x1a\x45\xdf\xa3")],
        extensions: &["mp4", "mov", "mkv", "webm"],
    },
    Foreign {
        what: "a compressed archive",
        remedy: "unpack it, and name the files in it",
        marks: &[Signature(0, b"PK\x03\x04"), Signature(0, b"\x1f\x8b")],
        extensions: &[],
    },
];

fn refuse(name: impl std::fmt::Display, is_it: impl Fn(&Foreign) -> bool) -> Result<(), Diagnostic> {
    let Some(Foreign { what, remedy, .. }) = FOREIGN.iter().find(|foreign| is_it(foreign)) else { return Ok(()) };
    Err(Diagnostic::error(format!("`{name}` is {what}, which brot does not read")).help(*remedy))
}

pub fn refuse_signature(path: &Path, head: &[u8]) -> Result<(), Diagnostic> {
    let has = |mark: &Mark| match mark {
        Signature(offset, bytes) => head.get(*offset..).is_some_and(|rest| rest.starts_with(bytes)),
        Lines(_) => false,
    };
    refuse(path.display(), |foreign| foreign.marks.iter().any(has))
}

pub fn refuse_text(source: &Arc<Source>) -> Result<(), Diagnostic> {
    let lines: Vec<_> = source.text.lines().take(HEAD_LINES).map(str::trim_start).collect();
    let has = |mark: &Mark| match mark {
        Lines(starts) => starts.iter().all(|start| lines.iter().any(|line| line.starts_with(start))),
        Signature(..) => false,
    };
    refuse(&source.name, |foreign| foreign.marks.iter().any(has))
}

pub fn refuse_name(path: &Path) -> Result<(), Diagnostic> {
    let extension = path.extension().unwrap_or_default();
    refuse(path.display(), |foreign| foreign.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}
