//! Which columns of a text file hold numbers, and where its data starts.

use super::cell::Cell;
use super::dialect::bulk;
use super::records::Record;
use crate::cli::input::Reason;
use crate::params::atom::Atom;

/// The data starts with this many rows that fit.
const FIRST_ROWS: usize = 3;

pub struct Layout {
    /// The number of columns. Empty cells at the end of a row do not count.
    pub width: usize,
    /// The places of the columns that hold numbers, from 0. There is at least one.
    pub numeric: Vec<usize>,
    /// The places of the other columns.
    pub labels: Vec<usize>,
    /// The places of the columns that have nothing but gaps in the sampled rows.
    pub empty: Vec<usize>,
    /// Whether most rows start with a number or a date.
    has_numbered_rows: bool,
}

impl Layout {
    /// A column holds numbers unless most of what it has in the bulk of the rows is text.
    pub fn of(sampled: &[Record]) -> Result<Self, Reason> {
        let parsed = |row: &Record| row.cells().map(Cell::parse).collect::<Vec<_>>();
        let bulk = bulk(sampled);
        let rows: Vec<Vec<Cell>> = bulk.iter().map(|row| parsed(row)).collect();
        let all: Vec<Vec<Cell>> =
            sampled.iter().filter(|it| !it.is_comment()).map(parsed).collect();
        let how_common = |width: &usize| rows.iter().filter(|row| row.len() == *width).count();
        let most_common = rows.iter().rev().map(Vec::len).max_by_key(how_common).unwrap_or(0);
        let count = |rows: &[Vec<Cell>], place: usize, is_it: fn(Cell) -> bool| {
            rows.iter().filter(|row| row.get(place).copied().is_some_and(is_it)).count()
        };
        let texts = |place: usize| count(&rows, place, |cell| cell == Cell::Text);
        let holds_numbers =
            |&place: &usize| match (count(&rows, place, Cell::is_number), texts(place)) {
                // The column may have ended early.
                (0, 0) => count(&all, place, Cell::is_number) > 1,
                (numbers, texts) => numbers >= texts,
            };
        let numeric: Vec<usize> = (0..most_common).filter(holds_numbers).collect();
        let shown = bulk.first().copied().or(sampled.iter().find(|record| !record.is_comment()));
        let shown = shown.ok_or("it is empty: it has only blank lines")?;
        let is_empty = |place: &usize| texts(*place) == 0 && !numeric.contains(place);
        let empty: Vec<usize> = (0..most_common).filter(is_empty).collect();
        let last = numeric.last().ok_or_else(|| {
            // A separator with nothing after it has not been taken for one.
            let ends_open = shown.typed().trim_end_matches(' ').ends_with([',', ';', '|', '\t']);
            let cause = if !bulk.is_empty() && (ends_open || !empty.is_empty()) {
                "its column of values is empty"
            } else {
                "it is not audio, and has no column of numbers"
            };
            let text = shown.text();
            format!(
                "{cause}: line {} has '{}' where numbers should be",
                shown.line,
                Atom::Symbol(&text)
            )
        })?;
        let last_text = (0..most_common).rfind(|&place| texts(place) > 0).unwrap_or(0);
        let is_numbered = |row: &&&Record| row.first().starts_with(|c: char| !c.is_alphabetic());
        let has_numbered_rows = 2 * bulk.iter().filter(is_numbered).count() > bulk.len();
        let width = last_text.max(*last) + 1;
        let labels = (0..width).filter(|place| !numeric.contains(place)).collect();
        Ok(Self { width, numeric, labels, empty, has_numbered_rows })
    }

    /// What a row has in each column of numbers.
    pub fn values(&self, record: &Record) -> impl Iterator<Item = Cell> {
        let value = |&place: &usize| record.cell(place).map_or(Cell::Text, Cell::parse);
        self.numeric.iter().map(value)
    }

    /// After a row's numbers, empty cells, flags and free text may come and go. A lone number with a
    /// word after it, as in "3000 rows", is no row.
    pub fn has_width(&self, record: &Record) -> bool {
        let needed = self.numeric.last().map_or(0, |last| last + 1);
        let is_flag =
            |cell: &str| !Cell::parse(cell).is_number() && (needed > 1 || cell.len() <= 1);
        record.cells().len() >= needed
            && (needed < self.width || record.cells().skip(needed).all(is_flag))
    }

    /// Whether a record starts with a name where other rows have none, as "Points,3000" and "Mean,0.5"
    /// do. A name that comes twice in a row is only a flag in the first column.
    pub fn is_named(&self, record: &Record) -> bool {
        self.has_numbered_rows
            && record.first().starts_with(char::is_alphabetic)
            && Cell::parse(record.first()) == Cell::Text
    }

    pub fn has_number(&self, record: &Record) -> bool {
        self.values(record).any(Cell::is_number)
    }

    /// The place of the first record of the data.
    pub fn first_row(&self, sampled: &[Record]) -> usize {
        let fits = |&place: &usize| {
            let record = &sampled[place];
            let around = &sampled[place.saturating_sub(1)..sampled.len().min(place + 2)];
            let is_repeated = around.iter().filter(|row| row.first() == record.first()).count() > 1;
            self.has_width(record)
                && self.has_number(record)
                && (is_repeated || !self.is_named(record))
        };
        let places: Vec<usize> =
            (0..sampled.len()).filter(|&place| !sampled[place].is_comment()).collect();
        let Some(run) = places.windows(FIRST_ROWS).position(|rows| rows.iter().all(fits)) else {
            return places.into_iter().find(fits).unwrap_or(sampled.len());
        };
        // A gap among the first rows does not make a header of those before it.
        let is_gap = |place: usize| self.values(&sampled[place]).all(|it| it == Cell::Gap);
        let is_row =
            |place: &&usize| fits(place) || is_gap(**place) && !self.is_named(&sampled[**place]);
        places[..=run].iter().rev().take_while(is_row).last().map_or(0, |&place| place)
    }
}
