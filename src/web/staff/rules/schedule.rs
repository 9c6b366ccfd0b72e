//! Schedules in words.

use minijinja::{Value, context};

use crate::web::RequestContext;
use crate::workspace::{Rhythm, Schedule};

const USUAL: [&str; 5] = ["0 * * * *", "0 2 * * *", "0 22 * * *", "0 3 * * 0", "0 3 1 * *"];

/// The usual schedules and the current one, for a list to choose from.
pub fn choices(ctx: &RequestContext, current: Option<&Schedule>) -> Vec<Value> {
    let mut schedules: Vec<_> =
        USUAL.iter().filter_map(|text| Schedule::try_from((*text).to_owned()).ok()).collect();
    if let Some(current) = current {
        schedules.retain(|usual| usual.rhythm() != current.rhythm());
        schedules.insert(0, current.clone());
    }
    let choice = |schedule: Option<&Schedule>| {
        let words = schedule.map_or_else(|| ctx.text("schedule.never", &[]), |it| in_words(ctx, it));
        context! { text => schedule.map_or("", Schedule::text), words, is_current => schedule == current }
    };
    schedules.iter().map(Some).chain([None]).map(choice).collect()
}

pub fn in_words(ctx: &RequestContext, schedule: &Schedule) -> String {
    let Some((rhythm, hour, minute)) = schedule.rhythm() else {
        return ctx.text("schedule.custom", &[("text", schedule.text())]);
    };
    let (key, day) = match rhythm {
        Rhythm::Hourly => ("schedule.hourly", String::new()),
        Rhythm::Daily => ("schedule.daily", String::new()),
        Rhythm::Weekly(day) => ("schedule.weekly", ctx.term("schedule.days", day)),
        Rhythm::Monthly(day) => ("schedule.monthly", day.to_string()),
    };
    let (time, minute) = (format!("{hour:02}:{minute:02}"), format!("{minute:02}"));
    let zone = ctx.workspace.settings.time_zone.name();
    ctx.text(key, &[("day", &day), ("time", &time), ("minute", &minute), ("zone", zone)])
}
