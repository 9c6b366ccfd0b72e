//! Records that are linked by matches, decisions or a past publication, and by none of these to any other record.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::decisions::{Decisions, Side};
use super::profiles::Class;
use crate::matching::{self, ProfileId, Rulings, Verdict};
use crate::model::WorkId;
use crate::store::RecordKey;
use crate::store::publications::Standing;

/// One record.
pub struct Node {
    pub key: RecordKey,
    pub before: Option<Standing>,
    pub sequence: i64,
    pub class: Option<Rc<Class>>,
    /// Neither deleted nor hidden.
    pub is_present: bool,
    /// Known only for a record that has changed.
    pub lone_work: Option<WorkId>,
}

pub struct Component {
    /// The publications that its records now form.
    pub groups: Vec<Vec<Node>>,
    pub absent: Vec<Node>,
    /// For each profile, the closest match outside its publication.
    pub near_misses: Vec<(ProfileId, Option<(ProfileId, i32)>)>,
}

/// Records that are bound to stay together: those with one profile, and the same decisions about them.
struct Unit<'a> {
    class: Rc<Class>,
    /// The score of two of its profile's records, if they merge.
    own_score: Option<i32>,
    sides: &'a [Side],
    records: Vec<Node>,
}

/// Forms publications. `matches` are the pairs of profiles that were judged the same.
pub fn group(
    mut records: Vec<Node>,
    matches: &[(ProfileId, ProfileId, i32)],
    decisions: &Decisions,
) -> Vec<Vec<Node>> {
    if records.len() < 2 {
        return records.into_iter().map(|record| vec![record]).collect();
    }
    // Ties in clustering fall by this order, which does not depend on when records arrived.
    records.sort_unstable_by_key(|node| {
        (node.class.as_ref().map(|class| class.id), decisions.sides(node.key), node.key)
    });
    let mut units: Vec<Unit> = Vec::new();
    for node in records {
        let (Some(class), sides) = (node.class.clone(), decisions.sides(node.key)) else { continue };
        let own_score = match units.last_mut().filter(|last| last.class.id == class.id) {
            Some(last) if last.own_score.is_some() && last.sides == sides => {
                last.records.push(node);
                continue;
            }
            Some(last) => last.own_score,
            None if let Verdict::Same(score) = class.own_verdict() => Some(score),
            None => None,
        };
        units.push(Unit { class, own_score, sides, records: vec![node] });
    }
    let candidates = Vec::from_iter(units.iter().filter_map(|unit| unit.class.candidate()));
    let groups = matching::cluster(&candidates, pairs_of_units(&units, matches), &rulings(&units));
    let mut take = |at: usize| std::mem::take(&mut units[at].records);
    groups.into_iter().map(|group| group.into_iter().flat_map(&mut take).collect()).collect()
}

/// A profile too thin to merge with its own like merges with no other.
fn pairs_of_units(units: &[Unit], matches: &[(ProfileId, ProfileId, i32)]) -> Vec<((usize, usize), i32)> {
    let mut places: HashMap<ProfileId, Vec<usize>> = HashMap::new();
    let mut pairs = Vec::new();
    for (at, unit) in units.iter().enumerate() {
        let Some(score) = unit.own_score else { continue };
        let alike = places.entry(unit.class.id).or_default();
        pairs.extend(alike.iter().map(|&earlier| ((earlier, at), score)));
        alike.push(at);
    }
    for (a, b, score) in matches {
        let Some((these, those)) = places.get(a).zip(places.get(b)) else { continue };
        pairs.extend(these.iter().flat_map(|&a| those.iter().map(move |&b| ((a.min(b), a.max(b)), *score))));
    }
    pairs
}

fn rulings(units: &[Unit]) -> Rulings {
    let mut by_side: BTreeMap<Side, Vec<usize>> = BTreeMap::new();
    for (at, unit) in units.iter().enumerate() {
        unit.sides.iter().for_each(|&side| by_side.entry(side).or_default().push(at));
    }
    let mut rulings = Rulings::default();
    for (side, these) in &by_side {
        match side.opposite() {
            None => rulings.together.extend(these.iter().skip(1).map(|&other| (these[0], other))),
            Some(opposite) => {
                let those = by_side.get(&opposite).into_iter().flatten();
                rulings
                    .apart
                    .extend(those.flat_map(|&b| these.iter().map(move |&a| (a, b))).filter(|(a, b)| a < b));
            }
        }
    }
    rulings
}
