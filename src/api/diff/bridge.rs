//! Two versions' elements are the same if they are written alike. A constructor need not have the same position in both.

use rustc_hash::FxHashMap;

use crate::api::Problem;
use crate::base::limits::Limits;
use crate::base::source::{Diagnostic, Result, Span};
use crate::data::{Domain, Row, Table, Value};
use crate::language::logic::{Formula, Symbol, Variable, Vocabulary};
use crate::language::structure::{Interpretation, Possible, Structure};
use crate::time::{Origin, Role};

/// A type with more elements than this is matched by value alone.
const MOST_RENAMED: f64 = 100_000.0;

/// The elements of a type, by how they are written.
struct Names(Domain, FxHashMap<String, Value>);

impl Names {
    fn of(domain: Domain) -> Self {
        let listed = (domain.size() <= MOST_RENAMED).then(|| domain.iter().map(|it| (it.literal(), it)));
        Self(domain.clone(), listed.into_iter().flatten().collect())
    }

    fn find(&self, value: Value) -> Option<Value> {
        if self.0.contains(value) { Some(value) } else { self.1.get(&value.literal()).copied() }
    }
}

/// Elements of `own` that `other` lacks. Of a wide range, it has those next to the ends of the other's.
pub(super) fn lacking(own: &Domain, other: Domain) -> Vec<Value> {
    let ends = other.ranges().iter().flat_map(|&(low, high)| [low.saturating_sub(1), high.saturating_add(1)]);
    let ends: Vec<Value> = ends.map(Value::from).filter(|&it| own.contains(it)).collect();
    let names = Names::of(other);
    own.iter().take(MOST_RENAMED as usize).chain(ends).filter(|&it| names.find(it).is_none()).collect()
}

/// The rows in the symbol's own elements; `None` where it lacks one.
pub(super) fn translated(rows: &Table, symbol: &Symbol, structure: &Structure) -> Option<Table> {
    let names: Vec<Names> = structure.columns(symbol).into_iter().map(Names::of).collect();
    let row = |row: &[Value]| row.iter().zip(&names).map(|(&cell, names)| names.find(cell)).collect::<Option<Row>>();
    Some(Table::of(names.len(), rows.rows().map(row).collect::<Option<Vec<Row>>>()?))
}

/// Whether one symbol can stand for the other.
pub(super) fn are_alike(a: &Symbol, b: &Symbol, structure: &Structure) -> bool {
    let (these, those) = (structure.columns(a), structure.columns(b));
    (a.is_function(), a.is_partial(), these.len()) == (b.is_function(), b.is_partial(), those.len())
        && these.iter().zip(&those).all(|(this, that)| this.has_same_elements(that))
}

/// That the symbols have the same rows; with `only_shared`, among those whose elements both have.
pub(super) fn agreement(a: &Symbol, b: &Symbol, only_shared: bool, structure: &mut Structure) -> Formula {
    let ((these, in_a), (those, in_b)) = (Formula::general_atom(a), Formula::general_atom(b));
    if are_alike(a, b, structure) {
        return Formula::alike(a, b);
    }
    let mut same = |(x, y): (&Variable, &Variable)| {
        let (own, names) = (structure.domain(&x.of), Names::of(structure.domain(&y.of)));
        let pairs = own
            .iter()
            .take(if own.size() <= MOST_RENAMED { usize::MAX } else { 0 })
            .filter_map(|it| Some([it, names.find(it)?]));
        let pairs: Vec<[Value; 2]> = pairs.collect();
        if pairs.iter().all(|pair| pair[0] == pair[1]) {
            return Formula::equal(x.term(), y.term());
        }
        let bridge = Symbol::predicate("same".into(), Span::nowhere(), vec![x.of.clone(), y.of.clone()]);
        structure.declare([&bridge]);
        structure.give(&bridge, Table::of(2, pairs));
        Formula::Atom(bridge, vec![x.term(), y.term()])
    };
    let same = Formula::And(these.iter().zip(&those).map(&mut same).collect());
    if only_shared {
        return same.implies(in_a.iff(in_b)).for_all([these, those].concat());
    }
    let forth = in_a.clone().implies(same.clone().and(in_b.clone()).for_some(those.clone())).for_all(these.clone());
    forth.and(in_b.implies(same.and(in_a).for_some(these)).for_all(those))
}

/// Adds what `from` says of the namesakes of the types and symbols that `into` leaves out.
fn fill(mut into: Structure, from: &Structure, limits: &Limits) -> Result<Structure> {
    let vocabulary: Vocabulary = into.vocabulary.clone();
    let renamed = |value: Value, of: &crate::language::logic::Type| {
        let plain = value.as_constructed().filter(|it| it.1.is_empty()).map_or(value, |it| it.0.into());
        vocabulary.element(of, plain)
    };
    for (of, domain) in
        from.domains.iter().filter(|it| it.0.constructors.get().is_none() && !from.completed.contains(it.0))
    {
        if let Some(own) = vocabulary.types_named(&of.name).pop().filter(|own| into.completed.contains(own)) {
            into.completed.shift_remove(&own);
            into.domains.insert(own, domain.clone());
        }
    }
    for (symbol, known) in &from.tables {
        let fits = |own: &&Symbol| own.columns().len() == symbol.columns().len() && own.constructor().is_none();
        let Some(own) = vocabulary.symbols_named(symbol.name()).iter().find(fits) else { continue };
        let table = |rows: &Table| {
            let row =
                |row: &[Value]| row.iter().zip(own.columns()).map(|(&cell, of)| renamed(cell, of)).collect::<Row>();
            Table::of(rows.arity(), rows.rows().map(row)).into()
        };
        let possible = match &known.possible {
            Possible::Same => Possible::Same,
            Possible::Only(rows) => Possible::Only(table(rows)),
            Possible::AllBut(rows) => Possible::AllBut(table(rows)),
        };
        into.tables.entry(own.clone()).or_insert_with(|| Interpretation {
            written: None,
            certain: table(&known.certain),
            possible,
            span: known.span.clone(),
        });
    }
    if let Some(symbol) = from.oracles.keys().next() {
        return Err(Diagnostic::error(format!(
            "a procedure gives `{symbol}`, so each version needs a structure of its own"
        ))
        .into());
    }
    into.complete(limits).map(|()| into)
}

impl Problem {
    /// Another version's state or model in this version's symbols, so that both can be drawn alike. One with an element
    /// that this version lacks stays as it is.
    pub fn own_version_of(&self, other: &Structure) -> Result<Structure> {
        let vocabulary = self.system.as_ref().map_or(&self.structure.vocabulary, |system| &system.time().state);
        let mut frame = self.structure.restricted(vocabulary);
        frame.tables.clear();
        frame.completed.clear();
        let own = crate::prove::if_possible(fill(frame, other, &self.settings().limits))?;
        Ok(own.map_or_else(|| other.clone(), |own| own.restricted(&vocabulary.with_symbols(own.tables.keys()))))
    }

    /// This version of the rules in another version's structure or saved state, matched by names. Its own tables stay, and
    /// a carried predicate that the saved state lacks is empty.
    pub fn with_structure_of(&self, other: &Self) -> Result<Self> {
        self.deep(|| {
            let limits = &self.settings().limits;
            let mut structure = fill(self.structure.clone(), &other.structure, limits)?;
            let (Some(own), Some(theirs)) =
                (&self.system, other.system.as_ref().filter(|it| !matches!(it.origin, Origin::Start)))
            else {
                return Ok(self.with_structure(structure));
            };
            let mut state = fill(structure.restricted(&own.time().state), &theirs.first_facts(), limits)?;
            for fluent in own.shape.roles.with(Role::Carried).filter(|it| other.structure.symbol(it.name()).is_none()) {
                if !fluent.is_function() || fluent.is_partial() {
                    state.give(own.time().in_state(fluent), Table::new(fluent.columns().len() - 1));
                }
            }
            structure.domains.extend(state.domains.clone());
            let mut moved = self.with_structure(structure);
            moved.system.iter_mut().for_each(|system| system.begin_in(&state));
            Ok(moved)
        })
    }
}
