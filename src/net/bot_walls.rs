//! Recognises bot walls and login pages, so that staff are told and nothing is evaded.

use std::sync::LazyLock;

use regex::bytes::Regex;

use super::{NetError, Response};

/// Challenge pages are short, and say what they are early.
const LOOKED_AT: usize = 64 << 10;

const WALL_HEADERS: [(&str, &str); 2] = [("cf-mitigated", "Cloudflare"), ("x-amzn-waf-action", "AWS WAF")];

const WALL_PAGES: [(&str, &str); 7] = [
    ("<title>Just a moment", "Cloudflare"),
    ("<title>Attention Required! | Cloudflare", "Cloudflare"),
    ("id=\"anubis_challenge\"", "Anubis"),
    ("<title>Making sure you", "Anubis"),
    ("Incapsula incident ID", "Imperva"),
    ("captcha-delivery.com", "DataDome"),
    ("Sucuri WebSite Firewall", "Sucuri"),
];

static PASSWORD_BOX: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"(?i-u)<input[^>]*type\s*=\s*["']?password"#).expect("a fixed pattern"));

static LOGIN_TITLE: LazyLock<Regex> = LazyLock::new(|| {
    let words = "log ?[io]n|sign[ -]?[io]n|anmeld|connexion|iniciar sesi|authenticat";
    Regex::new(&format!("(?i-u)<(?:title|h1)[^>]*>[^<]*(?:{words})")).expect("a fixed pattern")
});

static MARKUP_AND_FORMS: LazyLock<Regex> = LazyLock::new(|| {
    let unseen =
        ["form", "script", "style", "head", "a"].map(|tag| format!(r"<{tag}\b.*?</{tag}>")).join("|");
    Regex::new(&format!(r"(?is-u){unseen}|<[^>]*>|\s")).expect("a fixed pattern")
});

impl Response {
    /// The refusal that this answer is, if any caller would take it for one.
    pub(super) fn wall(&self) -> Option<NetError> {
        let by_header = WALL_HEADERS.iter().find(|(name, _)| self.header(name).is_some());
        let is_page = self.header("content-type").is_none_or(|kind| kind.contains("html"));
        let by_page =
            || WALL_PAGES.iter().find(|(mark, _)| is_page && self.opens_as_html() && self.mentions(mark));
        match by_header.or_else(by_page) {
            Some((_, vendor)) => Some(NetError::BotWall(vendor)),
            None if self.status == 403 && self.mentions("captcha") => Some(NetError::BotWall("a CAPTCHA")),
            None => (self.status == 401).then_some(NetError::Login),
        }
    }

    /// Whether the page has a password box and is about that. Many sound pages offer a sign-in beside their content.
    pub fn asks_for_login(&self) -> bool {
        const MOST_OTHER_TEXT: usize = 120;
        let other_text = || MARKUP_AND_FORMS.replace_all(self.opening(), &b""[..]).len();
        PASSWORD_BOX.is_match(self.opening())
            && (LOGIN_TITLE.is_match(self.opening()) || other_text() < MOST_OTHER_TEXT)
    }

    fn opens_as_html(&self) -> bool {
        let start = &self.body[..self.body.len().min(1024)];
        start.windows(5).any(|bytes| bytes.eq_ignore_ascii_case(b"<html"))
    }

    fn mentions(&self, mark: &str) -> bool {
        memchr::memmem::find(self.opening(), mark.as_bytes()).is_some()
    }

    fn opening(&self) -> &[u8] {
        &self.body[..self.body.len().min(LOOKED_AT)]
    }
}
