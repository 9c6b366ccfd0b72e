//! BERT's encoder, from candle's layers.
//!
//! `candle-transformers` has one too, but would add some hundred other models to every build. This one takes one
//! text at a time, so it needs no padding or mask.

use candle_core::{Device, Module, Result, Tensor, bail};
use candle_nn::{Embedding, LayerNorm, Linear, VarBuilder, embedding, layer_norm, linear, ops};
use serde::Deserialize;

/// The part of a model's `config.json` that gives its shape.
#[derive(Deserialize)]
pub struct Config {
    model_type: String,
    hidden_act: String,
    vocab_size: usize,
    type_vocab_size: usize,
    pub max_position_embeddings: usize,
    hidden_size: usize,
    intermediate_size: usize,
    num_attention_heads: usize,
    num_hidden_layers: usize,
    layer_norm_eps: f64,
}

pub struct Bert {
    words: Embedding,
    /// With the embedding of the first token type already added.
    positions: Tensor,
    norm: LayerNorm,
    layers: Vec<Layer>,
}

struct Layer {
    heads: usize,
    query: Linear,
    key: Linear,
    value: Linear,
    attention_output: Linear,
    attention_norm: LayerNorm,
    intermediate: Linear,
    output: Linear,
    output_norm: LayerNorm,
}

impl Bert {
    pub fn load(config: &Config, weights: VarBuilder) -> Result<Self> {
        let Config { model_type, hidden_act, hidden_size: width, .. } = config;
        if model_type != "bert" || hidden_act != "gelu" || config.num_attention_heads == 0 {
            bail!("it is a `{model_type}` model with `{hidden_act}`");
        }
        let weights = if weights.contains_tensor("bert.embeddings.LayerNorm.weight") {
            weights.pp("bert")
        } else {
            weights
        };
        let table = |rows, name| embedding(rows, *width, weights.pp("embeddings").pp(name));
        let first_type = table(config.type_vocab_size, "token_type_embeddings")?.embeddings().get(0)?;
        let layer = |number| Layer::load(config, &weights.pp(format!("encoder.layer.{number}")));
        Ok(Self {
            words: table(config.vocab_size, "word_embeddings")?,
            positions: table(config.max_position_embeddings, "position_embeddings")?
                .embeddings()
                .broadcast_add(&first_type)?,
            norm: layer_norm(*width, config.layer_norm_eps, weights.pp("embeddings.LayerNorm"))?,
            layers: (0..config.num_hidden_layers).map(layer).collect::<Result<_>>()?,
        })
    }

    /// One row for each token.
    pub fn encode(&self, tokens: &[u32]) -> Result<Tensor> {
        let words = self.words.forward(&Tensor::new(tokens, &Device::Cpu)?)?;
        let start = self.norm.forward(&(words + self.positions.narrow(0, 0, tokens.len())?)?)?;
        self.layers.iter().try_fold(start, |hidden, layer| layer.forward(&hidden))
    }
}

impl Layer {
    fn load(config: &Config, weights: &VarBuilder) -> Result<Self> {
        let (width, inner) = (config.hidden_size, config.intermediate_size);
        let dense = |from, to, name: &str| {
            // Stored by columns, a matrix is multiplied without being repacked, which is most of a short text's cost.
            let layer = linear(from, to, weights.pp(name))?;
            Result::Ok(Linear::new(layer.weight().t()?.contiguous()?.t()?, layer.bias().cloned()))
        };
        let norm = |name: &str| layer_norm(width, config.layer_norm_eps, weights.pp(name));
        Ok(Self {
            heads: config.num_attention_heads,
            query: dense(width, width, "attention.self.query")?,
            key: dense(width, width, "attention.self.key")?,
            value: dense(width, width, "attention.self.value")?,
            attention_output: dense(width, width, "attention.output.dense")?,
            attention_norm: norm("attention.output.LayerNorm")?,
            intermediate: dense(width, inner, "intermediate.dense")?,
            output: dense(inner, width, "output.dense")?,
            output_norm: norm("output.LayerNorm")?,
        })
    }

    fn forward(&self, hidden: &Tensor) -> Result<Tensor> {
        let (length, width) = hidden.dims2()?;
        let by_head = |projection: &Linear| {
            projection
                .forward(hidden)?
                .reshape((length, self.heads, width / self.heads))?
                .transpose(0, 1)?
                .contiguous()
        };
        let query = (by_head(&self.query)? / ((width / self.heads) as f64).sqrt())?;
        let attention = ops::softmax_last_dim(&query.matmul(&by_head(&self.key)?.t()?)?)?;
        let attended = attention.matmul(&by_head(&self.value)?)?.transpose(0, 1)?.reshape((length, width))?;
        let attended = self.attention_norm.forward(&(self.attention_output.forward(&attended)? + hidden)?)?;
        let expanded = self.intermediate.forward(&attended)?.gelu_erf()?;
        self.output_norm.forward(&(self.output.forward(&expanded)? + attended)?)
    }
}
