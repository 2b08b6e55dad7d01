//! What an object may ask of the program that it runs in, and how a report is shown there.

use crate::engine::report::Report;
use crate::engine::report::plot::View;
use crate::params::atom::Atom;
use crate::params::error::Result;

/// `print` runs on Pd's audio thread, so it is kept short.
const PRINTED_ROWS: usize = 16;

/// What an object asks of the patch that it is in. With no patch, nothing happens.
pub trait Host {
    fn is_patch(&self) -> bool {
        false
    }

    fn post(&mut self, _line: &str) {}

    /// Sends a message from the object's last outlet.
    fn output(&mut self, _message: &[Atom]) {}

    /// Sends messages to a `[receive]`. Gives `false` if there is no such receiver.
    fn send(&mut self, _receiver: &str, _messages: Vec<String>) -> bool {
        false
    }

    /// Fills an array with what `curve` makes for its size. False if there is no such array.
    fn draw(&mut self, _array: &str, _curve: &dyn Fn(usize) -> Vec<f64>) -> bool {
        false
    }

    /// Has the object's `tick` called after this long, or with `None` not at all.
    fn set_timer(&mut self, _ms: Option<f64>) {}
}

/// The host of C, Rust and the command.
pub struct NoPatch;

impl Host for NoPatch {}

/// Answers `print`, which has no values, or `response`.
pub fn answer(report: &Report, values: &[Atom], host: &mut dyn Host) -> Result<()> {
    let [Atom::Symbol(array), view @ ..] = values else {
        host.post(&report.title(&|_| true));
        for line in report.coefficients().lines(PRINTED_ROWS) {
            host.post(&format!("  {line}"));
        }
        return Ok(());
    };
    let view = view.first().and_then(View::parse).unwrap_or(View::Density);
    if !host.draw(array, &|count| report.curve(view, count)) {
        return Err(
            report.error(format!("bad response '{array}': use the name of an array that exists"))
        );
    }
    Ok(())
}
