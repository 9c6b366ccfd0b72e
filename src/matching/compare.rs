//! Compares two records field by field. The order of the two never matters.

use super::evidence::{Evidence, Finding, Verdict, Weight};
use super::names::{self, Overlap};
use super::profile::Profile;
use super::profile::{Medium, Strictness};
use super::statements::Extent;
use super::statements::Pages;
use super::title::Likeness;
use super::words::{Words, abbreviates, alike};

/// A record as matching sees it within a union.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Candidate<'a> {
    pub profile: &'a Profile,
    /// Whether many other publications of the union bear its title.
    pub has_common_title: bool,
}

const FIRST_ISBNS: i32 = 1970;
const ISSUES_A_YEAR: u32 = 53;

type Check = fn(&Profile, &Profile) -> Option<Finding>;

const QUICK_CHECKS: [Check; 18] = [
    year,
    carrier,
    medium,
    proof,
    form,
    volume,
    doi,
    series,
    report,
    edition,
    extent,
    pages,
    issue,
    numbers,
    product_numbers,
    language,
    identity,
    strictness,
];
const SLOW_CHECKS: [Check; 4] = [contributors, imprint, place, container];

fn findings(checks: &[Check], a: Candidate, b: Candidate) -> impl Iterator<Item = Finding> {
    checks.iter().filter_map(move |check| check(a.profile, b.profile))
}

/// Everything that speaks for or against two records being one publication.
pub fn compare(a: Candidate, b: Candidate) -> Evidence {
    let others = findings(&QUICK_CHECKS, a, b).chain(findings(&SLOW_CHECKS, a, b));
    Evidence { findings: title(a, b).into_iter().chain(others).collect() }
}

/// The verdict of [`compare`], without looking further once there is a veto.
pub fn judge(a: Candidate, b: Candidate) -> Verdict {
    let titles = std::iter::once_with(|| title(a, b)).flatten();
    let findings = findings(&QUICK_CHECKS, a, b).chain(titles).chain(findings(&SLOW_CHECKS, a, b));
    let unvetoed = findings.map(|finding| (finding.weight() != Weight::Veto).then_some(finding));
    unvetoed.collect::<Option<_>>().map_or(Verdict::Conflicting, |findings| Evidence { findings }.verdict())
}

/// False where the verdict is neither `Same` nor `Doubtful`, whether or not `b` has a common title.
pub fn could_be_close(a: Candidate, b: &Profile) -> bool {
    // A common title only ever counts against a pair.
    let verdict = judge(a, Candidate { profile: b, has_common_title: false });
    matches!(verdict, Verdict::Same(_) | Verdict::Doubtful(_))
}

fn title(a: Candidate, b: Candidate) -> Vec<Finding> {
    let is_common = [a, b].iter().any(|side| side.has_common_title || side.profile.title.is_generic());
    let (a, b) = (a.profile, b.profile);
    if a.title.words.is_empty() || b.title.words.is_empty() {
        return vec![Finding::NoTitle];
    }
    // Pairing words off is greedy, so the titles are put in an order of their own.
    let (a, b) = if a.title.words.as_str() <= b.title.words.as_str() { (a, b) } else { (b, a) };
    let mut relation = a.title.relation(&b.title);
    if relation.likeness >= Likeness::Reworded && a.title.parts == b.title.parts {
        let across_scripts = (a.other_scripts.iter().map(|title| title.relation(&b.title)))
            .chain(b.other_scripts.iter().map(|title| a.title.relation(title)));
        relation = across_scripts
            .filter(|other| other.likeness == Likeness::Same)
            .max_by_key(|other| other.shared)
            .unwrap_or(relation);
    }
    let is_long = relation.shared >= 6;
    // A column starts on the same low page in every issue.
    let is_same_spot = a.pages.zip(b.pages).is_some_and(|(this, that)| this == that && this.first > Some(50));
    if let (Some(this), Some(that)) = (a.issue, b.issue)
        && this != that
        // Higher numbers run on through the volumes, and one catalog may cite those.
        && (is_common || (!is_long && this.max(that) <= ISSUES_A_YEAR && !is_same_spot))
        && relation.likeness < Likeness::Reworded
    {
        return vec![Finding::OtherInstalment];
    }
    let agreement = match relation.shared {
        // A long title is common only because its book has many editions. A column's recurs in every issue.
        6.. if is_common && !a.is_component() && !b.is_component() && !a.title.is_generic() => {
            Finding::CommonLongTitle
        }
        _ if is_common => Finding::CommonTitle,
        ..3 => Finding::ShortTitle,
        3..6 => Finding::SameTitle,
        _ => Finding::LongTitle,
    };
    // A body issues whole runs of reports whose titles differ in one word, a place or a species.
    let is_personal = a.has_personal_author() && b.has_personal_author();
    let are_components = a.is_component() && b.is_component();
    let extent = extent(a, b).filter(|_| a.year == b.year && a.year.is_some());
    // Two parts of one work, or two reports of one series, are seldom of the very same length.
    let is_same_book = extent == Some(Finding::SameManyPages);
    let is_same_length = is_same_book || extent == Some(Finding::SameExtent);
    let is_designated = relation.is_one_sided
        && (a.title.parts.is_empty() || b.title.parts.is_empty())
        && (is_same_book
            || extent == Some(Finding::SameVolumeCount) && is_personal
            || extent == Some(Finding::SameExtent) && relation.own >= 4);
    let has_same_main = || a.title.main_words().eq(b.title.main_words());
    let difference = match relation.likeness {
        Likeness::Same => return vec![agreement],
        Likeness::OtherNumber | Likeness::OtherPart if is_designated => Finding::TitleDesignated,
        Likeness::Reworded | Likeness::OtherNumber if is_personal && is_same_book => Finding::TitleVariant,
        Likeness::Different if is_personal && is_same_book && has_same_main() => Finding::TitleVariant,
        Likeness::Reworded
            if is_personal
                && extent == Some(Finding::SameExtent)
                && relation.shared >= 5
                && has_same_main() =>
        {
            Finding::TitleVariant
        }
        Likeness::Variant | Likeness::Reworded
            if pages(a, b) == Some(Finding::SamePage) && !relation.has_typo =>
        {
            return vec![Finding::OtherAbstract];
        }
        Likeness::OtherNumber => return vec![Finding::OtherNumber],
        Likeness::OtherPart => return vec![Finding::OtherPart],
        Likeness::Different => return vec![Finding::OtherTitle],
        Likeness::Spelling => Finding::TitleSpelling,
        Likeness::Subtitle => Finding::TitleSubtitle,
        Likeness::Dated => Finding::TitleDated,
        Likeness::Insertion if is_personal || are_components || relation.own <= 3 => Finding::TitleInsertion,
        // Older records call a body's report or a meeting's proceedings just that.
        Likeness::Within if a.title.is_generic() || b.title.is_generic() => Finding::TitleInsertion,
        Likeness::Insertion | Likeness::Within => Finding::TitleWithin,
        Likeness::Variant if is_personal || relation.has_typo && relation.shared >= 10 && is_same_length => {
            Finding::TitleVariant
        }
        Likeness::Variant | Likeness::Reworded if are_components => Finding::TitleRetold,
        Likeness::Variant | Likeness::Reworded if is_personal => Finding::TitleReworded,
        Likeness::Variant | Likeness::Reworded => Finding::TitleOfSibling,
    };
    vec![agreement, difference]
}

/// Whether two lists share a value; `None` if either is empty.
fn share(a: &[String], b: &[String]) -> Option<bool> {
    (!a.is_empty() && !b.is_empty()).then(|| a.iter().any(|value| b.contains(value)))
}

fn contributors(a: &Profile, b: &Profile) -> Option<Finding> {
    match names::overlap(&a.names, &b.names) {
        Overlap::Team => Some(Finding::SameTeam),
        Overlap::Same => Some(Finding::SameNames),
        Overlap::Some => Some(Finding::SomeNames),
        // A set changes its editors, and catalogs name those of the volume that they had first.
        Overlap::None if extent(a, b) == Some(Finding::SameVolumeCount) => Some(Finding::OtherEditors),
        Overlap::None => Some(Finding::OtherNames),
        Overlap::OtherBodies => Some(Finding::OtherBodies),
        Overlap::Incomparable => None,
    }
}

fn year(a: &Profile, b: &Profile) -> Option<Finding> {
    // A serial's or a set's imprint gives its last year.
    let is_in_imprint = |a: &Profile, b: &Profile| {
        a.extent.pages.is_some() && !a.is_serial() && b.year.is_some_and(|year| a.other_years.contains(&year))
    };
    Some(match a.year?.abs_diff(b.year?) {
        0 => Finding::SameYear,
        _ if is_in_imprint(a, b) || is_in_imprint(b, a) => Finding::YearInImprint,
        1 if a.is_component() || b.is_component() => Finding::NextYearOfArticle,
        1 if a.has_personal_author() || b.has_personal_author() || shares_a_number(a, b) => Finding::NextYear,
        1 => Finding::NextYearOfBody,
        // A serial that starts in another year is a successor, even under the same ISSN.
        _ if a.is_serial() || b.is_serial() => Finding::OtherYear,
        _ if shares_a_number(a, b) || is_same_setting(a, b) => Finding::Reprinted,
        _ => Finding::OtherYear,
    })
}

/// Before there were ISBNs, a later printing is known by having the same author, publisher and pages.
fn is_same_setting(a: &Profile, b: &Profile) -> bool {
    let is_old_book = |it: &Profile| it.year < Some(FIRST_ISBNS) && it.has_personal_author();
    is_old_book(a)
        && is_old_book(b)
        && matches!(extent(a, b), Some(Finding::SameManyPages | Finding::SameVolumeCount))
        && matches!(contributors(a, b), Some(Finding::SameNames | Finding::SameTeam))
        && publisher(a, b) != Some(Finding::OtherPublisher)
        && place(a, b).is_none()
        && edition(a, b) != Some(Finding::EditionOnOneSide)
}

fn edition(a: &Profile, b: &Profile) -> Option<Finding> {
    let (a, b) = (&a.edition, &b.edition);
    match (a.number, b.number) {
        (Some(this), Some(that)) if this != that => Some(Finding::OtherEdition),
        _ if shared_share(&a.words, &b.words) == Some(0) => Some(Finding::OtherEdition),
        (Some(_), Some(_)) => Some(Finding::SameEdition),
        (Some(1), None) if b.is_revised && !a.is_revised => Some(Finding::OtherEdition),
        (None, Some(1)) if a.is_revised && !b.is_revised => Some(Finding::OtherEdition),
        _ => (a.is_later() != b.is_later()).then_some(Finding::EditionOnOneSide),
    }
}

/// The percentage of the shorter text's words that the longer has, in full or abbreviated.
fn shared_share(a: &Words, b: &Words) -> Option<usize> {
    let share = |these: &Words, those: &Words| {
        let is_there = |this: &&str| those.iter().any(|that| abbreviates(this, that) || alike(this, that));
        (these.iter().filter(is_there).count() * 100).checked_div(these.iter().count())
    };
    Some(share(a, b)?.max(share(b, a)?))
}

/// Whether either text has a word made of the other's initials, as `VLDB` or `OECD` is.
fn is_acronym(a: &Words, b: &Words) -> bool {
    let spells = |short: &Words, long: &Words| {
        let initials: String = long.iter().filter_map(|word| word.chars().next()).collect();
        short.iter().any(|word| word.len() >= 3 && initials.contains(word))
    };
    spells(a, b) || spells(b, a)
}

fn publisher(a: &Profile, b: &Profile) -> Option<Finding> {
    // A journal changes hands, and databases name whoever has it now.
    if a.is_component() && b.is_component() {
        return None;
    }
    match shared_share(&a.publisher, &b.publisher)? {
        50.. => Some(Finding::SamePublisher),
        _ if is_acronym(&a.publisher, &b.publisher) => Some(Finding::SamePublisher),
        0 => Some(Finding::OtherPublisher),
        _ => None,
    }
}

/// Another publisher's edition is the same publication only if the pages or a number show it.
fn imprint(a: &Profile, b: &Profile) -> Option<Finding> {
    let is_same_item = || {
        matches!(
            extent(a, b),
            Some(
                Finding::SameManyPages
                    | Finding::SameExtent
                    | Finding::SameFewPages
                    | Finding::SameVolumeCount
                    | Finding::NearExtent
            )
        ) || shares_a_number(a, b)
    };
    publisher(a, b).map(|found| {
        if found == Finding::OtherPublisher && !is_same_item() { Finding::OtherPublisherAlone } else { found }
    })
}

fn place(a: &Profile, b: &Profile) -> Option<Finding> {
    // A publisher has offices in several places, and catalogs differ in which they name.
    let matters = !a.is_component() && !b.is_component() && publisher(a, b) != Some(Finding::SamePublisher);
    (shared_share(&a.place, &b.place)? == 0 && matters).then_some(Finding::OtherPlace)
}

fn extent(a: &Profile, b: &Profile) -> Option<Finding> {
    // `3 p. l., 180 p.` was often cut short at its first full stop when old cards were converted.
    let is_cut_short = |it: &Profile| {
        it.extent.pages.is_some_and(|pages| pages <= 6)
            && it.year < Some(FIRST_ISBNS)
            && it.has_personal_author()
    };
    let may_be_cut_short = is_cut_short(a) != is_cut_short(b);
    let (a, b) = (a.extent, b.extent);
    let (Some(this), Some(that)) = (a.pages, b.pages) else {
        let is_known = |extent: Extent| extent.pages.or(extent.volumes).is_some();
        let finding = match (a.volumes, b.volumes) {
            (this, that) if this == that => Finding::SameVolumeCount,
            // A set may be catalogued before it is complete.
            (Some(_), Some(_)) => Finding::UnevenExtent,
            _ => Finding::OtherExtent,
        };
        return (is_known(a) && is_known(b)).then_some(finding);
    };
    let is_typo = || this.min(that) >= 100 && strsim::osa_distance(&this.to_string(), &that.to_string()) == 1;
    Some(match this.abs_diff(that) {
        0 if this < 10 => Finding::SameFewPages,
        0 if this < 100 => Finding::SameExtent,
        0 => Finding::SameManyPages,
        // Cataloguers differ on whether the last, unnumbered pages count.
        gap if gap <= 2 + this.min(that) / 50 && gap * 4 < this.min(that) => Finding::NearExtent,
        gap if gap <= this.min(that) / 8 || is_typo() || a.is_estimate || b.is_estimate => {
            Finding::UnevenExtent
        }
        gap if gap > 30 && may_be_cut_short => Finding::UnevenExtent,
        _ => Finding::OtherExtent,
    })
}

fn series(a: &Profile, b: &Profile) -> Option<Finding> {
    let (this, that) = (&a.series_number, &b.series_number);
    // `no. 32` is within `no. 32-34`, and `no. 9` within `v. 7, no. 9`.
    let is_within =
        |part: &[u32], whole: &[u32]| part.is_empty() || whole.starts_with(part) || whole.ends_with(part);
    // The versions of a report keep its number, and get control numbers of their own.
    if !this.is_empty() && this == that && numbers(a, b).is_none() {
        return (shared_share(&a.series, &b.series)? >= 50).then_some(Finding::SameSeriesNumber);
    }
    let differs = !is_within(this, that) && !is_within(that, this);
    let is_same_book =
        || a.has_personal_author() && b.has_personal_author() && extent(a, b) == Some(Finding::SameManyPages);
    (differs && shared_share(&a.series, &b.series)? >= 50)
        .then(|| if is_same_book() { Finding::Renumbered } else { Finding::OtherSeriesNumber })
}

fn form(a: &Profile, b: &Profile) -> Option<Finding> {
    (a.form? != b.form?).then_some(Finding::OtherForm)
}

fn carrier(a: &Profile, b: &Profile) -> Option<Finding> {
    (!a.carrier.is_empty() && !b.carrier.is_empty() && a.carrier != b.carrier)
        .then_some(Finding::OtherCarrier)
}

fn medium(a: &Profile, b: &Profile) -> Option<Finding> {
    // Large print is always said to be, so a record that is silent is of ordinary print.
    let is_large_print = |it: &Profile| it.medium == Some(Medium::LargePrint);
    let differs = a.medium.zip(b.medium).is_some_and(|(this, that)| this != that);
    (differs || is_large_print(a) != is_large_print(b) && !shares_a_number(a, b))
        .then_some(Finding::OtherMedium)
}

fn proof(a: &Profile, b: &Profile) -> Option<Finding> {
    (a.is_proof != b.is_proof).then_some(Finding::Proof)
}

/// For records too thin to merge on their fields, that say more than a title of a few words.
fn identity(a: &Profile, b: &Profile) -> Option<Finding> {
    (a.remainder.is_some() && !a.title.is_generic() && a == b).then_some(Finding::Identical)
}

fn strictness(a: &Profile, b: &Profile) -> Option<Finding> {
    let either = |strictness| a.strictness == strictness || b.strictness == strictness;
    if either(Strictness::Off) {
        Some(Finding::NotMatched)
    } else {
        either(Strictness::Strict).then_some(Finding::Strict)
    }
}

fn language(a: &Profile, b: &Profile) -> Option<Finding> {
    (!share(&a.languages, &b.languages)?).then_some(Finding::OtherLanguage)
}

fn container(a: &Profile, b: &Profile) -> Option<Finding> {
    let shared = shared_share(&a.container, &b.container)?;
    if shared >= 75 || is_acronym(&a.container, &b.container) || share(&a.issn, &b.issn) == Some(true) {
        return Some(Finding::SameContainer);
    }
    // A journal goes by many names; the same volume and page show it to be the same one.
    let is_same_spot = volume(a, b) == Some(Finding::SameVolume)
        && matches!(pages(a, b), Some(Finding::SamePages | Finding::SamePage));
    let differs_in_kind =
        a.is_in_proceedings.zip(b.is_in_proceedings).is_some_and(|(this, that)| this != that);
    let is_other = differs_in_kind || share(&a.issn, &b.issn) == Some(false);
    (!is_same_spot).then_some(if is_other { Finding::OtherContainer } else { Finding::OtherContainerName })
}

fn volume(a: &Profile, b: &Profile) -> Option<Finding> {
    Some(if a.volume? == b.volume? { Finding::SameVolume } else { Finding::OtherVolume })
}

fn issue(a: &Profile, b: &Profile) -> Option<Finding> {
    (a.issue? != b.issue?).then_some(Finding::OtherIssue)
}

fn pages(a: &Profile, b: &Profile) -> Option<Finding> {
    let (a, b) = (a.pages?, b.pages?);
    let ends_alike = a.last.is_some() && a.last == b.last;
    let (Some(this), Some(that)) = (a.first, b.first) else {
        return ends_alike.then_some(Finding::OverlappingPages);
    };
    // Before it is in an issue, and in a journal that numbers its articles, each starts on page 1.
    let is_unplaced = |it: Pages| it.first == Some(1) && it.last > Some(1);
    let length = |it: Pages| it.last?.checked_sub(it.first?);
    let is_as_long = length(a).zip(length(b)).is_none_or(|(this, that)| this.abs_diff(that) <= 1);
    Some(if this == that {
        if a.is_single() && b.is_single() { Finding::SamePage } else { Finding::SamePages }
    } else if this.max(that) < a.last.unwrap_or(this).min(b.last.unwrap_or(that)) || ends_alike {
        Finding::OverlappingPages
    } else if is_unplaced(a) != is_unplaced(b) && is_as_long
        || a.is_article_number != b.is_article_number && !a.is_single() && !b.is_single()
    {
        Finding::Repaginated
    } else {
        Finding::OtherPages
    })
}

fn doi(a: &Profile, b: &Profile) -> Option<Finding> {
    Some(if share(&a.doi, &b.doi)? { Finding::SameDoi } else { Finding::OtherDoi })
}

/// A record may bear numbers of several schemes, which are told by their opening letters.
fn report(a: &Profile, b: &Profile) -> Option<Finding> {
    let scheme = |number: &str| number.find(|c: char| c.is_ascii_digit()).unwrap_or(number.len());
    let differs = a.report.iter().filter(|this| !b.report.contains(this)).any(|this| {
        b.report.iter().any(|that| this[..scheme(this)] == that[..scheme(that)] && !a.report.contains(that))
    });
    if differs {
        return Some(Finding::OtherReportNumber);
    }
    share(&a.report, &b.report)?.then_some(Finding::SameReportNumber)
}

fn numbers(a: &Profile, b: &Profile) -> Option<Finding> {
    // A chapter carries its book's ISBN, and an article or a monograph the ISSN of its journal or series.
    let isbn = share(&a.isbn, &b.isbn).filter(|_| !a.is_component() && !b.is_component());
    let issn = share(&a.issn, &b.issn).filter(|_| a.is_serial() || b.is_serial());
    let control = [share(&a.oclc, &b.oclc), share(&a.lccn, &b.lccn)];
    if [isbn, issn].contains(&Some(true)) || control.contains(&Some(true)) {
        Some(Finding::SameNumber)
    } else if isbn.is_some() {
        Some(Finding::OtherIsbn)
    } else if issn.is_some() || (a.is_serial() && b.is_serial() && control.contains(&Some(false))) {
        // A serial has no pages, and often no year, that could show two numbers to be duplicates.
        Some(Finding::OtherSerial)
    } else {
        control.contains(&Some(false)).then_some(Finding::OtherControlNumber)
    }
}

fn product_numbers(a: &Profile, b: &Profile) -> Option<Finding> {
    let is_counted = numbers(a, b) == Some(Finding::SameNumber);
    match (share(&a.barcodes, &b.barcodes), share(&a.publisher_numbers, &b.publisher_numbers)) {
        // A book's EAN is its ISBN.
        (Some(true), _) => (!is_counted).then_some(Finding::SameBarcode),
        (Some(false), _) => Some(Finding::OtherBarcode),
        (None, Some(true)) => Some(Finding::SamePublisherNumber),
        (None, Some(false)) => Some(Finding::OtherPublisherNumber),
        (None, None) => None,
    }
}

fn shares_a_number(a: &Profile, b: &Profile) -> bool {
    doi(a, b) == Some(Finding::SameDoi)
        || numbers(a, b) == Some(Finding::SameNumber)
        || matches!(product_numbers(a, b), Some(Finding::SameBarcode | Finding::SamePublisherNumber))
}
