//! The templates, and the words that every one of them can use:
//!
//! | | |
//! |---|---|
//! | `t("key", name=value)` | Interface text; `count` also picks the plural form |
//! | `term("types", value)` | The visitor's word for a value from a record |
//! | `field_name(name)` | The console's word for a field of a record |
//! | `url("/path", name=value)` | A link within the site, under its prefix |
//! | `asset("site.css")` | The link to a file under `assets/` |
//! | `library(catalog)` | A catalog's name as patrons know it |
//! | `n \| number` | Digits in groups |
//! | `address \| outside` | The address if it is safe to link to, else none |
//! | `protocol(catalog)` | The name of its source's table, such as `webpac` |
//! | `time \| moment` | A time, given in seconds or as RFC 3339, in the workspace's zone |
//! | `text \| discreet` | The text without the keys that its addresses hold |
//! | `text \| without_commands` | The message without its advice for the command line |
//! | `take_message(id)` | The message that the last request left, once: for the element of this id, or else for the page |
//! | `site`, `page`, `user`, `my_library`, `entry`, `csrf_token` | See [`layout_values`] |

use std::sync::LazyLock;

use axum::http::header::{CACHE_CONTROL, VARY};
use axum::response::{Html, IntoResponse};
use include_dir::{Dir, include_dir};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::{Kwargs, Object};
use minijinja::{AutoEscape, Environment, Error, ErrorKind, State, Value, context};

use super::{Answer, RequestContext, assets, session};
use crate::locales;
use crate::workspace::Registration;
use crate::workspace::site_files::STYLESHEET;

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/web/templates");

static ENVIRONMENT: LazyLock<Environment> = LazyLock::new(|| {
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build();
    environment.set_syntax(syntax.unwrap_or_default());
    environment.set_loader(|name| Ok(FILES.get_file(name).and_then(|file| file.contents_utf8())));
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    environment.set_formatter(|out, _, value| {
        let written = match value.as_str() {
            _ if value.is_none() || value.is_undefined() => Ok(()),
            Some(html) if value.is_safe() => out.write_str(html),
            Some(text) => out.write_str(&escape(text)),
            None => out.write_str(&escape(&value.to_string())),
        };
        Ok(written?)
    });
    environment.add_function("t", translate);
    environment.add_function("url", link);
    environment.add_function("form_id", super::resubmission::form_id);
    environment.add_function("term", |state: &State, vocabulary: &str, value: &str| {
        ctx(state).map(|ctx| ctx.term(vocabulary, value))
    });
    environment
        .add_function("field_name", |state: &State, name: &str| ctx(state).map(|v| v.field_name(name)));
    environment.add_function("library", |state: &State, name: &str| ctx(state).map(|v| v.library_name(name)));
    environment.add_function("asset", |state: &State, name: &str| ctx(state).map(|v| assets::url(&v, name)));
    environment.add_function("take_message", |state: &State, at: Option<&str>| {
        ctx(state).map(|v| session::flash::take(&v, at.unwrap_or_default()))
    });
    environment.add_filter("moment", moment);
    environment.add_filter("discreet", crate::text::secrets::redact);
    environment.add_filter("without_commands", super::advice::without_commands);
    environment.add_filter("number", |state: &State, number: i64| ctx(state).map(|v| grouped(&v, number)));
    environment.add_filter("outside", |address: Option<&str>| address.and_then(outside).map(String::from));
    environment.add_function("protocol", |state: &State, id: &str| {
        ctx(state).map(|v| v.workspace.catalog(id).map(|it| it.source.kind()))
    });
    environment
});

impl RequestContext {
    /// Renders a template under `templates/`, whether a whole page or a fragment.
    pub fn page(&self, template: &str, context: Value) -> Answer {
        let html =
            ENVIRONMENT.get_template(template)?.render(context! { ..context, ..layout_values(self) })?;
        Ok(([(VARY, "Accept-Language, Cookie"), (CACHE_CONTROL, "no-cache")], Html(html)).into_response())
    }
}

/// Safe between tags and inside quoted attributes.
pub fn escape(text: &str) -> std::borrow::Cow<'_, str> {
    html_escape::encode_quoted_attribute(text)
}

/// The only way from a record's address to a link on a page.
pub fn outside(address: &str) -> Option<url::Url> {
    crate::model::Link::followable(address)
}

/// What the layout needs on every page.
fn layout_values(ctx: &RequestContext) -> Value {
    let workspace = &ctx.workspace;
    let site = &workspace.settings.site;
    let languages: Value = workspace.locales.languages().map(|(tag, name)| context! { tag, name }).collect();
    context! {
        site => context! {
            name => site.name.as_str(),
            description => site.description.as_str(),
            has_logo => workspace.logo.is_some(),
            has_collections => !workspace.searching.collections.all().is_empty(),
            registration => minijinja::value::Serde(workspace.settings.readers.registration),
            languages,
            has_stylesheet => workspace.site_files.get(STYLESHEET).is_some(),
            menu => minijinja::value::Serde(&site.menu),
            footer => site.footer.as_str(),
            footer_links => minijinja::value::Serde(&site.footer_links),
            has_accounts => workspace.settings.readers.registration != Registration::Off || workspace.settings.sign_on.is_some(),
            counts_usage => workspace.settings.usage.count,
            has_libraries => workspace.catalogs.len() > 1,
        },
        my_library => ctx.my_library().map(|it| context! { id => it.id.as_str(), name => it.name.as_str() }),
        entry => ctx.entered_through().map(|it| context! { name => it.name.as_str(), logo => it.profile.logo.as_deref() }),
        page => context! {
            language => ctx.language.as_str(),
            path => ctx.path.as_str(),
            query => ctx.query.as_str(),
        },
        user => ctx.user().map(|user| context! { name => user.name.as_str(), role => user.role.name(), is_staff => user.is_staff() }),
        csrf_token => ctx.session().map(|session| session.csrf_token()),
        _ctx => Value::from_object(TemplateContext(ctx.clone())),
    }
}

/// Carries the request to the functions above; templates cannot look inside.
struct TemplateContext(RequestContext);

impl Object for TemplateContext {}

impl std::fmt::Debug for TemplateContext {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Visitor")
    }
}

fn ctx(state: &State) -> Result<RequestContext, Error> {
    let holder = state.lookup("_ctx").and_then(|value| value.downcast_object::<TemplateContext>());
    holder.map(|holder| holder.0.clone()).ok_or(ErrorKind::UndefinedError.into())
}

fn translate(state: &State, key: &str, values: Kwargs) -> Result<Value, Error> {
    let ctx = ctx(state)?;
    let count = values.get::<Option<i64>>("count")?;
    let text = ctx.workspace.locales.text(&ctx.language, key, count);
    let text = text.ok_or_else(|| Error::new(ErrorKind::UndefinedError, format!("no text `{key}`")))?;
    let mut html = String::new();
    for (run, name) in locales::pieces(text) {
        html += &escape(run);
        html += &match (name, count) {
            (None, _) => continue,
            (Some("count"), Some(count)) => escape(&grouped(&ctx, count)).into_owned(),
            (Some(name), _) => match values.get::<Value>(name)? {
                markup if markup.is_safe() => markup.to_string(),
                value => escape(&value.to_string()).into_owned(),
            },
        };
    }
    Ok(Value::from_safe_string(html))
}

fn link(state: &State, path: &str, values: Kwargs) -> Result<String, Error> {
    let mut parameters = Vec::new();
    for name in values.args() {
        parameters.extend(values.get::<Option<Value>>(name)?.map(|value| (name, value.to_string())));
    }
    Ok(ctx(state)?.url_with(path, &parameters))
}

fn moment(state: &State, time: Value) -> Result<Option<String>, Error> {
    let ctx = ctx(state)?;
    let time = match time.as_str() {
        Some(text) => text.parse().ok(),
        None => time.as_i64().and_then(chrono::DateTime::from_timestamp_secs),
    };
    Ok(time.map(|time| ctx.workspace.local_time(time)))
}

fn grouped(ctx: &RequestContext, number: i64) -> String {
    let separator = ctx.workspace.locales.text(&ctx.language, "language.thousands", None).unwrap_or(",");
    let digits = number.unsigned_abs().to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{}{}", if number < 0 { "−" } else { "" }, groups.join(separator))
}

#[cfg(test)]
mod tests {
    use include_dir::File;

    use super::*;
    use crate::locales::Locales;

    fn files(folder: &'static Dir) -> Vec<&'static File<'static>> {
        folder.files().chain(folder.dirs().flat_map(files)).collect()
    }

    #[test]
    fn every_template_compiles_and_every_text_it_names_exists() {
        let locales = Locales::load(&[], "en").unwrap();
        let call = regex::Regex::new(r#"\bt\("([\w.]+)"[,)]"#).unwrap();
        for file in files(&FILES) {
            let name = file.path().to_str().unwrap();
            ENVIRONMENT.get_template(name).unwrap();
            for found in call.captures_iter(file.contents_utf8().unwrap()) {
                assert!(locales.text("en", &found[1], None).is_some(), "{name} names {}", &found[1]);
            }
        }
    }

    #[test]
    fn only_addresses_of_documents_are_linked_to() {
        assert!(outside("https://example.org/a b").is_some());
        for address in
            ["javascript:alert(1)", " JaVa\nScript:x", "data:text/html,x", "//example.org", "/staff"]
        {
            assert_eq!(outside(address), None, "{address}");
        }
    }
}
