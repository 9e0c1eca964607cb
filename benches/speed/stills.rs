//! Single pictures, from start-up to the finished PNG.

use std::path::PathBuf;

use crate::process::{best_of, compare, earlier, heading, project, render, run_by, squared_error};

pub const VIEWS: [&str; 17] = [
    "whole-set",
    "seahorse",
    "e14",
    "glitch-test-1",
    "e50",
    "glitch-test-5",
    "e113",
    "flake",
    "e227",
    "e533",
    "e1086",
    "located-e12",
    "located-e40",
    "located-e70",
    "located-e150",
    "located-e400",
    "located-e1000",
];

pub const SLOW_VIEWS: [&str; 6] = ["bulb-edge", "bulb-neck", "cubic-edge", "ship-dust", "tricorn-edge", "valley"];

pub fn view(name: &str) -> PathBuf {
    project(&format!("benches/views/{name}.toml"))
}

pub fn views() {
    let sets: Vec<_> = brot::measure::instruction_sets();
    heading(&[
        "View",
        "Two threads",
        "Memory",
        "Gain over one thread",
        &format!("With {}", sets[1.min(sets.len() - 1)]),
    ]);
    for name in VIEWS {
        let with = |options| render(&view(name), "view.png", options);
        let mut narrower = with("-j 2");
        narrower.env("BROT_SIMD", sets[1.min(sets.len() - 1)]);
        let [two, one, narrow] = compare([with("-j 2"), with("-j 1"), narrower]);
        let (gain, [time, narrow]) = (one.seconds / two.seconds, [two, narrow].map(|cost| 1e3 * cost.seconds));
        println!("| {name} | {time:.0} ms | {:.0} MB | {gain:.2}x | {narrow:.0} ms |", two.megabytes);
    }
}

/// Beside an earlier release, if one is given.
pub fn slow() {
    heading(&["View", "Time", "Memory", "Earlier release"]);
    for name in SLOW_VIEWS {
        let ours = || render(&project(&format!("benches/slow/{name}.toml")), "view.png", "-j 2");
        let costs = best_of([ours()].iter().chain(&earlier().map(|binary| run_by(&binary, &ours()))).collect());
        let (own, earlier) = (costs[0].expect("brot finishes"), costs.get(1).copied().flatten());
        let earlier = earlier.map_or(String::new(), |cost| format!("{:.1} s", cost.seconds));
        println!("| {name} | {:.2} s | {:.0} MB | {earlier} |", own.seconds, own.megabytes);
    }
}

pub fn methods() {
    let methods = ["smooth", "detail", "histogram", "distance", "stripe", "trap"];
    heading(&[&["View"], &methods[..]].concat());
    for name in ["whole-set", "seahorse", "e113"] {
        let costs =
            compare(methods.map(|method| render(&view(name), "view.png", &format!("--set colour.method={method}"))));
        println!("| {name} | {} |", costs.map(|cost| format!("{:.0} ms", 1e3 * cost.seconds)).join(" | "));
    }
}

pub fn sampling() {
    heading(&[
        "Whole set",
        "One sample",
        "Adaptive",
        "Full grid",
        "Adaptive's share",
        "Error of one sample",
        "Error of adaptive",
        "Memory",
    ]);
    for grid in [3, 8] {
        let with = |output, options: &str| {
            render(&view("whole-set"), output, &format!("--set supersampling.grid={grid} {options}"))
        };
        let [one, adaptive, full] = compare([
            with("one.png", "--set supersampling.grid=1"),
            with("adaptive.png", ""),
            with("full.png", "--set supersampling.adaptive=false"),
        ]);
        let times = [one, adaptive, full].map(|cost| format!("{:.0} ms", 1e3 * cost.seconds)).join(" | ");
        let errors =
            ["one.png", "adaptive.png"].map(|name| format!("{:.2}", squared_error(name, "full.png"))).join(" | ");
        println!(
            "| {grid}x{grid} | {times} | {:.0}% | {errors} | {:.0} MB |",
            100.0 * adaptive.seconds / full.seconds,
            full.megabytes
        );
    }
}

pub fn families() {
    heading(&["Picture at 1920x1080", "Time", "Memory"]);
    let whole = project("scenes/families/mandelbrot.toml");
    for (name, options) in [
        ("Lo's feather, level 15", "--set fractal.type=lo-feather --set fractal.level=15"),
        ("Koch's curve, level 15", "--set fractal.type=koch-curve --set fractal.level=15"),
        ("Brownian tree, 100,000 particles", "--set fractal.type=brownian-tree --set fractal.particles=100000"),
        ("Fern", "--set fractal.type=ifs"),
        ("Landscape in perspective", "--set fractal.type=landscape --set fractal.view=perspective"),
    ] {
        let [cost] = compare([render(&whole, "family.png", options)]);
        println!("| {name} | {:.0} ms | {:.0} MB |", 1e3 * cost.seconds, cost.megabytes);
    }
}
