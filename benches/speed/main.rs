//! `cargo bench` prints every figure in docs/performance.md. `cargo bench -- NAME...` runs some sections.

mod films;
mod kernel;
mod posters;
mod process;
mod stills;
mod watch;

const SECTIONS: &[(&str, fn())] = &[
    ("kernel", kernel::run),
    ("views", stills::views),
    ("sampling", stills::sampling),
    ("families", stills::families),
    ("films", films::reuse),
    ("shards", films::shards),
    ("posters", posters::run),
    ("watch", watch::run),
];

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let Some(unknown) = wanted.iter().find(|name| SECTIONS.iter().all(|(known, _)| known != name)) {
        eprintln!(
            "there is no section `{unknown}`; choose from {:?}",
            SECTIONS.iter().map(|(name, _)| name).collect::<Vec<_>>()
        );
        std::process::exit(2);
    }
    for (name, run) in
        SECTIONS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("\n## {name}\n");
        run();
    }
}
