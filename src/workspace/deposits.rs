//! The files of catalogued records: `deposits/AB/DIGEST`, each named by the SHA-256 of its bytes.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

pub const FOLDER: &str = "deposits";
pub const MOST_MEBIBYTES: u64 = 2048;
/// Enough to tell what a file is.
const START_BYTES: usize = 8192;

/// Relative to the workspace.
pub fn name(digest: &str) -> PathBuf {
    [FOLDER, digest.get(..2).unwrap_or_default(), digest].iter().collect()
}

/// A file that is still arriving. It is deleted unless it is [kept](Self::keep).
pub struct Incoming {
    file: NamedTempFile,
    hasher: Sha256,
    start: Vec<u8>,
    pub bytes: u64,
}

impl Incoming {
    pub fn new(root: &Path) -> io::Result<Self> {
        let folder = root.join(FOLDER);
        fs::create_dir_all(&folder)?;
        remove_abandoned(&folder);
        // With the usual permissions, so that other nodes and backups can read it.
        let file =
            tempfile::Builder::new().prefix(".incoming").make_in(folder, |path| File::create_new(path))?;
        Ok(Self { file, hasher: Sha256::new(), start: Vec::new(), bytes: 0 })
    }

    pub fn append(&mut self, chunk: &[u8]) -> io::Result<()> {
        self.start.extend(chunk.iter().take(START_BYTES - self.start.len()));
        self.hasher.update(chunk);
        self.bytes += chunk.len() as u64;
        self.file.write_all(chunk)
    }

    pub fn digest(&self) -> String {
        hex::encode(self.hasher.clone().finalize())
    }

    /// By its bytes, whatever its sender says. None for anything but PDF, images, audio and video, and so for
    /// SVG and HTML, which can hold scripts.
    pub fn media_type(&self) -> Option<&'static str> {
        let is_taken = |name: &&str| {
            *name == "application/pdf"
                || ["image/", "audio/", "video/"].iter().any(|kind| name.starts_with(kind))
        };
        let found = infer::get(&self.start).filter(|kind| kind.matcher_type() != infer::MatcherType::Text);
        // Under the names by which browsers know them.
        found.map(|kind| kind.mime_type()).filter(is_taken).map(|name| match name {
            "audio/x-wav" => "audio/wav",
            "audio/x-flac" => "audio/flac",
            "audio/m4a" => "audio/mp4",
            "audio/opus" => "audio/ogg",
            "video/x-m4v" => "video/mp4",
            other => other,
        })
    }

    pub fn sync(&self) -> io::Result<()> {
        self.file.as_file().sync_all()
    }

    /// Gives it its name, in the place of any damaged file of that name. [`Self::sync`] comes first.
    pub fn keep(self, root: &Path) -> io::Result<()> {
        let path = root.join(name(&self.digest()));
        let folder = path.parent().unwrap_or(root);
        fs::create_dir_all(folder)?;
        self.file.persist(&path)?;
        if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
    }
}

/// A killed server leaves its unfinished uploads behind. They only take up room, so a failure here is no error.
fn remove_abandoned(folder: &Path) {
    const DAY_SECONDS: u64 = 86_400;
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let age = entry.metadata().and_then(|it| it.modified()).ok().and_then(|time| time.elapsed().ok());
        if entry.file_name().to_string_lossy().starts_with(".incoming")
            && age.is_some_and(|it| it.as_secs() > DAY_SECONDS)
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Whether a file can be read, and still has the bytes that it is named for.
pub fn is_sound(root: &Path, digest: &str) -> bool {
    let digest_of = |mut file: File| {
        let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer)? {
                0 => return io::Result::Ok(hex::encode(hasher.finalize())),
                length => hasher.update(&buffer[..length]),
            }
        }
    };
    File::open(root.join(name(digest))).and_then(digest_of).is_ok_and(|found| found == digest)
}

pub fn remove(root: &Path, digest: &str) -> io::Result<()> {
    match fs::remove_file(root.join(name(digest))) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}
