//! How far an edit may send a catalog: to which files, addresses and secrets.
//!
//! Only what the edit changes is judged. What was written on the server itself may stay.

use std::path::Path;

use url::Url;

use super::secrets;
use crate::model::{Mistake, SourceFile};
use crate::net::Http;
use crate::sources::files::matching_paths;
use crate::workspace::{Catalog, DATA_FOLDER, SETTINGS_FILE};

const ASK: &str = "ask an administrator to make this change";

pub struct Change<'a> {
    pub root: &'a Path,
    pub file: &'a SourceFile,
    pub old: Option<&'a Catalog>,
    pub new: &'a Catalog,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    AsItIs,
    /// Its new address is public today, and the file is to say that it must stay so.
    HeldToPublic,
}

impl Change<'_> {
    pub fn judge(
        &self,
        is_administrator: bool,
        is_public: impl Fn(&Url) -> bool,
    ) -> Result<Verdict, Mistake> {
        let usual = Http::default();
        let (old, new) = (self.old.map_or(&usual, |old| &old.http), &self.new.http);
        let known_paths = self.old.map(|old| old.source.paths()).unwrap_or_default();
        for path in self.new.source.paths().iter().filter(|path| !known_paths.contains(path)) {
            if !is_administrator {
                let mistake = self.file.mistake_at("paths", "only an administrator may name files");
                return Err(mistake.hint("upload the file instead"));
            }
            self.check_inside("paths", path)?;
        }
        if let Some(key) = changed_access(old, new).filter(|_| !is_administrator) {
            return Err(self
                .file
                .mistake_at(key, format!("only an administrator may change `{key}`"))
                .hint(ASK));
        }
        if let Some(path) = new.ca_file.as_ref().filter(|_| new.ca_file != old.ca_file) {
            self.check_inside("ca_file", &path.to_string_lossy())?;
        }

        let known = self.old.map(|old| old.source.addresses()).unwrap_or_default();
        let addresses = self.new.source.addresses();
        let Some(moved) = addresses.iter().find(|address| !known.contains(address)) else {
            return Ok(Verdict::AsItIs);
        };
        let refused = |message| self.file.mistake_at(moved.host_str().unwrap_or("url"), message).hint(ASK);
        if !is_administrator && (carries_access(new) || secrets::are_in(self.file)) {
            return Err(refused(
                "only an administrator may move a catalog that has a login, a key or a proxy",
            ));
        }
        match (addresses.iter().all(|address| is_public(address)), is_administrator) {
            (false, false) => Err(refused("only an administrator may point a catalog at a private address")),
            (false, true) if new.public_only => Err(self
                .file
                .mistake_at("public_only", "the address is a private one, which this key forbids")
                .hint("remove this line if the address is meant")),
            (false, true) => Ok(Verdict::AsItIs),
            (true, _) => Ok(Verdict::HeldToPublic),
        }
    }

    fn check_inside(&self, key: &str, pattern: &str) -> Result<(), Mistake> {
        if is_plain(pattern) && !leads_out(self.root, pattern) {
            return Ok(());
        }
        let mistake =
            self.file.mistake_at(key, format!("\"{pattern}\" is not among the workspace's own files"));
        Err(mistake.hint("name a folder inside the workspace, as in \"exports/*.mrc\", or upload the file"))
    }
}

/// The first key that differs among those that say how Sheaf gets in, and by which way.
fn changed_access(old: &Http, new: &Http) -> Option<&'static str> {
    let keys = [
        ("password_env", old.password_env != new.password_env),
        ("ssh_key_env", old.ssh_key_env != new.ssh_key_env),
        ("headers_env", old.headers_env != new.headers_env),
        ("username", old.username != new.username),
        ("headers", old.headers != new.headers),
        ("proxy", old.proxy != new.proxy),
        ("ca_file", old.ca_file != new.ca_file),
        ("public_only", old.public_only && !new.public_only),
    ];
    keys.into_iter().find_map(|(key, differs)| differs.then_some(key))
}

/// These would follow the catalog to its new address.
fn carries_access(http: &Http) -> bool {
    http.username.is_some()
        || http.password_env.is_some()
        || http.ssh_key_env.is_some()
        || http.proxy.is_some()
        || !http.headers.is_empty()
        || !http.headers_env.is_empty()
}

/// A pattern that starts with a dot, such as `.*`, also matches `..`. One in the first part could match the
/// folders that hold accounts and secrets.
fn is_plain(pattern: &str) -> bool {
    let first = pattern.split('/').next().unwrap_or_default().trim_end_matches(['.', ' ']);
    !pattern.contains(['\\', ':'])
        && pattern.split('/').all(|part| !part.is_empty() && !part.starts_with('.'))
        && !first.contains(['*', '?', '['])
        && ![DATA_FOLDER, SETTINGS_FILE, "catalogs"].iter().any(|name| name.eq_ignore_ascii_case(first))
}

/// Through a link on its way, or among the files that it matches.
fn leads_out(root: &Path, pattern: &str) -> bool {
    let Ok(home) = root.canonicalize() else { return true };
    let folders = Path::new(pattern).ancestors().map(|part| root.join(part));
    let reached = matching_paths(root, pattern).unwrap_or_default().into_iter().chain(folders);
    reached.filter_map(|path| path.canonicalize().ok()).any(|path| !path.starts_with(&home))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crosswalk::Library;
    use crate::extract::Structures;

    const SRU: &str = "[sru]\nurl = \"https://a.example/\"\n";
    const FILES: &str = "[files]\npaths = [\"/srv/by-hand.mrc\"]\n";

    /// Nothing is looked up: hosts under `.example` count as public.
    fn judge(root: &Path, old: &str, new: &str, is_administrator: bool) -> Result<Verdict, String> {
        static LIBRARY: std::sync::LazyLock<Library> =
            std::sync::LazyLock::new(|| Library::load(&[]).unwrap());
        let [old, file] = [old, new].map(|text| SourceFile::new("a.toml", format!("name = \"A\"\n{text}")));
        let [old, new] =
            [&old, &file].map(|it| Catalog::parse("a", it, &LIBRARY, &Structures::default()).unwrap());
        let change = Change { root, file: &file, old: Some(&old), new: &new };
        let is_public = |url: &Url| url.host_str().unwrap().ends_with(".example");
        change.judge(is_administrator, is_public).map_err(|mistake| mistake.message)
    }

    #[test]
    fn only_an_administrator_reaches_a_private_address_or_a_secret() {
        for line in [
            "mirrors = [\"http://10.0.0.1/\"]",
            "[http]\nusername = \"a\"\npassword_env = \"KEY\"",
            "[http]\nheaders_env = { A = \"KEY\" }",
            "[http]\nheaders = { Host = \"inner\" }",
            "[http]\nproxy = \"http://b.example/\"",
            "[http]\nca_file = \"ours.pem\"",
        ] {
            let new = format!("{SRU}{line}");
            assert!(judge(Path::new("."), SRU, &new, false).unwrap_err().contains("administrator"), "{line}");
            assert_eq!(judge(Path::new("."), SRU, &new, true), Ok(Verdict::AsItIs), "{line}");
            assert_eq!(judge(Path::new("."), &new, &new, false), Ok(Verdict::AsItIs), "{line}");
        }
    }

    #[test]
    fn a_moved_catalog_is_held_to_public_addresses_and_takes_no_login_along() {
        let (root, moved) = (Path::new("."), |text: &str| text.replace("a.example", "b.example"));
        assert_eq!(judge(root, SRU, &moved(SRU), false), Ok(Verdict::HeldToPublic));
        let keyed = format!("{SRU}[http]\nheaders_env = {{ A = \"KEY\" }}");
        assert!(judge(root, &keyed, &moved(&keyed), false).unwrap_err().contains("has a login"));
        let held = format!("{SRU}[http]\npublic_only = true");
        assert!(judge(root, &held, SRU, false).unwrap_err().contains("`public_only`"));
    }

    #[test]
    fn not_even_an_administrator_names_a_path_outside_the_workspace() {
        let (root, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let with = |path: &str, is_administrator| {
            judge(root.path(), FILES, &FILES.replace("\"]", &format!("\", '{path}']")), is_administrator)
        };
        assert_eq!(with("exports/*.mrc", true), Ok(Verdict::AsItIs));
        assert!(with("exports/*.mrc", false).is_err());
        for path in
            ["/a", "../a", "a/../../b", "a/.*/.*/b", "C:a", "a\\..\\b", "Data/a", "d*/a", "sheaf.toml"]
        {
            assert!(with(path, true).is_err(), "{path}");
        }
        assert!(judge(root.path(), SRU, &format!("{SRU}[http]\nca_file = \"../a.pem\""), true).is_err());
        #[cfg(unix)]
        {
            std::os::unix::fs::symlink(elsewhere.path(), root.path().join("link")).unwrap();
            assert!(with("link/*.mrc", true).is_err());
        }
    }
}
