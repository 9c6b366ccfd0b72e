//! From verdicts on pairs to publications.
//!
//! Pairs are joined from the strongest down, and never if that would put two conflicting records together.
//! Ties fall by position, so the caller lists the records in an order that does not depend on their arrival.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::compare::{Candidate, judge};
use super::evidence::Verdict;

/// A record that fits two conflicting publications joins one only if it fits that better by this much.
const CLEAR_LEAD: i32 = 10;

/// A newcomer is checked for conflicts with this many members of a group, and with more only if they differ in more
/// than their names and control numbers.
const ALWAYS_CHECKED: usize = 12;
const MOST_CHECKED: usize = 64;

/// Two positions in the list of records, the lower first.
pub type Pair = (usize, usize);

/// What staff have decided about pairs of the records. The two lists never contradict each other.
#[derive(Debug, Default)]
pub struct Rulings {
    pub together: Vec<Pair>,
    pub apart: Vec<Pair>,
}

/// Groups `records`, given the pairs that were judged the same and their scores. Each position is in one group.
pub fn cluster(records: &[Candidate], mut matches: Vec<(Pair, i32)>, rulings: &Rulings) -> Vec<Vec<usize>> {
    matches.sort_unstable_by_key(|&(pair, score)| (Reverse(score), pair));
    let mut partners = vec![Vec::new(); records.len()];
    for &((a, b), score) in &matches {
        partners[a].push((b, score));
        partners[b].push((a, score));
    }
    // Conflicts count only among records that evidence has joined. Otherwise a record that staff
    // merged into a publication would drive out the members that it conflicts with.
    let groups = Partition::new(records.len());
    let mut proven = Proven { records, checked: groups.members.clone(), groups, clashes: HashMap::new() };
    let mut publications = Partition::new(records.len());
    for &pair in &rulings.together {
        publications.join(pair);
    }
    for (pair @ (a, b), score) in matches {
        let (this, that) = proven.groups.of(pair);
        let is_forbidden =
            || rulings.apart.iter().any(|&apart| publications.of(apart) == publications.of(pair));
        if this != that
            && !is_forbidden()
            && !proven.clash(this, that)
            && !proven.is_torn(a, b, &partners[a], score)
            && !proven.is_torn(b, a, &partners[b], score)
        {
            proven.join(pair);
            publications.join(pair);
        }
    }
    let mut clusters: Vec<_> =
        publications.members.into_iter().filter(|members| !members.is_empty()).collect();
    for members in &mut clusters {
        members.sort_unstable();
    }
    clusters.sort_unstable();
    clusters
}

struct Partition {
    group_of: Vec<usize>,
    members: Vec<Vec<usize>>,
}

impl Partition {
    fn new(records: usize) -> Self {
        Self { group_of: (0..records).collect(), members: (0..records).map(|record| vec![record]).collect() }
    }

    /// The groups of two records, the lower first.
    fn of(&self, (a, b): Pair) -> Pair {
        let (a, b) = (self.group_of[a], self.group_of[b]);
        (a.min(b), a.max(b))
    }

    fn join(&mut self, pair: Pair) {
        let (a, b) = self.of(pair);
        if a == b {
            return;
        }
        let (larger, smaller) = if self.members[a].len() >= self.members[b].len() { (a, b) } else { (b, a) };
        for record in std::mem::take(&mut self.members[smaller]) {
            self.group_of[record] = larger;
            self.members[larger].push(record);
        }
    }
}

/// The groups that evidence alone has formed.
struct Proven<'a> {
    records: &'a [Candidate<'a>],
    groups: Partition,
    /// For each group, the members that others are checked against.
    checked: Vec<Vec<usize>>,
    /// For two groups: how many members of each were compared, and whether any conflicted.
    clashes: HashMap<Pair, (usize, usize, bool)>,
}

impl Proven<'_> {
    fn join(&mut self, pair: Pair) {
        let (a, b) = self.groups.of(pair);
        self.groups.join(pair);
        let joined = self.groups.group_of[pair.0];
        for record in std::mem::take(&mut self.checked[a + b - joined]) {
            let (checked, profile) = (&mut self.checked[joined], self.records[record].profile);
            let is_new = || !checked.iter().any(|&known| self.records[known].profile.describes_as(profile));
            if checked.len() < ALWAYS_CHECKED || checked.len() < MOST_CHECKED && is_new() {
                checked.push(record);
            }
        }
    }

    fn clash(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (a.min(b), a.max(b));
        let (these, those) = (&self.checked[a], &self.checked[b]);
        let (seen_these, seen_those, clash) = self.clashes.entry((a, b)).or_default();
        // Groups only grow at their ends, so only the pairs with a newcomer are new.
        *clash = *clash
            || these.iter().enumerate().any(|(at, &this)| {
                let unseen = &those[if at < *seen_these { *seen_those } else { 0 }..];
                unseen
                    .iter()
                    .any(|&that| judge(self.records[this], self.records[that]) == Verdict::Conflicting)
            });
        (*seen_these, *seen_those) = (these.len(), those.len());
        *clash
    }

    /// Whether `record` could as well join a third group, one that conflicts with that of `suitor`.
    fn is_torn(&mut self, record: usize, suitor: usize, partners: &[(usize, i32)], score: i32) -> bool {
        let (own, other) = (self.groups.group_of[record], self.groups.group_of[suitor]);
        partners.iter().take_while(|&&(_, rival)| rival > score - CLEAR_LEAD).any(|&(partner, _)| {
            let rival = self.groups.group_of[partner];
            rival != own && rival != other && self.clash(rival, other) && !self.clash(rival, own)
        })
    }
}
