//! The request that pressing a link or button would send, where that can be told without a browser.

use scraper::{ElementRef, Html};
use url::form_urlencoded::Serializer;

use super::form::ParsedForm;
use super::script::{self, Effect, FormName};
use crate::extract::{Page, leads_somewhere};

/// Addresses are as the page writes them.
#[derive(Debug, PartialEq, Eq)]
pub enum Press {
    Open(String),
    Send { action: String, is_post: bool, body: String },
}

/// `control` is an element's place in document order.
pub fn press(page: &Page, control: usize) -> Option<Press> {
    let html = Html::parse_document(page.source());
    let all = || html.root_element().descendent_elements();
    let named = |tag: &'static str| all().filter(move |element| element.value().name() == tag);
    let control = all().nth(control)?;
    let scripts: String = named("script").flat_map(|script| script.text()).collect();
    let href = control.attr("href").map(str::trim);
    let in_href = href.filter(|it| !leads_somewhere(it)).and_then(|it| it.split_once(':'));
    let in_href = in_href.map(|(_, code)| percent_encoding::percent_decode_str(code).decode_utf8_lossy());
    let code = control.attr("onclick").into_iter().chain(in_href.as_deref());
    let effect =
        code.filter_map(|code| script::effect(code.trim_start_matches("javascript:"), &scripts)).next();
    let (name, action, boxes) = match effect {
        Some(Effect::Open(address)) => return Some(Press::Open(address)),
        Some(Effect::Submit { form, action, boxes }) => (form, action, boxes),
        None => {
            let name = control.attr("form").map_or(FormName::Implied, |id| FormName::Named(id.to_owned()));
            (name, control.attr("formaction").map(str::to_owned), own_values(control)?)
        }
    };
    // A script may know a box by its id.
    let name_of = |key: String| {
        all().find(|it| it.attr("id") == Some(&key)).and_then(|it| it.attr("name")).map_or(key, str::to_owned)
    };
    let boxes: Vec<(String, String)> = boxes.into_iter().map(|(key, value)| (name_of(key), value)).collect();
    let form = match name {
        FormName::Named(name) => {
            named("form").find(|form| ["name", "id"].iter().any(|key| form.attr(key) == Some(&name)))
        }
        FormName::Place(place) => named("form").nth(place),
        FormName::Implied => form_of(control, &html).or_else(|| {
            let (first, _) = boxes.first()?;
            form_of(named("input").find(|input| input.attr("name") == Some(first))?, &html)
        }),
    };
    let form = ParsedForm::read(form?);
    let untouched =
        form.preset.iter().chain(&form.typed).filter(|(name, _)| boxes.iter().all(|it| it.0 != *name));
    let encode: &dyn Fn(&str) -> std::borrow::Cow<[u8]> = &|text| page.encoding().encode(text).0;
    let body = Serializer::new(String::new())
        .encoding_override(Some(encode))
        .extend_pairs(untouched.chain(&boxes))
        .finish();
    Some(Press::Send { action: action.unwrap_or(form.action), is_post: form.is_post, body })
}

/// What a button adds to its form. Nothing for one that sends no form.
fn own_values(button: ElementRef) -> Option<Vec<(String, String)>> {
    let usual = if button.value().name() == "button" { "submit" } else { "" };
    let name = button.attr("name");
    match button.attr("type").unwrap_or(usual).to_lowercase().as_str() {
        "submit" => Some(Vec::from_iter(
            name.map(|name| (name.to_owned(), button.attr("value").unwrap_or_default().to_owned())),
        )),
        "image" => Some(
            name.iter()
                .flat_map(|name| ["x", "y"].map(|axis| (format!("{name}.{axis}"), "1".to_owned())))
                .collect(),
        ),
        _ => None,
    }
}

/// The form around a control, or else the last one before it: one that opens between a table's rows is left empty.
fn form_of<'h>(control: ElementRef<'h>, html: &'h Html) -> Option<ElementRef<'h>> {
    let before = html.root_element().descendent_elements().take_while(|element| *element != control);
    let forms = before.filter(|element| element.value().name() == "form");
    forms.filter(|form| form.first_child().is_none() || control.ancestors().any(|it| it == **form)).last()
}
