//! Lays the workspace's map out in columns.

use minijinja::{Value, context};

use super::StaffRequest;
use crate::editing::map::{Map, Place};
use crate::editing::{Editor, crosswalk_file, structure_file};
use crate::web::Answer;

const WIDTH: usize = 188;
const HEIGHT: usize = 58;
const COLUMN: usize = 238;
const ROW: usize = 68;
const MARGIN: usize = 4;
/// In the widths of a Latin letter.
const LONGEST_LINE: usize = 23;

pub fn page(req: &StaffRequest) -> Answer {
    let (map, editor) = (Map::draw(req.store(), &req.workspace, req.catalogs())?, req.editor());
    let corners = corners(&map);
    let boxes = map.places.iter().zip(&corners).map(|((place, user), &(x, y))| {
        let (kind, name) = wording(req, place);
        let href = editor_of(req, &editor, place, user.as_deref()).map(|path| req.url(&path));
        let remove = match place {
            Place::Catalog(id) if req.user.is_administrator() => {
                Some(req.url(&format!("/staff/catalogs/{id}/remove")))
            }
            _ => None,
        };
        context! { kind, lines => lines(&name), name, href, remove, x, y }
    });
    let arrows = map.arrows.iter().map(|&(from, to)| {
        let ((x1, y1), (x2, y2)) = (corners[from], corners[to]);
        let (x1, y1, y2, gap) = (x1 + WIDTH, y1 + HEIGHT / 2, y2 + HEIGHT / 2, COLUMN - WIDTH);
        // Level as far as the last gap, where it turns to its end.
        let (turn, bend) = (x2 - gap, x2 - gap / 2);
        format!("M{x1} {y1}H{turn}C{bend} {y1} {bend} {y2} {x2} {y2}")
    });
    let context = context! {
        width => corners.iter().map(|corner| corner.0).max().unwrap_or(0) + WIDTH + MARGIN,
        height => corners.iter().map(|corner| corner.1).max().unwrap_or(0) + HEIGHT + MARGIN,
        size => vec![WIDTH, HEIGHT],
        boxes => boxes.collect::<Value>(),
        arrows => arrows.collect::<Value>(),
    };
    req.page("staff/rules/diagram.html", context)
}

fn column(place: &Place) -> usize {
    match place {
        Place::Catalog(_) => 0,
        Place::Structure(_) => 1,
        Place::Crosswalk(_) => 2,
        Place::Union => 3,
        Place::Collection(_) | Place::Output { .. } => 4,
    }
}

/// Each catalog starts a row below all that came before it, so that no arrow runs behind a box.
fn corners(map: &Map) -> Vec<(usize, usize)> {
    let (mut free, mut start) = ([0; 5], 0);
    let mut rows: Vec<usize> = Vec::new();
    for (place, _) in &map.places {
        let column = column(place);
        if column == 0 {
            start = free[0].max(free[1]);
        }
        let row = if column < 3 { start.max(free[column]) } else { free[column] };
        free[column] = row + 1;
        rows.push(row);
    }
    let tallest = free.into_iter().max().unwrap_or(0);
    let left = free[..3].iter().copied().max().unwrap_or(0);
    let corner = |((place, _), row): (&(Place, _), usize)| {
        let column = column(place);
        let spare = tallest - if column < 3 { left } else { free[column] };
        let used_before = free[..column].iter().filter(|&&rows| rows > 0).count();
        (MARGIN + used_before * COLUMN, MARGIN + row * ROW + spare * ROW / 2)
    };
    map.places.iter().zip(rows).map(corner).collect()
}

fn wording(req: &StaffRequest, place: &Place) -> (&'static str, String) {
    match place {
        Place::Catalog(id) => ("catalog", req.library_name(id)),
        Place::Structure(name) => ("structure", name.clone()),
        Place::Crosswalk(name) => ("crosswalk", name.clone()),
        Place::Union => ("union", req.workspace.settings.site.name.clone()),
        Place::Collection(id) => {
            ("collection", req.workspace.searching.collections.get(id).map_or(id, |it| &it.name).clone())
        }
        Place::Output { schema, .. } => ("output", schema.clone()),
    }
}

/// A member's staff who may not edit a shared file are led to where they make one of their own.
fn editor_of(req: &StaffRequest, editor: &Editor, place: &Place, user: Option<&str>) -> Option<String> {
    let is_administrator = req.user.is_administrator();
    let base = format!("/staff/catalogs/{}", user.unwrap_or_default());
    let is_own = |name: &str| req.workspace.crosswalks.crosswalk(name).is_ok_and(|it| it.is_variant);
    Some(match place {
        Place::Catalog(_) => format!("{base}/settings"),
        Place::Structure(name) if editor.may_edit(&structure_file(name)) => {
            format!("{base}/files/{}", structure_file(name))
        }
        Place::Structure(_) => format!("{base}/label"),
        Place::Crosswalk(name) if is_own(name) || !is_administrator => format!("{base}/crosswalk"),
        Place::Union => "/search".to_owned(),
        _ if !is_administrator => return None,
        Place::Collection(id) => format!("/staff/collections/{id}"),
        Place::Crosswalk(name) | Place::Output { crosswalk: name, .. } => {
            format!("/staff/files/{}", crosswalk_file(name))
        }
    })
}

/// A name on one line or two, cut short if it needs more.
fn lines(name: &str) -> Vec<String> {
    let overflow = |text: &str| {
        let mut width = 0;
        text.char_indices().find_map(|(at, letter)| {
            width += if letter >= '\u{2e80}' { 2 } else { 1 };
            (width > LONGEST_LINE).then_some(at)
        })
    };
    let Some(end) = overflow(name) else { return vec![name.to_owned()] };
    let (first, rest) = name.split_at(name[..end].rfind(' ').map_or(end, |space| space + 1));
    vec![first.to_owned(), overflow(rest).map_or_else(|| rest.to_owned(), |end| format!("{}…", &rest[..end]))]
}
