//! Imports run down the layers of ARCHITECTURE.md, and no files import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

type ItemPath = Vec<String>;

static USE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m)^ *(pub(?:\([\w :]+\))? )?use ([\w\s:{},*]+);").unwrap());
static PATH: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\b\w+(?:::\w+)+").unwrap());
static NO_CODE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(?m)^ *//.*|^mod tests \{(?s:.*)").unwrap());

fn captured(pattern: &str, text: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| found[1].to_owned()).collect()
}

/// `a::{b, c::{self, d as e}}` gives `a::b`, `a::c` and `a::c::d`, each with the name that it binds.
fn leaves(tree: &str) -> Vec<(String, ItemPath)> {
    let (mut leaves, mut stems, mut rest) = (Vec::new(), vec![String::new()], tree);
    while !rest.is_empty() {
        let end = rest.find(['{', '}', ',']).unwrap_or(rest.len());
        let whole = stems.last().unwrap().clone() + rest[..end].trim();
        if rest[end..].starts_with('{') {
            stems.push(whole);
        } else if !rest[..end].trim().is_empty() {
            let (path, alias) = whole.split_once(" as ").map_or((&*whole, None), |it| (it.0, Some(it.1)));
            let path: ItemPath = path.trim_end_matches("::self").split("::").map(String::from).collect();
            leaves.push((alias.unwrap_or(path.last().unwrap()).to_owned(), path));
        }
        if rest[end..].starts_with('}') {
            stems.pop();
        }
        rest = rest.get(end + 1..).unwrap_or_default();
    }
    leaves
}

/// Each file's code, by its module's path.
struct Crate(BTreeMap<ItemPath, String>);

impl Crate {
    fn read() -> Self {
        let mut files = Self(BTreeMap::new());
        files.add(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
        files
    }

    fn add(&mut self, folder: &Path, module: ItemPath) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let child = [&module[..], &[name.to_owned()]].concat();
            if path.is_dir() && name != "tests" {
                self.add(&path, child);
            } else if path.extension() == Some("rs".as_ref()) && !["tests", "main", "lib"].contains(&name) {
                let code = NO_CODE.replace_all(&fs::read_to_string(&path).unwrap(), "").into_owned();
                self.0.insert(if name == "mod" { module.clone() } else { child }, code);
            }
        }
    }

    /// Nothing for a path into another crate.
    fn absolute(&self, module: &[String], path: &[String]) -> Option<ItemPath> {
        match path.first()?.as_str() {
            "crate" => Some(path[1..].to_vec()),
            "self" => Some([module, &path[1..]].concat()),
            "super" => {
                let up = path.iter().take_while(|part| *part == "super").count();
                Some([&module[..module.len() - up], &path[up..]].concat())
            }
            _ => self.0.contains_key(&[module, &path[..1]].concat()).then(|| [module, path].concat()),
        }
    }

    fn names(&self, module: &[String]) -> impl Iterator<Item = (bool, String, ItemPath)> {
        USE.captures_iter(&self.0[module]).flat_map(move |found| {
            let is_export = found.get(1).is_some();
            let own = move |(name, path): (String, ItemPath)| {
                Some((is_export, name, self.absolute(module, &path)?))
            };
            leaves(&found[2]).into_iter().filter_map(own)
        })
    }

    /// The file that defines an item, through any re-exports.
    fn home(&self, item: &[String]) -> Option<ItemPath> {
        let file = (1..=item.len()).rev().map(|end| &item[..end]).find(|it| self.0.contains_key(*it))?;
        match self.names(file).find(|(_, name, path)| Some(name) == item.get(file.len()) && path != item) {
            Some((.., path)) => self.home(&[&path, &item[file.len() + 1..]].concat()),
            None => Some(file.to_vec()),
        }
    }

    /// For each file, those whose items it uses, but for the `mod.rs` of the folders that it is in.
    fn imports(&self) -> BTreeMap<&ItemPath, BTreeSet<ItemPath>> {
        let of_file = |(module, code): (&ItemPath, &String)| {
            let names = Vec::from_iter(self.names(module));
            let mut items = Vec::from_iter(names.iter().filter(|it| !it.0).map(|it| it.2.clone()));
            for found in PATH.find_iter(&USE.replace_all(code, "")) {
                let path: ItemPath = found.as_str().split("::").map(String::from).collect();
                let imported = names.iter().find(|it| it.1 == path[0]).map(|it| [&it.2, &path[1..]].concat());
                items.extend(self.absolute(module, &path).or(imported));
            }
            items.iter().filter_map(|item| self.home(item)).filter(|home| !module.starts_with(home)).collect()
        };
        self.0.iter().map(|file| (file.0, of_file(file))).collect()
    }

    /// The files that are in a circle, or between two.
    fn circles(&self) -> Vec<String> {
        let mut left = self.imports();
        loop {
            let before = left.clone();
            left.retain(|file, imports| {
                imports.iter().any(|it| before.contains_key(it))
                    && before.values().any(|it| it.contains(*file))
            });
            if left.len() == before.len() {
                return left.keys().map(|file| file.join("/")).collect();
            }
        }
    }
}

#[test]
fn each_module_imports_only_those_below_it() {
    let modules = captured(r"(?m)^\|[\w/ ]*\| `(\w+)` \|", include_str!("../../ARCHITECTURE.md"));
    let declared = captured(r"(?m)^mod (\w+);", include_str!("../../src/lib.rs"));
    assert_eq!(BTreeSet::from_iter(&modules), BTreeSet::from_iter(&declared));
    let place = |file: &ItemPath| modules.iter().position(|module| *module == file[0]).unwrap();
    for (file, imports) in Crate::read().imports() {
        let above = Vec::from_iter(imports.iter().filter(|import| place(import) < place(file)));
        assert!(above.is_empty(), "{file:?} imports {above:?}");
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    assert_eq!(Crate::read().circles(), [""; 0]);
}

#[test]
fn a_circle_is_found_through_grouped_imports_and_re_exports() {
    let files = [
        ("a", "use crate::{b::{self, Thing}, c};"),
        ("b", "pub use inner::Thing;"),
        ("b/inner", "fn f() { crate::a::g() }"),
        ("c", "use std::fs;"),
    ];
    let files = files.map(|(file, code)| (file.split('/').map(String::from).collect(), code.to_owned()));
    assert_eq!(Crate(files.into()).circles(), ["a", "b/inner"]);
}
