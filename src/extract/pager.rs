//! Finds the link or button that leads to a list's next page, on pages of any system.

use super::flatten::is_among;
use super::headings::{key_of, wording};
use super::levels::Levels;
use super::links::acts;
use super::page::{ElementId, Page};
use super::path::is_name;
use super::rule::{Context, NEXT_NUMBER, Rule, Rules, wordings};

/// How the wording of a link to the next page starts.
const NEXT_WORDS: &str = "next|load more|show more results|more results|nächste|weiter|vorwärts|zur nächsten|eine seite vor|\
    suivant|page suivante|siguiente|página siguiente|successiv|pagina successiva|avanti|volgende|próxim|seguinte|nästa|neste|\
    næste|seuraava|następn|další|sonraki|следующ|далее|التالي|次へ|次の|次ページ|下一|下頁|下页|다음";
const NEXT_SIGNS: [&str; 5] = [">", "›", "→", "»", ">>"];
const LONGEST_WORDING: usize = 40;

impl Page {
    /// Whether pressing an element does anything, and nothing that acts.
    pub(super) fn is_control(&self, id: ElementId) -> bool {
        let has = |name| self.attribute(id, name).is_some();
        let is_button = match self[id].tag.as_str() {
            "input" => self
                .attribute(id, "type")
                .is_some_and(|it| is_among(&it.to_lowercase(), "submit image button")),
            "a" => has("href") || has("onclick") || has("role"),
            "link" => self.attribute(id, "rel") == Some("next"),
            tag => tag == "button" || has("onclick") || self.attribute(id, "role") == Some("button"),
        };
        let is_off = |it: ElementId| {
            self.attribute(it, "disabled").is_some()
                || self.attribute(it, "aria-disabled") == Some("true")
                || self.classes(it).any(|class| class.to_lowercase().ends_with("disabled"))
        };
        is_button && !self.lineage(id).take(2).any(is_off) && !self.attribute(id, "href").is_some_and(acts)
    }
}

/// The control that `next` rules lead to, whatever attribute they would read from it.
pub fn control(levels: &Levels, next: &Rules) -> Option<ElementId> {
    let context = Context { levels, scope: &levels.page.whole(), earlier: &[], is_member: false };
    let places = next.0.iter().flat_map(|rule| Rule { attribute: None, ..rule.clone() }.places(context));
    places.filter_map(|place| place.element).find(|&id| levels.page.is_control(id))
}

/// A rule for the control with this wording. `Next 20` may be `Next 7` on the last page but one.
fn worded(page: &Page, id: ElementId, found: &str) -> Rule {
    let stem = found.find(char::is_numeric).filter(|&at| at > 0).map(|at| format!("{}*", found[..at].trim()));
    let text = if found.trim().parse::<u32>().is_ok() {
        NEXT_NUMBER.to_owned()
    } else {
        stem.unwrap_or_else(|| wording(found))
    };
    Rule {
        at: page[id].tag.parse().ok().filter(|_| page[id].tag != "a"),
        text: vec![text],
        ..Rule::default()
    }
}

/// The rule for the control that staff have pointed at by its wording.
pub fn pointed_at(page: &Page, text: &str) -> Option<Rules> {
    let mut controls = page.whole().inside.filter(|&id| page.is_control(id));
    let id = controls.find(|&id| wordings(page, id).any(|it| key_of(it) == key_of(text)))?;
    Some(Rules(vec![worded(page, id, text)]))
}

/// Rules for the next page's control, by the signs that pagers usually have.
pub fn usual(levels: &Levels, is_in_record: impl Fn(ElementId) -> bool) -> Option<Rules> {
    let page = levels.page;
    let controls = Vec::from_iter(page.whole().inside.filter(|&id| page.is_control(id) && !is_in_record(id)));
    let by_wording = |is_next: &dyn Fn(&str) -> bool| {
        controls
            .iter()
            .find_map(|&id| Some(worded(page, id, wordings(page, id).find(|it| is_next(&key_of(it)))?)))
    };
    let at = |path: String| Some(Rule { at: Some(path.parse().ok()?), ..Rule::default() });
    let named = controls.iter().find_map(|&id| {
        let (holder, name) = page.lineage(id).take(2).find_map(|it| Some((it, next_name(page, it)?)))?;
        at(if holder == id { name } else { format!("{name} {}", page[id].tag) })
    });
    let is_next_word = |key: &str| {
        let key = key.trim_start_matches("go to ").trim_start_matches("the ");
        let starts = |word| {
            key.strip_prefix(word).is_some_and(|rest: &str| word != "weiter" || !rest.starts_with('e'))
        };
        key.chars().count() < LONGEST_WORDING && NEXT_WORDS.split('|').any(starts)
    };
    let leads_on = |rule: &Rule| {
        control(levels, &Rules(vec![rule.clone()]).into_link()).is_some_and(|id| !is_in_record(id))
    };
    let plain =
        [at("*[rel=next]".to_owned()), by_wording(&is_next_word), named].into_iter().flatten().find(leads_on);
    // A sign may skip to the next block of page numbers, so it is followed only where the numbers end.
    let numbers = ["a", "button", "input"].map(|tag| Rule {
        at: tag.parse().ok().filter(|_| tag != "a"),
        text: vec![NEXT_NUMBER.to_owned()],
        ..Rule::default()
    });
    let sign = NEXT_SIGNS.iter().filter_map(|sign| by_wording(&|key| key == *sign)).find(leads_on);
    let rules = plain.map_or_else(
        || numbers.into_iter().find(leads_on).into_iter().chain(sign).collect(),
        |rule| vec![rule],
    );
    Some(Rules(rules)).filter(|rules: &Rules| !rules.0.is_empty())
}

/// An anchor for an element whose class, id or name has `next` in it.
fn next_name(page: &Page, id: ElementId) -> Option<String> {
    let tag = &page[id].tag;
    let says_next = |name: &&str| name.to_lowercase().contains("next") && !name.contains([']', '"', '\'']);
    let class =
        page.classes(id).filter(says_next).find(|class| is_name(class)).map(|class| format!("{tag}.{class}"));
    class.or_else(|| {
        ["id", "name"]
            .iter()
            .find_map(|key| Some(format!("{tag}[{key}={}]", page.attribute(id, key).filter(says_next)?)))
    })
}
