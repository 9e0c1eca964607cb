//! Chooses the instruction set at run time.

use std::sync::LazyLock;

use super::{Isa, Kernel};

/// Names a narrower instruction set than the best, for tests and comparisons.
const OVERRIDE_VARIABLE: &str = "BROT_SIMD";

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InstructionSet(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "aarch64")]
    Neon,
    Scalar,
}

impl InstructionSet {
    /// Widest first.
    pub fn available() -> Vec<Self> {
        let kinds = [
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx512, super::avx512::is_available()),
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx2, super::avx2::is_available()),
            #[cfg(target_arch = "aarch64")]
            (Kind::Neon, true),
            (Kind::Scalar, true),
        ];
        kinds.into_iter().filter_map(|(kind, present)| present.then_some(Self(kind))).collect()
    }

    /// The one that the environment asks for, or the widest.
    pub fn requested() -> Result<Self, String> {
        let available = Self::available();
        let Some(wanted) = std::env::var_os(OVERRIDE_VARIABLE).filter(|name| !name.is_empty()) else {
            return Ok(available[0]);
        };
        available.iter().copied().find(|set| wanted.eq_ignore_ascii_case(set.name())).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|set| set.name()).collect();
            format!("{OVERRIDE_VARIABLE} is {wanted:?}, but this processor offers: {}", names.join(", "))
        })
    }

    /// [`Self::requested`], looked up once. Whoever starts a render reports a bad request.
    pub fn current() -> Self {
        static CURRENT: LazyLock<InstructionSet> =
            LazyLock::new(|| InstructionSet::requested().unwrap_or(InstructionSet(Kind::Scalar)));
        *CURRENT
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => "avx2",
            #[cfg(target_arch = "aarch64")]
            Kind::Neon => "neon",
            Kind::Scalar => "scalar",
        }
    }

    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => kernel.run::<super::avx512::Avx512>(),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => kernel.run::<super::avx2::Avx2>(),
            #[cfg(target_arch = "aarch64")]
            Kind::Neon => kernel.run::<super::neon::Neon>(),
            Kind::Scalar => kernel.run::<super::scalar::Scalar>(),
        }
    }
}

/// Runs plain loops with the current instruction set open to the compiler's own vectoriser.
/// `body` must be `#[inline(always)]`, and so must what it calls.
pub fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    struct Loops<F>(F);

    impl<R, F: FnOnce() -> R> Kernel for Loops<F> {
        type Output = R;

        fn run<S: Isa>(self) -> R {
            S::compile(self.0)
        }
    }
    InstructionSet::current().run(Loops(body))
}
