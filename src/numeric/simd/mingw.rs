//! MinGW's `fma` rounds more than once, and `mul_add` calls it wherever it is not compiled for vectors. These take
//! its place when linking.

// SAFETY: the names are C's, with C's signatures and meaning.
#[unsafe(no_mangle)]
extern "C" fn fma(a: f64, b: f64, c: f64) -> f64 {
    libm::fma(a, b, c)
}

// SAFETY: as above.
#[unsafe(no_mangle)]
extern "C" fn fmaf(a: f32, b: f32, c: f32) -> f32 {
    libm::fmaf(a, b, c)
}
