//! Any generator as a Pd object.

use super::{PROVISIONAL_RATE, PinklabConsole, RateWatch, text, words};
use crate::control::limits::check_rate;
use crate::control::param::Kind;
use crate::control::word::{Word, refusal};
use crate::dsp::simd::{FRAME, chosen_level};
use crate::engine::Engine;
use crate::engine::settings::Settings;
use crate::ffi::buffers::Buffers;
use crate::ffi::status::contain;
use crate::objects::catalog;
use libc::{c_char, c_int};
use pd_sys::{t_atom, t_sample};
use std::ptr::{null, null_mut};
use std::slice::from_raw_parts_mut;

/// `print` is a message, and a long one would be a dropout.
const PRINTED_ROWS: usize = 16;

/// A generator's state, opaque to the shim.
pub struct PinklabPdGenerator(Object);

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C, align(64))]
struct Object {
    buffers: Buffers<t_sample>,
    engine: Engine,
    console: PinklabConsole,
    multichannel: bool,
    rate_watch: RateWatch,
    /// What the console has been told and is still true, so that a slider does not repeat it.
    warned_of_loudness: bool,
    caveat: Option<String>,
}

/// The signal inlets and outlets that an object needs.
#[repr(C)]
pub struct PinklabPorts {
    channels: c_int,
    has_control: bool,
    has_side: bool,
}

/// The vectors of one DSP graph. `control` and `side` are null where there is no such port.
#[repr(C)]
pub struct PinklabSignals {
    rate: f64,
    length: c_int,
    main: *mut t_sample,
    side: *mut t_sample,
    control: *const t_sample,
    control_length: c_int,
    control_channels: c_int,
}

/// What the shim must do after a message.
#[repr(C)]
pub enum PinklabAftermath {
    Nothing,
    /// The channel count has changed.
    RebuildGraph,
    /// The message overrides the last float in the control inlet.
    ClearControl,
}

/// Which perform function suits a DSP graph.
#[repr(C)]
pub enum PinklabRoutine {
    /// None: there is no design for its rate.
    Silence,
    General,
    /// One channel in blocks of one sample, with no control or side vector.
    Sample,
    /// The same in blocks of one frame.
    Frame,
}

impl Object {
    fn message(&mut self, words: &[Word]) -> PinklabAftermath {
        self.engine.adopt_steering();
        if let [Word::Text("print"), values @ ..] = words {
            match values {
                [] => self.print(),
                _ => self
                    .console
                    .error(self.engine.entry().error(refusal("print", values, "no value"))),
            }
            return PinklabAftermath::Nothing;
        }
        let before = *self.engine.settings();
        let (kind, settings) = match self.engine.entry().parse_message(before, words) {
            Ok((param, settings)) => (param.kind, settings),
            Err(error) => {
                self.console.error(error);
                return PinklabAftermath::Nothing;
            }
        };
        let settings = within_host(self.engine.entry(), settings, self.multichannel, self.console);
        self.engine.apply(kind, settings);
        self.give_notice();
        match kind {
            Kind::Channels if settings.channels != before.channels => {
                PinklabAftermath::RebuildGraph
            }
            _ if self.engine.is_steerable(kind) => PinklabAftermath::ClearControl,
            _ => PinklabAftermath::Nothing,
        }
    }

    fn give_notice(&mut self) {
        let (warning, caveat) = (self.engine.loudness_warning(), self.engine.caveat());
        let new_warning = warning.as_ref().filter(|_| !self.warned_of_loudness);
        let new_caveat = caveat.as_ref().filter(|_| caveat != self.caveat);
        new_warning.into_iter().chain(new_caveat).for_each(|notice| self.console.post(notice));
        (self.warned_of_loudness, self.caveat) = (warning.is_some(), caveat);
    }

    fn print(&self) {
        self.console.post(self.engine.summary(|_| true));
        for line in self.engine.design().lines(PRINTED_ROWS) {
            self.console.post(format_args!("  {line}"));
        }
    }
}

fn within_host(
    entry: &catalog::Entry,
    settings: Settings,
    multichannel: bool,
    console: PinklabConsole,
) -> Settings {
    if multichannel || settings.channels == 1 {
        return settings;
    }
    let asked = settings.channels;
    console.post(entry.error(format!("ch {asked} needs Pd 0.54 or later: this Pd gets 1 channel")));
    Settings { channels: 1, ..settings }
}

/// Null only if `name` is not in the catalogue.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_generator_new(
    name: *const c_char,
    argc: c_int,
    argv: *const t_atom,
    rate: f64,
    multichannel: bool,
    console: PinklabConsole,
) -> *mut PinklabPdGenerator {
    let make = || {
        let entry = catalog::find(unsafe { text(name) })?;
        let (settings, errors) = entry.parse_arguments(&unsafe { words(null(), argc, argv) });
        errors.into_iter().for_each(|error| console.error(error));
        let settings = within_host(entry, settings, multichannel, console);
        let rate = check_rate(entry.name, rate).unwrap_or(PROVISIONAL_RATE);
        let mut object = Object {
            buffers: Buffers {
                main: null_mut(),
                length: 0,
                channels: 0,
                side: null_mut(),
                control: null(),
                control_length: 0,
                control_channels: 0,
            },
            engine: Engine::new(entry, settings, rate, chosen_level())?,
            console,
            multichannel,
            rate_watch: RateWatch::default(),
            warned_of_loudness: false,
            caveat: None,
        };
        object.give_notice();
        Ok(Box::into_raw(Box::new(PinklabPdGenerator(object))))
    };
    console
        .guard(|| make().map_err(|error: crate::Error| console.error(error)).ok())
        .flatten()
        .unwrap_or(null_mut())
}

#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_generator_free(generator: Option<Box<PinklabPdGenerator>>) {
    drop(generator);
}

#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_generator_ports(generator: &PinklabPdGenerator) -> PinklabPorts {
    let (entry, settings) = (generator.0.engine.entry(), generator.0.engine.settings());
    PinklabPorts {
        channels: settings.channels as c_int,
        has_control: entry.steerable,
        has_side: entry.has_side_output(settings),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_generator_message(
    generator: &mut PinklabPdGenerator,
    selector: *const c_char,
    argc: c_int,
    argv: *const t_atom,
) -> PinklabAftermath {
    let object = &mut generator.0;
    object
        .console
        .guard(|| object.message(&unsafe { words(selector, argc, argv) }))
        .unwrap_or(PinklabAftermath::Nothing)
}

/// Designs for the graph's rate, and remembers its vectors.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_generator_prepare(
    generator: &mut PinklabPdGenerator,
    signals: &PinklabSignals,
) -> PinklabRoutine {
    let Object { buffers, engine, console, rate_watch, .. } = &mut generator.0;
    *buffers = Buffers {
        main: signals.main,
        length: signals.length as usize,
        channels: engine.settings().channels,
        side: signals.side,
        control: signals.control,
        control_length: signals.control_length as usize,
        control_channels: signals.control_channels as usize,
    };
    let designed =
        console.guard(|| rate_watch.accepts(signals.rate, engine.set_rate(signals.rate), *console));
    let is_plain = buffers.channels == 1 && buffers.control.is_null() && buffers.side.is_null();
    match buffers.length {
        _ if designed != Some(true) => PinklabRoutine::Silence,
        1 if is_plain => PinklabRoutine::Sample,
        FRAME if is_plain => PinklabRoutine::Frame,
        _ => PinklabRoutine::General,
    }
}

/// Fills the vectors that were last prepared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_generator_perform(generator: &mut PinklabPdGenerator) {
    let Object { buffers, engine, .. } = &mut generator.0;
    if contain(|| unsafe { buffers.fill(engine) }).is_none() {
        unsafe { buffers.silence() };
    }
}

/// The same, but quicker, for `PINKLAB_ROUTINE_SAMPLE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_generator_perform_sample(generator: &mut PinklabPdGenerator) {
    match generator.0.engine.ready_sample() {
        Some(sample) => unsafe { generator.0.buffers.main.write(sample as t_sample) },
        None => unsafe { pinklab_pd_generator_perform(generator) },
    }
}

/// The same, but quicker, for `PINKLAB_ROUTINE_FRAME`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_generator_perform_frame(generator: &mut PinklabPdGenerator) {
    let Object { buffers, engine, .. } = &mut generator.0;
    let main = unsafe { from_raw_parts_mut(buffers.main, FRAME) };
    if contain(|| engine.try_render_frame(main)) != Some(true) {
        unsafe { pinklab_pd_generator_perform(generator) };
    }
}
