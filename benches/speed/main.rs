//! `cargo bench` prints every figure in docs/performance.md. `cargo bench -- NAME...` runs some sections,
//! and `PEER=BINARY` adds another renderer.

mod chart;
mod colour;
mod films;
mod formulas;
mod kernel;
mod peers;
mod posters;
mod process;
mod race;
mod stills;
mod stopwatch;
mod watch;

const SECTIONS: &[(&str, fn())] = &[
    ("kernel", kernel::run),
    ("orbit", kernel::orbit),
    ("slow", stills::slow),
    ("typed", formulas::typed),
    ("iterations", formulas::iterations),
    ("hybrids", formulas::hybrids),
    ("views", stills::views),
    ("peers", race::usual),
    ("hard", race::hard),
    ("methods", stills::methods),
    ("colour", colour::run),
    ("sampling", stills::sampling),
    ("families", stills::families),
    ("films", films::reuse),
    ("zoom", films::template),
    ("shards", films::shards),
    ("posters", posters::run),
    ("watch", watch::run),
    ("page", watch::page),
];

fn main() {
    stopwatch::serve();
    let wanted: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-') && !argument.contains('=')).collect();
    let names: Vec<_> = SECTIONS.iter().map(|(name, _)| *name).collect();
    let unknown = wanted.iter().find(|name| !names.contains(&name.as_str()));
    if let Some(problem) =
        unknown.map(|name| format!("there is no section `{name}`; choose from {names:?}")).or(race::given().err())
    {
        eprintln!("{problem}");
        std::process::exit(2);
    }
    for (name, run) in
        SECTIONS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("\n## {name}\n");
        run();
    }
}
