//! A sentence model in the layout of the `sentence-transformers` library.

use std::fs;
use std::path::{Path, PathBuf};

use candle_core::{DType, Device};
use candle_nn::VarBuilder;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokenizers::{Tokenizer, TruncationParams};
use xxhash_rust::xxh3::xxh3_64;

use super::bert::{Bert, Config};
use super::error::MeaningError;
use super::vector::Vector;

const CONFIG: &str = "config.json";
const TOKENIZER: &str = "tokenizer.json";
const WEIGHTS: &str = "model.safetensors";
const LENGTH: &str = "sentence_bert_config.json";
const POOLING: &str = "1_Pooling/config.json";
pub const REQUIRED_FILES: [&str; 3] = [CONFIG, TOKENIZER, WEIGHTS];
pub const OPTIONAL_FILES: [&str; 2] = [LENGTH, POOLING];

/// The cost grows with the length, and a record's opening says most.
const MOST_TOKENS: usize = 256;

type Cause = Box<dyn std::error::Error + Send + Sync>;

pub struct Model {
    /// Of its weights.
    pub digest: i64,
    folder: PathBuf,
    tokenizer: Tokenizer,
    bert: Bert,
    pooling: Pooling,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Length {
    max_seq_length: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Pooling {
    /// The first token stands for the text, in place of the mean of all.
    pooling_mode_cls_token: bool,
}

impl Model {
    pub fn load(folder: &Path) -> Result<Self, MeaningError> {
        Self::read(folder).map_err(|cause| unusable(folder, &cause))
    }

    fn read(folder: &Path) -> Result<Self, Cause> {
        let bytes = |name: &str| fs::read(folder.join(name)).map_err(|error| format!("{name}: {error}"));
        let config: Config = parse(CONFIG, &bytes(CONFIG)?)?;
        let length: Length = bytes(LENGTH).map_or(Ok(Length::default()), |bytes| parse(LENGTH, &bytes))?;
        let pooling = bytes(POOLING).map_or(Ok(Pooling::default()), |bytes| parse(POOLING, &bytes))?;
        let max_length = length
            .max_seq_length
            .unwrap_or(MOST_TOKENS)
            .min(config.max_position_embeddings)
            .clamp(8, MOST_TOKENS);
        let mut tokenizer =
            Tokenizer::from_bytes(bytes(TOKENIZER)?).map_err(|error| format!("{TOKENIZER}: {error}"))?;
        tokenizer
            .with_padding(None)
            .with_truncation(Some(TruncationParams { max_length, ..Default::default() }))?;
        let weights = bytes(WEIGHTS)?;
        let digest = xxh3_64(&weights).cast_signed();
        let bert =
            Bert::load(&config, VarBuilder::from_buffered_safetensors(weights, DType::F32, &Device::Cpu)?)?;
        Ok(Self { digest, folder: folder.to_owned(), tokenizer, bert, pooling })
    }

    pub fn embed(&self, text: &str) -> Result<Vector, MeaningError> {
        let numbers = || -> Result<Vec<f32>, Cause> {
            let tokens = self.bert.encode(self.tokenizer.encode_fast(text, true)?.get_ids())?;
            Ok(if self.pooling.pooling_mode_cls_token { tokens.get(0) } else { tokens.mean(0) }?.to_vec1()?)
        };
        numbers().map(|numbers| Vector::quantised(&numbers)).map_err(|cause| unusable(&self.folder, &cause))
    }
}

fn parse<T: DeserializeOwned>(name: &str, bytes: &[u8]) -> Result<T, String> {
    serde_json::from_slice(bytes).map_err(|error| format!("{name}: {error}"))
}

fn unusable(folder: &Path, cause: &Cause) -> MeaningError {
    // candle may add a backtrace on further lines.
    let cause = cause.to_string().lines().next().unwrap_or_default().to_owned();
    MeaningError::Unusable { folder: folder.to_owned(), cause }
}
