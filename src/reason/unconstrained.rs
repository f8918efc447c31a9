//! The open atoms and function values that the ground theory does not mention. Each may be anything, so they multiply
//! the models without the solver ever seeing them.

use num_bigint::BigUint;

use super::residual::Residual;
use crate::base::source::{Diagnostic, Error, Result};
use crate::data::{Domain, Row, Table, Value, product, product_size};
use crate::engine::eval::{Bounds, Facts, Upper};
use crate::engine::ground::Ground;
use crate::engine::ir::{Rel, Relation};
use crate::engine::tuning::MOST_COUNT_DIGITS;

/// One atom, or one function's value for some arguments. Choice 0 is its default: false, no value, or the first.
struct Digit {
    rel: Rel,
    arguments: Row,
    choices: f64,
    chosen: usize,
}

/// Counts through the choices. Digits are taken in only when the count reaches them.
pub(super) struct Odometer {
    rels: Vec<Rel>,
    digits: Vec<Digit>,
    /// The relation whose cells are being taken in, and the ones that are left of it.
    cells: Option<(Rel, Box<dyn Iterator<Item = Row>>)>,
    /// Whether some choices over an infinite type were left at their default.
    pub skips_infinitely_many: bool,
}

/// The rows of a predicate or the arguments of a function, as far as they can be listed.
fn cells(bounds: &Bounds, relation: &Relation) -> Option<Box<dyn Iterator<Item = Row>>> {
    let arity = relation.arguments().len();
    match bounds.listed() {
        Some(rows) => {
            let cells = Table::of(arity, rows.table().rows().map(|row| &row[..arity]));
            Some(Box::new((0..cells.len()).map(move |at| Row::from_slice(cells.row(at)))))
        }
        None if product_size(relation.arguments()).is_finite() => Some(Box::new(product(relation.arguments()))),
        None => None,
    }
}

/// How many ways the cell can go; 1 where it is not free.
fn choices(rel: Rel, cell: &[Value], bounds: &Bounds, relation: &Relation, ground: &Ground) -> f64 {
    if !relation.is_function() {
        let is_free = ground.atom(rel, cell).is_none() && !bounds.lower.contains(cell) && bounds.allows(cell, relation);
        return if is_free { 2.0 } else { 1.0 };
    }
    let is_free = !ground.has_cell(rel, cell) && bounds.lower.values_after(cell).is_empty();
    if is_free { bounds.values(cell, relation).size() + f64::from(!relation.is_total_function()) } else { 1.0 }
}

fn value(values: &Domain, relation: &Relation, chosen: usize) -> Option<Value> {
    values.iter().nth(chosen.checked_sub(usize::from(!relation.is_total_function()))?)
}

impl Odometer {
    pub fn new(mut rels: Vec<Rel>) -> Self {
        rels.reverse();
        Self { rels, digits: Vec::new(), cells: None, skips_infinitely_many: false }
    }

    /// Moves on to the next choices; false where it has come round to the defaults.
    pub fn advance(&mut self, residual: &Residual) -> Result<bool> {
        for at in 0.. {
            if at == self.digits.len() && !self.take_in(residual)? {
                break;
            }
            let digit = &mut self.digits[at];
            digit.chosen += 1;
            if (digit.chosen as f64) < digit.choices {
                return Ok(true);
            }
            digit.chosen = 0;
        }
        Ok(false)
    }

    fn take_in(&mut self, Residual { store, search }: &Residual) -> Result<bool> {
        loop {
            if let Some((rel, cells)) = &mut self.cells {
                let (rel, bounds) = (*rel, store.bounds(*rel)?);
                for arguments in cells {
                    store.program.settings.check()?;
                    let choices = choices(rel, &arguments, &bounds, &store.program[rel], &search.ground);
                    self.skips_infinitely_many |= choices.is_infinite();
                    if choices > 1.0 && choices.is_finite() {
                        self.digits.push(Digit { rel, arguments, choices, chosen: 0 });
                        return Ok(true);
                    }
                }
            }
            let Some(rel) = self.rels.pop() else { return Ok(false) };
            self.cells = cells(&*store.bounds(rel)?, &store.program[rel]).map(|cells| (rel, cells));
            self.skips_infinitely_many |= self.cells.is_none();
        }
    }

    /// The rows of a chosen relation: the certain ones, those of the search's model, and the free ones as they are now.
    pub fn rows(&self, rel: Rel, Residual { store, search }: &Residual) -> Result<Table> {
        let (bounds, relation) = (store.bounds(rel)?, &store.program[rel]);
        let mut rows = Table::clone(&bounds.lower.table());
        for row in search.true_rows(rel) {
            rows.insert(&row);
        }

        let turned = self.digits.iter().filter(|digit| digit.rel == rel && digit.chosen > 0);
        if !relation.is_function() || !relation.is_open() || bounds.is_exact() {
            for digit in turned {
                rows.insert(&digit.arguments);
            }
            return Ok(rows);
        }

        let mut set = |arguments: &[Value], chosen: usize| {
            let value = value(&bounds.values(arguments, relation), relation, chosen);
            if let Some(value) = value {
                rows.insert(&[arguments, &[value]].concat());
            }
        };

        for digit in turned.clone() {
            set(&digit.arguments, digit.chosen);
        }
        if relation.is_total_function() {
            let limits = &store.program.settings.limits;
            if product_size(relation.arguments()) > limits.rows as f64 {
                return Err(Error::too_large(limits.too_many_rows("this function's table").at(&relation.span())));
            }
            let is_default = |cell: &Row| {
                !search.ground.has_cell(rel, cell) && !turned.clone().any(|digit| digit.arguments == *cell)
            };
            for cell in product(relation.arguments()).filter(is_default) {
                set(&cell, 0);
            }
        }
        Ok(rows)
    }
}

/// The number of ways in which the relations' free cells can go; where that is `most` or more, any such number.
pub(super) fn count(rels: &[Rel], Residual { store, search }: &Residual, most: Option<u64>) -> Result<BigUint> {
    let mut total = BigUint::from(1u8);
    for &rel in rels {
        let (bounds, relation) = (store.bounds(rel)?, &store.program[rel]);
        let mut powers: indexmap::IndexMap<u64, f64> = indexmap::IndexMap::new();
        let mut untouched = 0.0;
        let special: Vec<Row> = match &bounds.upper {
            Upper::AllBut(refuted) => {
                let (arity, refuted, certain) = (relation.arguments().len(), refuted.share(), bounds.lower.share());
                let atoms = search
                    .ground
                    .atoms_of(rel)
                    .map(|(row, _)| &row[..])
                    .chain(search.ground.numbers_of(rel).map(|(row, _)| &row[..]))
                    .chain(bounds.ranges.keys().map(|row| &row[..]));
                let special =
                    Table::of(arity, refuted.rows().chain(certain.rows()).chain(atoms).map(|row| &row[..arity]));
                untouched = product_size(relation.arguments()) - special.len() as f64;
                special.rows().map(Row::from_slice).collect()
            }
            _ => cells(&bounds, relation).into_iter().flatten().collect(),
        };
        let plain = if relation.is_function() {
            product_size(&relation.columns[relation.arguments().len()..]) + f64::from(!relation.is_total_function())
        } else {
            2.0
        };
        let factors = special
            .iter()
            .map(|cell| (choices(rel, cell, &bounds, relation, &search.ground), 1.0))
            .chain([(plain, untouched)]);
        for (base, times) in factors.filter(|&(base, times)| base > 1.0 && times > 0.0) {
            *powers.entry(base.to_bits()).or_default() += times;
        }
        for (base, times) in powers.into_iter().map(|(bits, times)| (f64::from_bits(bits), times)) {
            let digits = base.log2() * times;
            match most {
                Some(most) if digits > 64.0 => return Ok(most.into()),
                _ if digits + total.bits() as f64 > MOST_COUNT_DIGITS || base > (1u64 << 53) as f64 => {
                    let name = relation.symbol.as_ref().map_or("", |symbol| symbol.name());
                    let size =
                        if digits.is_finite() { format!("about 2^{digits:.0}") } else { "infinitely many".into() };
                    let error = Diagnostic::error(format!(
                        "the models are too many to count: `{name}` alone can go {size} ways"
                    ));
                    return Err(Error::too_large(
                        error
                            .at(&relation.span())
                            .help("give it in the structure")
                            .option("or leave it out with --show"),
                    ));
                }
                _ => total *= BigUint::from(base as u64).pow(times as u32),
            }
        }
    }
    Ok(total)
}
