//! Imports run down the floors of ARCHITECTURE.md, and so never in a circle.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use regex::Regex;

fn captured(pattern: &str, text: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| found[1].to_owned()).collect()
}

fn code_of(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| code_of(&entry.path())).collect(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).unwrap_or_default(),
    }
}

#[test]
fn each_module_imports_only_those_below_it() {
    let modules = captured(r"(?m)^\|[a-z ]*\| `(\w+)` \|", include_str!("../../ARCHITECTURE.md"));
    let declared = captured(r"(?m)^mod (\w+);", include_str!("../../src/lib.rs"));
    assert_eq!(BTreeSet::from_iter(&modules), BTreeSet::from_iter(&declared));
    for (place, module) in modules.iter().enumerate() {
        let code = code_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module));
        let mut imports = captured(r"(?m)^[^/\n]*?\bcrate::(\w+)", &code);
        imports.retain(|import| modules[..place].contains(import));
        assert!(!code.is_empty() && imports.is_empty(), "{module} imports {imports:?}");
    }
}
