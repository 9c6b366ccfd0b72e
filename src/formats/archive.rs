//! The files inside a ZIP or tar archive, and the sheets of a workbook, one after another.
//!
//! Nothing is written to disk, so a name inside an archive is only ever text for messages. A thread unpacks
//! ahead of the reader, because both libraries lend out one file at a time.

use std::io::{self, Cursor, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use bytes::{Buf, Bytes};
use flate2::read::MultiGzDecoder;
use parking_lot::Mutex;

use super::{FileError, limits, workbook};

const CHUNK: u64 = 256 << 10;
/// Enough of a gzip stream to give a tar header.
pub const HEAD: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Zip,
    Tar {
        is_gzipped: bool,
    },
    /// Excel's format before 2007.
    CompoundFile,
}

impl Container {
    pub fn of(head: &[u8]) -> Option<Self> {
        let is_tar = |head: &[u8]| head.get(257..262) == Some(b"ustar");
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => Some(Self::CompoundFile),
            [0x1F, 0x8B, ..] => {
                let mut header = [0; 512];
                let is_read = MultiGzDecoder::new(head).read_exact(&mut header).is_ok();
                (is_read && is_tar(&header)).then_some(Self::Tar { is_gzipped: true })
            }
            _ => is_tar(head).then_some(Self::Tar { is_gzipped: false }),
        }
    }
}

enum Message {
    Start(Part),
    Bytes(Bytes),
    End,
    Finished,
    Failed(FileError),
}

#[derive(Clone)]
pub struct Part {
    /// As a message names it.
    pub name: String,
    pub is_sheet: bool,
}

pub struct Archive(Arc<Mutex<Incoming>>);

struct Incoming {
    messages: Receiver<Message>,
    /// Met while a part was being read.
    failure: Option<FileError>,
}

/// One part's bytes.
pub struct PartReader {
    incoming: Arc<Mutex<Incoming>>,
    chunk: Bytes,
    has_ended: bool,
}

impl Archive {
    pub fn of_tar(stream: impl Read + Send + 'static, is_gzipped: bool) -> Result<Self, FileError> {
        Self::unpacking(move |out| {
            let stream = Counted { stream, bytes: out.packed.clone() };
            if is_gzipped { out.tar(MultiGzDecoder::new(stream)) } else { out.tar(stream) }
        })
    }

    pub fn of_seekable(
        mut file: impl Read + Seek + Send + 'static,
        kind: Container,
    ) -> Result<Self, FileError> {
        Self::unpacking(move |out| {
            out.packed.store(file.seek(io::SeekFrom::End(0)).map_err(FileError::Io)?, Ordering::Relaxed);
            if kind == Container::Zip { out.zip(file) } else { out.workbook(file) }
        })
    }

    fn unpacking(
        unpack: impl FnOnce(&mut Outgoing) -> Result<(), FileError> + Send + 'static,
    ) -> Result<Self, FileError> {
        let (sender, messages) = sync_channel(4);
        let work = move || {
            let mut out = Outgoing { sender, packed: Arc::default(), unpacked: 0, parts: 0 };
            let last = unpack(&mut out).map_or_else(Message::Failed, |()| Message::Finished);
            let _reader_has_left = out.send(last);
        };
        std::thread::Builder::new().name("unpack".into()).spawn(work).map_err(FileError::Io)?;
        Ok(Self(Arc::new(Mutex::new(Incoming { messages, failure: None }))))
    }

    /// Passes over what is left of the part before.
    pub fn next(&self) -> Result<Option<(Part, PartReader)>, FileError> {
        let mut incoming = self.0.lock();
        loop {
            match incoming.failure.take().map_or_else(|| incoming.receive(), Message::Failed) {
                Message::Start(part) => {
                    return Ok(Some((
                        part,
                        PartReader { incoming: self.0.clone(), chunk: Bytes::new(), has_ended: false },
                    )));
                }
                Message::Bytes(_) | Message::End => {}
                Message::Finished => return Ok(None),
                Message::Failed(error) => return Err(error),
            }
        }
    }
}

impl Incoming {
    /// The thread goes without a last word only if a library panics on a damaged file.
    fn receive(&self) -> Message {
        self.messages.recv().unwrap_or_else(|_| Message::Failed(damaged("it cannot be unpacked")))
    }
}

impl Read for PartReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.is_empty() && !self.has_ended {
            let mut incoming = self.incoming.lock();
            match incoming.receive() {
                Message::Bytes(chunk) => self.chunk = chunk,
                Message::Failed(error) => {
                    (incoming.failure, self.has_ended) = (Some(error), true);
                    return Err(io::Error::other("the archive breaks off"));
                }
                Message::End | Message::Start(_) | Message::Finished => self.has_ended = true,
            }
        }
        let count = buffer.len().min(self.chunk.len());
        self.chunk.copy_to_slice(&mut buffer[..count]);
        Ok(count)
    }
}

struct Outgoing {
    sender: SyncSender<Message>,
    packed: Arc<AtomicU64>,
    unpacked: u64,
    parts: usize,
}

impl Outgoing {
    fn send(&self, message: Message) -> Result<(), FileError> {
        self.sender.send(message).map_err(|_| FileError::Io(io::ErrorKind::BrokenPipe.into()))
    }

    fn tar(&mut self, stream: impl Read) -> Result<(), FileError> {
        let mut archive = tar::Archive::new(stream);
        // Raw entries are streamed. Otherwise the library reads a long name whole, however long.
        let mut long_name = None;
        for entry in archive.entries().map_err(damaged)?.raw(true) {
            let mut entry = entry.map_err(damaged)?;
            let (kind, size) = (entry.header().entry_type(), entry.size());
            if kind.is_gnu_longname() {
                let mut name = Vec::new();
                entry.by_ref().take(HEAD).read_to_end(&mut name).map_err(damaged)?;
                long_name = Some(String::from_utf8_lossy(&name).trim_end_matches('\0').to_owned());
                self.copy(entry, false)?;
                continue;
            }
            let name =
                long_name.take().unwrap_or_else(|| String::from_utf8_lossy(&entry.path_bytes()).into_owned());
            if kind.is_gnu_sparse() {
                return Err(FileError::Unsupported {
                    kind: "a tar archive of sparse files",
                    advice: "pack it without --sparse",
                });
            } else if self.file(&name, kind.is_file(), entry)? < size {
                return Err(FileError::Truncated);
            }
        }
        // Two blocks of zeros end an archive. Reading on also checks gzip's sum.
        if self.copy(archive.into_inner(), false)? == 0 { Err(FileError::Truncated) } else { Ok(()) }
    }

    fn zip(&mut self, file: impl Read + Seek) -> Result<(), FileError> {
        let mut archive = zip::ZipArchive::new(file).map_err(damaged)?;
        let has = |name| archive.index_for_name(name).is_some();
        let is_workbook =
            has("xl/workbook.xml") || has("xl/workbook.bin") || has("mimetype") && has("content.xml");
        if has("word/document.xml") {
            return Err(FileError::Unsupported {
                kind: "a Word document",
                advice: "copy its table into a spreadsheet",
            });
        }
        let mut order = Vec::from_iter(0..archive.len());
        order.sort_by_cached_key(|&at| archive.by_index_raw(at).map(|entry| entry.name_raw().to_vec()).ok());
        for at in order {
            let entry = archive.by_index(at).map_err(damaged)?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            // A workbook's parts are only measured here, since its reader takes them whole.
            self.file(&name, !is_workbook && entry.is_file() && !entry.is_symlink(), entry)?;
            if is_workbook && self.unpacked > limits::WORKBOOK_MEGABYTES << 20 {
                return Err(FileError::LargeWorkbook);
            }
        }
        if is_workbook { self.workbook(archive.into_inner()) } else { Ok(()) }
    }

    fn workbook(&mut self, mut file: impl Read + Seek) -> Result<(), FileError> {
        file.rewind().map_err(FileError::Io)?;
        workbook::each_sheet(read_whole(file)?, |name, table| {
            self.send(Message::Start(Part { name: format!("sheet {name}"), is_sheet: true }))?;
            self.send(Message::Bytes(table.into()))?;
            self.send(Message::End)
        })
    }

    /// Gives the file's length.
    fn file(&mut self, name: &str, is_file: bool, content: impl Read) -> Result<u64, FileError> {
        self.parts += 1;
        if self.parts > limits::ARCHIVED_FILES {
            return Err(FileError::ManyFiles);
        }
        let is_wanted = is_file && !is_packing_note(name);
        if is_wanted {
            self.send(Message::Start(Part { name: name.chars().take(200).collect(), is_sheet: false }))?;
        }
        let length = self.copy(content, is_wanted)?;
        self.send(Message::End).map(|()| length)
    }

    fn copy(&mut self, mut content: impl Read, is_wanted: bool) -> Result<u64, FileError> {
        let before = self.unpacked;
        loop {
            let mut chunk = Vec::new();
            if content.by_ref().take(CHUNK).read_to_end(&mut chunk).map_err(damaged)? == 0 {
                return Ok(self.unpacked - before);
            }
            self.unpacked += chunk.len() as u64;
            if self.unpacked
                > limits::INFLATED_FREELY.max(self.packed.load(Ordering::Relaxed) * limits::INFLATION)
            {
                return Err(FileError::Inflated);
            } else if is_wanted {
                self.send(Message::Bytes(chunk.into()))?;
            }
        }
    }
}

/// For the formats whose directory is at their end.
pub fn read_whole(stream: impl Read) -> Result<Cursor<Bytes>, FileError> {
    let (mut bytes, most) = (Vec::new(), limits::WORKBOOK_MEGABYTES << 20);
    stream.take(most + 1).read_to_end(&mut bytes).map_err(FileError::Io)?;
    if bytes.len() as u64 > most { Err(FileError::LargeWorkbook) } else { Ok(Cursor::new(bytes.into())) }
}

/// What comes in an archive beside the records.
fn is_packing_note(path: &str) -> bool {
    const OPENINGS: [&str; 6] = [".", "readme", "license", "licence", "manifest", "thumbs.db"];
    const ENDINGS: [&str; 6] = [".md5", ".sha1", ".sha256", ".log", ".xsd", ".dtd"];
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path).to_lowercase();
    let stem = name.split('.').next().unwrap_or_default();
    OPENINGS.iter().any(|opening| stem == *opening || opening.contains('.') && name.starts_with(opening))
        || ENDINGS.iter().any(|ending| name.ends_with(ending))
}

fn damaged(cause: impl ToString) -> FileError {
    FileError::Archive(cause.to_string())
}

struct Counted<R> {
    stream: R,
    bytes: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer).inspect(|&count| _ = self.bytes.fetch_add(count as u64, Ordering::Relaxed))
    }
}
