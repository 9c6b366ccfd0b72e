//! Tells whether files have changed.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use crate::formats::ReadOptions;

/// By content, because copying and unpacking keep or change a file's time at will.
pub fn signature<'p>(paths: impl IntoIterator<Item = &'p Path>, options: &ReadOptions) -> io::Result<String> {
    let mut hasher = Xxh3::new();
    hasher.update(format!("{options:?}").as_bytes());
    for path in paths {
        let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
        while let bytes @ [_, ..] = file.fill_buf()? {
            hasher.update(bytes);
            let length = bytes.len();
            file.consume(length);
        }
        hasher.update(b"\0");
    }
    Ok(format!("{:032x}", hasher.digest128()))
}
