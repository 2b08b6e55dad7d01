//! Says which values an object will not use as they were typed.

use super::tell;
use crate::engine::object::Entry;
use crate::params::atom::{Atom, quote};
use crate::params::parser;
use crate::params::table::{Parameters, Spec};

/// `settings` are the object's defaults.
pub fn tell_of_clamps(
    entry: &Entry,
    mut settings: Box<dyn Parameters>,
    arguments: &[Atom],
    rate: f64,
) {
    let mut notes = Vec::new();
    let specs = settings.specs();
    for (name, values) in parser::assignments(entry.name, &specs, arguments).into_iter().flatten() {
        if settings.assign(name, &values).is_some_and(|clamp| clamp.has_acted) {
            let used = settings.show(name).map(|used| format!(" to {used}")).unwrap_or_default();
            let allowed = settings.allowed(name).unwrap_or_default();
            notes.push(format!("{name} {} is clamped{used}: it takes {allowed}", quote(&values)));
        }
    }
    for spec in specs {
        if let Some([typed, used]) = frequency(&*settings, &spec, rate).filter(|[a, b]| a != b) {
            let [typed, used, rate] = [typed, used, rate].map(Atom::Number);
            notes
                .push(format!("{} {typed} is clamped to {used} at a rate of {rate} Hz", spec.name));
        }
    }
    notes.into_iter().for_each(|note| tell(entry.error(note)));
}

/// A frequency that is switched on, as it is set and as it is used at this rate.
pub fn frequency(settings: &dyn Parameters, spec: &Spec, rate: f64) -> Option<[f64; 2]> {
    let [low, high] = spec.of_rate?.map(|fraction| fraction * rate);
    let hz: f64 = settings.show(spec.name)?.parse().ok().filter(|&hz| hz > 0.0)?;
    Some([hz, hz.clamp(low, high)])
}
