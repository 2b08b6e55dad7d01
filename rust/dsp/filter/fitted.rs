//! Written by `make fit`, from the models in `rust/fit`.

/// Each row is a zero's bend as a polynomial in α, constant term first. The zero's pole
/// stays where the zero is at α = 0. Within 0.0026 dB.
#[rustfmt::skip]
pub const POWER_LAW: [[f64; 4]; 3] = [
    [-0.1009442, -0.0980163, -0.0101164, -0.0007019],
    [-0.6850239, -0.0639323, 0.0099612, 0.0005215],
    [-0.9555565, -0.0044967, 0.0004831, -0.0001836],
];
