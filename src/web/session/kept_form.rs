//! A form that was sent after its session had ended. It travels through signing in as hidden fields, and its sender
//! then sends it again; nothing is stored.

use minijinja::{Value, context};
use url::form_urlencoded;

use crate::web::RequestContext;
use crate::web::form::FormStart;
use crate::web::request_context::is_own_path;

const PATH: &str = "kept";
const PREFIX: &str = "kept.";
const TOKENS: [&str; 2] = ["csrf", "once"];
const PASSWORDS: [&str; 2] = ["password", "current"];
/// A shorter value is a name or a choice, and not worth showing.
const SHORTEST_TEXT: usize = 20;

pub struct KeptForm {
    path: String,
    fields: Vec<(String, String)>,
}

impl KeptForm {
    /// Nothing for an upload, for a form with a password, and for one that never had a session.
    pub fn of(ctx: &RequestContext, form: &FormStart) -> Option<Self> {
        form.token("csrf")?;
        let mut fields: Vec<(String, String)> =
            form_urlencoded::parse(form.encoded()?).into_owned().collect();
        fields.retain(|(name, _)| !TOKENS.contains(&name.as_str()));
        let query = if ctx.query.is_empty() { String::new() } else { format!("?{}", ctx.query) };
        let has_password = fields.iter().any(|(name, _)| PASSWORDS.contains(&name.as_str()));
        (!has_password && ctx.path != "/sign-out")
            .then(|| Self { path: format!("{}{query}", ctx.path), fields })
    }

    /// The one that the sign-in form carries.
    pub fn carried_in(form: &[u8]) -> Option<Self> {
        let path = form_urlencoded::parse(form)
            .find(|(name, path)| name == PATH && is_own_path(path))?
            .1
            .into_owned();
        let fields = form_urlencoded::parse(form)
            .filter_map(|(name, value)| Some((name.strip_prefix(PREFIX)?.to_owned(), value.into_owned())));
        Some(Self { path, fields: fields.collect() })
    }

    pub fn view(&self) -> Value {
        let pair = |name: String, value: &str| Value::from(vec![name, value.to_owned()]);
        let carried = self.fields.iter().map(|(name, value)| pair(format!("{PREFIX}{name}"), value));
        let texts = self.fields.iter().map(|(_, value)| value.as_str());
        context! {
            path => self.path.as_str(),
            fields => self.fields.iter().map(|(name, value)| pair(name.clone(), value)).collect::<Value>(),
            carried => carried.chain([pair(PATH.to_owned(), &self.path)]).collect::<Value>(),
            texts => texts.filter(|text| text.len() >= SHORTEST_TEXT || text.contains(' ')).collect::<Value>(),
        }
    }
}
