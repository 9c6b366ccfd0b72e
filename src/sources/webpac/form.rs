//! Fills in a member's search form as a browser would.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};
use scraper::{ElementRef, Html};
use url::form_urlencoded::{Serializer, byte_serialize};

use super::config::SearchForm;
use crate::sources::phrasing::MemberQuery;

/// A form as a page shows it.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct ParsedForm {
    pub action: String,
    pub is_post: bool,
    /// The boxes that are sent as they stand, such as a hidden token.
    pub preset: Vec<(String, String)>,
    /// The names of the boxes to type in.
    pub boxes: Vec<String>,
    /// What those boxes hold already.
    pub typed: Vec<(String, String)>,
    asks_password: bool,
}

impl ParsedForm {
    fn all(html: &Html) -> impl Iterator<Item = Self> {
        html.root_element().descendent_elements().filter(|element| is(element, "form")).map(Self::read)
    }

    /// The names of the boxes that may be the search box: first those named like one, then each form's only box.
    pub fn search_boxes(html: &Html) -> Vec<String> {
        const SIGNS: [&str; 8] = ["search", "query", "look", "find", "term", "word", "such", "suggest"];
        let is_named_so =
            |name: &&String| *name == "q" || SIGNS.iter().any(|it| name.to_lowercase().contains(it));
        let forms: Vec<Self> = Self::all(html).filter(|form| !form.asks_password).collect();
        let lone = forms.iter().filter(|form| form.boxes.len() == 1).flat_map(|form| &form.boxes);
        let named = forms.iter().flat_map(|form| &form.boxes).filter(is_named_so);
        named.chain(lone.filter(|name| !is_named_so(name))).cloned().collect()
    }

    pub fn read(form: ElementRef) -> Self {
        let mut shown = Self {
            action: form.attr("action").unwrap_or_default().to_owned(),
            is_post: form.attr("method").is_some_and(|method| method.eq_ignore_ascii_case("post")),
            ..Self::default()
        };
        // A form that opens between a table's rows is closed at once by the parser; its boxes follow it.
        let is_hollow = form.first_child().is_none();
        let around = form.ancestors().filter_map(ElementRef::wrap).find(|element| is(element, "table"));
        for control in around.filter(|_| is_hollow).unwrap_or(form).descendent_elements() {
            let Some(name) = control.attr("name").filter(|_| control.attr("disabled").is_none()) else {
                continue;
            };
            let kind = control.attr("type").unwrap_or("text").to_lowercase();
            shown.asks_password |= kind == "password";
            let value = match (control.value().name(), kind.as_str()) {
                ("input", "text" | "search") => {
                    shown.boxes.push(name.to_owned());
                    shown.typed.push((name.to_owned(), control.attr("value").unwrap_or_default().to_owned()));
                    continue;
                }
                ("input", "hidden") => Some(control.attr("value").unwrap_or_default().to_owned()),
                ("input", "radio" | "checkbox") => {
                    control.attr("checked").map(|_| control.attr("value").unwrap_or("on").to_owned())
                }
                ("select", _) => chosen_option(control),
                _ => None,
            };
            shown.preset.extend(value.map(|value| (name.to_owned(), value)));
        }
        shown
    }
}

fn is(element: &ElementRef, name: &str) -> bool {
    element.value().name() == name
}

fn chosen_option(select: ElementRef) -> Option<String> {
    let options = || select.descendent_elements().filter(|element| is(element, "option"));
    let option = options().find(|option| option.attr("selected").is_some()).or_else(|| options().next())?;
    Some(
        option
            .attr("value")
            .map_or_else(|| option.text().collect::<String>().trim().to_owned(), str::to_owned),
    )
}

/// A catalog file's form with the words put in.
pub struct Filled<'a> {
    form: &'a SearchForm,
    words: &'a MemberQuery,
    encoding: Option<&'static Encoding>,
}

impl<'a> Filled<'a> {
    pub fn new(form: &'a SearchForm, words: &'a MemberQuery) -> Self {
        let encoding = form.encoding.as_ref().and_then(|label| Encoding::for_label(label.as_bytes()));
        Self { form, words, encoding }
    }

    /// Unless the catalog file says otherwise, a form is sent in the encoding of its page.
    pub fn shown_in(&mut self, encoding: &'static Encoding) {
        self.encoding.get_or_insert(encoding);
    }

    pub fn address(&self) -> Option<String> {
        let escaped = |text| byte_serialize(&self.encode(text)).collect::<String>().replace('+', "%20");
        let address = self.form.address.as_ref()?;
        Some(
            address
                .replace("{field}", &escaped(&self.words.field))
                .replace("{query}", &escaped(&self.words.text)),
        )
    }

    /// The form of a page that has the box for the words. One that is sent to another site is not the catalog's.
    pub fn find(&self, html: &Html, is_on_site: impl Fn(&str) -> bool) -> Option<ParsedForm> {
        let typed_in = self.form.form.iter().filter(|(_, value)| value.contains("{query}"));
        let names: Vec<String> = typed_in.map(|(name, _)| self.fill(name)).collect();
        let fitting =
            ParsedForm::all(html).filter(|shown| names.iter().all(|name| shown.boxes.contains(name)));
        fitting.min_by_key(|shown| !is_on_site(&shown.action))
    }

    /// The boxes as `application/x-www-form-urlencoded`. The catalog file's outrank the page's.
    pub fn body(&self, preset: &[(String, String)]) -> String {
        let given: Vec<_> =
            self.form.form.iter().map(|(name, value)| (self.fill(name), self.fill(value))).collect();
        let preset = preset.iter().filter(|(name, _)| given.iter().all(|(other, _)| other != name));
        Serializer::new(String::new())
            .encoding_override(Some(&|text| self.encode(text)))
            .extend_pairs(preset.chain(&given))
            .finish()
    }

    /// The words go in last, so that nothing in them is read as a placeholder.
    fn fill(&self, template: &str) -> String {
        template.replace("{field}", &self.words.field).replace("{query}", &self.words.text)
    }

    fn encode<'t>(&self, text: &'t str) -> Cow<'t, [u8]> {
        self.encoding.unwrap_or(UTF_8).encode(text).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> MemberQuery {
        MemberQuery { field: "ti".into(), text: text.into() }
    }

    #[test]
    fn words_are_sent_in_the_members_encoding_and_stay_one_value() {
        let form = toml::from_str("address = 'find/{query}'\nencoding = 'big5'\nform.'{field}' = '{query}'")
            .unwrap();
        let words = words("紅 a&b=/");
        let filled = Filled::new(&form, &words);
        assert_eq!(filled.body(&[]), "ti=%AC%F5+a%26b%3D%2F");
        assert_eq!(filled.address().unwrap(), "find/%AC%F5%20a%26b%3D%2F");
    }

    #[test]
    fn neither_a_login_nor_a_year_filter_is_taken_for_the_search_box() {
        let others = "<form><input name=user><input type=password name=pin></form>\
                      <form><input name=from><input name=to></form>";
        let found = |form: &str| {
            ParsedForm::search_boxes(&Html::parse_document(&format!("{others}{form}"))).into_iter().next()
        };
        assert_eq!(found(""), None);
        assert_eq!(found("<form><input name=x></form>").unwrap(), "x");
        assert_eq!(
            found("<form><input name=mail></form><form><input name=lookfor></form>").unwrap(),
            "lookfor"
        );
    }

    #[test]
    fn the_preset_boxes_of_the_form_with_the_search_box_are_sent_along() {
        let html = Html::parse_document(
            "<form action=login><input name=user><input type=hidden name=no value=1></form>\
             <table><form action=find method=POST><tr><td><input type=hidden name=token value=t1><input name=q>\
             <select name=in><option>a<option selected value=b>B</select><select name=by><option>x</select>\
             <input type=checkbox name=off><input type=radio name=on value=2 checked></td></tr></form></table>",
        );
        let form = toml::from_str("form = { q = '{query}', by = '{field}' }").unwrap();
        let words = words("emma");
        let filled = Filled::new(&form, &words);
        let shown = filled.find(&html, |_| true).unwrap();
        assert_eq!((shown.action.as_str(), shown.is_post), ("find", true));
        assert_eq!(filled.body(&shown.preset), "token=t1&in=b&on=2&by=ti&q=emma");
    }
}
