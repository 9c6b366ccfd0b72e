//! Compresses originals and records one by one, so that each can be read alone.
//!
//! A lone record is too short to compress well. Each catalog of some size therefore gets a dictionary,
//! trained once on its first records.

use std::cell::RefCell;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::DeserializeSeed;
use xxhash_rust::xxh3::xxh3_64;
use zstd::dict::{DecoderDictionary, EncoderDictionary};
use zstd::zstd_safe::{self, CCtx, DCtx};

use super::{CatalogKey, Result, Store, StoreError, Transaction};
use crate::model::{Original, Record, RecordFields, Syntax};

const LEVEL: i32 = 1;
const DICTIONARY_BYTES: usize = 48 << 10;
const TRAINING_BYTES: usize = 1 << 20;
/// Past any record that a reader accepts; a frame that claims more is damaged.
const LARGEST_FRAME: u64 = 1 << 30;

thread_local! {
    static COMPRESSOR: RefCell<CCtx<'static>> = RefCell::new(CCtx::create());
    static DECOMPRESSOR: RefCell<DCtx<'static>> = RefCell::new(DCtx::create());
}

/// A record and its original, ready to be written.
pub struct Packed {
    pub original_digest: u64,
    pub record_digest: u64,
    pub(super) dictionary: Option<i64>,
    pub(super) syntax: Syntax,
    pub(super) schema: String,
    pub(super) repairs: String,
    pub(super) withdrawal: Option<String>,
    pub(super) record: Vec<u8>,
    pub(super) original: Vec<u8>,
}

/// Packs one catalog's records, outside any transaction and on any thread.
#[derive(Default)]
pub struct Packer {
    dictionary: Option<(i64, EncoderDictionary<'static>)>,
}

impl Packer {
    /// Fewer records teach a dictionary too little to repay its own size.
    pub const FEWEST_SAMPLES: usize = 100;

    pub fn digest(original: &Original) -> u64 {
        xxh3_64(&original.bytes)
    }

    pub fn record_digest(record: &Record) -> Result<u64> {
        Ok(xxh3_64(stored_form(record)?.as_bytes()))
    }

    pub fn is_trained(&self) -> bool {
        self.dictionary.is_some()
    }

    pub fn pack(
        &self,
        original: &Original,
        record: &Record,
        schema: &str,
        repairs: &[String],
    ) -> Result<Packed> {
        let json = stored_form(record)?;
        Ok(Packed {
            original_digest: Self::digest(original),
            record_digest: xxh3_64(json.as_bytes()),
            dictionary: self.dictionary.as_ref().map(|(key, _)| *key),
            syntax: original.syntax,
            schema: schema.to_owned(),
            repairs: repairs.join("\n"),
            withdrawal: None,
            record: self.compress(json.as_bytes())?,
            original: self.compress(&original.bytes)?,
        })
    }

    /// A withdrawn record keeps its original, and has no fields.
    pub fn pack_withdrawn(&self, original: &Original, cause: &str, repairs: &[String]) -> Result<Packed> {
        Ok(Packed {
            withdrawal: Some(cause.to_owned()),
            ..self.pack(original, &Record::default(), "", repairs)?
        })
    }

    pub(super) fn compress(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let mut frame = Vec::with_capacity(zstd_safe::compress_bound(bytes.len()));
        COMPRESSOR
            .with_borrow_mut(|context| match &self.dictionary {
                Some((_, dictionary)) => {
                    context.compress_using_cdict(&mut frame, bytes, dictionary.as_cdict())
                }
                None => context.compress(&mut frame, bytes, LEVEL),
            })
            .map_err(|code| StoreError::Refused(zstd_safe::get_error_name(code).to_owned()))?;
        Ok(frame)
    }

    fn with(key: i64, bytes: &[u8]) -> Self {
        Self { dictionary: Some((key, EncoderDictionary::copy(bytes, LEVEL))) }
    }
}

/// The record's JSON. Barcodes are in no JSON of a record, so they follow it as a list of their own.
fn stored_form(record: &Record) -> Result<String> {
    let mut json = super::sql::to_json(record)?;
    if record.holdings.iter().any(|copy| !copy.barcode.is_empty()) {
        json += &super::sql::to_json(&Vec::from_iter(record.holdings.iter().map(|copy| &copy.barcode)))?;
    }
    Ok(json)
}

fn from_stored_form(json: Vec<u8>, fields: RecordFields) -> Result<Record> {
    let json = String::from_utf8(json).map_err(StoreError::damaged)?;
    let mut values = serde_json::Deserializer::from_str(&json);
    let mut record = fields.deserialize(&mut values).map_err(StoreError::damaged)?;
    if values.end().is_err() {
        let barcodes = Vec::<String>::deserialize(&mut values).map_err(StoreError::damaged)?;
        record.holdings.iter_mut().zip(barcodes).for_each(|(copy, barcode)| copy.barcode = barcode);
    }
    Ok(record)
}

fn decompress(dictionary: Option<&DecoderDictionary>, frame: &[u8]) -> Result<Vec<u8>> {
    let size = zstd_safe::get_frame_content_size(frame).ok().flatten().filter(|&size| size < LARGEST_FRAME);
    let size = size.ok_or_else(|| StoreError::damaged("a compressed record has no size"))?;
    let mut bytes = Vec::with_capacity(size as usize);
    DECOMPRESSOR
        .with_borrow_mut(|context| match dictionary {
            Some(dictionary) => context.decompress_using_ddict(&mut bytes, frame, dictionary.as_ddict()),
            None => context.decompress(&mut bytes, frame),
        })
        .map_err(|code| StoreError::damaged(zstd_safe::get_error_name(code)))?;
    Ok(bytes)
}

/// A record as it was stored, to be unpacked outside the transaction and on any thread.
pub struct PackedRecord {
    dictionary: Option<Arc<DecoderDictionary<'static>>>,
    frame: Vec<u8>,
}

impl PackedRecord {
    pub fn unpack(&self, fields: RecordFields) -> Result<Record> {
        from_stored_form(decompress(self.dictionary.as_deref(), &self.frame)?, fields)
    }
}

impl Store {
    pub fn packer(&self, catalog: CatalogKey) -> Result<Packer> {
        let sql = "SELECT key, bytes FROM dictionaries WHERE catalog = ?1 ORDER BY key DESC LIMIT 1";
        let trained =
            self.read(|tx| tx.row(sql, args![catalog], |row| Ok(Packer::with(row.get(0)?, row.get(1)?))))?;
        Ok(trained.unwrap_or_default())
    }

    /// Trains and saves a catalog's dictionary. Samples too uniform to learn from give a plain packer.
    pub fn train_packer<'a>(
        &self,
        catalog: CatalogKey,
        samples: impl Iterator<Item = (&'a Original, Record)>,
    ) -> Result<Packer> {
        let (mut all, mut sizes) = (Vec::new(), Vec::new());
        for (original, record) in samples {
            for sample in [&original.bytes, super::sql::to_json(&record)?.as_bytes()] {
                all.extend_from_slice(sample);
                sizes.push(sample.len());
            }
            if all.len() > TRAINING_BYTES {
                break;
            }
        }
        let Ok(bytes) = zstd::dict::from_continuous(&all, &sizes, DICTIONARY_BYTES) else {
            return Ok(Packer::default());
        };
        self.write(|tx| {
            let key = tx.reserve("dictionaries", 1)?;
            let sql = "INSERT INTO dictionaries (key, catalog, bytes) VALUES (?1, ?2, ?3)";
            tx.execute(sql, args![key, catalog, bytes])?;
            Ok(Packer::with(key, &bytes))
        })
    }
}

impl Transaction<'_> {
    pub(super) fn unpack(&self, dictionary: Option<i64>, frame: &[u8]) -> Result<Vec<u8>> {
        decompress(dictionary.map(|key| self.dictionary(key)).transpose()?.as_deref(), frame)
    }

    pub(super) fn unpack_record(&self, dictionary: Option<i64>, frame: &[u8]) -> Result<Record> {
        from_stored_form(self.unpack(dictionary, frame)?, RecordFields::ALL)
    }

    pub(super) fn packed_record(&self, dictionary: Option<i64>, frame: Vec<u8>) -> Result<PackedRecord> {
        Ok(PackedRecord { dictionary: dictionary.map(|key| self.dictionary(key)).transpose()?, frame })
    }

    pub(super) fn unpack_original(
        &self,
        dictionary: Option<i64>,
        syntax: &str,
        frame: &[u8],
    ) -> Result<Original> {
        let syntax =
            Syntax::named(syntax).ok_or_else(|| StoreError::damaged(format!("unknown syntax `{syntax}`")))?;
        Ok(Original { syntax, bytes: self.unpack(dictionary, frame)? })
    }

    fn dictionary(&self, key: i64) -> Result<Arc<DecoderDictionary<'static>>> {
        if let Some(loaded) = self.dictionaries.0.lock().get(&key) {
            return Ok(Arc::clone(loaded));
        }
        let load =
            |row: &super::value::Row| DecoderDictionary::try_copy(row.get(0)?).map_err(StoreError::damaged);
        let dictionary = self.row("SELECT bytes FROM dictionaries WHERE key = ?1", args![key], load)?;
        let dictionary = Arc::new(dictionary.ok_or_else(|| StoreError::damaged("a dictionary is missing"))?);
        self.dictionaries.0.lock().insert(key, Arc::clone(&dictionary));
        Ok(dictionary)
    }
}
