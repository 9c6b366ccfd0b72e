//! Passwords, hashed with Argon2id at the crate's defaults: 19 MiB, two passes.

use std::collections::HashSet;

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use unicode_normalization::UnicodeNormalization;

use super::{AccountError, AccountRefusal, Result, secret};

pub(super) const SHORTEST: usize = 10;
pub(super) const LONGEST: usize = 1024;
const FEWEST_DIFFERENT: usize = 5;
/// What people type when they only want the box filled.
const RUNS: [&str; 4] =
    ["01234567890123456789", "abcdefghijklmnopqrstuvwxyz", "qwertyuiopasdfghjkl", "password1234567890"];

/// Has neither `Debug` nor `Display`, so that it cannot stray into a log.
pub struct Password(String);

impl Password {
    /// Normalised, so that it is the same from any keyboard.
    pub fn typed(text: &str) -> Self {
        Self(text.nfkc().collect())
    }

    /// 100 random bits, in letters and digits that cannot be taken for one another.
    pub fn random() -> Result<Self> {
        const ALPHABET: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";
        let letters = secret::random_bytes::<20>()?.map(|byte| char::from(ALPHABET[usize::from(byte % 32)]));
        Ok(Self(letters.chunks(5).map(String::from_iter).collect::<Vec<_>>().join("-")))
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    /// Whether the user of this name may choose it.
    pub fn check_for(&self, name: &str) -> Result<(), AccountRefusal> {
        if !(SHORTEST..=LONGEST).contains(&self.0.chars().count()) {
            return Err(AccountRefusal::PasswordLength);
        }
        let lower = self.0.to_lowercase();
        let is_monotonous = lower.chars().collect::<HashSet<_>>().len() < FEWEST_DIFFERENT;
        let is_weak = is_monotonous || lower == name || RUNS.iter().any(|run| run.contains(&lower));
        if is_weak { Err(AccountRefusal::WeakPassword) } else { Ok(()) }
    }

    pub(super) fn hash_for(&self, name: &str) -> Result<String> {
        self.check_for(name)?;
        self.hash()
    }

    /// Takes as long without a hash as with one, so that the time does not tell which names exist.
    pub(super) fn matches(&self, hash: Option<&str>) -> bool {
        let Some(hash) = hash.and_then(|hash| PasswordHash::new(hash).ok()) else {
            let _spent = std::hint::black_box(self.hash());
            return false;
        };
        Argon2::default().verify_password(self.0.as_bytes(), &hash).is_ok()
    }

    fn hash(&self) -> Result<String> {
        let hash = Argon2::default().hash_password(self.0.as_bytes());
        hash.map(|hash: PasswordHash| hash.to_string())
            .map_err(|error| AccountError::System(error.to_string()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_matches_its_hash_however_its_accents_are_composed() {
        let hash = Password::typed("crème brûlée tin").hash_for("ada").unwrap();
        assert!(hash.starts_with("$argon2id$"), "{hash}");
        assert!(Password::typed("cre\u{300}me brûlée tin").matches(Some(&hash)));
        assert!(!Password::typed("creme brulee tin").matches(Some(&hash)));
    }

    #[test]
    fn short_and_obvious_passwords_are_refused() {
        let check = |text| Password::typed(text).check_for("ada.lovelace");
        assert_eq!(check("nine long"), Err(AccountRefusal::PasswordLength));
        for text in ["Ada.Lovelace", "abababababab", "1234567890", "Password123"] {
            assert_eq!(check(text), Err(AccountRefusal::WeakPassword), "{text}");
        }
        assert_eq!(Password::random().unwrap().check_for("ada"), Ok(()));
    }
}
