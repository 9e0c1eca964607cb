use super::*;

/// Checks each operation of both vector types against plain doubles.
struct AgreesWithDoubles;

impl Kernel for AgreesWithDoubles {
    type Output = ();

    fn run<S: Isa>(self) {
        assert_eq!(S::Group::COUNT, GROUP);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            check::<S::Block>(&mut random);
            check::<S::Group>(&mut random);
        }
    }
}

fn check<V: Lanes>(random: &mut fastrand::Rng) {
    let mut numbers = || (0..V::COUNT).map(|_| random.f64() * 8.0 - 4.0).collect::<Vec<_>>();
    let (a, b, c) = (numbers(), numbers(), numbers());
    let (x, y, z) = (V::load(&a), V::load(&b), V::load(&c));
    let got = ((x.mul_add(y, -z) + x.abs().sqrt()) / y - x.max(y) * x.min(z)).to_array();
    for i in 0..V::COUNT {
        assert_eq!(got[i], (a[i].mul_add(b[i], -c[i]) + a[i].abs().sqrt()) / b[i] - a[i].max(b[i]) * a[i].min(c[i]));
    }

    let mask = x.below(y) & !y.at_most(z) | V::first(1);
    let lanes: Vec<_> = (0..V::COUNT).filter(|&i| a[i] < b[i] && b[i] > c[i] || i == 0).collect();
    assert_eq!(mask.lanes().collect::<Vec<_>>(), lanes);
    let mut packed = [0.0; MAX_LANES];
    x.store_chosen(mask, &mut packed);
    assert_eq!(packed[..lanes.len()], lanes.iter().map(|&i| a[i]).collect::<Vec<_>>());

    assert_eq!(x.largest(), a.iter().copied().fold(f64::MIN, f64::max));
    if V::COUNT == GROUP {
        let mut sums = a;
        for half in [16, 8, 4, 2, 1] {
            (0..half).for_each(|i| sums[i] += sums[i + half]);
        }
        assert_eq!(x.sum(), sums[0]);
    }
}

#[test]
fn every_instruction_set_rounds_like_plain_doubles() {
    for set in InstructionSet::available() {
        set.run(AgreesWithDoubles);
    }
}
