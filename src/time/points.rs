//! The time points that a structure has, and what it says at each.

use indexmap::{IndexMap, IndexSet};

use super::roles::Roles;
use crate::data::Value;
use crate::language::logic::{Symbol, Time};
use crate::language::structure::{Interpretation, Structure};

/// What is known of some fluents at one time point. The tables have no time column.
pub(crate) type Slice = IndexMap<Symbol, Interpretation>;

/// The points `0..=steps`.
pub(crate) fn numbered(steps: usize) -> Vec<Value> {
    (0..=steps as i64).map(Value::from).collect()
}

/// The structure's time points, from `Start` along `Next` where it gives those, and otherwise in order; at most `most`.
pub(crate) fn order_of(structure: &Structure, time: &Time, most: usize) -> Vec<Value> {
    let domain = structure.domain(&time.points);
    let start = structure.exact(&time.start).and_then(|rows| rows.rows().next().map(|row| row[0]));
    let Some(next) = structure.exact(&time.next) else {
        return domain.iter().skip_while(|&point| start.is_some_and(|start| point != start)).take(most).collect();
    };
    let next: IndexMap<Value, Value> = next.rows().map(|row| (row[0], row[1])).collect();
    let mut chain = IndexSet::new();
    let mut point = start.or_else(|| domain.extreme(false));
    while let Some(new) = point.filter(|&point| chain.len() < most && chain.insert(point)) {
        point = next.get(&new).copied();
    }
    chain.into_iter().collect()
}

/// The same, but where `Time` is left out: it then runs from zero through the numbers that tables mention, and on to
/// the end of the last input's step. There is always a point.
pub(super) fn points_of(structure: &Structure, time: &Time, roles: &Roles, most: usize) -> Vec<Value> {
    let given = order_of(structure, time, most);
    let (Some(first), Some(last)) = (given.first(), given.last()) else { return numbered(0) };
    let is_left_out = structure.completed.contains(&time.points) && !structure.tables.contains_key(&time.next);
    let (Some(first), Some(last), true) = (first.as_integer(), last.as_integer(), is_left_out) else { return given };

    let first = if structure.tables.contains_key(&time.start) { first } else { first.min(0) };
    let after_inputs = roles.inputs().filter_map(|input| {
        let rows = structure.tables.get(input)?.certain.rows();
        rows.filter_map(|row| row[time.fluents[input]].as_integer()?.checked_add(1)).max()
    });
    (first..=after_inputs.fold(last, i64::max)).take(most).map(Value::from).collect()
}

/// What the structure says of the fluents at each of `points`.
pub(crate) fn slices_of(structure: &Structure, time: &Time, points: &[Value]) -> Vec<Slice> {
    let mut sorted = points.to_vec();
    sorted.sort_unstable();
    let listed = structure.domain(&time.points);
    let mut slices = vec![Slice::new(); points.len()];
    for (fluent, &position) in &time.fluents {
        let Some(known) = structure.tables.get(fluent).map(|known| known.sliced(position, &sorted)) else { continue };
        let needs_values = fluent.is_function() && !fluent.is_partial();
        for (slice, point) in slices.iter_mut().zip(points) {
            // A total function has values at the points that were filled in too, but the table does not say which.
            if let Ok(at) = sorted.binary_search(point)
                && (listed.contains(*point) || !needs_values)
            {
                slice.insert(fluent.clone(), known[at].clone());
            }
        }
    }
    slices
}
