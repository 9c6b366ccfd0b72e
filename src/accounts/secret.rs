//! Random secrets, and the digests that the store keeps in their place.

use sha2::{Digest, Sha256};

use super::{AccountError, Result};

/// 256 random bits, in hexadecimal.
pub fn random() -> Result<String> {
    random_bytes::<32>().map(hex::encode)
}

/// A quick hash is enough for what is too random to guess.
pub fn digest(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

pub(super) fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| AccountError::System(error.to_string()))?;
    Ok(bytes)
}
