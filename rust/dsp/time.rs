//! How long a change takes.

/// The length of a glide.
pub const GLIDE_SECONDS: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    /// The message gave no time, so the change is as quick as it can be with no click.
    Glide,
    /// The message gave a time of 0.
    Jump,
    /// The message gave this many seconds, which are over 0.
    Ramp(f64),
}

impl Time {
    /// The time of a message that gives one.
    pub fn from_seconds(seconds: f64) -> Self {
        if seconds > 0.0 { Self::Ramp(seconds) } else { Self::Jump }
    }

    pub fn seconds(self) -> f64 {
        match self {
            Self::Glide => GLIDE_SECONDS,
            Self::Jump => 0.0,
            Self::Ramp(seconds) => seconds,
        }
    }

    pub fn is_ramp(self) -> bool {
        matches!(self, Self::Ramp(_))
    }

    /// Turns a glide into a jump, for a change that needs no smoothing.
    pub fn without_glide(self) -> Self {
        if self == Self::Glide { Self::Jump } else { self }
    }
}
