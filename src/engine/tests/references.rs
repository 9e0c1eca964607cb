//! References that are compressed, stored, or taken up again.

use std::cell::RefCell;
use std::sync::Arc;

use super::case::{Case, SEAHORSE, sample_all};
use crate::cancel::Cancel;
use crate::engine::formula::Fold;
use crate::engine::*;

fn long_orbits() -> [Case; 3] {
    [
        Case::mandelbrot(SEAHORSE, "1e18", 30_000),
        Case::mandelbrot(SEAHORSE, "1e12", 30_000).at_minibrot(3.0),
        Case::new(Fold::None, 3, ["0.12", "0.77"], "20", 20_000).dive_to(16.0),
    ]
    .map(|case| Case { compresses: true, ..case })
}

fn bytes_of(reference: &Reference) -> Vec<u8> {
    let mut bytes = Vec::new();
    reference.write(&mut bytes).unwrap();
    bytes
}

fn compute(case: &Case) -> Reference {
    case.spec().compute(&Cancel::default(), &|_, _| {}).unwrap()
}

#[test]
fn compressed_references_are_smaller_and_as_exact() {
    for case in long_orbits() {
        let (compressed, whole) = (compute(&case), compute(&Case { compresses: false, ..case.clone() }));
        assert!(compressed.steps() > 500 && compressed.bytes() < whole.bytes(), "{}", compressed.steps());
        case.assert_exact(131);
    }
}

#[test]
fn a_stored_reference_gives_the_same_counts() {
    let typed = Case::mandelbrot(["0", "1"], "1e30", 999).interpreted();
    for case in long_orbits().into_iter().chain([typed]) {
        let bytes = bytes_of(&compute(&case));
        let restored = case.spec().restore(&mut &bytes[..]).map(Arc::new);
        assert!(restored.is_some() && case.spec().restore(&mut &bytes[..bytes.len() / 2]).is_none());
        let sampler = Sampler::new(&case.dynamics, case.limit, Needs::default(), &case.view, restored);
        assert_eq!(sample_all(&sampler).count, case.samples(Needs::default()).count);
    }
}

#[test]
fn every_checkpoint_leads_to_the_same_reference() {
    for case in long_orbits() {
        let (spec, cancel, checkpoints) = (case.spec(), Cancel::default(), RefCell::new(Vec::new()));
        let keep = |saver: Saver| {
            let mut bytes = Vec::new();
            saver(&mut bytes).unwrap();
            checkpoints.borrow_mut().push(bytes);
        };
        let unbroken = bytes_of(&spec.resume(None, &keep, &cancel, &|_, _| {}).unwrap());
        let checkpoints = checkpoints.into_inner();
        assert!(!checkpoints.is_empty());
        for bytes in checkpoints.iter().step_by(checkpoints.len().div_ceil(4)) {
            let checkpoint = Checkpoint::read(&mut &bytes[..]).unwrap();
            assert!(bytes_of(&spec.resume(Some(checkpoint), &|_| {}, &cancel, &|_, _| {}).unwrap()) == unbroken);
        }
    }
}
