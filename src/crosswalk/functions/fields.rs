//! Functions on the fields that values come from.

use super::Takes::{Nothing, Text};
use super::{Action, Arguments, Function, combine};
use crate::model::Node;

pub const FUNCTIONS: &[Function] = &[
    combine("field_name", Nothing, |values, _| Some(values.first()?.node?.name().into())),
    Function { name: "following", takes: Text, action: Action::Navigate(following) },
];

/// The fields of a name that stand between this field and the next of its own name.
fn following<'t>(field: Node<'t>, with: &Arguments<'t>, give: &mut dyn FnMut(Node<'t>)) -> usize {
    let between = field.later_siblings().take_while(|sibling| sibling.name() != field.name());
    between.map(|sibling| (sibling.name() == with.text).then(|| give(sibling))).count()
}
