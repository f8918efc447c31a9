//! The elements of a type. Ranges stay ranges, and constructed elements are made on demand.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Constructor, Row, Value};

#[derive(Clone, Debug)]
pub(crate) struct Domain(Arc<Kind>);

#[derive(Debug)]
enum Kind {
    /// Both parts are sorted; the ranges are inclusive and do not touch. `others` holds no integer.
    Listed {
        ranges: Vec<(i64, i64)>,
        others: IndexSet<Value, FxBuildHasher>,
    },
    /// The integers from here up.
    From(i64),
    Numbers,
    Characters,
    Dates,
    /// Numbers count as strings, as in IDP3.
    Strings,
    /// In the order of their declaration. An argument without a domain is of this type itself.
    Built(Vec<(Constructor, Vec<Option<Domain>>)>),
}

impl Domain {
    pub fn new(mut ranges: Vec<(i64, i64)>, values: impl IntoIterator<Item = Value>) -> Self {
        let mut others = IndexSet::<Value, FxBuildHasher>::default();
        for value in values {
            match value.as_integer() {
                Some(integer) => ranges.push((integer, integer)),
                None => drop(others.insert(value)),
            }
        }
        others.sort_by_cached_key(|value| value.sort_key());
        ranges.retain(|(low, high)| low <= high);
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        ranges.shrink_to_fit();
        Self(Arc::new(Kind::Listed { ranges, others }))
    }

    pub fn of(values: impl IntoIterator<Item = Value>) -> Self {
        Self::new(Vec::new(), values)
    }

    pub fn integers_from(low: i64) -> Self {
        Self(Arc::new(Kind::From(low)))
    }

    pub fn numbers() -> Self {
        Self(Arc::new(Kind::Numbers))
    }

    pub fn characters() -> Self {
        Self(Arc::new(Kind::Characters))
    }

    pub fn dates() -> Self {
        Self(Arc::new(Kind::Dates))
    }

    pub fn strings() -> Self {
        Self(Arc::new(Kind::Strings))
    }

    pub fn built(mut constructors: Vec<(Constructor, Vec<Option<Domain>>)>) -> Self {
        constructors.retain(|(_, arguments)| !arguments.iter().flatten().any(Self::is_empty));
        if constructors.iter().all(|(_, arguments)| arguments.iter().any(Option::is_none)) {
            Self::of([])
        } else if constructors.iter().all(|(_, arguments)| arguments.is_empty()) {
            Self::of(constructors.iter().map(|(constructor, _)| Value::build(constructor, &[])))
        } else {
            Self(Arc::new(Kind::Built(constructors)))
        }
    }

    /// `None` where a part that is not kept as a list has more than `most` elements.
    pub fn union(parts: &[Self], most: usize) -> Option<Self> {
        let (mut all_ranges, mut values) = (Vec::new(), Vec::new());
        for part in parts {
            match &*part.0 {
                Kind::Listed { ranges, others } => {
                    all_ranges.extend(ranges);
                    values.extend(others);
                }
                _ if part.size() <= most as f64 => values.extend(part.iter()),
                _ => return None,
            }
        }
        Some(Self::new(all_ranges, values))
    }

    /// An infinite domain stays as it is.
    pub fn without(self, values: &[Value]) -> Self {
        if values.is_empty() || self.size().is_infinite() {
            return self;
        } else if !self.holds_only_integers() {
            return Self::of(self.iter().filter(|value| !values.contains(value)));
        }
        let mut holes: Vec<i64> = values.iter().filter_map(|value| value.as_integer()).collect();
        holes.sort_unstable();
        let starts = [Some(i64::MIN)].into_iter().chain(holes.iter().map(|hole| hole.checked_add(1)));
        let ends = holes.iter().map(|hole| hole.checked_sub(1)).chain([Some(i64::MAX)]);
        let kept = starts.zip(ends).filter_map(|(start, end)| start.zip(end));
        Self::new(kept.flat_map(|(low, high)| self.clipped(low, high)).collect(), [])
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn has_same_elements(&self, other: &Self) -> bool {
        self.is(other) || (self.size() == other.size() && self.size().is_finite() && self.outside(other).is_none())
    }

    #[inline]
    pub fn contains(&self, value: Value) -> bool {
        match &*self.0 {
            Kind::Listed { ranges, others } => match value.as_integer() {
                Some(n) => ranges.get(ranges.partition_point(|range| range.1 < n)).is_some_and(|range| range.0 <= n),
                None => others.contains(&value),
            },
            Kind::From(low) => value.as_integer().is_some_and(|integer| integer >= *low),
            Kind::Numbers => value.as_float().is_some_and(f64::is_finite),
            Kind::Characters => value.as_built().is_none() && value.to_string().chars().count() == 1,
            Kind::Dates => value.as_text().is_some_and(super::is_date),
            Kind::Strings => value.as_built().is_none() && value.as_float().is_none_or(f64::is_finite),
            Kind::Built(constructors) => value.as_built().is_some_and(|(built_by, parts)| {
                let at = constructors.partition_point(|(constructor, _)| constructor.position < built_by.position);
                constructors.get(at).is_some_and(|(constructor, domains)| {
                    constructor == built_by
                        && domains.len() == parts.len()
                        && domains
                            .iter()
                            .zip(parts)
                            .all(|(domain, &part)| domain.as_ref().unwrap_or(self).contains(part))
                })
            }),
        }
    }

    /// An element of this finite domain that `other` lacks.
    pub fn outside(&self, other: &Self) -> Option<Value> {
        let Kind::Listed { ranges, others } = &*self.0 else {
            return self.iter().find(|&value| !other.contains(value));
        };
        // A range leaves `other` at its own start, or just after one of the other's ranges.
        let gaps = other.ranges().iter().filter_map(|range| range.1.checked_add(1)).map(Value::from);
        let digits = (0..=10).map(Value::from);
        let suspects =
            ranges.iter().map(|range| range.0.into()).chain(gaps).chain(digits).chain(others.iter().copied());
        suspects.into_iter().find(|&value| self.contains(value) && !other.contains(value))
    }

    /// The number of elements; exact up to 2⁵³, and infinite for a built-in or recursive type.
    pub fn size(&self) -> f64 {
        match &*self.0 {
            Kind::Listed { ranges, others } => {
                ranges.iter().map(|&(low, high)| high.abs_diff(low) as f64 + 1.0).sum::<f64>() + others.len() as f64
            }
            Kind::Built(constructors) => {
                let size = |domain: &Option<Self>| domain.as_ref().map_or(f64::INFINITY, Self::size);
                constructors.iter().map(|(_, domains)| domains.iter().map(size).product::<f64>()).sum()
            }
            _ => f64::INFINITY,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(&*self.0, Kind::Listed { ranges, others } if ranges.is_empty() && others.is_empty())
    }

    pub fn holds_only_integers(&self) -> bool {
        matches!(&*self.0, Kind::From(_)) || matches!(&*self.0, Kind::Listed { others, .. } if others.is_empty())
    }

    pub fn holds_all_numbers(&self) -> bool {
        matches!(&*self.0, Kind::Numbers | Kind::Strings)
    }

    /// Whether it is a set of integers, or has every number.
    pub fn is_numeric(&self) -> bool {
        self.holds_only_integers() || self.holds_all_numbers()
    }

    /// The listed integers.
    pub fn ranges(&self) -> &[(i64, i64)] {
        if let Kind::Listed { ranges, .. } = &*self.0 { ranges } else { &[] }
    }

    /// The listed elements that are no integers.
    pub fn others(&self) -> impl Iterator<Item = Value> + '_ {
        let others = if let Kind::Listed { others, .. } = &*self.0 { Some(others) } else { None };
        others.into_iter().flatten().copied()
    }

    /// The integers between two bounds, as ranges. An unbounded side ends at the least or greatest `i64`.
    pub fn clipped(&self, low: i64, high: i64) -> impl Iterator<Item = (i64, i64)> + '_ {
        let unbounded = if let Kind::From(first) = *self.0 { Some((first, i64::MAX)) } else { None };
        let listed = &self.ranges()[self.ranges().partition_point(|range| range.1 < low)..];
        let ranges = listed.iter().copied().take_while(move |range| range.0 <= high).chain(unbounded);
        ranges.map(move |range| (range.0.max(low), range.1.min(high))).filter(|range| range.0 <= range.1)
    }

    /// The elements of a finite domain, integers first. An infinite one gives some of its elements.
    pub fn iter(&self) -> Box<dyn Iterator<Item = Value> + Send> {
        let whole = self.clone();
        match &*self.0 {
            Kind::Listed { ranges, others } => {
                let integers = ranges.clone().into_iter().flat_map(|(low, high)| low..=high).map(Value::from);
                let other = move |at| if let Kind::Listed { others, .. } = &*whole.0 { Some(others[at]) } else { None };
                Box::new(integers.chain((0..others.len()).filter_map(other)))
            }
            Kind::Built(constructors) => {
                Box::new(constructors.clone().into_iter().flat_map(|(constructor, domains)| {
                    let domains: Vec<Self> =
                        domains.into_iter().map(|domain| domain.unwrap_or_else(|| Self::of([]))).collect();
                    product(&domains).map(move |arguments| Value::build(&constructor, &arguments))
                }))
            }
            Kind::Dates => Box::new((1..10).map(|day| Value::from(format!("2000-01-0{day}").as_str()))),
            _ => Box::new((0..10).map(Value::from)),
        }
    }

    /// The least element, or with `greatest` that one.
    pub fn extreme(&self, greatest: bool) -> Option<Value> {
        let ends: Vec<Value> = match &*self.0 {
            Kind::Listed { ranges, others } => {
                let integers =
                    ranges.first().zip(ranges.last()).into_iter().flat_map(|(a, b)| [a.0.into(), b.1.into()]);
                integers.chain(others.first().copied()).chain(others.last().copied()).collect()
            }
            Kind::From(low) if !greatest && *low > i64::MIN => vec![(*low).into()],
            Kind::Built(constructors) if self.size().is_finite() => {
                let (constructor, domains) = if greatest { constructors.last()? } else { constructors.first()? };
                let parts: Option<Vec<Value>> = domains.iter().flatten().map(|part| part.extreme(greatest)).collect();
                vec![Value::build(constructor, &parts?)]
            }
            _ => Vec::new(),
        };
        if greatest { ends.into_iter().max() } else { ends.into_iter().min() }
    }

    /// The next element after `value`, or with `!up` the one before.
    pub fn neighbour(&self, value: Value, up: bool) -> Option<Value> {
        if !self.contains(value) || (self.size().is_infinite() && !self.holds_only_integers()) {
            None
        } else if let Some(integer) = value.as_integer().filter(|_| self.holds_only_integers()) {
            Some(Value::from(if up {
                self.clipped(integer.checked_add(1)?, i64::MAX).next()?.0
            } else {
                self.clipped(i64::MIN, integer.checked_sub(1)?).last()?.1
            }))
        } else if up {
            self.iter().filter(|&other| other > value).min()
        } else {
            self.iter().filter(|&other| other < value).max()
        }
    }
}

/// How many rows [`product`] gives.
pub(crate) fn product_size(domains: &[Domain]) -> f64 {
    if domains.iter().any(Domain::is_empty) { 0.0 } else { domains.iter().map(Domain::size).product() }
}

/// Every row over the domains, lazily, the last column changing fastest.
pub(crate) fn product(domains: &[Domain]) -> impl Iterator<Item = Row> + Send + use<> {
    let domains = domains.to_vec();
    let mut columns: Vec<_> = domains.iter().map(Domain::iter).collect();
    let first: Option<Row> = columns.iter_mut().map(Iterator::next).collect();
    std::iter::successors(first, move |row| {
        let mut row = row.clone();
        for at in (0..row.len()).rev() {
            if let Some(next) = columns[at].next() {
                row[at] = next;
                return Some(row);
            }
            columns[at] = domains[at].iter();
            row[at] = columns[at].next()?;
        }
        None
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_that_touch_are_joined_and_never_listed() {
        let domain = Domain::new(vec![(5, 1 << 40), (1, 3)], [4.into(), "a".into()]);
        assert_eq!(domain.ranges(), [(1, 1 << 40)]);
        assert_eq!(domain.size(), (1u64 << 40) as f64 + 1.0);
        assert!(domain.contains("a".into()) && !domain.contains(0.into()));
    }

    #[test]
    fn a_neighbour_is_found_across_a_gap_and_not_past_an_end() {
        let domain = Domain::new(vec![(1, 2), (7, 8)], []);
        assert_eq!(domain.neighbour(2.into(), true), Some(7.into()));
        assert_eq!(domain.neighbour(7.into(), false), Some(2.into()));
        assert_eq!(domain.neighbour(8.into(), true), None);
    }

    #[test]
    fn a_product_has_each_combination_once() {
        let domains = [Domain::new(vec![(1, 2)], []), Domain::of(["a".into(), "b".into()])];
        let rows: Vec<String> = product(&domains).map(|row| format!("{}{}", row[0], row[1])).collect();
        assert_eq!(rows, ["1a", "1b", "2a", "2b"]);
    }
}
