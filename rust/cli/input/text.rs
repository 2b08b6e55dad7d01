//! Reads text with one frame a line, as people, instruments and spreadsheets write it.

use super::column::Column;
use super::layout::{Cell, Layout};
use super::lines::{Line, Lines};
use super::{BLOCK_SAMPLES, Bytes, Channel, Reason, Source, Verdict};
use crate::control::word::Word;
use std::collections::VecDeque;

/// How many lines are looked at first. A header may take up half of them.
const SAMPLED_LINES: usize = 1000;
/// The data starts with this many rows that fit.
const FIRST_ROWS: usize = 3;
/// More lines of text than this after the data are no footer.
const LONGEST_FOOTER: usize = 50;

/// A row that starts with one of these is no sample.
const SUMMARIES: [&str; 7] = ["total", "totals", "sum", "mean", "average", "min", "max"];

/// What Audacity's header may say of samples that cannot be read as they stand.
const REFUSED_EXPORTS: [(&str, &str); 3] = [
    (
        "db scale",
        "its samples are in dB, which has lost their signs: export them on a linear scale",
    ),
    ("alternate lines", "its channels are on alternate lines: export them on the same line"),
    ("left channel.", "its channels come one after the other: export them on the same line"),
];

pub struct Text {
    sampled: VecDeque<Line>,
    lines: Lines,
    layout: Layout,
    header: Vec<Line>,
    /// Each column's, if the header has them.
    headings: Vec<String>,
    columns: Vec<Column>,
    /// Lines that are an error if more data follows: the first one's, and how many there are.
    strays: Option<(Reason, usize)>,
    /// Blank lines, comments and repeats of the header, among the data.
    interruptions: usize,
    last_row: Option<usize>,
}

impl Text {
    pub fn open(input: Bytes) -> Result<Self, Reason> {
        let (mut lines, mut sampled) = (Lines::new(input)?, Vec::new());
        let mut spoken = 0;
        while spoken < SAMPLED_LINES && sampled.len() < 10 * SAMPLED_LINES {
            let Some(line) = lines.next()? else { break };
            spoken += usize::from(!line.is_comment);
            sampled.push(line);
        }
        let spoken: Vec<&Line> = sampled.iter().filter(|line| !line.is_comment).collect();
        let layout = Layout::of(&spoken);
        let fits = |line: &&Line| {
            layout.as_ref().is_ok_and(|layout| layout.fits(&layout.cells(&line.text)))
        };
        let first =
            spoken.windows(FIRST_ROWS).find(|rows| rows.iter().all(fits)).map(|rows| rows[0]);
        // A stray word or gap among the first rows does not make a header of those before it.
        let is_row = |line: &&&Line| {
            fits(line) || line.text.len() < 8 && Cell::parse(&line.text) == Cell::Gap
        };
        let earlier = spoken
            .iter()
            .rev()
            .skip_while(|line| first.is_some_and(|first| line.number > first.number));
        let first = match first {
            Some(_) => earlier.take_while(is_row).last().map(|line| line.number),
            None => spoken.iter().find(|line| fits(line)).map(|line| line.number),
        };
        let data = sampled.split_off(
            sampled.partition_point(|line| first.is_none_or(|first| line.number < first)),
        );
        let said: String =
            sampled.iter().take(20).map(|line| line.text.to_lowercase() + "\n").collect();
        if let Some((_, why)) = REFUSED_EXPORTS
            .iter()
            .find(|(words, _)| said.contains(words) && said.contains("sample rate"))
        {
            return Err((*why).into());
        }
        let layout = layout?;
        let headings = sampled
            .iter()
            .skip(sampled.len().saturating_sub(FIRST_ROWS))
            .find_map(|line| headings(&layout, line));
        let numbers = (1..).zip(&layout.is_numeric).filter(|(_, is_numeric)| **is_numeric);
        Ok(Self {
            sampled: data.into(),
            lines,
            header: sampled,
            headings: headings.unwrap_or_default(),
            columns: numbers.map(|(number, _)| Column::new(number)).collect(),
            layout,
            strays: None,
            interruptions: 0,
            last_row: None,
        })
    }

    fn take(
        &mut self,
        Line { number, text, is_comment }: &Line,
        channels: &mut [Vec<f64>],
    ) -> Result<(), Reason> {
        let cells = self.layout.cells(text);
        let numeric = |column: &Column| {
            cells.get(column.number - 1).map_or(Cell::Text, |cell| self.layout.parse(cell))
        };
        let values: Vec<Cell> = self.columns.iter().map(numeric).collect();
        let is_prose = values.iter().all(|&cell| cell == Cell::Text)
            && !text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        let is_prose = is_prose
            || cells.first().is_some_and(|first| {
                SUMMARIES.iter().any(|word| first.trim_end_matches(':').eq_ignore_ascii_case(word))
            });
        let is_heading = || self.header.iter().rev().take(20).any(|line| line.text == *text);
        if *is_comment || values.contains(&Cell::Text) && is_heading() {
            return Ok(());
        }
        if is_prose || !self.layout.has_width(&cells) {
            let problem = || match is_prose {
                true => format!("line {number} has '{}': use a finite number", Word::Text(text)),
                false => format!(
                    "line {number} has {} values, and the others have {}: give every line the same number",
                    cells.len(),
                    self.layout.is_numeric.len()
                ),
            };
            let (problem, count) = self.strays.take().unwrap_or_else(|| (problem(), 0));
            self.strays = Some((problem.clone(), count + 1));
            return if count < LONGEST_FOOTER { Ok(()) } else { Err(problem) };
        }
        if let Some((problem, _)) = self.strays.take() {
            return Err(problem);
        }
        self.interruptions += self.last_row.replace(*number).map_or(0, |last| number - last - 1);
        for ((column, samples), value) in self.columns.iter_mut().zip(channels).zip(values) {
            match value {
                Cell::Number(value) => column.add(value, samples),
                Cell::Gap => column.add_gap(*number),
                Cell::Text => column.add_text(*number, cells[column.number - 1]),
            }
        }
        Ok(())
    }
}

/// The cells of a line of the header, if it has a word over each column.
fn headings(layout: &Layout, line: &Line) -> Option<Vec<String>> {
    let cells = layout.cells(line.text.trim_start_matches(['#', '%', '/']));
    let fits = cells.len() == layout.is_numeric.len()
        || cells.len() + 1 == layout.is_numeric.len() && layout.is_numeric.ends_with(&[false]);
    (fits
        && cells.iter().any(|cell| cell.contains(char::is_alphabetic))
        && !line.text.starts_with("sep="))
    .then(|| cells.iter().map(|cell| cell.replace(char::is_control, " ")).collect())
}

impl Source for Text {
    fn channels(&self) -> Vec<Channel> {
        let channel = |&Column { number, .. }: &Column| Channel {
            number,
            name: self.headings.get(number - 1).filter(|name| !name.is_empty()).cloned(),
        };
        self.columns.iter().map(channel).collect()
    }

    /// As Audacity and sox state it.
    fn rate(&self) -> Option<f64> {
        self.header.iter().find_map(|line| {
            let text = line.text.to_lowercase();
            let mut words = text
                .split_once("sample rate")?
                .1
                .trim_start_matches([':', '=', ' '])
                .split_whitespace();
            words
                .next()?
                .parse()
                .ok()
                .filter(|_| words.next().is_none_or(|unit| unit.starts_with("hz")))
        })
    }

    fn read(&mut self, channels: &mut [Vec<f64>]) -> Result<bool, Reason> {
        for _ in 0..BLOCK_SAMPLES.div_ceil(channels.len()) {
            let line = self
                .sampled
                .pop_front()
                .map_or_else(|| self.lines.next(), |line| Ok(Some(line)))?;
            let Some(line) = line else { return Ok(false) };
            self.take(&line, channels)?;
        }
        Ok(true)
    }

    fn notes(&self) -> Vec<String> {
        // Headings are put to use, and comments ask to be passed over.
        let unused = self
            .header
            .iter()
            .filter(|line| !line.is_comment)
            .count()
            .saturating_sub(usize::from(!self.headings.is_empty()));
        let counts = [
            (unused, "of header"),
            (self.interruptions, "among the data (blank, comments or headings)"),
            (self.strays.as_ref().map_or(0, |(_, count)| *count), "after the data"),
        ];
        let lines =
            counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, place)| match count {
                1 => format!("1 line {place} is passed over"),
                _ => format!("{count} lines {place} are passed over"),
            });
        let is_last_and_empty =
            |number: usize| number == self.layout.is_numeric.len() && self.layout.ends_empty;
        let texts = (1..)
            .zip(&self.layout.is_numeric)
            .filter(|(number, is_numeric)| !**is_numeric && !is_last_and_empty(*number));
        let row = self
            .lines
            .is_one_row
            .then(|| "its values are all on one line, and are read as one channel".into());
        lines
            .chain(row)
            .chain(texts.map(|(number, _)| {
                format!("column {number} holds no numbers, so it is passed over")
            }))
            .collect()
    }

    fn verdict(&self, channel: usize) -> Verdict {
        self.columns[channel].verdict()
    }
}
