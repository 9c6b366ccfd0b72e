//! The compression dictionaries that a process has loaded.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use zstd::dict::DecoderDictionary;

/// The dictionaries loaded so far. A saved one never changes.
#[derive(Default)]
pub(super) struct Dictionaries(pub Mutex<HashMap<i64, Arc<DecoderDictionary<'static>>>>);
