//! Which schema a record is in, and which chain of crosswalks takes it to another with the least loss.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::syntax::Provenance;
use super::{Crosswalk, Library, Untranslatable};
use crate::model::schema::{CANONICAL, Root, Schema};
use crate::model::{Tree, did_you_mean};

#[derive(Clone)]
pub struct Route {
    pub from: String,
    pub steps: Vec<Arc<Crosswalk>>,
}

impl Route {
    /// The share of a record that arrives: the product of 1 − cost over the steps.
    pub fn kept(&self) -> f64 {
        self.steps.iter().map(|step| 1.0 - step.cost).product()
    }

    fn is_better_than(&self, other: &Self) -> bool {
        const SAME: f64 = 1e-9;
        let gain = self.kept() - other.kept();
        gain > SAME || gain > -SAME && self.steps.len() < other.steps.len()
    }

    fn then(&self, step: &Arc<Crosswalk>) -> Self {
        Self { from: self.from.clone(), steps: self.steps.iter().chain([step]).cloned().collect() }
    }
}

impl Library {
    /// The direct crosswalk between two schemas or, where there is none, the chain that keeps most.
    pub fn route(&self, from: &str, to: &str) -> Result<&Route, Untranslatable> {
        match self.routes.get(from).and_then(|routes| routes.get(to)) {
            Some(route) => Ok(route),
            None => self.schema(from).and(self.schema(to)).and(Err(Untranslatable::no_route(from, to))),
        }
    }

    /// The first crosswalk that an original goes through.
    pub fn first_step(&self, tree: &Tree, from: Option<&str>) -> Option<Arc<Crosswalk>> {
        self.route_for(tree, from, CANONICAL).ok()?.1.steps.first().cloned()
    }

    /// The route that starts with the named crosswalk, or from the named schema, if there is one.
    pub fn find_route(&self, from: &str, to: &str) -> Option<Cow<'_, Route>> {
        // An unknown name is turned away here, because working out its hint is slow.
        let is_known = self.schemas.contains_key(from) || self.crosswalks.contains_key(from);
        (is_known && self.schemas.contains_key(to)).then(|| self.named_route(from, to).ok())?.map(|it| it.1)
    }

    /// The schemas that a schema has a route to.
    pub fn targets<'s>(&'s self, from: &str) -> impl Iterator<Item = &'s str> + use<'s> {
        self.routes.get(from).into_iter().flat_map(BTreeMap::keys).map(String::as_str)
    }

    /// The names of the schemas that a schema extends, the nearest first.
    pub fn ancestors<'s>(&'s self, name: &str) -> impl Iterator<Item = &'s str> + use<'s> {
        self.schemas.get(name).into_iter().flat_map(|it| self.ancestry(it)).map(|it| it.name.as_str())
    }

    pub(super) fn route_for(
        &self,
        tree: &Tree,
        from: Option<&str>,
        to: &str,
    ) -> Result<(&Schema, Cow<'_, Route>), Untranslatable> {
        let (root, namespace) = (tree.root().name(), tree.namespace());
        let recognised = self.recognise(tree);
        let Some(from) = from else {
            let unknown =
                || Untranslatable::NoCrosswalk { root: root.to_owned(), namespace: namespace.to_owned() };
            let schema = recognised.ok_or_else(unknown)?;
            return Ok((schema, Cow::Borrowed(self.route(&schema.name, to)?)));
        };
        let (schema, route) = self.named_route(from, to)?;
        // Rules for another schema would find nothing, and pass the record on empty. A row or a JSON object
        // may be of any schema, and MARC 21 and UNIMARC, which share their root, are told apart by guessing.
        let is_foreign = |found: &&Schema| {
            !found.loose_names
                && !self.ancestry(schema).chain([schema]).any(|it| it.roots.iter().any(|it| it.name == root))
                && !self.ancestry(found).any(|it| it.name == schema.name)
        };
        match recognised.filter(is_foreign) {
            Some(found) => Err(Untranslatable::OtherSchema {
                named: from.to_owned(),
                expected: schema.name.clone(),
                found: found.name.clone(),
            }),
            None => Ok((schema, route)),
        }
    }

    /// The route that starts with the named crosswalk, or from the named schema.
    pub(super) fn named_route(
        &self,
        from: &str,
        to: &str,
    ) -> Result<(&Schema, Cow<'_, Route>), Untranslatable> {
        let named_schema = self.schemas.get(from);
        let first = self
            .crosswalks
            .get(from)
            .filter(|it| named_schema.is_none() || it.is_variant && it.from.name == from);
        match (first, named_schema) {
            (Some(first), _) => {
                let onward =
                    if first.to.name == to { &[][..] } else { &self.route(&first.to.name, to)?.steps };
                let steps = [first].into_iter().chain(onward).cloned().collect();
                Ok((&first.from, Cow::Owned(Route { from: first.from.name.clone(), steps })))
            }
            (None, Some(schema)) => Ok((schema, Cow::Borrowed(self.route(from, to)?))),
            (None, None) => {
                let mut known = [self.names(), self.schema_names()].concat();
                known.sort_unstable();
                known.dedup();
                Err(Untranslatable::Unknown {
                    what: "crosswalk or schema",
                    name: from.to_owned(),
                    hint: did_you_mean(from, known),
                })
            }
        }
    }

    /// A schema that names the namespace goes before one that takes any; then the workspace's goes first.
    fn recognise(&self, tree: &Tree) -> Option<&Schema> {
        let (name, namespace) = (tree.root().name(), tree.namespace());
        let is_marked = |root: &Root| root.marks.iter().any(|mark| tree.root().child(mark).is_some());
        let fit = |root: &Root| match &root.namespace {
            _ if root.name != name || !root.marks.is_empty() && !is_marked(root) => None,
            Some(known) => (known.trim_end_matches('/') == namespace.trim_end_matches('/')).then_some(2),
            None => Some(1),
        };
        let is_own = |schema: &Schema| {
            self.schema_files.get(&schema.name).is_some_and(|it| it.0 == Provenance::Workspace)
        };
        let rank = |schema: &Schema| (is_own(schema), schema.roots.iter().any(is_marked));
        let fitting =
            self.schemas().filter_map(|schema| Some((schema.roots.iter().filter_map(fit).max()?, schema)));
        fitting.max_by(|a, b| a.0.cmp(&b.0).then_with(|| rank(a.1).cmp(&rank(b.1)))).map(|(_, schema)| schema)
    }

    /// The schemas that a schema extends, the nearest first.
    fn ancestry<'s>(&'s self, schema: &'s Schema) -> impl Iterator<Item = &'s Schema> {
        let parent = |schema: &Schema| self.schemas.get(schema.parent.as_ref()?).map(Arc::as_ref);
        std::iter::successors(parent(schema), move |schema| parent(schema)).take(self.schemas.len())
    }

    pub(super) fn find_routes(&self) -> BTreeMap<String, BTreeMap<String, Route>> {
        let output_routes =
            self.schemas().map(|schema| (schema.name.as_str(), self.output_routes(schema))).collect();
        self.schemas().map(|schema| (schema.name.clone(), self.routes_from(schema, &output_routes))).collect()
    }

    /// A schema's crosswalks by target. It inherits those to targets for which it has none of its own.
    fn output_routes<'s>(&'s self, schema: &'s Schema) -> OutputRoutes<'s> {
        let mut ways = BTreeMap::new();
        for source in [schema].into_iter().chain(self.ancestry(schema)) {
            for crosswalk in
                self.crosswalks.values().filter(|it| !it.is_variant && it.from.name == source.name)
            {
                ways.entry(crosswalk.to.name.as_str()).or_insert(crosswalk);
            }
        }
        ways
    }

    /// Dijkstra's search: no step adds to what is kept, so the best waiting route cannot be bettered.
    fn routes_from(
        &self,
        source: &Schema,
        output_routes: &BTreeMap<&str, OutputRoutes>,
    ) -> BTreeMap<String, Route> {
        let start = Route { from: source.name.clone(), steps: Vec::new() };
        let mut settled = BTreeMap::new();
        let mut waiting = vec![(source.name.as_str(), start.clone())];
        while let Some(best) =
            (0..waiting.len()).reduce(|a, b| if waiting[b].1.is_better_than(&waiting[a].1) { b } else { a })
        {
            let (name, route) = waiting.remove(best);
            waiting.retain(|(other, _)| *other != name);
            let onward =
                output_routes[name].iter().filter(|(to, _)| **to != name && !settled.contains_key(**to));
            waiting.extend(onward.map(|(to, step)| (*to, route.then(step))));
            settled.insert(name.to_owned(), route);
        }
        settled.extend(
            output_routes[source.name.as_str()].iter().map(|(to, step)| ((*to).to_owned(), start.then(step))),
        );
        settled
    }
}

type OutputRoutes<'s> = BTreeMap<&'s str, &'s Arc<Crosswalk>>;
