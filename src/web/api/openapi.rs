//! A route together with its description. The schemas are derived from the types that are serialised.

use std::collections::BTreeMap;

use axum::handler::Handler;
use axum::routing::{MethodRouter, get, post};
use serde_json::{Map, Value, json};
use utoipa::ToSchema;
use utoipa::openapi::{RefOr, Schema};

use super::ROOT;
use crate::model::CatalogFields;
use crate::model::schema::{Field, Occurrence};
use crate::web::error_page::Problem;
use crate::web::{App, RequestContext};

type Schemas = Vec<(String, RefOr<Schema>)>;

pub struct Endpoint {
    pub path: &'static str,
    pub handler: MethodRouter<App>,
    method: &'static str,
    operation: Value,
    parameters: Vec<Value>,
    schemas: Schemas,
}

impl Endpoint {
    pub fn get<T: ToSchema, H: Handler<X, App>, X: 'static>(
        path: &'static str,
        summary: &str,
        handler: H,
    ) -> Self {
        Self::new("get", path, summary, get(handler)).answering::<T>("200")
    }

    /// A POST whose work is done later.
    pub fn order<T: ToSchema, H: Handler<X, App>, X: 'static>(
        path: &'static str,
        summary: &str,
        handler: H,
    ) -> Self {
        Self::new("post", path, summary, post(handler)).answering::<T>("202")
    }

    pub fn file<H: Handler<X, App>, X: 'static>(path: &'static str, summary: &str, handler: H) -> Self {
        let mut endpoint = Self::new("get", path, summary, get(handler));
        endpoint.operation["responses"]["200"] =
            json!({"description": "Its bytes", "content": {"application/octet-stream": {}}});
        endpoint
    }

    fn new(method: &'static str, path: &'static str, summary: &str, handler: MethodRouter<App>) -> Self {
        let id = summary.to_lowercase().replace(',', "").replace(' ', "_");
        let operation = json!({"operationId": id, "summary": summary, "responses": {}});
        Self { path, handler, method, operation, parameters: Vec::new(), schemas: Vec::new() }
            .failing(400, "A parameter is wrong, or past a limit")
            .failing(414, "The address is too long")
            .failing(429, "Too many requests; see Retry-After")
            .failing(503, "The server is busy; see Retry-After")
    }

    fn answering<T: ToSchema>(mut self, status: &str) -> Self {
        let schema = declare::<T>(&mut self.schemas);
        self.operation["responses"][status] =
            json!({"description": "Success", "content": {"application/json": {"schema": schema}}});
        self
    }

    pub fn failing(mut self, status: u16, why: &str) -> Self {
        let content = json!({"application/problem+json": {"schema": declare::<Problem>(&mut self.schemas)}});
        self.operation["responses"][status.to_string()] = json!({"description": why, "content": content});
        self
    }

    /// A variable part of the path.
    pub fn part(mut self, name: &str, schema: Value) -> Self {
        self.parameters.push(json!({"name": name, "in": "path", "required": true, "schema": schema}));
        self.failing(404, "There is no such thing")
    }

    /// A blank one counts as absent, as a form sends it.
    pub fn query(mut self, name: &str, schema: Value, description: &str) -> Self {
        self.parameters.push(json!({
            "name": name, "in": "query", "description": description, "schema": schema, "allowEmptyValue": true
        }));
        self
    }

    /// Describes what the handler demands with [`RequestContext::staff`].
    pub fn for_staff(mut self) -> Self {
        self.operation["security"] = json!([{"token": []}]);
        self.failing(401, "No valid token was given").failing(403, "The token's owner is not staff")
    }

    /// Describes what the handler demands with [`RequestContext::staff_of`].
    pub fn for_staff_of_catalog(self) -> Self {
        self.for_staff()
            .part("catalog", super::text())
            .failing(403, "The token's owner is not among this catalog's staff")
    }
}

/// Adds a type's schema and those within it, and gives a reference to it.
fn declare<T: ToSchema>(schemas: &mut Schemas) -> Value {
    schemas.push((T::name().into_owned(), T::schema()));
    T::schemas(schemas);
    json!({"$ref": format!("#/components/schemas/{}", T::name())})
}

pub fn document(ctx: &RequestContext, endpoints: Vec<Endpoint>) -> Value {
    let (mut paths, mut schemas) = (json!({}), BTreeMap::new());
    for Endpoint { path, method, mut operation, parameters, schemas: used, .. } in endpoints {
        operation["parameters"] = parameters.into();
        paths[format!("{ROOT}{path}")][method] = operation;
        schemas.extend(used);
    }
    let mut schemas = json!(schemas);
    describe_declared_fields(&mut schemas["Record"], ctx.workspace.crosswalks.fields());
    let token = json!({"type": "http", "scheme": "bearer", "description": "From `sheaf user token`"});
    json!({
        "openapi": "3.1.0",
        "info": {"title": ctx.workspace.settings.site.name, "version": env!("CARGO_PKG_VERSION")},
        "servers": [{"url": ctx.absolute_url("")}],
        "paths": paths,
        "components": {"schemas": schemas, "securitySchemes": {"token": token}},
    })
}

/// A record is all of two parts: its typed fields, and those that only the schema knows.
fn describe_declared_fields(record: &mut Value, fields: &CatalogFields) {
    let Some([declared, typed]) = record["allOf"].as_array_mut().map(Vec::as_mut_slice) else { return };
    let is_declared = |field: &&Field| !field.is_added && typed["properties"].get(field.key()).is_none();
    let described = fields.iter().filter(is_declared).filter(|field| field.key() != "members");
    let properties: Map<_, _> =
        described.map(|field| (field.key().to_owned(), described_field(field))).collect();
    *declared = json!({"type": "object", "properties": properties});
}

fn described_field(field: &Field) -> Value {
    let parts: Map<_, _> =
        field.fields.iter().map(|part| (part.name.clone(), described_field(part))).collect();
    let mut value =
        if parts.is_empty() { super::text() } else { json!({"type": "object", "properties": parts}) };
    if field.occurrence != Occurrence::Once {
        value = json!({"type": "array", "items": value});
    }
    value["description"] = field.description.documentation.as_str().into();
    value
}
