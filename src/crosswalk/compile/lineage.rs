//! What a crosswalk inherits from those that it extends, and what it puts in their place.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Located;
use crate::crosswalk::syntax::{CrosswalkFile, Definition, Guard, Provenance};
use crate::crosswalk::table::Table;
use crate::model::{Mistake, did_you_mean};

/// The crosswalks that `crosswalk` extends, the oldest first, and then itself. In `all`, the shipped
/// files come first. A workspace's file that extends its own name extends the shipped one.
pub fn lineage<'f>(
    crosswalk: &'f CrosswalkFile,
    all: &'f [CrosswalkFile],
) -> Result<Vec<&'f CrosswalkFile>, Mistake> {
    let mut lineage = vec![crosswalk];
    let mut child = crosswalk;
    while let Some(name) = &child.extends {
        let mistake = |message: String| child.file.mistake(name.span.clone(), message);
        let mut candidates = all.iter().filter(|file| file.name == name.text);
        let extends_shipped_self = name.text == child.name && child.provenance == Provenance::Workspace;
        let Some(parent) = (if extends_shipped_self { candidates.next() } else { candidates.next_back() })
        else {
            return Err(mistake(format!("there is no crosswalk `{}`", name.text))
                .hint(did_you_mean(&name.text, all.iter().map(|file| file.name.as_str()))));
        };
        if let Some(whole) = &parent.part_of {
            return Err(mistake(format!("`{}` is a part of another crosswalk", name.text))
                .hint(format!("write `extend {}`, which has its rules", whole.text)));
        }
        if lineage.iter().any(|known| std::ptr::eq(*known, parent)) {
            let circle: Vec<&str> = lineage.iter().chain([&parent]).map(|file| file.name.as_str()).collect();
            return Err(mistake(format!(
                "crosswalks extend each other in a circle: {}",
                circle.join(" -> ")
            ))
            .hint("remove one `extend`"));
        }
        lineage.push(parent);
        child = parent;
    }
    lineage.reverse();
    Ok(lineage.into_iter().flat_map(|file| std::iter::once(file).chain(parts(file, all))).collect())
}

/// The files that are `part of` this one. A shipped part builds on the shipped file's names, so it never
/// joins a workspace's file that has taken that file's place.
pub fn parts<'f>(
    whole: &'f CrosswalkFile,
    all: &'f [CrosswalkFile],
) -> impl Iterator<Item = &'f CrosswalkFile> {
    let is_last = |file: &CrosswalkFile| {
        all.iter().rfind(|other| other.name == file.name).is_some_and(|last| std::ptr::eq(last, file))
    };
    all.iter().filter(move |part| {
        let joins = match part.provenance {
            Provenance::Shipped => whole.provenance == Provenance::Shipped,
            Provenance::Workspace => is_last(whole),
        };
        part.part_of.as_ref().is_some_and(|name| name.text == whole.name) && joins && is_last(part)
    })
}

/// A guard takes the place of an inherited one with the same message.
pub fn guards<'c>(lineage: &[&'c CrosswalkFile]) -> Vec<Located<'c, Guard>> {
    let mut guards: Vec<Located<'c, Guard>> = Vec::new();
    for crosswalk in lineage {
        guards.retain(|(_, inherited)| crosswalk.guards.iter().all(|own| own.message != inherited.message));
        guards.extend(crosswalk.guards.iter().map(|guard| (&crosswalk.file, guard)));
    }
    guards
}

/// The latest definition of each name, which the inherited rules use too, and then those that add to it.
pub fn definitions<'c>(
    lineage: &[&'c CrosswalkFile],
    of: fn(&CrosswalkFile) -> &Vec<Definition>,
) -> BTreeMap<&'c str, Vec<Located<'c, Definition>>> {
    let mut definitions: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for crosswalk in lineage {
        for definition in of(crosswalk) {
            let known = definitions.entry(definition.name.text.as_str()).or_default();
            known.retain(|_| definition.also);
            known.push((&crosswalk.file, definition));
        }
    }
    definitions
}

/// A table's rows go before those of an inherited or shared table of its name.
pub fn tables(
    lineage: &[&CrosswalkFile],
    shared: &BTreeMap<String, Arc<Table>>,
) -> BTreeMap<String, Arc<Table>> {
    let mut tables = shared.clone();
    for table in lineage.iter().flat_map(|crosswalk| &crosswalk.tables) {
        let inherited = tables.get(&table.name.text).map_or(&[][..], |inherited| inherited.rows());
        let rows = [&table.rows, inherited].concat();
        tables.insert(table.name.text.clone(), Arc::new(Table::new(rows)));
    }
    tables
}
