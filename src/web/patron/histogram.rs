//! Counts by year, gathered into a few bars of a round width.

use crate::query::YearCount;

const MOST_BARS: i32 = 28;
const WIDTHS: [i32; 9] = [1, 2, 5, 10, 20, 50, 100, 500, 1000];
/// One hit in this many, at each end, may be a stray such as the year 9999, and does not set the scale.
const STRAYS: u64 = 500;

/// Both years are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bar {
    pub from: i32,
    pub to: i32,
    pub count: u64,
}

/// `counts` run from the earliest year. Every hit is in one bar: the outermost stretch to take in strays.
pub fn bars(counts: &[YearCount]) -> Vec<Bar> {
    let strays = counts.iter().map(|year| year.count).sum::<u64>() / STRAYS;
    let (Some(first), Some(last)) = (edge(counts.iter(), strays), edge(counts.iter().rev(), strays)) else {
        return Vec::new();
    };
    let fits = |width: &i32| last.div_euclid(*width) - first.div_euclid(*width) < MOST_BARS;
    let width = WIDTHS.into_iter().find(fits).unwrap_or(WIDTHS[WIDTHS.len() - 1]);
    let (first, last) = (first.div_euclid(width), last.div_euclid(width));
    let mut bars: Vec<_> =
        (first..=last).map(|step| Bar { from: step * width, to: (step + 1) * width - 1, count: 0 }).collect();
    for &YearCount { year, count } in counts {
        let bar = &mut bars[(year.div_euclid(width).clamp(first, last) - first) as usize];
        *bar = Bar { from: bar.from.min(year), to: bar.to.max(year), count: bar.count + count };
    }
    bars
}

/// The first year past the strays.
fn edge<'a>(mut counts: impl Iterator<Item = &'a YearCount>, strays: u64) -> Option<i32> {
    let mut passed = 0;
    let year = counts.find(|year| {
        passed += year.count;
        passed > strays
    });
    year.map(|year| year.year.clamp(-9999, 9999))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gathered(counts: &[(i32, u64)]) -> Vec<(i32, i32, u64)> {
        let counts: Vec<_> = counts.iter().map(|&(year, count)| YearCount { year, count }).collect();
        bars(&counts).into_iter().map(|bar| (bar.from, bar.to, bar.count)).collect()
    }

    #[test]
    fn a_short_span_has_a_bar_a_year_with_gaps_kept() {
        assert_eq!(gathered(&[(1990, 2), (1992, 1)]), [(1990, 1990, 2), (1991, 1991, 0), (1992, 1992, 1)]);
    }

    #[test]
    fn a_long_span_has_round_bars() {
        let bars = gathered(&[(1813, 1), (1818, 2), (2003, 1)]);
        assert_eq!((bars.len(), bars[0], bars[19]), (20, (1810, 1819, 3), (2000, 2009, 1)));
    }

    #[test]
    fn strays_join_the_outer_bars_and_do_not_set_the_scale() {
        let bars = gathered(&[(12, 1), (2000, 600), (2001, 400), (9999, 1)]);
        assert_eq!(bars, [(12, 2000, 601), (2001, 9999, 401)]);
    }

    #[test]
    fn any_years_give_a_few_bars_that_hold_every_hit() {
        let bars = gathered(&[(i32::MIN, 1), (i32::MAX, 1)]);
        assert_eq!((bars.len(), bars.iter().map(|bar| bar.2).sum::<u64>()), (20, 2));
    }
}
