//! What each kind of match adds to a publication's [relevance](super::relevance).

/// What a word is worth in each field.
pub const IN_TITLE: f32 = 1.0;
pub const IN_AUTHOR: f32 = 0.9;
pub const IN_SUBJECT: f32 = 0.7;
/// In a field that the schema gives a high weight, such as the contents.
pub const IN_HIGH_WEIGHT: f32 = 0.5;
pub const ELSEWHERE: f32 = 0.3;
/// For a title word that a subject confirms.
pub const ALSO_IN_SUBJECT: f32 = 0.15;
/// The most that the words added by a thesaurus are worth together.
pub const RELATED: f32 = 0.6;

/// What a publication gains beyond its words, which are worth about 1 together.
pub const BY_THAT_AUTHOR: f32 = 1.2;
pub const TITLE_COVERED: f32 = 1.0;
pub const TITLE_IN_ORDER: f32 = 0.6;
pub const TITLE_BEGUN: f32 = 0.8;
pub const MAIN_TITLE_WHOLE: f32 = 1.5;
pub const TITLE_WHOLE: f32 = 1.5;
/// Parts `The road` from `Road`, and `Resume` from `Résumé`.
pub const AS_TYPED: f32 = 0.05;
/// The share of these gains that a variant title earns.
pub const OTHER_TITLE: f32 = 0.6;

/// The most that BM25 adds. A known item has it all, so that counts of words never reorder those.
pub const ON_TOPIC: f32 = 1.5;
