//! A record's links, told apart by what they lead to.

use serde::Serialize;

use crate::fulfillment::online::{Access, OnlineLink};
use crate::model::{Link, Record};
use crate::web::RequestContext;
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
    access: Option<Access>,
    /// The libraries that offer it, unless it is open to all.
    libraries: Vec<String>,
    member: Option<&'a str>,
}

/// Among links that are equally the patron's to follow, players come first.
pub fn online<'a>(ctx: &RequestContext, links: &[OnlineLink<'a>]) -> Vec<LinkView<'a>> {
    let view = |it: &OnlineLink<'a>| {
        let names = it.catalogs.iter().filter(|id| match it.access {
            Access::Mine => ctx.is_my_library(id),
            Access::Open => false,
            Access::Unstated => links.iter().any(|other| other.catalogs != it.catalogs),
            Access::Licensed => true,
        });
        let libraries = names.map(|id| ctx.library_name(id)).collect();
        let plain = describe(it.link)?;
        // A player cannot sign in.
        let plays = plain.plays && plain.href == it.url.as_str() && it.access != Access::Licensed;
        let member = it.member(ctx.my_library());
        Some(LinkView {
            href: it.url.to_string(),
            access: Some(it.access),
            member,
            libraries,
            plays,
            ..plain
        })
    };
    let mut views = Vec::from_iter(links.iter().filter_map(view));
    views.sort_by_key(|view| (view.access, !view.plays));
    views
}

/// The links to anything but the publication itself that are safe to follow.
pub fn related(record: &Record) -> Vec<LinkView<'_>> {
    record.links.iter().filter(|link| !link.is_access()).filter_map(describe).collect()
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
        access: None,
        libraries: Vec::new(),
        member: None,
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
