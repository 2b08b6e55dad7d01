//! The parameters that a program can move from its audio callback.

/// A parameter for `glide`. Each has the range and the unit of the message of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Parameter {
    /// A generator's level in dB, in the measure that it has: `level`, `lufs` or `dba`.
    Level,
    /// The exponent of `kasdin`, `colornoise` or the tilt.
    Alpha,
    /// A generator's high-pass cutoff in Hz, or 0 for off.
    Highpass,
    /// A generator's low-pass cutoff in Hz, or 0 for off.
    Lowpass,
    /// The centre of a generator's notch in Hz, or 0 for off.
    Notch,
    /// The width of the notch in octaves.
    Notchwidth,
    /// The correlation between a generator's channels, if it has ever had any.
    Correlation,
    /// The tilt's pivot in Hz.
    Pivot,
    /// The tilt's corner in Hz.
    Corner,
    /// The LFO's values per second.
    Freq,
}

impl Parameter {
    pub(crate) const ALL: [(Self, &'static str); 10] = [
        (Self::Level, "level"),
        (Self::Alpha, "alpha"),
        (Self::Highpass, "highpass"),
        (Self::Lowpass, "lowpass"),
        (Self::Notch, "notch"),
        (Self::Notchwidth, "notchwidth"),
        (Self::Correlation, "correlation"),
        (Self::Pivot, "pivot"),
        (Self::Corner, "corner"),
        (Self::Freq, "freq"),
    ];

    /// The name of its message.
    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}
