//! Walks the outer elements of a document of any size, and lifts records out of it one at a time.

use encoding_rs::Encoding;

use super::frame::{Fence, Frame, frame};
use super::markup::{Kind, Markup, Token, local_name};
use super::scope::Scope;
use crate::formats::input::Input;
use crate::formats::{FileError, limits};

pub enum Step {
    /// An element starts, with this local name. The caller must enter it or take it.
    Start(String),
    /// An element that was entered ends.
    End(String),
    /// Text, or an end tag that closes nothing.
    Noise,
    Finished,
}

/// An element's bytes, with what is needed to read them.
pub struct Piece<'c> {
    pub bytes: &'c [u8],
    pub scope: &'c Scope,
    pub line: usize,
}

pub struct Cursor<'r> {
    input: Input<'r>,
    scope: Scope,
    /// The entered elements: each one's name, and how many namespaces were in scope before it.
    open: Vec<(Vec<u8>, usize)>,
    /// The length of the piece last taken, which is consumed at the next step.
    lent: usize,
    /// Set when staff have named the encoding, which then overrules the document.
    is_encoding_fixed: bool,
}

impl<'r> Cursor<'r> {
    /// `charset` is what the transport says, and yields to the document's own declaration.
    pub fn new(input: Input<'r>, charset: Option<&str>) -> Self {
        let encoding = charset.and_then(|label| Encoding::for_label(label.as_bytes()));
        Self { input, scope: Scope::new(encoding), open: Vec::new(), lent: 0, is_encoding_fixed: false }
    }

    pub fn with_encoding(mut self, encoding: Option<&'static Encoding>) -> Self {
        self.is_encoding_fixed = encoding.is_some();
        self.scope.encoding = encoding.or(self.scope.encoding);
        self
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Whether the innermost entered element has this local name.
    pub fn is_in(&self, name: &str) -> bool {
        self.open.last().is_some_and(|(open, _)| local_name(open) == name.as_bytes())
    }

    /// The markup from the element that has just started, as far as it has been read.
    pub fn ahead(&self) -> Markup<'_> {
        Markup::new(self.input.bytes())
    }

    pub fn step(&mut self) -> Result<Step, FileError> {
        self.input.consume(std::mem::take(&mut self.lent));
        loop {
            let (bytes, is_whole) = visible(&self.input);
            let mut markup = Markup::new(bytes);
            let Some(token) = markup.next().filter(|_| is_whole || !markup.is_starved) else {
                if self.input.is_whole() {
                    return Ok(Step::Finished);
                }
                self.input.grow()?;
                continue;
            };
            let name = || String::from_utf8_lossy(token.local_name()).into_owned();
            let mut step = token.has_words().then_some(Step::Noise);
            match token.kind {
                Kind::Start | Kind::Empty => return Ok(Step::Start(name())),
                Kind::End => {
                    match self.open.iter().rposition(|(open, _)| local_name(open) == token.local_name()) {
                        Some(depth) => {
                            self.scope.leave(self.open[depth].1);
                            self.open.truncate(depth);
                            step = Some(Step::End(name()));
                        }
                        None => step = Some(Step::Noise),
                    }
                }
                Kind::Instruction if token.is_declaration() && !self.is_encoding_fixed => {
                    self.scope.encoding = super::declared_encoding(&token).or(self.scope.encoding);
                }
                Kind::Doctype => self.scope.define_entities(token.bytes),
                _ => {}
            }
            let length = token.bytes.len();
            self.input.consume(length);
            if let Some(step) = step {
                return Ok(step);
            }
        }
    }

    /// Steps to the first element with one of these names, and says whether anything stood before it.
    /// Where there is none, gives the name of the document's first element instead.
    pub fn seek(&mut self, names: &[&str]) -> Result<Result<bool, String>, FileError> {
        let (mut first, mut has_skipped) = (None, false);
        loop {
            match self.step()? {
                Step::Start(name) if names.contains(&name.as_str()) => return Ok(Ok(has_skipped)),
                Step::Start(name) => {
                    first.get_or_insert(name);
                    self.ignore();
                }
                Step::Finished => return Ok(Err(first.unwrap_or_default())),
                Step::End(_) | Step::Noise => {}
            }
            has_skipped = true;
        }
    }

    /// Steps into the element that has just started. Returns whether it has an inside.
    pub fn enter(&mut self) -> Result<bool, FileError> {
        let Some(tag) = Markup::new(self.input.bytes()).next() else { return Ok(false) };
        self.lent = tag.bytes.len();
        if tag.kind == Kind::Start {
            if self.open.len() == limits::DEPTH {
                return Err(FileError::TooDeep);
            }
            self.open.push((tag.name.to_vec(), self.scope.enter(&tag)));
        }
        Ok(tag.kind == Kind::Start)
    }

    /// Passes over the start tag that has just been met, as if it were not there.
    pub fn ignore(&mut self) {
        self.lent = self.ahead().next().map_or(0, |tag| tag.bytes.len());
    }

    /// Lifts out the element that has just started. The end of an entered element is always a fence.
    /// An element that is too large is skipped: its piece holds only its beginning, and is an `Err`.
    pub fn take(&mut self, is_fence: Fence) -> Result<Result<Piece<'_>, Vec<u8>>, FileError> {
        let open = &self.open;
        let is_fence = |tag: &Token, after: &Markup| {
            let ends_outer = || open.last().is_some_and(|(name, _)| name == tag.name);
            is_fence(tag, after) || (tag.kind == Kind::End && ends_outer())
        };
        loop {
            let (bytes, is_whole) = visible(&self.input);
            match frame(bytes, is_whole, &is_fence) {
                Frame::Ends(length) if length <= limits::RECORD_BYTES => {
                    self.lent = length;
                    let (bytes, line) = (&self.input.bytes()[..length], self.input.line());
                    return Ok(Ok(Piece { bytes, scope: &self.scope, line }));
                }
                Frame::RunsOn if !is_whole => self.input.grow()?,
                Frame::RunsOn if bytes.len() <= limits::RECORD_BYTES && self.input.is_whole() => {
                    return Err(FileError::Truncated);
                }
                _ => return skip_to_fence(&mut self.input, &is_fence).map(Err),
            }
        }
    }
}

/// The bytes up to the last complete tag, and whether to judge by them without reading on.
fn visible<'i>(input: &'i Input) -> (&'i [u8], bool) {
    let bytes = input.bytes();
    let is_whole = input.is_whole() || bytes.len() > limits::RECORD_BYTES;
    match memchr::memrchr(b'<', bytes) {
        Some(last) if !input.is_whole() && (last > 0 || !is_whole) => (&bytes[..last], is_whole),
        _ => (bytes, is_whole),
    }
}

/// Drops an oversized element, and returns its beginning.
fn skip_to_fence(input: &mut Input, is_fence: Fence) -> Result<Vec<u8>, FileError> {
    const KEPT: usize = 8 << 10;
    let beginning: Vec<u8> = input.bytes().iter().take(KEPT).copied().collect();
    input.consume(1);
    loop {
        let mut markup = Markup::new(visible(input).0);
        while let Some(tag) = markup.next_tag() {
            if is_fence(&tag, &markup) {
                let length = tag.start;
                input.consume(length);
                return Ok(beginning);
            }
        }
        // The last stretch is scanned again, in case a fence lies across its end.
        let kept = if input.is_whole() { 0 } else { KEPT };
        input.consume(input.bytes().len().saturating_sub(kept));
        if input.is_whole() {
            return Ok(beginning);
        }
        input.grow()?;
    }
}
