//! BibTeX entries: `bibtex(@type="book" @key="austen1815" title="…" author="Austen, Jane")`.
//! An original is the entry, after the `@string` definitions that it uses.

mod latex;
mod names;
mod syntax;

use super::lines::{TextFile, lines, unindented};
use super::repair::Repairs;
use super::{FileError, ReadError, limits};
use crate::model::{Entry, Syntax, Tree, TreeBuilder};
use syntax::{RawEntry, Strings};

const PEOPLE: [&str; 3] = ["author", "editor", "translator"];

/// Fields in which `~` and `--` are themselves.
const ADDRESSES: [&str; 6] = ["url", "doi", "eprint", "file", "pdf", "ee"];

pub fn is_bibtex(beginning: &[u8]) -> bool {
    lines(beginning, true).any(|(_, line)| kind(line).is_some())
}

/// The kind of entry that the line opens, if it opens one.
fn kind(line: &[u8]) -> Option<&[u8]> {
    let rest = unindented(line).strip_prefix(b"@")?.trim_ascii_start();
    let (kind, rest) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count());
    (!kind.is_empty() && matches!(rest.trim_ascii_start().first(), Some(b'{' | b'('))).then_some(kind)
}

pub struct BibtexFile {
    file: TextFile,
    strings: Strings,
    /// The size of all the abbreviations, which can be defined in terms of each other.
    strings_bytes: usize,
}

impl BibtexFile {
    pub fn new(file: TextFile) -> Self {
        Self { file, strings: Strings::new(), strings_bytes: 0 }
    }

    pub fn next(&mut self) -> Result<Option<Entry>, FileError> {
        while let Some(start) = self.file.scan(entry_start)? {
            self.file.input.consume(start);
            let length = self.file.scan(entry_length)?.ok_or(FileError::Truncated)?;
            let bytes = &self.file.input.bytes()[..length];
            let text = self.file.decode(bytes, &mut Repairs::default());
            match (
                &kind(bytes).unwrap_or_default().to_ascii_lowercase()[..],
                syntax::parse(&text, &self.strings),
            ) {
                (b"comment" | b"preamble", _) => {}
                (b"string", Ok(entry)) => {
                    self.strings_bytes +=
                        entry.fields.iter().map(|(name, value)| name.len() + value.len()).sum::<usize>();
                    if self.strings_bytes > limits::RECORD_BYTES {
                        return Err(FileError::RecordTooLarge { line: self.file.input.line() });
                    }
                    self.strings.extend(entry.fields);
                }
                (_, parsed) => {
                    let mut used = parsed.map(|entry| entry.used).unwrap_or_default();
                    used.sort();
                    used.dedup();
                    let define = |name: &String| format!("@string{{{name} = {{{}}}}}\n", self.strings[name]);
                    let context: String = used.iter().map(define).collect();
                    let id = syntax::key(&text).to_owned();
                    return Ok(Some(Entry { id, ..self.file.take(length, Syntax::Bibtex, &context) }));
                }
            }
            self.file.input.consume(length);
        }
        Ok(None)
    }
}

fn entry_start(bytes: &[u8], is_whole: bool) -> Option<usize> {
    lines(bytes, is_whole).find_map(|(at, line)| {
        let is_comment = unindented(line).starts_with(b"%");
        memchr::memchr_iter(b'@', line)
            .find(|&sign| !is_comment && kind(&line[sign..]).is_some())
            .map(|sign| at + sign)
    })
}

/// An entry ends where its brace closes. If it is broken, it ends before the next line that opens one.
fn entry_length(bytes: &[u8], is_whole: bool) -> Option<usize> {
    let opener = *bytes.iter().find(|byte| b"{(".contains(byte))?;
    if kind(bytes).is_some_and(|kind| kind.eq_ignore_ascii_case(b"comment")) {
        // A comment that is never closed hides nothing.
        return if opener == b'{' { comment_length(bytes).or(is_whole.then_some(1)) } else { Some(1) };
    }
    let (mut depth, mut closed) = (usize::from(opener == b'('), None);
    for (start, line) in lines(bytes, is_whole) {
        if start > 0 && kind(line).is_some() {
            return Some(closed.unwrap_or(start));
        }
        if depth == 1 && unindented(line).starts_with(b"%") {
            continue;
        }
        for (at, byte) in line.iter().enumerate() {
            let ends_line = || line[at + 1..].trim_ascii().is_empty();
            match byte {
                b'{' => depth += 1,
                b'}' if depth > 1 => depth -= 1,
                b'}' | b')' if depth == 1 && (*byte == b'}' || (opener == b'(' && ends_line())) => {
                    // After a brace too many, the fields go on.
                    let goes_on = line[at + 1..].trim_ascii_start().starts_with(b",");
                    closed = Some(start + at + 1);
                    if !goes_on {
                        return closed;
                    }
                }
                _ => {}
            }
        }
    }
    closed.filter(|_| is_whole)
}

fn comment_length(bytes: &[u8]) -> Option<usize> {
    let mut depth = 0usize;
    let last = memchr::memchr2_iter(b'{', b'}', bytes).find(|&at| {
        depth = if bytes[at] == b'{' { depth + 1 } else { depth.saturating_sub(1) };
        depth == 0
    })?;
    Some(last + 1)
}

pub fn read(bytes: &[u8]) -> Result<Tree, ReadError> {
    let text = String::from_utf8_lossy(bytes);
    let (mut strings, mut rest) = (Strings::new(), &*text);
    loop {
        let entry = syntax::parse(rest, &strings)?;
        rest = entry.rest;
        if entry.kind == "string" {
            strings.extend(entry.fields);
        } else if rest.contains('=') {
            return Err(ReadError::BrokenBibtex("a closing brace too many"));
        } else {
            return Ok(tree(&entry, bytes.len()));
        }
    }
}

fn tree(entry: &RawEntry, size: usize) -> Tree {
    let mut tree = TreeBuilder::for_input("bibtex", "", size);
    tree.attribute("type", &entry.kind);
    tree.attribute("key", entry.key);
    for (name, value) in &entry.fields {
        let texts = if PEOPLE.contains(&name.as_str()) {
            names::people(value)
        } else if ADDRESSES.contains(&name.as_str()) {
            vec![value.trim().trim_start_matches("\\url").replace(['\\', '{', '}'], "")]
        } else {
            vec![latex::to_text(value)]
        };
        texts.iter().filter(|text| !text.is_empty()).for_each(|text| tree.leaf(name, text));
    }
    tree.finish()
}
