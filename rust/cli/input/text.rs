//! Reads text with one frame a line, as people and spreadsheets write it.

use super::lines::{Line, Lines};
use super::{BLOCK_SAMPLES, Bytes, Source};
use crate::control::word::Word;
use std::collections::VecDeque;

/// How many lines show what separates the columns.
const SAMPLED_LINES: usize = 100;

pub struct Text {
    sampled: VecDeque<Line>,
    lines: Lines,
    /// `None` is any run of spaces. A comma that does not separate is a decimal comma.
    separator: Option<char>,
    channels: usize,
    rate: f64,
}

impl Text {
    pub fn open(input: Bytes, rate: Option<f64>) -> Result<Self, String> {
        let mut lines = Lines::new(input)?;
        let mut sampled = VecDeque::new();
        while let Some(line) = lines.next()? {
            sampled.push_back(line);
            if sampled.len() == SAMPLED_LINES {
                break;
            }
        }
        let titles = sampled.iter().take_while(|line| is_title(&line.text)).count();
        if titles < sampled.len() {
            sampled.drain(..titles);
        }
        let first = sampled.front().ok_or("it is empty: it has only blank lines")?;
        if is_title(&first.text) {
            return Err(format!(
                "it is not audio: line {} has '{}' where numbers should be",
                first.number,
                Word::Text(&first.text)
            ));
        }
        let separator = separator(&sampled)?;
        let channels = fields(&first.text, separator).len();
        let rate =
            rate.ok_or("text has no sample rate of its own: give one, as in --rate 48000")?;
        Ok(Self { sampled, lines, separator, channels, rate })
    }

    fn parse(&self, Line { number, text }: &Line, samples: &mut Vec<f32>) -> Result<(), String> {
        let fields = fields(text, self.separator);
        for field in &fields {
            let value = field.parse().or_else(|_| field.replacen(',', ".", 1).parse());
            let sample = value.ok().filter(|sample: &f32| sample.is_finite());
            samples.push(sample.ok_or_else(|| {
                format!("line {number} has '{}': use a finite number", Word::Text(field))
            })?);
        }
        match fields.len() {
            count if count == self.channels => Ok(()),
            count => Err(format!(
                "line {number} has {count} values, and the first had {}: give every line the same number",
                self.channels
            )),
        }
    }
}

/// A title starts with a word, and has nothing in it that looks like a sample.
fn is_title(text: &str) -> bool {
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    let mut words = text.split([',', ';', '\t', ' ', '"']).filter(|word| !word.is_empty());
    words.next().is_some_and(|word| {
        !is_number(word) && word.contains(char::is_alphabetic) && !word.starts_with('#')
    }) && !words.any(|word| word.contains("0.") && is_number(word))
}

/// A line may end in a separator, or in the semicolon that Pd writes.
fn trimmed(text: &str) -> &str {
    text.trim_end_matches([',', ';', ' ', '\t'])
}

fn fields(text: &str, separator: Option<char>) -> Vec<&str> {
    let mut in_quotes = false;
    let separates = |c: char| {
        in_quotes ^= c == '"';
        !in_quotes && separator.map_or(c.is_whitespace(), |separator| c == separator)
    };
    let fields =
        trimmed(text).split(separates).filter(|field| separator.is_some() || !field.is_empty());
    fields.map(|field| field.trim().trim_matches('"').trim()).collect()
}

fn separator(lines: &VecDeque<Line>) -> Result<Option<char>, String> {
    let first = &lines[0];
    let splits = |separator: char| fields(&first.text, Some(separator)).len() > 1;
    if splits(';') {
        return Ok(Some(';'));
    }
    // "0,25" is one number in much of the world, and two in the rest.
    let could_be_decimal = |word: &str| match word.split_once(',') {
        Some((_, fraction)) => {
            fraction.starts_with(|c: char| c.is_ascii_digit())
                && !fraction.contains(',')
                && !word.contains('.')
        }
        None => true,
    };
    let words = || lines.iter().flat_map(|line| trimmed(&line.text).split_whitespace());
    let under_one = |word: &str| ["0,", "-0,", "+0,"].iter().any(|start| word.starts_with(start));
    if splits(',') && !words().all(could_be_decimal) {
        Ok(Some(','))
    } else if splits('\t') {
        Ok(Some('\t'))
    } else if !splits(',') || 2 * words().filter(|word| under_one(word)).count() > words().count() {
        Ok(None)
    } else {
        let (number, text) = (first.number, Word::Text(&first.text));
        Err(format!(
            "line {number} has '{text}', where a comma could be decimal or between channels: use decimal points, or semicolons between channels"
        ))
    }
}

impl Source for Text {
    fn channels(&self) -> usize {
        self.channels
    }

    fn rate(&self) -> f64 {
        self.rate
    }

    fn read(&mut self, samples: &mut Vec<f32>) -> Result<(), String> {
        while samples.len() < BLOCK_SAMPLES {
            let line = self
                .sampled
                .pop_front()
                .map_or_else(|| self.lines.next(), |line| Ok(Some(line)))?;
            let Some(line) = line else { break };
            self.parse(&line, samples)?;
        }
        Ok(())
    }
}
