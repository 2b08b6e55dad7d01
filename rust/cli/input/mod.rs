//! Streams samples from a sound file or from text. An error is a clause that follows the file's name.
//!
//! Read this file first. It chooses a reader: `pcm.rs`, `compressed.rs` or `text/`.

mod compressed;
mod containers;
mod gaps;
mod pcm;
mod text;

use super::{Failure, Outcome, option, tell};
use crate::params::atom::{Atom, choices, refusal};
use crate::params::limits::MAX_CHANNELS;
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use gaps::{Gaps, Place};
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use text::dialect::{DECIMAL_MARKS, Given, SEPARATORS};

/// About how many samples one read gives.
const BLOCK_SAMPLES: usize = 1 << 16;
/// Enough of a file to tell its format, and to go back to its start from.
const OPENING_BYTES: u64 = 512;

/// How a file that must be converted first starts, what it is, and how to convert it.
const FOREIGN: [(&[u8], &str, &str); 7] = [
    (b"\x1f\x8b", "packed with gzip", "zcat FILE | pinklab measure -"),
    (b"BZh9", "packed with bzip2", "bzcat FILE | pinklab measure -"),
    (b"\xfd7zXZ", "packed with xz", "xzcat FILE | pinklab measure -"),
    (b"\x28\xb5\x2f\xfd", "packed with Zstandard", "zstdcat FILE | pinklab measure -"),
    (b"\x93NUMPY", "a NumPy file", "numpy.savetxt('x.txt', x)"),
    (b"MATLAB 5.0 MAT-file", "a MATLAB file", "writematrix(x(:), 'x.txt')"),
    (b"MATLAB 7.3 MAT-file", "a MATLAB file", "writematrix(x(:), 'x.txt')"),
];

type Stream = Box<dyn Read + Send + Sync>;
type Bytes = BufReader<Stream>;
type Reason = String;

/// A channel of a sound file, or a column of numbers.
#[derive(Clone)]
pub struct Channel {
    /// The channel's number, from 1. Columns of text count too.
    pub number: usize,
    /// What the header has over it. The first is its name, and any other may be a title or a unit.
    names: Vec<String>,
}

impl Channel {
    pub fn name(&self) -> Option<&str> {
        self.names.first().map(String::as_str)
    }
}

/// What can be said of a channel once it has all been read.
#[derive(Default)]
pub struct Verdict {
    pub content: Content,
    pub fault: Option<Fault>,
}

#[derive(Default, PartialEq)]
pub enum Content {
    #[default]
    Signal,
    /// The time or the number of each row.
    Index,
    /// A column that only counts up, but is not the time.
    Rising,
}

pub enum Fault {
    /// The other columns may still be read.
    InColumn(Reason),
    /// The column can be read in two ways, and the reason names the option that settles it.
    Ambiguous(Reason),
}

trait Source {
    fn channels(&self) -> Vec<Channel>;
    /// The columns of text that have no values where the file starts, and so are no channels.
    fn empty_columns(&self) -> Vec<Channel> {
        Vec::new()
    }
    /// The sample rate, if the file states one.
    fn rate(&self) -> Option<f64>;
    /// Adds some rows to each channel, with NaN for no value, and says whether there may be more.
    fn read(&mut self, channels: &mut [Vec<f64>]) -> Result<bool, Reason>;
    /// The line of a row of the latest read, if it is text.
    fn line(&self, _row: usize) -> Option<usize> {
        None
    }
    /// Which loudspeakers the channels are for, as the bits of WAV's channel mask. 0 is none.
    fn speakers(&self) -> u32 {
        0
    }
    /// Gives notes on what was passed over or guessed in the whole file, or the reason why it cannot
    /// be used. `chosen` are the channels that were asked for as signals.
    fn finish(&self, chosen: &[usize]) -> Result<Vec<String>, Reason>;

    fn verdict(&self, _channel: usize) -> Verdict {
        Verdict::default()
    }
}

fn numbered(count: usize) -> Vec<Channel> {
    (1..=count).map(|number| Channel { number, names: Vec::new() }).collect()
}

fn unreadable(error: io::Error) -> Reason {
    format!("cannot read it: {error}")
}

pub fn options() -> [Arg; 5] {
    let formats = "WAV, AIFF, CAF, NeXT, FLAC, Ogg Vorbis, MP3, M4A, or text with one frame a line; - is stdin";
    [
        Arg::new("file")
            .value_name("FILE")
            .required(true)
            .value_parser(value_parser!(PathBuf))
            .help(formats),
        option("rate", "HZ", "The sample rate of a text file"),
        option("column", "NAME|NUMBER", "Takes only this column or channel; may be repeated")
            .action(ArgAction::Append),
        option(
            "separator",
            "NAME",
            format!("What divides the columns of text: {}", names(&SEPARATORS)),
        ),
        option("decimal", "NAME", format!("The decimal mark of text: {}", names(&DECIMAL_MARKS))),
    ]
}

fn names<T>(known: &[(&'static str, T)]) -> String {
    choices(known.iter().map(|(name, _)| *name))
}

fn named<T: Copy>(
    matches: &ArgMatches,
    option: &str,
    known: &[(&'static str, T)],
) -> Outcome<Option<T>> {
    let find = |wanted: &str| {
        let found = known.iter().find(|(name, _)| *name == wanted).map(|(_, value)| *value);
        found.ok_or_else(|| Failure::new(refusal(option, &[Atom::Symbol(wanted)], &names(known))))
    };
    super::text(matches, option).map(find).transpose()
}

/// The channels that the options ask for, of the file that they name.
pub struct Input {
    pub path: PathBuf,
    pub name: String,
    pub rate: f64,
    pub channels: Vec<Channel>,
    pub were_chosen: bool,
    source: Box<dyn Source>,
    /// Where each of `channels` is in the source.
    places: Vec<usize>,
    is_text: bool,
    /// The latest rows of all the source's channels, and how many came before them.
    rows: Vec<Vec<f64>>,
    rows_before: usize,
    /// The gap filler of each of `channels`.
    gaps: Vec<Gaps>,
    has_more: bool,
}

impl Input {
    pub fn open(matches: &ArgMatches) -> Outcome<Self> {
        let path = matches.get_one::<PathBuf>("file").cloned().unwrap_or_default();
        let name = if path == Path::new("-") { "stdin".into() } else { super::shown(&path) };
        let about_file = |problem: Reason| Failure::new(format!("{name}: {problem}"));
        let given = super::number(matches, "rate", "a positive number of Hz", is_usable_rate)?;
        let dialect = Given {
            separator: named(matches, "separator", &SEPARATORS)?,
            decimal: named(matches, "decimal", &DECIMAL_MARKS)?,
        };
        let (source, is_text) = open(&path, dialect).map_err(about_file)?;
        let all = source.channels();
        let rate = match (source.rate(), given) {
            (Some(own), Some(given)) if own != given && !is_text => {
                Err(format!("its header says {own} Hz: leave out --rate, which is for text"))
            }
            (Some(own), None) if !is_usable_rate(own) => {
                Err(format!("its header is damaged: the sample rate is {own} Hz"))
            }
            (own, given) => given.or(own).ok_or_else(|| {
                "text has no sample rate of its own: give one, as in --rate 48000".into()
            }),
        };
        let wanted: Vec<&String> = matches.get_many("column").into_iter().flatten().collect();
        let places = if wanted.is_empty() {
            Ok((0..all.len()).collect())
        } else {
            wanted.iter().map(|wanted| place_of(wanted, source.as_ref())).collect()
        };
        let (rate, places): (f64, Vec<usize>) =
            (rate.map_err(about_file)?, places.map_err(about_file)?);
        let channels = places.iter().map(|&place| all[place].clone()).collect();
        Ok(Self {
            path,
            name,
            rate,
            channels,
            were_chosen: !wanted.is_empty(),
            source,
            is_text,
            rows: vec![Vec::new(); all.len()],
            rows_before: 0,
            gaps: places.iter().map(|_| Gaps::default()).collect(),
            places,
            has_more: true,
        })
    }

    /// The file's mask of loudspeakers, unless channels have been picked from it.
    pub fn speakers(&self) -> u32 {
        if self.were_chosen { 0 } else { self.source.speakers() }
    }

    pub fn failure(&self, problem: impl std::fmt::Display) -> Failure {
        Failure::new(format!("{}: {problem}", self.name))
    }

    pub fn note(&self, note: impl std::fmt::Display) {
        tell(format!("pinklab: {}: {note}", self.name));
    }

    /// Some more samples of each channel, or `None` at the end. A channel that starts late has NaN
    /// until then, and one that ends early has fewer samples.
    pub fn read(&mut self) -> Outcome<Option<Vec<Vec<f64>>>> {
        if !self.has_more {
            return Ok(None);
        }
        self.rows_before += self.rows[0].len();
        self.rows.iter_mut().for_each(Vec::clear);
        self.has_more =
            self.source.read(&mut self.rows).map_err(|problem| self.failure(problem))?;
        let place_of = |row: usize| match self.source.line(row) {
            Some(line) => Place::Line(line),
            None => Place::Sample(self.rows_before + row + 1),
        };
        let mut block = vec![Vec::new(); self.places.len()];
        for ((gaps, &place), samples) in self.gaps.iter_mut().zip(&self.places).zip(&mut block) {
            gaps.fill(&self.rows[place], place_of, samples);
        }
        Ok(Some(block))
    }

    /// Says which channels are signals, and gives the notes for the user. Call it once all is read.
    pub fn finish(&self) -> Outcome<(Vec<bool>, Vec<String>)> {
        let chosen = if self.were_chosen { &self.places[..] } else { &[] };
        let mut notes = self.source.finish(chosen).map_err(|problem| self.failure(problem))?;
        let mut are_signals = Vec::new();
        for ((&place, channel), gaps) in self.places.iter().zip(&self.channels).zip(&self.gaps) {
            let Verdict { content, fault } = self.source.verdict(place);
            let number = channel.number;
            let name = format!("{} {number}", if self.is_text { "column" } else { "channel" });
            let is_signal = self.were_chosen || content == Content::Signal;
            are_signals.push(is_signal);
            let in_gaps = gaps.fault().map(|fault| Fault::InColumn(format!("{name} {fault}")));
            match fault.or(in_gaps) {
                _ if !is_signal && content == Content::Index => {}
                _ if !is_signal => notes.push(format!(
                    "{name} only counts up, so it is passed over: --column {number} takes it"
                )),
                Some(Fault::InColumn(fault)) if self.channels.len() > 1 => {
                    return Err(self.failure(format!(
                        "{fault}; or leave out {name}, by naming the others with --column"
                    )));
                }
                Some(Fault::InColumn(fault) | Fault::Ambiguous(fault)) => {
                    return Err(self.failure(fault));
                }
                None => notes.extend(gaps.notes().iter().map(|note| format!("{name} {note}"))),
            }
        }
        let has_unit = |place: usize, unit: &str| {
            let name = self.channels.get(place).and_then(Channel::name);
            name.is_some_and(|name| name.to_lowercase().contains(unit))
        };
        if !are_signals[0] && has_unit(0, "hz") && has_unit(1, "db") {
            return Err(self.failure(format!(
                "it is a spectrum, in Hz and dB, and not a signal: measure the samples that it came from, or take its levels as a series with --column {}",
                self.channels[1].number
            )));
        }
        if !are_signals.contains(&true) {
            let number = self.channels[0].number;
            return Err(self.failure(format!(
                "it has no signal, only numbers that count up: --column {number} takes them"
            )));
        }
        Ok((are_signals, notes))
    }
}

/// Whether the arithmetic can hold this sample rate.
fn is_usable_rate(rate: f64) -> bool {
    (1e-30..1e30).contains(&rate)
}

/// A name comes before a number, since a name may be one.
fn find(wanted: &str, channels: &[Channel]) -> Option<usize> {
    let has_any_name = |channel: &Channel| {
        channel.names.iter().any(|name| name.to_lowercase() == wanted.to_lowercase())
    };
    (channels.iter().position(|channel| channel.name() == Some(wanted)))
        .or_else(|| channels.iter().position(|channel| Ok(channel.number) == wanted.parse()))
        .or_else(|| channels.iter().position(has_any_name))
}

fn place_of(wanted: &str, source: &dyn Source) -> Result<usize, Reason> {
    let channels = source.channels();
    find(wanted, &channels).ok_or_else(|| {
        let label = |channel: &Channel| match channel.name() {
            Some(name) => format!("{} ({})", channel.number, Atom::Symbol(name)),
            None => channel.number.to_string(),
        };
        let labels: Vec<String> = channels.iter().take(12).map(label).collect();
        let known = choices(
            labels.iter().map(String::as_str).chain((channels.len() > 12).then_some("a later one")),
        );
        let is_empty = find(wanted, &source.empty_columns()).is_some();
        let cause = if is_empty { "it is empty where the file starts: " } else { "" };
        format!("bad column '{}': {cause}use {known}", Atom::Symbol(wanted))
    })
}

/// The source, and whether it is text.
fn open(path: &Path, dialect: Given) -> Result<(Box<dyn Source>, bool), Reason> {
    let is_stdin = path == Path::new("-");
    let mut input: Stream = if is_stdin {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).map_err(unreadable)?)
    };
    let mut start = Vec::new();
    input.by_ref().take(OPENING_BYTES).read_to_end(&mut start).map_err(unreadable)?;
    let (container, compressed) = (containers::recognise(&start), compressed::recognise(&start));
    if start.is_empty() {
        return Err("it is empty".into());
    }
    if let Some((_, kind, remedy)) = FOREIGN.iter().find(|(mark, ..)| start.starts_with(mark)) {
        return Err(format!("it is {kind}: convert it, as in {remedy}"));
    }
    let stream: Stream = Box::new(Cursor::new(start).chain(input));
    let is_text = container.is_none() && compressed.is_none();
    let source: Box<dyn Source> = match (compressed, container) {
        (Some(format), _) => {
            Box::new(compressed::Compressed::open(format, stream, (!is_stdin).then_some(path))?)
        }
        (None, Some(read_header)) => Box::new(pcm::Pcm::open(BufReader::new(stream), read_header)?),
        (None, None) => Box::new(text::Text::open(stream, dialect)?),
    };
    match source.channels().len() {
        0 => Err("its header is damaged: it has 0 channels".into()),
        count if count > MAX_CHANNELS => {
            Err(format!("it has {count} channels: use at most {MAX_CHANNELS}"))
        }
        _ => Ok((source, is_text)),
    }
}

fn deinterleave(interleaved: &[f64], channels: &mut [Vec<f64>]) {
    let count = channels.len();
    for (index, channel) in channels.iter_mut().enumerate() {
        channel.extend(interleaved.iter().skip(index).step_by(count));
    }
}

#[cfg(test)]
mod fuzz;
