//! What every generator in the catalogue must do. A new one gets these tests for free.

mod audibility;
mod changes;
mod extremes;
mod filters;
mod jumps;
mod lagging;
mod pairs;
mod parsing;
mod playing;
mod recall;
mod recorded;
mod signal;
mod soak;
mod steering;
mod streams;
mod times;
