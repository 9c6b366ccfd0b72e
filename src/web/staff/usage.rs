//! The usage report: each month's counts, and one month's members and queries.

use std::collections::BTreeMap;

use minijinja::{Value, context};

use super::StaffRequest;
use crate::formats::write::csv_line;
use crate::store::{self, UsageCount};
use crate::usage::{self, FEWEST_PEOPLE, event};
use crate::web::{Answer, downloads};

const CHARTED: [&str; 4] = [event::SEARCH, event::NO_HIT, event::VIEW, event::CLICK];
const FEWEST_MONTHS_SHOWN: usize = 12;
const MOST_QUERIES: usize = 25;

fn counts(req: &StaffRequest) -> store::Result<Vec<UsageCount>> {
    req.app.save_usage()?;
    req.store().read(|tx| tx.usage())
}

pub fn page(req: &StaffRequest) -> Answer {
    let (settings, counts) = (&req.workspace.settings, counts(req)?);
    let mut totals = BTreeMap::<(&str, &str), u64>::new();
    counts.iter().for_each(|it| *totals.entry((&it.month, &it.event)).or_default() += it.total);
    let total = |month: &str, event: &str| totals.get(&(month, event)).copied().unwrap_or(0);
    let kept = (0..settings.usage.keep_months).map(|ago| usage::month(settings, ago)).enumerate();
    let has_begun = |month: &String| counts.first().is_some_and(|first| first.month <= *month);
    let shown = kept.take_while(|(ago, month)| *ago < FEWEST_MONTHS_SHOWN || has_begun(month));
    let months = Vec::from_iter(shown.map(|(_, month)| month));
    let chosen = req.parameter("month").filter(|it| months.contains(it)).unwrap_or_else(|| months[0].clone());

    let charts = CHARTED.map(|event| {
        let most = months.iter().map(|month| total(month, event)).max().unwrap_or(0);
        let bars = months.iter().rev().map(|month| {
            let count = total(month, event);
            context! { month, count, height => (100 * count).div_ceil(most.max(1)) }
        });
        context! { event, most, bars => bars.collect::<Value>() }
    });
    let rows = months.iter().filter(|month| has_begun(month));
    let rows = rows.map(|month| context! { month, counts => CHARTED.map(|it| total(month, it)).to_vec() });
    let subjects = |event: &str, most: usize| -> Value {
        let own = counts.iter().filter(|it| it.month == chosen && it.event == event).take(most);
        own.map(|it| context! { subject => it.subject.as_str(), count => it.total }).collect()
    };
    let context = context! {
        charts => charts.to_vec(),
        rows => rows.collect::<Value>(),
        chosen => chosen.as_str(),
        clicks => subjects(event::CLICK, usize::MAX),
        queries => subjects(event::QUERY, MOST_QUERIES),
        failed_queries => subjects(event::FAILED_QUERY, MOST_QUERIES),
        keep_months => settings.usage.keep_months,
        fewest_people => FEWEST_PEOPLE,
    };
    req.page("staff/usage.html", context)
}

pub fn download(req: &StaffRequest) -> Answer {
    let mut text =
        downloads::BYTE_ORDER_MARK.to_owned() + &csv_line(["month", "event", "library", "query", "count"]);
    for UsageCount { month, event, subject, total } in counts(req)? {
        let (library, query) = if event == event::CLICK {
            (req.library_name(&subject), String::new())
        } else {
            (String::new(), subject)
        };
        text += &csv_line([&*month, &event, &library, &query, &total.to_string()]);
    }
    Ok(downloads::attachment("usage.csv", downloads::CSV, text))
}
