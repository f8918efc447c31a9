//! Interchangeable elements.
//!
//! Two elements are interchangeable where exchanging them in every atom maps the ground theory onto itself. That is
//! tested on the ground theory, so nothing is assumed about the formulas or the tables: a hash of how often elements
//! occur proposes an exchange, and `automorphism` confirms it exactly. Of the assignments that such exchanges make
//! alike, the lexicographically greatest always survives the clauses made here; so they keep "there is a model" and the least cost, and
//! are used for nothing else.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;

use super::automorphism::Automorphisms;
use super::clauses::{Clauses, TRUE};
use super::tseitin::Cnf;
use crate::base::settings::Technique;
use crate::data::{Domain, Row, Value};
use crate::engine::ground::{Ground, Lit};
use crate::engine::ir::{Program, Rel};
use crate::engine::tuning::{COST_OF_FAILURE, FEWEST_EXCHANGES, LONGEST_LEX_LEADER, SYMMETRY_EFFORT};

/// Elements of one domain, any two of which are interchangeable.
#[derive(Clone)]
pub(super) struct Class {
    pub domain: Domain,
    pub elements: Vec<Value>,
}

pub(super) struct Symmetry<'g> {
    ground: &'g Ground,
    program: &'g Program,
    pub classes: Vec<Class>,
}

fn mix(hash: u128) -> u128 {
    let round = |hash: u128| (hash ^ (hash >> 67)).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
    round(round(round(hash.wrapping_add(0x2545_f491_4f6c_dd1d))))
}

impl<'g> Symmetry<'g> {
    /// The exchanges must leave the `cost` as it is too.
    pub fn find(ground: &'g Ground, program: &'g Program, cost: &[(Lit, i64)]) -> Self {
        let mut symmetry = Self { ground, program, classes: Vec::new() };
        if !program.settings.uses(Technique::Symmetry) {
            return symmetry;
        }
        let checker = std::cell::LazyCell::new(|| Automorphisms::new(ground));
        let affordable = SYMMETRY_EFFORT / (ground.size() + ground.clauses().map(<[Lit]>::len).sum::<usize>());
        let (mut tests, mut passes) = (affordable + 8 * COST_OF_FAILURE, affordable + FEWEST_EXCHANGES);
        for (domain, mut alike) in symmetry.candidates() {
            while let Some((&first, rest)) = alike.split_first() {
                let mut is_interchangeable = |other: &Value| {
                    let image = (tests > 0 && passes > 0).then(|| symmetry.exchange(&domain, first, *other)).flatten();
                    let (is_tested, is_alike) = (image.is_some(), image.is_some_and(|it| checker.confirms(&it, cost)));
                    tests = tests.saturating_sub(if is_tested && !is_alike { COST_OF_FAILURE } else { 1 });
                    passes -= usize::from(is_alike);
                    is_alike
                };
                let (same, others): (Vec<Value>, Vec<Value>) = rest.iter().partition(|other| is_interchangeable(other));
                if !same.is_empty() {
                    symmetry.classes.push(Class { domain: domain.clone(), elements: [vec![first], same].concat() });
                }
                alike = if tests > 0 && passes > 0 { others } else { Vec::new() };
            }
        }
        if !symmetry.classes.is_empty() {
            program.settings.monitor.note_technique(Technique::Symmetry);
        }
        symmetry
    }

    fn uses(&self) -> Vec<usize> {
        let circuit = &self.ground.circuit;
        let mut uses = vec![0; circuit.len()];
        let inputs = (0..circuit.len()).flat_map(|node| circuit.inputs(Lit::of(node)).map(|(input, _)| input));
        for used in inputs.chain(self.ground.clauses().flatten().copied()) {
            uses[used.node()] += 1;
        }
        uses
    }

    /// Sets of elements that occur alike, the small domains' first.
    fn candidates(&self) -> Vec<(Domain, Vec<Value>)> {
        let uses = self.uses();
        let mut profiles: Vec<(Domain, IndexMap<Value, u128>)> = Vec::new();
        for (&rel, atoms) in &self.ground.atoms {
            for (column, domain) in self.program[rel].columns.iter().enumerate() {
                let at = profiles.iter().position(|(known, _)| known.is(domain)).unwrap_or_else(|| {
                    profiles.push((domain.clone(), IndexMap::new()));
                    profiles.len() - 1
                });
                for (row, atom) in atoms {
                    let profile = profiles[at].1.entry(row[column]).or_default();
                    *profile = profile.wrapping_add(mix((rel.index() as u128) << 80
                        | (column as u128) << 64
                        | uses[atom.node()] as u128));
                }
            }
        }

        profiles.sort_by_key(|(_, elements)| elements.len());
        let mut candidates = Vec::new();
        for (domain, mut elements) in profiles {
            elements.sort_keys();
            let mut alike: IndexMap<u128, Vec<Value>> = IndexMap::new();
            for (element, profile) in elements {
                alike.entry(profile).or_default().push(element);
            }
            candidates.extend(alike.into_values().map(|elements| (domain.clone(), elements)));
        }
        candidates
    }

    /// For each node, the one that the exchange maps it to; a gate stays.
    fn exchange(&self, domain: &Domain, a: Value, b: Value) -> Option<Vec<usize>> {
        let mut image: Vec<usize> = (0..self.ground.circuit.len()).collect();
        for (&rel, atoms) in &self.ground.atoms {
            for (row, atom) in atoms.iter().filter(|(row, _)| row.contains(&a) || row.contains(&b)) {
                let swap = |(&cell, of): (&Value, &Domain)| {
                    if !of.is(domain) || (cell != a && cell != b) {
                        cell
                    } else if cell == a {
                        b
                    } else {
                        a
                    }
                };
                let swapped: Row = row.iter().zip(&self.program[rel].columns).map(swap).collect();
                image[atom.node()] = atoms.get(&swapped)?.node();
            }
        }
        Some(image)
    }

    /// The row that stands for all that the classes make like this one.
    pub fn representative(&self, rel: Rel, row: &[Value]) -> Row {
        let mut renamed = Row::from_slice(row);
        for class in &self.classes {
            let mut met: Vec<Value> = Vec::new();
            for (cell, _) in renamed
                .iter_mut()
                .zip(&self.program[rel].columns)
                .filter(|(cell, of)| of.is(&class.domain) && class.elements.contains(cell))
            {
                if !met.contains(cell) {
                    met.push(*cell);
                }
                *cell = class.elements[met.iter().position(|known| known == cell).unwrap_or(0)];
            }
        }
        renamed
    }

    /// The open atoms in the order in which they are compared. Atoms that are alike stay together, and each such
    /// orbit is the one most tied by short clauses to those before it, so that fixing the first few says much.
    pub fn order(&self) -> Vec<Lit> {
        let mut orbits: IndexMap<(Rel, Row), Vec<(&Row, Lit)>> = IndexMap::new();
        for (&rel, atoms) in self.ground.atoms.iter().filter(|(rel, _)| self.program[**rel].is_open()) {
            for (row, &atom) in atoms {
                orbits.entry((rel, self.representative(rel, row))).or_default().push((row, atom));
            }
        }

        let mut orbit_of = vec![None; self.ground.circuit.len()];
        for (at, members) in orbits.values_mut().enumerate() {
            members.sort_unstable();
            for (_, atom) in members.iter() {
                orbit_of[atom.node()] = Some(at);
            }
        }

        let mut neighbours = vec![Vec::new(); orbits.len()];
        for clause in self.ground.clauses().filter(|clause| clause.len() <= 3) {
            let tied = || clause.iter().filter_map(|lit| orbit_of[lit.node()]);
            for orbit in tied() {
                neighbours[orbit].extend(tied().filter(|&other| other != orbit));
            }
        }

        let (mut ties, mut order) = (vec![Some(0usize); orbits.len()], Vec::new());
        let mut queue: BinaryHeap<_> =
            (0..orbits.len()).map(|orbit| (0, neighbours[orbit].len(), Reverse(orbit))).collect();
        while let Some((_, _, Reverse(orbit))) = queue.pop() {
            if ties[orbit].take().is_some() {
                order.extend(orbits[orbit].iter().map(|&(_, atom)| atom));
                for &other in &neighbours[orbit] {
                    ties[other] = ties[other].map(|count| count + 1);
                    queue.extend(ties[other].map(|count| (count, neighbours[other].len(), Reverse(other))));
                }
            }
        }
        order
    }

    /// Adds the clauses that prefer one of the assignments that exchanges within `classes` make alike.
    pub fn add_lex_leader(&self, classes: &[Class], order: &[Lit], cnf: &Cnf, clauses: &mut Clauses) {
        let pairs = classes
            .iter()
            .flat_map(|class| class.elements.windows(2).map(move |pair| (&class.domain, pair[0], pair[1])));
        for mut image in pairs
            .take(SYMMETRY_EFFORT / self.ground.size() + 8)
            .filter_map(|(domain, a, b)| self.exchange(domain, a, b))
        {
            let (mut equal_so_far, mut compared) = (TRUE, 0);
            for &atom in order {
                let partner = image[atom.node()];
                if partner == atom.node() || compared == LONGEST_LEX_LEADER {
                    continue;
                }
                // The pair comes round again the other way, where it says nothing new.
                image[partner] = partner;
                let (this, that, equal) = (cnf.literal(atom), cnf.literal(Lit::of(partner)), clauses.new_variable());
                clauses.add([-equal_so_far, this, -that]);
                clauses.add([-equal_so_far, this, equal]);
                clauses.add([-equal_so_far, -that, equal]);
                (equal_so_far, compared) = (equal, compared + 1);
            }
        }
    }
}
