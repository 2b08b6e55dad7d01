//! `[pinkloop~]`: periodic noise, whose every line has exactly its power.
//!
//! Read `table.rs` first, for how a loop is made. This file orders tables, and `player.rs` plays them.

mod player;
mod settings;
mod spectrum;
mod table;
#[cfg(test)]
mod tests;
mod worker;

use crate::dsp::decibels;
use crate::dsp::fade::blocks_in;
use crate::dsp::simd::BLOCK;
use crate::dsp::time::Time;
use crate::engine::generator::settings::Common;
use crate::engine::object::block_buffer::BlockBuffer;
use crate::engine::object::change::{Change, Target};
use crate::engine::object::host::{self, Host};
use crate::engine::object::signals::{Signals, parts};
use crate::engine::object::{self, Class, Created, Entry, HostMode, Notice, Object, Ports, Setup};
use crate::engine::report::Report;
use crate::params::atom::Atom;
use crate::params::error::{Error, Result};
use crate::params::glide::Parameter;
use crate::params::limits::check_rate;
use crate::params::parser::{self, Message};
use crate::params::table::{Effect, Usage};
use player::{Arrival, Player};
pub use settings::Settings;
use spectrum::Design;
pub use spectrum::Preset;
use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use table::{Order, Outcome};
use worker::Client;

/// The number of quick tables that a new object makes on the audio thread, so that a typed box sounds
/// at once. There is a limit, so that a knob cannot go on holding the host up.
const QUICK_TABLES: u64 = 4;

pub static CLASS: Class = Class {
    summary: "A seamless loop of noise with an exact spectrum, for measuring and calibrating",
    defaults: || Box::new(Settings::new()),
    create: |entry, arguments, setup| Loop::create(entry, Settings::new(), arguments, setup),
};

/// How far the order for the first table has got.
enum FirstOrder {
    /// The order waits for [`Object::set_rate`], so that one table serves a whole load.
    Deferred,
    /// The order has failed, and the host has yet to be told why.
    Failed(Error),
    Placed,
}

pub struct Loop {
    player: Player,
    buffer: BlockBuffer,
    entry: &'static Entry,
    rate: f64,
    settings: Settings,
    /// The link to the worker thread, in a real-time host.
    worker: Option<Client>,
    setup: Setup,
    first_order: FirstOrder,
    /// Whether the object was made with DSP off, and the instant of `[loadbang]` is not yet over.
    is_loading: bool,
    /// The latest order, and the one that the newest table was made for.
    ordered: Order,
    made: Order,
    /// Whether the settings have changed at this instant, and need a table.
    needs_order: bool,
    /// The time of a `seed` whose table has yet to come.
    seed_time: Option<Time>,
    /// The number of the last table that the outlet has announced.
    announced: u64,
    is_at_start: bool,
    /// The design that reports describe.
    design: OnceCell<Design>,
}

impl Loop {
    pub fn create(
        entry: &'static Entry,
        defaults: Settings,
        arguments: &[Atom],
        setup: Setup,
    ) -> Result<Created> {
        let Setup { rate, simd, mode, is_running, .. } = setup;
        // A default that the rate leaves no room for is no fault of the arguments.
        let usual = defaults.conflict(rate);
        let conflict =
            |settings: &Settings| settings.conflict(rate).filter(|why| Some(why) != usual.as_ref());
        let (settings, errors) = parser::arguments(entry.name, defaults, arguments, conflict);
        let worker = mode.is_pd().then(Client::new).transpose();
        let worker = worker
            .map_err(|why| entry.error(format!("cannot start a thread to make loops: {why}")))?;
        let none_yet = Order { settings, rate, number: 0 };
        let mut object = Self {
            player: Player::new(simd, settings.common.level),
            buffer: BlockBuffer::new(settings.common.channels, false),
            entry,
            rate,
            settings,
            worker,
            setup,
            first_order: if is_running { FirstOrder::Placed } else { FirstOrder::Deferred },
            is_loading: !is_running,
            ordered: none_yet,
            made: none_yet,
            needs_order: false,
            seed_time: None,
            announced: 0,
            is_at_start: true,
            design: OnceCell::new(),
        };
        object.check(&settings, rate)?;
        object.order()?;
        Ok((Box::new(object), errors))
    }

    fn check(&self, settings: &Settings, rate: f64) -> Result<()> {
        settings.conflict(rate).map_or(Ok(()), |why| Err(self.entry.error(why)))
    }

    fn free(&self, large: impl Send + 'static) {
        if let Some(worker) = &self.worker {
            worker.free(large);
        }
    }

    /// Whether a live host is to wait for the latest order.
    fn is_waited_for(&self) -> bool {
        let is_of_load = self.is_loading || !self.setup.is_running && self.ordered.number == 1;
        let is_quick =
            self.is_at_start && self.settings.is_quick() && self.ordered.number <= QUICK_TABLES;
        self.setup.mode == HostMode::Batch || self.settings.wait > 0 || is_of_load || is_quick
    }

    /// Has a table made for the present settings, here or by the worker.
    fn order(&mut self) -> Result<()> {
        if self.is_deferred() {
            return Ok(());
        }
        self.needs_order = false;
        self.ordered =
            Order { settings: self.settings, rate: self.rate, number: self.ordered.number + 1 };
        let Some(worker) = self.worker.as_ref().filter(|_| !self.is_waited_for()) else {
            return self.receive(self.ordered, self.ordered.make(&AtomicBool::new(false)), true);
        };
        worker.order(self.ordered);
        if self.is_at_start {
            // A loop that was replaced before it was heard is not to be heard at all.
            worker.free(self.player.cut_to(None));
            self.made.number = self.ordered.number - 1;
        }
        Ok(())
    }

    /// Plays a table that has been made. One that is out of date is played too, so that the sound
    /// follows a knob.
    fn receive(&mut self, order: Order, outcome: Outcome, has_waited: bool) -> Result<()> {
        let is_latest = order.number == self.ordered.number;
        let is_silent = self.player.newest().is_none();
        let table = match outcome {
            None if is_latest => {
                let error = self.revert();
                if is_silent && !self.settings.is_met_by(&order.settings) {
                    self.order()?;
                }
                return Err(error);
            }
            Some(table) if order.number > self.made.number => Arc::new(table),
            unwanted => {
                self.free(unwanted);
                return Ok(());
            }
        };
        let seed_time =
            self.seed_time.take_if(|_| order.settings.common.seed == self.settings.common.seed);
        self.made = order;
        if is_silent || self.is_at_start || has_waited && seed_time == Some(Time::Jump) {
            self.is_at_start |= has_waited;
            self.buffer.restart();
            let unused = self.player.cut_to(Some(table));
            self.free(unused);
        } else {
            let fade = seed_time.filter(|time| time.is_ramp()).unwrap_or(Time::Glide);
            let fade_blocks = blocks_in(fade.seconds(), self.rate);
            self.player.fade_to(Arrival { table, fade_blocks, rewinds: seed_time.is_some() });
            self.free_retired();
        }
        Ok(())
    }

    /// Returns to the settings of the table that plays on, and says why.
    fn revert(&mut self) -> Error {
        let (length, Common { level, channels, .. }) =
            (self.settings.spectrum(self.rate).length, self.settings.common);
        let mut made = self.made.settings;
        made.common = Common { level, channels: channels.min(made.common.channels), ..made.common };
        made.wait = self.settings.wait;
        self.design.take();
        self.take_settings(made);
        self.made.number = self.ordered.number;
        self.announced = self.ordered.number;
        self.ordered = self.made;
        self.seed_time = None;
        self.entry.error(format!(
            "there is not enough memory for length {length} with ch {channels}: use a shorter loop, or a power of two"
        ))
    }

    fn take_settings(&mut self, settings: Settings) {
        self.buffer
            .resize(settings.common.channels, |first, main, _| self.player.render(first, main));
        self.settings = settings;
    }

    fn free_retired(&mut self) {
        let retired = self.player.take_retired();
        if !retired.is_empty() {
            self.free(retired);
        }
    }

    fn collect(&mut self) -> Result<()> {
        self.free_retired();
        let mail = self.worker.as_ref().map(Client::collect).unwrap_or_default();
        mail.into_iter().try_for_each(|(order, outcome)| self.receive(order, outcome, false))
    }

    fn restart(&mut self, time: Time) {
        if !time.is_ramp() || self.is_at_start {
            self.is_at_start = true;
            self.buffer.restart();
            self.player.rewind();
        } else if let Some(table) = self.player.newest().cloned() {
            let fade_blocks = blocks_in(time.seconds(), self.rate);
            self.player.fade_to(Arrival { table, fade_blocks, rewinds: true });
        }
    }

    fn is_deferred(&self) -> bool {
        matches!(self.first_order, FirstOrder::Deferred)
    }

    fn is_up_to_date(&self) -> bool {
        self.made.number == self.ordered.number && !self.needs_order
    }

    fn has_started(&self) -> bool {
        self.is_up_to_date()
            && self.announced != self.made.number
            && self.player.is_playing_alone()
            && !self.is_at_start
    }

    fn describe(&self) -> Report<'_> {
        let (rate, settings) = (self.rate, self.settings);
        let design = self.design.get_or_init(|| Design::new(settings.spectrum(rate)));
        Report {
            name: self.entry.name,
            rate,
            settings: Box::new(settings),
            seed: settings.common.seed,
            period: Some(settings.spectrum(rate).length),
            spectrum: Box::new(design),
            filters: Vec::new(),
            level: settings.common.level,
            is_level_given: settings.common.is_level_given,
            readings: design.readings,
        }
    }
}

impl Drop for Loop {
    fn drop(&mut self) {
        let unused = self.player.cut_to(None);
        self.free(unused);
    }
}

impl Object for Loop {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        Ports { signal_outlets: 1, has_message_outlet: true, ..Ports::default() }
    }

    fn channels(&self) -> usize {
        self.settings.common.channels
    }

    fn summary(&self) -> String {
        object::summary(self.entry, self.rate, &self.settings)
    }

    fn handle_message(&mut self, atoms: &[Atom], host: &mut dyn Host) -> Result<Option<Change>> {
        let Some(message) = self.entry.parse(&self.settings, atoms, host)? else { return Ok(None) };
        let Message { spec, time, settings: wanted, .. } = message;
        let (effect, before) = (spec.effect, self.settings);
        if message.spec.usage == Usage::Request {
            host::answer(&self.describe(), message.values, host)?;
            return Ok(None);
        }
        self.free_retired();
        if effect == Effect::Restart {
            return Ok(Some(Change { target: Target::Restart, time }));
        }
        self.check(&wanted, self.rate)?;
        self.design.take();
        if effect == Effect::Seed {
            self.seed_time = Some(time.without_glide());
        }
        let starts_waiting = wanted.wait > before.wait && !self.is_up_to_date();
        self.needs_order |=
            effect == Effect::Seed || starts_waiting || !wanted.is_met_by(&self.ordered.settings);
        if self.needs_order && self.worker.is_none() {
            // The table comes first, so that a refusal changes nothing.
            self.settings = wanted;
            let outcome = self.order();
            self.settings = before;
            outcome?;
        } else if self.needs_order {
            // All the messages of one instant share a table.
            host.set_timer(Some(0.0));
        }
        self.take_settings(wanted);
        let level = wanted.common.level;
        let sets_level = effect == Effect::Glide(Parameter::Level) || level != before.common.level;
        Ok(sets_level.then_some(Change { target: Target::Level(level), time }))
    }

    fn apply(&mut self, Change { target, time }: Change) {
        match target {
            Target::Level(level) => {
                let time = if self.is_at_start { time.without_glide() } else { time };
                self.player.level.set_target(level, time);
            }
            Target::Restart => self.restart(time),
            // A new seed or method comes with its table.
            Target::Seed | Target::Method => {}
            Target::Alpha(_)
            | Target::Bands(..)
            | Target::Filter(..)
            | Target::NotchWidth(..)
            | Target::Correlation(_)
            | Target::Frequency(_) => {}
        }
    }

    fn handle_value(
        &mut self,
        parameter: Parameter,
        value: f64,
        time: Time,
    ) -> Result<Option<Change>> {
        let name = self.settings.common.name_of(parameter);
        self.entry.assign_glide(&mut self.settings, parameter, name, value)?;
        Ok(Some(Change { target: Target::Level(self.settings.common.level), time }))
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        if check_rate(self.entry.name, rate)? == self.rate && !self.is_deferred() {
            return self.collect();
        }
        self.check(&self.settings, rate)?;
        self.design.take();
        let before = std::mem::replace(&mut self.rate, rate);
        if self.is_deferred() {
            self.first_order = FirstOrder::Placed;
            if self.setup.mode.is_pd() {
                // An error here would say that the rate is refused, and would silence what it goes back to.
                if let Err(error) = self.order() {
                    self.first_order = FirstOrder::Failed(error);
                }
                return Ok(());
            }
        }
        self.order().inspect_err(|_| self.rate = before)
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        for part in parts(signals.length()) {
            self.is_at_start = false;
            self.buffer.serve(signals, part, |main, _| {
                self.player.advance(BLOCK as f64 / self.rate);
                self.player.render(0, main);
            });
        }
    }

    fn is_at_rest(&self, _length: usize) -> bool {
        let is_announced = self.is_up_to_date() && self.announced == self.made.number;
        is_announced && !self.is_at_start && self.player.is_at_rest() && self.buffer.can_fill()
    }

    fn play_at_rest(&mut self, samples: &mut [f32]) {
        self.buffer.fill(samples, |blocks| self.player.render_at_rest(blocks));
    }

    fn has_output(&mut self) -> bool {
        let has_mail = self.worker.as_ref().is_some_and(Client::has_mail);
        has_mail || self.has_started() || matches!(self.first_order, FirstOrder::Failed(_))
    }

    fn send_output(&mut self, host: &mut dyn Host) -> Result<()> {
        if self.is_loading {
            host.set_timer(Some(0.0));
        }
        if self.has_started() {
            self.announced = self.made.number;
            host.output(&[Atom::Symbol("bang")]);
        }
        self.collect()?;
        if let FirstOrder::Failed(error) = &self.first_order {
            let error = error.clone();
            self.first_order = FirstOrder::Placed;
            return Err(error);
        }
        Ok(())
    }

    fn tick(&mut self, _host: &mut dyn Host) -> Result<()> {
        let ordered = if self.needs_order { self.order() } else { Ok(()) };
        self.is_loading = false;
        ordered?;
        // With DSP off nothing else would take the worker's tables, and they would pile up.
        self.collect()
    }

    fn report(&self) -> Option<Report<'_>> {
        Some(self.describe())
    }

    fn notices(&self) -> Vec<Notice> {
        let Some(table) = self.player.newest() else { return Vec::new() };
        let (level, goal) = (self.settings.common.level, self.made.settings.crest);
        let reached = table.crest.map(|crest| decibels(crest * crest)).filter(|&db| db > goal);
        let shortfall = reached.map(|reached| {
            let text = format!(
                "crest {} is out of reach here: the loop has {reached:.2} dB",
                Atom::Number(goal)
            );
            self.entry.notice("shortfall", text)
        });
        let limit = level
            .shortfall(&table.readings)
            .map(|why| self.entry.notice("limit", why.explanation(level)));
        let peak = level.gain_db(&table.readings) + 2.0 * decibels(table.peak.into());
        let clip = (self.worker.is_some() && peak > 0.0).then(|| {
            self.entry.warn_once("clip", format!("the peak is {peak:+.1} dBFS, so the loop clips"))
        });
        limit.into_iter().chain(shortfall).chain(clip).collect()
    }
}
