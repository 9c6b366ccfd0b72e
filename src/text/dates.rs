//! Dates as people write them.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::fold::fold;

/// Outside these, four digits are a placeholder such as 9999, or a year of another calendar.
const YEARS: RangeInclusive<u32> = 1000..=2100;

/// How each month begins in English, French, German, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&[&str]; 12] = [
    &["jan", "ene", "gen"],
    &["feb", "fev"],
    &["mar", "maa", "mrt", "mrz"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mag", "mei"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aou", "ago"],
    &["sep", "set"],
    &["oct", "okt", "ott", "out"],
    &["nov"],
    &["dec", "dez", "dic"],
];

/// The first year in a text, or the one that a cataloguer's `i.e.` corrects it to.
pub fn year(text: &str) -> Option<Cow<'_, str>> {
    let corrected = text.len() > 8 && text.contains("i.e.");
    let correction = corrected.then(|| written_year(text.split_once("i.e.")?.1)).flatten();
    let written = correction.or_else(|| written_year(text)).map(Cow::from);
    written.or_else(|| era_year(text).or_else(|| roman_year(text)).map(|year| year.to_string().into()))
}

/// The date that a spreadsheet counts as so many days. Under 10,000, which is 1927, the number could be a year.
pub fn spreadsheet_date(text: &str) -> Option<String> {
    let days =
        text.trim().split(['.', ',']).next()?.parse().ok().filter(|days| (10_000..=73_050).contains(days))?;
    Some(
        chrono::NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(chrono::Days::new(days))?.to_string(),
    )
}

fn numbers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty())
}

fn written_year(text: &str) -> Option<&str> {
    let mut years =
        numbers(text).filter(|digits| matches!(digits.len(), 4 | 8 | 14)).map(|digits| &digits[..4]);
    years.find(|year| year.parse().is_ok_and(|year| YEARS.contains(&year)))
}

/// Years of the Republic of China and of the Japanese eras.
fn era_year(text: &str) -> Option<u32> {
    const ERAS: [(&str, u32); 7] = [
        ("民國", 1911),
        ("民国", 1911),
        ("明治", 1867),
        ("大正", 1911),
        ("昭和", 1925),
        ("平成", 1988),
        ("令和", 2018),
    ];
    let (rest, year_before) =
        ERAS.iter().find_map(|(era, before)| Some((text.split_once(era)?.1, before)))?;
    let count = if rest.starts_with('元') { 1 } else { numbers(rest).next()?.parse::<u8>().ok()?.into() };
    Some(year_before + count)
}

/// `MDCCCXIII` and `M.DCC.LX.`, as title pages print them.
fn roman_year(text: &str) -> Option<u32> {
    let value = |letter| Some([1, 5, 10, 50, 100, 500, 1000]["IVXLCDM".find(letter)?]);
    let numeral = &text[text.find('M')?..];
    let letters = numeral.chars().filter(|c| !matches!(c, '.' | ' ' | ',' | ']'));
    let values: Vec<i32> = letters.take(20).map(value).collect::<Option<_>>()?;
    let signed = |at: usize| if values.get(at + 1) > Some(&values[at]) { -values[at] } else { values[at] };
    let year = u32::try_from((0..values.len()).map(signed).sum::<i32>()).ok()?;
    (values.len() > 2 && (1450..=*YEARS.end()).contains(&year)).then_some(year)
}

/// `1813-01-28`, `1813-01` or `1813`: as much as the text says beyond doubt.
pub fn date(text: &str) -> Option<Cow<'_, str>> {
    let year = year(text)?;
    let (month, day) = month_and_day(text, &year);
    let is_real =
        |month, day| chrono::NaiveDate::from_ymd_opt(year.parse().unwrap_or(0), month, day).is_some();
    Some(match (month, day) {
        (Some(month), Some(day)) if is_real(month, day) => format!("{year}-{month:02}-{day:02}").into(),
        (Some(month), _) if is_real(month, 1) => format!("{year}-{month:02}").into(),
        _ => year,
    })
}

fn month_and_day(text: &str, year: &str) -> (Option<u32>, Option<u32>) {
    let Some((before, after)) = text.split_once(year) else { return (None, None) };
    let small = |digits: &str| digits.parse().ok().filter(|_| digits.len() <= 2);
    if after.starts_with(|c: char| c.is_ascii_digit()) {
        return (after.get(..2).and_then(small), after.get(2..4).and_then(small));
    }
    let (earlier, mut later): (Vec<&str>, _) = (numbers(before).collect(), numbers(after));
    if let Some(month) = named_month(before) {
        return (Some(month), earlier.first().copied().and_then(small));
    }
    if let Some(month) = named_month(after.split(|c: char| c.is_ascii_digit()).next().unwrap_or(after)) {
        return (Some(month), later.next().and_then(small));
    }
    match earlier[..] {
        // `1999-05` is a month, but `1904-05` may as well be a span of years; ISO 8601 is the likelier.
        [] if after.starts_with(['-', '/', '.', '年', '년']) => {
            (later.next().and_then(small), later.next().and_then(small))
        }
        [month] if before.ends_with(['/', '.', '-']) => (small(month), None),
        [first, second] => match (small(first), small(second)) {
            (Some(day), Some(month)) if day > 12 || day == month || before.ends_with('.') => {
                (Some(month), Some(day))
            }
            (Some(month), Some(day)) if day > 12 => (Some(month), Some(day)),
            // 03/04/2001 is in March in one country and in April in another.
            _ => (None, None),
        },
        _ => (None, None),
    }
}

fn named_month(text: &str) -> Option<u32> {
    let folded = fold(text);
    folded.split(|c: char| !c.is_alphabetic()).find_map(|word| {
        (1..)
            .zip(MONTHS)
            .find(|(_, starts)| starts.iter().any(|start| word.starts_with(start)))
            .map(|(month, _)| month)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_year_is_found_however_a_title_page_gives_it() {
        for text in [
            "c1913.",
            "[1913?]",
            "1931 [i.e. 1913]",
            "19130128",
            "MCMXIII",
            "民國2年",
            "5673 [1913]",
            "1913-1920",
        ] {
            assert_eq!(year(text).as_deref(), Some("1913"), "{text}");
        }
        for text in ["n.d.", "19uu", "9999", "0000", "[19--]", "MD", "May"] {
            assert_eq!(year(text), None, "{text}");
        }
    }

    #[test]
    fn a_date_says_no_more_than_is_certain() {
        let whole = [
            "1813-01-28T10:00:00Z",
            "28 janvier 1813",
            "Jan. 28, 1813",
            "28.1.1813",
            "1/28/1813",
            "1813/01/28/",
            "1813年1月28日",
        ];
        for text in whole {
            assert_eq!(date(text).as_deref(), Some("1813-01-28"), "{text}");
        }
        assert_eq!(date("1813-02-30").as_deref(), Some("1813-02"));
        for text in ["03/04/1813", "1813-1815", "1813-15", "Spring 1813", "1813///"] {
            assert_eq!(date(text).as_deref(), Some("1813"), "{text}");
        }
    }
}
