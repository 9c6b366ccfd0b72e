//! A record's links, told apart by what they lead to.

use serde::Serialize;

use crate::model::{Link, Record};
use crate::web::templates::outside;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Video,
    Sound,
    Document,
    Image,
    /// A web page, or whatever the link does not describe.
    Outside,
}

/// The form, and whether browsers play it, by media type and by file ending.
const KNOWN: [(Form, bool, &[&str], &[&str]); 6] = [
    (Form::Video, true, &["video/mp4", "video/webm", "video/ogg"], &["mp4", "m4v", "webm", "ogv"]),
    (
        Form::Sound,
        true,
        &[
            "audio/mpeg",
            "audio/mp3",
            "audio/mp4",
            "audio/aac",
            "audio/ogg",
            "audio/wav",
            "audio/x-wav",
            "audio/flac",
            "audio/webm",
        ],
        &["mp3", "m4a", "aac", "ogg", "oga", "opus", "wav", "flac"],
    ),
    (Form::Video, false, &["video/"], &["avi", "mov", "mpg", "mpeg", "wmv"]),
    (Form::Sound, false, &["audio/"], &["aiff", "wma"]),
    (Form::Image, false, &["image/"], &["jpg", "jpeg", "png", "gif", "tif", "tiff", "jp2", "webp"]),
    (
        Form::Document,
        false,
        &["application/pdf", "application/epub"],
        &["pdf", "epub", "djvu", "doc", "docx", "txt"],
    ),
];

#[derive(Debug, Serialize)]
pub struct LinkView<'a> {
    form: Form,
    pub plays: bool,
    href: String,
    host: String,
    label: &'a str,
    note: &'a str,
    role: &'a str,
    pub is_access: bool,
}

/// The links that are safe to follow, players first. The rest keep the cataloguer's order, which
/// puts the lasting address before its copies.
pub fn by_form(record: &Record) -> Vec<LinkView<'_>> {
    let mut links: Vec<_> = record.links.iter().filter_map(describe).collect();
    links.sort_by_key(|link| !link.plays);
    links
}

fn describe(link: &Link) -> Option<LinkView<'_>> {
    let url = outside(&link.url)?;
    let media_type = link.media_type.to_lowercase();
    let ending = url.path().rsplit_once('.').map(|(_, ending)| ending.to_lowercase()).unwrap_or_default();
    // A stated type outranks the ending: a page about a film is often named after its file.
    let is_stated = media_type.contains('/') && media_type != "application/octet-stream";
    let known = KNOWN.iter().find(|(_, _, types, endings)| match is_stated {
        true => types.iter().any(|known| media_type.starts_with(known)),
        false => endings.contains(&ending.as_str()),
    });
    let (form, plays) = known.map_or((Form::Outside, false), |&(form, plays, ..)| (form, plays));
    Some(LinkView {
        form,
        plays: plays && link.is_access() && url.scheme() != "ftp",
        host: url.host_str()?.to_owned(),
        href: url.into(),
        label: &link.label,
        note: &link.note,
        role: &link.role,
        is_access: link.is_access(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn form(url: &str, media_type: &str) -> Option<(Form, bool)> {
        let link = Link { url: url.into(), media_type: media_type.into(), ..Link::default() };
        describe(&link).map(|link| (link.form, link.plays))
    }

    #[test]
    fn the_stated_type_tells_the_form_and_else_the_ending() {
        assert_eq!(form("https://example.org/a.MP3?x=1", ""), Some((Form::Sound, true)));
        assert_eq!(form("https://example.org/7", "video/webm; codecs=vp9"), Some((Form::Video, true)));
        assert_eq!(form("https://example.org/File:a.webm", "text/html"), Some((Form::Outside, false)));
        assert_eq!(form("https://example.org/a.wmv", ""), Some((Form::Video, false)));
        assert_eq!(form("ftp://example.org/a.mp3", ""), Some((Form::Sound, false)));
        assert_eq!(form("javascript:play('a.mp3')", "audio/mpeg"), None);
    }
}
