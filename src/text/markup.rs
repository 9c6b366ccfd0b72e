//! HTML that has found its way into a value.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::{Captures, Regex};

/// Values get escaped once more by each system that they pass through.
const MOST_ESCAPINGS: usize = 3;

/// Only known tags are taken out, so that `a<b and c>d` and `List<T>` stay as they are.
static TAG: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let blocks = "p|br|div|li|ul|ol|dl|dt|dd|h[1-6]|hr|table|tbody|thead|tr|td|th|blockquote|pre|center|body|html|jats:(?:p|title|sec)";
    let inline = "a|b|i|u|s|em|strong|span|font|su[bp]|inf|it|italic|bold|sc|scp|small|big|tt|cite|code|img|abbr|math|(?:mml|jats|o|st1):[a-z-]+";
    let attributes = r#"(?:\s+[a-z:_-]+\s*=\s*(?:"[^"<>]*"|'[^'<>]*'|[^\s<>]+))*\s*/?"#;
    let hidden = r"<!--.*?-->|<script\b.*?</script>|<style\b.*?</style>";
    Regex::new(&format!("(?is){hidden}|</?(?:({blocks})|{inline}){attributes}>")).ok()
});

/// The text that a reader would see: entities decoded, however often they were escaped, and tags gone.
pub fn plain_text(text: &str) -> Cow<'_, str> {
    let mut text = Cow::Borrowed(text);
    for _ in 0..MOST_ESCAPINGS {
        match html_escape::decode_html_entities(text.as_ref()) {
            Cow::Owned(decoded) => text = decoded.into(),
            Cow::Borrowed(_) => break,
        }
    }
    if text.contains('<')
        && let Some(tag) = TAG.as_ref()
        && let Cow::Owned(bare) = tag.replace_all(&text, |tag: &Captures| tag.get(1).map_or("", |_| " "))
    {
        return bare.trim().to_owned().into();
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_and_entities_go_but_mathematics_stays() {
        assert_eq!(plain_text("<p class='x'>CO&lt;sub&gt;2&lt;/sub&gt; &amp;amp; water</p>"), "CO2 & water");
        for text in ["a<b and c>d", "List<T>", "R&D; AT&T"] {
            assert_eq!(plain_text(text), text);
        }
    }
}
