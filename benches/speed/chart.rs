//! A dot plot of times, as SVG.

const COLOURS: [&str; 5] = ["#e8590c", "#1c7ed6", "#2f9e44", "#9c36b5", "#868e96"];
/// The powers of ten, in seconds, that the axis spans.
const DECADES: (i32, i32) = (-3, 2);
/// In pixels.
const LEFT: f64 = 120.0;
const TOP: usize = 56;
const DECADE: f64 = 128.0;
const ROW: usize = 22;

fn across(seconds: f64) -> f64 {
    (LEFT + (seconds.log10() - f64::from(DECADES.0)) * DECADE).round()
}

/// Each row has a label, and the seconds of each of `names`.
pub fn dots(names: &[&str], rows: &[(&str, Vec<Option<f64>>)]) -> String {
    let (right, bottom) = (across(10f64.powi(DECADES.1)), TOP + ROW * rows.len());
    let dot = |x: f64, y: usize, number: usize| format!("<circle cx='{x}' cy='{y}' r='5' fill='{}'/>", COLOURS[number]);
    let text = |x: f64, y: usize, anchor: &str, text: &str| {
        format!("<text x='{x}' y='{}' text-anchor='{anchor}'>{text}</text>", y + 4)
    };
    let line = |path: String| format!("<path d='{path}' stroke='#dee2e6'/>");

    let mut parts = vec!["<rect width='100%' height='100%' fill='white'/>".to_owned()];
    for (number, name) in names.iter().enumerate() {
        let x = LEFT + DECADE * number as f64;
        parts.extend([dot(x, 20, number), text(x + 10.0, 20, "start", name)]);
    }
    for seconds in (DECADES.0..=DECADES.1).map(|decade| 10f64.powi(decade)) {
        let x = across(seconds);
        parts.extend([
            line(format!("M{x} {}V{bottom}", TOP - ROW / 2)),
            text(x, bottom + 12, "middle", &format!("{seconds} s")),
        ]);
    }
    for (y, (label, times)) in (TOP..).step_by(ROW).zip(rows) {
        parts.extend([line(format!("M{LEFT} {y}H{right}")), text(LEFT - 10.0, y, "end", label)]);
        parts.extend(times.iter().enumerate().filter_map(|(number, time)| Some(dot(across((*time)?), y, number))));
    }
    let size = format!("width='{}' height='{}'", right + 30.0, bottom + 30);
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' {size} font-family='sans-serif' font-size='13'>\n{}\n</svg>\n",
        parts.join("\n")
    )
}
