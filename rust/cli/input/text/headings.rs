//! The names that the last lines of a text file's header give its columns.

use super::layout::Layout;
use super::records::Record;

/// A title, the names and their units may each have a line.
const MAX_LINES: usize = 3;

/// The header's last lines that have a word over the columns. The likeliest to hold the names comes
/// first.
pub struct Headings(Vec<Heading>);

struct Heading {
    line: usize,
    /// The name of each column.
    names: Vec<String>,
    is_title: bool,
}

impl Headings {
    pub fn of(header: &[Record], data: &[Record], layout: &Layout) -> Self {
        let last_lines = &header[header.len().saturating_sub(MAX_LINES)..];
        let has_row_names = has_row_names(data);
        let heading = |(index, record): (usize, &Record)| {
            let next = last_lines.get(index + 1);
            let names = names(record, layout.width, has_row_names && next.is_none())?;
            let is_title = next.is_some_and(|next| {
                let lacks_a_name = |&place: &usize| place > 0 && names[place].is_empty();
                next.line > record.line + 1
                    || layout.numeric.iter().any(lacks_a_name)
                    || record.typed().contains(", ") && !next.typed().contains(", ")
            });
            Some(Heading { line: record.line, names, is_title })
        };
        let mut headings: Vec<Heading> =
            last_lines.iter().enumerate().filter_map(heading).collect();
        headings.sort_by_key(|heading| heading.is_title);
        Self(headings)
    }

    /// The texts over a column, with its likeliest name first.
    pub fn names(&self, place: usize) -> impl Iterator<Item = &str> {
        let names = self.0.iter().filter_map(move |heading| heading.names.get(place));
        names.map(String::as_str).filter(|name| !name.is_empty())
    }

    /// Whether this is the line of the names.
    pub fn has_line(&self, line: usize) -> bool {
        self.0.first().is_some_and(|heading| heading.line == line)
    }
}

fn names(record: &Record, width: usize, has_row_names: bool) -> Option<Vec<String>> {
    let mut cells: Vec<&str> = record.cells().collect();
    cells[0] = cells[0].trim_start_matches(['#', '%', '/', ' ']);
    // In "# time value", the sign of the comment is a cell of its own.
    if cells[0].is_empty() && record.is_comment() {
        cells.remove(0);
    } else if has_row_names && cells.len() + 1 == width {
        cells.insert(0, "");
    }
    let fits = cells.len() >= width && cells[width..].iter().all(|cell| cell.is_empty());
    let has_word = cells.iter().any(|cell| cell.contains(char::is_alphabetic));
    (fits && has_word && !cells[0].starts_with("sep="))
        .then(|| cells.iter().map(|cell| cell.replace(char::is_control, " ")).collect())
}

/// R starts each row with its name in quotes, or its number, and gives that column no heading.
fn has_row_names(data: &[Record]) -> bool {
    let rows = data.iter().filter(|row| !row.is_comment());
    (1..).zip(rows).all(|(number, row): (usize, &Record)| {
        row.typed().starts_with('"') || row.first().parse() == Ok(number)
    })
}
