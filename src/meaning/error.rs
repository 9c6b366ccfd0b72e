//! Why vectors could not be made.

use std::path::PathBuf;

use crate::net::NetError;
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum MeaningError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(
        "cannot download {file} of the model `{model}`: {cause}; check `model` under [meaning], which names \
         a folder or a model on Hugging Face"
    )]
    Download { model: String, file: &'static str, cause: NetError },
    #[error(
        "cannot use the model in {} ({cause}); Sheaf runs sentence models of the BERT kind, from config.json, \
         tokenizer.json and model.safetensors", folder.display()
    )]
    Unusable { folder: PathBuf, cause: String },
}
