//! Damaged files, for every reader. `fuzz/` searches the same ground for as long as you like.

#[path = "../readers/mod.rs"]
mod readers;

use std::fs;
use std::path::{Path, PathBuf};

const MUTANTS_PER_SEED: usize = 150;
const EXTREMES: [&str; 10] =
    ["0", "-1", "1e308", "1e-320", "4294967296", "99999999999999999999", "nan", "inf", "é", ""];

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    let start = random.usize(..=bytes.len());
    let end = bytes.len().min(start + random.usize(1..12));
    match random.u8(..8) {
        0 => bytes.truncate(start),
        1 => drop(bytes.drain(start..end)),
        2 => drop(bytes.splice(start..start, bytes[start..end].repeat(random.usize(1..40)))),
        3 => bytes[start..end].iter_mut().take(4).for_each(|byte| *byte = 0xff),
        4 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte = random.u8(..)),
        _ => {
            let first = start + bytes[start..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
            let length = bytes[first..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
            bytes.splice(first..first + length, EXTREMES[random.usize(..EXTREMES.len())].bytes());
        }
    }
}

#[test]
fn no_damage_to_a_file_makes_its_reader_panic() {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut random = fastrand::Rng::with_seed(19);
    for folder in entries(&project.join("tests/readers/seeds")) {
        let reader = folder.file_name().unwrap().to_str().unwrap();
        for seed in entries(&folder) {
            let whole = fs::read(&seed).unwrap();
            assert!(readers::read(reader, &whole), "{} is refused", seed.display());
            for _ in 0..MUTANTS_PER_SEED {
                let mut bytes = whole.clone();
                (0..random.u8(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
                let outcome = std::panic::catch_unwind(|| readers::read(reader, &bytes));
                assert!(outcome.is_ok(), "the reader of {reader} panics at b\"{}\"", bytes.escape_ascii());
            }
        }
    }
}
