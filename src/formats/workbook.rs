//! Excel and OpenDocument workbooks. Each sheet becomes CSV, so its rows are read and kept as any table's are.

use std::io::Cursor;

use bytes::Bytes;
use calamine::{Data, Dimensions, Range, Reader, SheetType, Sheets};

use super::{FileError, limits};

/// Empty sheets are passed over.
pub fn each_sheet(
    file: Cursor<Bytes>,
    mut visit: impl FnMut(&str, Vec<u8>) -> Result<(), FileError>,
) -> Result<(), FileError> {
    let unreadable = |cause: calamine::Error| FileError::Workbook(cause.to_string());
    let mut workbook = calamine::open_workbook_auto_from_rs(file).map_err(unreadable)?;
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    for name in Vec::from_iter(sheets.map(|sheet| sheet.name.clone())) {
        let mut cells = workbook.worksheet_range(&name).map_err(unreadable)?;
        for area in merged_areas(&mut workbook, &name) {
            fill_down(&mut cells, area);
        }
        if cells.used_cells().next().is_some() {
            visit(&name, table(&cells)?)?;
        }
    }
    Ok(())
}

fn merged_areas(workbook: &mut Sheets<Cursor<Bytes>>, sheet: &str) -> Vec<Dimensions> {
    match workbook {
        Sheets::Xlsx(workbook) => workbook.merge_cells_by_sheet_name(sheet).unwrap_or_default(),
        Sheets::Xls(workbook) => workbook.merge_cells_by_sheet_name(sheet).unwrap_or_default(),
        Sheets::Xlsb(_) | Sheets::Ods(_) => Vec::new(),
    }
}

/// A cell that spans rows, such as one author beside several titles, belongs to each.
fn fill_down(cells: &mut Range<Data>, Dimensions { start, end }: Dimensions) {
    const MOST_ROWS: usize = 10_000;
    let (Some(value), Some((last, _))) = (cells.get_value(start).cloned(), cells.end()) else { return };
    for row in (start.0..=end.0.min(last)).skip(1).take(MOST_ROWS) {
        cells.set_value((row, start.1), value.clone());
    }
}

/// A line for each row from the sheet's first, so that a message's line is the row's number.
fn table(cells: &Range<Data>) -> Result<Vec<u8>, FileError> {
    let mut table = "\n".repeat(cells.start().map_or(0, |(row, _)| row as usize));
    for row in cells.rows() {
        for (at, cell) in row.iter().enumerate() {
            table += if at > 0 { "," } else { "" };
            match text(cell) {
                text if text.is_empty() => {}
                text => table.extend(["\"", &text.replace('"', "\"\""), "\""]),
            }
        }
        table.push('\n');
        if table.len() as u64 > limits::WORKBOOK_MEGABYTES << 20 {
            return Err(FileError::LargeWorkbook);
        }
    }
    Ok(table.into_bytes())
}

fn text(cell: &Data) -> String {
    match cell {
        Data::Empty | Data::Error(_) => String::new(),
        Data::String(text) | Data::DurationIso(text) => text.clone(),
        Data::DateTimeIso(moment) => moment.trim_end_matches("T00:00:00").to_owned(),
        Data::Int(number) => number.to_string(),
        // A spreadsheet shows 15 digits, and Rust writes no exponent.
        Data::Float(number) => format!("{number:.14e}").parse::<f64>().unwrap_or(*number).to_string(),
        Data::Bool(is_true) => is_true.to_string(),
        Data::DateTime(moment) => match (moment.as_f64(), moment.to_ymd_hms_milli()) {
            (days, _) if moment.is_duration() || days < 1.0 => {
                let seconds = (days * 86_400.0).round() as u64;
                format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
            }
            (_, (year, month, day, 0, 0, 0, _)) => format!("{year:04}-{month:02}-{day:02}"),
            (_, (year, month, day, hour, minute, second, _)) => {
                format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
            }
        },
    }
}
