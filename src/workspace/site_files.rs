//! The logo, and the folder `site`: the workspace's own style sheet, and the images and fonts that pages may use.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Component, Path};

use super::folder::{SITE, file_names};
use super::{Catalog, SETTINGS_FILE};
use crate::model::Mistake;

pub const STYLESHEET: &str = "site.css";
pub const MOST_BYTES: usize = 1 << 20;
const MOST_FILES: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SiteFile {
    pub media_type: &'static str,
    pub bytes: Vec<u8>,
}

/// By their names within the folder.
pub struct SiteFiles(BTreeMap<String, SiteFile>);

impl SiteFiles {
    /// A file of another kind, such as a licence or a note, is passed over.
    pub(super) fn load(root: &Path) -> Result<Self, Mistake> {
        let names = file_names(root, SITE)
            .map_err(|error| Mistake::in_file(SITE, format!("cannot be read: {error}")))?;
        if names.len() > MOST_FILES {
            return Err(Mistake::in_file(SITE, format!("has more than {MOST_FILES} files"))
                .hint("keep only those in use"));
        }
        let load = |name: &String| {
            let file = read(&root.join(name), media_type(name)?)
                .map_err(|(what, hint)| Mistake::in_file(name, what).hint(hint));
            Some(file.map(|file| (name[SITE.len() + 1..].to_owned(), file)))
        };
        names.iter().filter_map(load).collect::<Result<_, _>>().map(Self)
    }

    pub fn get(&self, name: &str) -> Option<&SiteFile> {
        self.0.get(name)
    }

    pub(super) fn check_logo(&self, catalog: &Catalog) -> Result<(), Mistake> {
        match &catalog.profile.logo {
            Some(name) if !self.get(name).is_some_and(|file| is_image(file.media_type)) => {
                Err(Mistake::in_file(
                    Catalog::file_name(&catalog.id),
                    format!("there is no image `{name}` for the logo"),
                )
                .hint(format!("put it in the folder `{SITE}`, and give only its name")))
            }
            _ => Ok(()),
        }
    }
}

/// The image that `site.logo` names, anywhere in the workspace.
pub(super) fn logo(root: &Path, name: Option<&str>) -> Result<Option<SiteFile>, Mistake> {
    let Some(name) = name else { return Ok(None) };
    let mistake = |what: &str| Mistake::in_file(SETTINGS_FILE, format!("the logo `{name}` {what}"));
    if !Path::new(name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
        return Err(mistake("is outside the workspace")
            .hint("put the image beside sheaf.toml and give only its name"));
    }
    let kind = media_type(name).filter(|kind| is_image(kind));
    let kind =
        kind.ok_or_else(|| mistake("is not an image").hint("use an .svg, .png, .jpg, .gif or .webp file"))?;
    read(&root.join(name), kind).map(Some).map_err(|(what, hint)| mistake(&what).hint(hint))
}

pub fn is_image(media_type: &str) -> bool {
    media_type.starts_with("image/")
}

pub fn media_type(name: &str) -> Option<&'static str> {
    Some(match name.rsplit_once('.')?.1.to_lowercase().as_str() {
        "svg" => "image/svg+xml",
        "png" => "image/png",
        "jpg" | "jpeg" => "image/jpeg",
        "gif" => "image/gif",
        "webp" => "image/webp",
        "woff2" => "font/woff2",
        "css" => "text/css; charset=utf-8",
        _ => return None,
    })
}

/// The error says what is wrong, and what to do.
fn read(path: &Path, media_type: &'static str) -> Result<SiteFile, (String, &'static str)> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| (format!("cannot be read: {error}"), "its path starts at the workspace's folder"))?;
    match bytes.len() {
        ..=MOST_BYTES => Ok(SiteFile { media_type, bytes }),
        _ => Err(("is larger than 1 MB".to_owned(), "save a smaller copy: a logo is shown 40 pixels high")),
    }
}
