//! Typed formulas against the built-in types, and deep hybrids against Fraktaler 3.

use crate::peers::Location;
use crate::process::{best_of, compare, heading, project, render};
use crate::race;

const SHIP: &str = "(abs(re(z)) + i*abs(im(z)))^2 + c";
const HYBRIDS: [&str; 3] = ["hybrid-ship", "hybrid-celtic", "hybrid-ship-e50"];

pub fn typed() {
    heading(&["View", "Type", "Typed as", "Built in", "Typed", "Ratio"]);
    for (name, kind, step) in [
        ("whole-set", "mandelbrot", "c + z*z"),
        ("e113", "mandelbrot", "c + z*z"),
        ("ship", "burning-ship", SHIP),
        ("ship-deep", "burning-ship", "re(z^2) + i*abs(im(z^2)) + c"),
        ("whole-set", "celtic", "abs(re(z)^2 - im(z)^2) + 2i*re(z)*im(z) + c"),
    ] {
        let scene = project(&format!("benches/views/{name}.toml"));
        let built_in = render(&scene, "view.png", &format!("--set fractal.type={kind}"));
        let mut typed = render(&scene, "view.png", "--set fractal.type=formula");
        typed.args(["--set", &format!("fractal.step='{step}'")]);
        let [built_in, typed] = compare([built_in, typed]).map(|cost| cost.seconds);
        let times = format!("{:.0} ms | {:.0} ms | {:.2}", 1e3 * built_in, 1e3 * typed, typed / built_in);
        println!("| {name} | `{kind}` | `{step}` | {times} |");
    }
}

pub fn iterations() {
    let steps = [
        SHIP,
        "abs(re(z^2)) + i*im(z^2) + c",
        "abs(re(z^2)) + i*abs(im(z^2)) + c",
        "(re(z) - i*abs(im(z)))^2 + c",
        "c*z*(1 - z) + c",
        "z^3 + 0.3*z^2 + c",
        "z^4 - z^2 + c",
        "z^2 + c - 0.5*previous",
        "z^4/(1 + z^2) + c",
        "cos(z) + c",
    ];
    let keys = steps.map(|step| format!("step = '{step}'"));
    let rates = brot::measure::iteration_rates(keys.each_ref().map(String::as_str));
    heading(&["Step", "G iterations/s", "Time, beside the Burning Ship's"]);
    for (step, rate) in steps.iter().zip(rates) {
        println!("| `{step}` | {:.2} | {:.1}x |", rate / 1e9, rates[0] / rate);
    }
}

pub fn hybrids() {
    let peers = race::given().unwrap_or_default();
    let Some((peer, binary)) = peers.iter().find(|(peer, _)| peer.name == "fraktaler") else {
        return println!("This needs Fraktaler 3: `cargo bench -- hybrids fraktaler=BINARY`.");
    };
    heading(&["View", "brot", "Fraktaler 3", "Pixels that agree", "Lead"]);
    for name in HYBRIDS {
        let (scene, location) = (project(&format!("benches/views/{name}.toml")), Location::of(name));
        let theirs = peer.command(binary, &location).expect("it goes to any depth");
        let costs = best_of(vec![&render(&scene, "view.png", "-j 2"), &theirs]);
        let [ours, theirs] = [0, 1].map(|who| costs[who].expect("both finish").seconds);
        let agreement = 100.0 * race::agreement(&race::own_counts(name), &peer.counts(&location));
        println!("| {name} | {ours:.2} s | {theirs:.2} s | {agreement:.1}% | {:.1}x |", theirs / ours);
    }
}
