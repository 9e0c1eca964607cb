//! Every key that Kalles Fraktaler writes, by what becomes of it.

use std::sync::Arc;

use super::values::is_on;
use crate::colour::palette::kalles::Keys;
use crate::settings::{Diagnostic, Source};

const HONOURED: &str = "Re Im Zoom Iterations RotateAngle StretchAngle StretchAmount ImagPointsUp Rotate Ratio \
    FractalType Power UseHybridFormula HybridFormula SeedR SeedI FactorAR FactorAI \
    SmoothMethod SmoothingMethod BailoutRadiusPreset BailoutRadiusCustom BailoutNormPreset BailoutNormCustom real imag \
    Colors InteriorColor ColorMethod Differences IterDiv ColorOffset ColorPhaseStrength Smooth Flat InvTransition \
    MultiColor MultiColors BlendMC Slopes SlopePower SlopeRatio SlopeAngle \
    ImageWidth ImageHeight TargetWidth TargetHeight TargetSupersample";

/// They say how the program works, places its samples and shows its window. A correct picture is the same without them.
const IDLE: &str = "Version SettingsVersion Period Seed Digits10 ZoomSize AnimateZoom ArbitrarySize AutoIterations \
    MaxReferences GlitchLowTolerance ApproxLowTolerance AutoApproxTerms ApproxTerms NoApprox UseRescaledSeries \
    ReuseReference NoReuseCenter ReferenceStrictZero ThreadedReference Guessing Derivatives \
    AutoSolveGlitches SolveGlitchNear ShowGlitches IsolatedGlitchNeighbourhood GlitchCenterMethod DerivativeGlitch \
    UseArgMinAbsZAsGlitchCenter UseNanoMB1 UseNanoMB2 OrderM OrderN InteriorChecking RadiusScale \
    LongDoubleAlways FloatExpAlways NumberTypes SIMDVectorSize SIMDChunkSize ThreadsPerCore ThreadsReserveCore \
    UseOpenCL OpenCLThreaded OpenCLPlatform JitterSeed JitterShape JitterScale Shrink HalfColour \
    EXRChannels EXRParallel SaveOverwrites SaveNewtonProgress OpenResetsParameters ShowCrossHair \
    WindowWidth WindowHeight WindowTop WindowLeft WindowBottom WindowRight";

/// Each is left out, with what it does.
const SWITCHES: [(&str, &str); 4] = [
    ("TextureEnabled", "a texture"),
    ("ExponentialMap", "an exponential map"),
    ("Mirror", "one half copied to the other"),
    ("TriangleInequalityAverage", "that average as the phase"),
];

/// They act only through a switch above, or through `UseOpenGL`.
const DEPENDENT: &str = "TextureMerge TexturePower TextureRatio TextureFile TextureResize UseOpenGL GLSL UseSRGB";

/// Without spaces or escapes. They ask for the colours that there are with no shader.
const PLAIN_SHADERS: [&str; 2] = ["vec3colour(){returnKF_Colour();}", "vec3colour(void){returnKF_Colour();}"];

fn lines(source: &Source) -> impl Iterator<Item = &str> {
    source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn key_of(line: &str) -> Option<&str> {
    let key = line.split_once(':')?.0.trim_end();
    (key.len() < 40 && key.chars().all(|c| c.is_ascii_alphanumeric())).then_some(key)
}

fn is_among(keys: &str, key: &str) -> bool {
    keys.split(' ').any(|known| known == key)
}

fn is_known(key: &str) -> bool {
    [HONOURED, IDLE, DEPENDENT].iter().any(|keys| is_among(keys, key)) || SWITCHES.iter().any(|switch| switch.0 == key)
}

/// Settings alone, as in a `.kfs` file, describe no picture.
fn describes_picture(source: &Source) -> bool {
    let main_keys = "Re Im Zoom FractalType Power HybridFormula Colors";
    lines(source).filter_map(key_of).any(|key| is_among(main_keys, key))
}

/// Most lines have a key, so that a scene with one such line typed in error is not taken for it.
pub fn recognises(source: &Arc<Source>) -> bool {
    describes_picture(source) && 2 * lines(source).filter_map(key_of).count() > lines(source).count()
}

/// What the warning must name.
pub fn left_out(source: &Arc<Source>) -> Result<Vec<String>, Diagnostic> {
    if !describes_picture(source) {
        let error = Diagnostic::error("this is not a Kalles Fraktaler file").at(&source.place(0..0));
        return Err(error.help("it should have lines such as `Re: -0.75`"));
    }
    // To pass over the rest of a number would move the view.
    let is_part_of_number = |line: &&str| line.chars().all(|c| c.is_ascii_digit() || ".,eE+-".contains(c));
    if let Some(line) = lines(source).filter(|line| line.contains(|c: char| c.is_ascii_digit())).find(is_part_of_number)
    {
        let error = Diagnostic::error("this line has no key").at(&source.place_of(line));
        return Err(error.help("if a long value was wrapped, join it to the line above"));
    }

    let keys = &Keys::new(source);
    let mut left_out = Vec::new();
    for (key, what) in SWITCHES {
        left_out.extend(is_on(keys, key)?.then(|| format!("`{key}` ({what})")));
    }
    if is_on(keys, "UseOpenGL")? {
        let bare = |text: &str| {
            ["\\n", "\\r", "\\t", "\\", " "].iter().fold(text.to_owned(), |text, blank| text.replace(blank, ""))
        };
        let shader = keys.item("GLSL").filter(|shader| !PLAIN_SHADERS.contains(&&*bare(shader.place.text())));
        left_out.extend(shader.map(|_| "`GLSL` (a shader)".to_owned()));
        left_out.extend(is_on(keys, "UseSRGB")?.then(|| "`UseSRGB` (colours mixed in linear light)".to_owned()));
    }
    left_out.extend(lines(source).filter_map(key_of).filter(|key| !is_known(key)).map(|key| format!("`{key}`")));
    let stray = lines(source).find(|line| key_of(line).is_none());
    left_out.extend(stray.map(|line| format!("line {} (it has no key)", source.place_of(line).line_and_column().0)));
    Ok(left_out)
}
