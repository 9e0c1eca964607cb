//! brot beside the peers that are given as `NAME=BINARY`.

use std::path::PathBuf;

use crate::chart;
use crate::peers::{Counts, HEIGHT, Location, PEERS, Peer, WIDTH};
use crate::process::{EARLIER, PATIENCE, best_of, compare, heading, once, render, scratch};
use crate::stills::{VIEWS, view};
use crate::stopwatch::Cost;

/// Chaotic pixels differ between any two programs, but a view that is off by half a pixel scores below this.
const LEAST_AGREEMENT: f64 = 0.8;

pub fn given() -> Result<Vec<(&'static Peer, PathBuf)>, String> {
    let find = |(name, binary): (&str, &str)| {
        let peer = PEERS.iter().find(|peer| peer.name == name);
        let peer = peer.ok_or(format!("there is no peer `{name}`; choose from {:?}", PEERS.map(|peer| peer.name)))?;
        Ok((peer, std::fs::canonicalize(binary).map_err(|error| format!("{binary}: {error}"))?))
    };
    let arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with(EARLIER));
    arguments.filter_map(|argument| argument.split_once('=').map(find)).collect()
}

pub fn own_counts(name: &str) -> Counts {
    once(&render(&view(name), "view.csv", ""));
    let table = std::fs::read_to_string(scratch("view.csv")).expect("the table was written");
    table.lines().skip(1).map(|row| row.split(',').nth(3)?.parse().ok()).collect()
}

/// The share of pixels that are interior in both, or within one iteration after a constant offset.
pub fn agreement(ours: &Counts, theirs: &Counts) -> f64 {
    let pairs = || ours.iter().zip(theirs);
    let mut gaps: Vec<_> = pairs().filter_map(|(ours, theirs)| Some((*ours)? - (*theirs)?)).collect();
    gaps.sort_by(f64::total_cmp);
    let close = gaps.iter().filter(|gap| (*gap - gaps[gaps.len() / 2]).abs() < 1.0).count();
    (close + pairs().filter(|pair| matches!(pair, (None, None))).count()) as f64 / (WIDTH * HEIGHT) as f64
}

/// Long periods and many digits.
const HARD_VIEWS: [&str; 7] =
    ["dragon", "hard", "minibrot-e433", "wfs-minibrot", "minibrot-e6516", "period-huge-e106", "period-huge-e114"];

pub fn usual() {
    race(&VIEWS, &given().unwrap_or_default(), "speed.svg");
}

/// Of the peers, only Imagina finishes these in good time.
pub fn hard() {
    let mut peers = given().unwrap_or_default();
    peers.retain(|(peer, _)| peer.name == "imagina");
    if !peers.is_empty() {
        return race(&HARD_VIEWS, &peers, "hard.svg");
    }
    heading(&["View", "Time", "Memory"]);
    for name in HARD_VIEWS {
        let [cost] = compare([render(&view(name), "view.png", "-j 2")]);
        println!("| {name} | {:.2} s | {:.0} MB |", cost.seconds, cost.megabytes);
    }
}

fn race(views: &[&'static str], peers: &[(&'static Peer, PathBuf)], chart: &str) {
    if peers.is_empty() {
        return println!("No peers were given. Name them like `cargo bench -- peers fractalnow=/usr/bin/fractalnow`.");
    }
    let names: Vec<_> = ["brot"].into_iter().chain(peers.iter().map(|(peer, _)| peer.name)).collect();
    heading(&[&["View"], &names[..], &["Lead over the fastest"]].concat());
    let (mut leads, mut rows) = (Vec::new(), Vec::new());
    for &name in views {
        let (location, ours) = (Location::of(name), own_counts(name));
        let mut commands = vec![Some(render(&view(name), "view.png", "-j 2"))];
        commands.extend(peers.iter().map(|(peer, binary)| peer.command(binary, &location)));
        let mut costs = best_of(commands.iter().flatten().collect()).into_iter();
        let Cost { seconds: own, megabytes } = costs.next().flatten().expect("brot finishes");

        let (mut cells, mut times) = (vec![format!("{own:.3} s, {megabytes:.0} MB")], vec![Some(own)]);
        for ((peer, _), command) in peers.iter().zip(&commands[1..]) {
            let (cell, time) = match command.as_ref().and_then(|_| costs.next()) {
                None => ("too deep".to_owned(), None),
                Some(None) => (format!("over {} s", PATIENCE.as_secs()), None),
                Some(Some(cost)) => {
                    let agreement = agreement(&ours, &peer.counts(&location));
                    let verdict = if agreement < LEAST_AGREEMENT { ", **differs**" } else { "" };
                    let figures = format!("{:.2} s, {:.0} MB, {:.1}%", cost.seconds, cost.megabytes, 100.0 * agreement);
                    (figures + verdict, Some(cost.seconds))
                }
            };
            cells.push(cell);
            times.push(time);
        }
        let lead = times[1..].iter().flatten().copied().reduce(f64::min).map(|fastest| fastest / own);
        println!("| {name} | {} | {} |", cells.join(" | "), lead.map_or(String::new(), |lead| format!("{lead:.1}x")));
        leads.extend(lead);
        rows.push((name, times));
    }
    let mean = (leads.iter().map(|lead| lead.ln()).sum::<f64>() / leads.len() as f64).exp();
    std::fs::write(scratch(chart), chart::dots(&names, &rows)).expect("the scratch folder is writable");
    println!("\nGeometric mean of the leads: {mean:.1}x. The chart is in {}.", scratch(chart).display());
}
