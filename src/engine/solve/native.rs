//! Hands the constraints to our own solver, and reads its models.
//!
//! A sum is taken apart into integers and literals. The digits of a number become one integer variable, and get variables
//! of their own only if something mentions one. So do the values of a function, and the weighted members of a set of
//! which at most one holds: such a sum then knows that it gets just one of their weights.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::cdcl::{Integer, Literal, Solver};
use super::clauses::{Assignment, Clauses, TRUE};
use super::loops::Loops;
use super::tseitin::{Cnf, Terms, Threshold};
use crate::base::settings::{Settings, Technique};

/// A sum in the solver's own variables.
#[derive(Clone, Default)]
pub(super) struct Form {
    pub integers: Vec<(Integer, i64)>,
    pub literals: Vec<(Literal, i64)>,
    pub constant: i64,
}

/// A constraint that can be taken out again.
#[derive(Clone, Copy)]
pub(super) enum Handle {
    Weights(u32),
    Linear(u32),
}

#[derive(Clone)]
pub(super) struct Native {
    pub solver: Solver,
    uses_integers: bool,
    /// Whether the digits of some number have variables of their own.
    has_spelt_digits: bool,
    /// For each of the constraints' variables and integer terms, the solver's own if it has one.
    literals: Vec<Option<Literal>>,
    integers: Vec<Option<Integer>>,
    /// The integers that are one where a literal holds, and otherwise zero.
    indicators: FxHashMap<Literal, Integer>,
    /// The integers that stand for some weighted members of a set.
    groups: FxHashMap<Terms, Integer>,
    /// See [`Cnf::complete_sets`].
    complete_sets: Vec<bool>,
    /// How many atoms, literals of the clauses, sets, thresholds and loops have been taken in.
    taken: [usize; 5],
}

impl Form {
    pub fn negated(&self) -> Self {
        let integers = self.integers.iter().map(|&(integer, factor)| (integer, -factor)).collect();
        Self {
            integers,
            literals: self.literals.iter().map(|&(it, weight)| (it, -weight)).collect(),
            constant: -self.constant,
        }
    }
}

impl Native {
    pub fn new(uses_integers: bool) -> Self {
        let (integers, indicators, groups, complete_sets, taken) = Default::default();
        let literals = vec![None, Some(Literal::TRUE)];
        Self {
            solver: Solver::new(),
            uses_integers,
            has_spelt_digits: false,
            literals,
            integers,
            indicators,
            groups,
            complete_sets,
            taken,
        }
    }

    /// Takes in what the constraints have gained.
    pub fn catch_up(&mut self, cnf: &Cnf, loops: &Arc<Loops>, settings: &Settings) {
        let now = [cnf.atoms.len(), cnf.clauses.literals.len(), cnf.sets.len(), cnf.thresholds.len(), loops.all.len()];
        let [atoms, literals, sets, thresholds, loops_before] = std::mem::replace(&mut self.taken, now);
        for &atom in &cnf.atoms[atoms..] {
            if self.number_of(cnf, atom).is_none() {
                self.literal(cnf, atom);
            }
        }

        let mut own = Vec::new();
        for &literal in &cnf.clauses.literals[literals..] {
            if literal == 0 {
                self.solver.add_clause(&own);
                own.clear();
            } else {
                own.push(self.literal(cnf, literal));
            }
        }
        if cnf.sets.len() > sets {
            self.complete_sets = cnf.complete_sets();
        }
        for (at, set) in cnf.sets.iter().enumerate().skip(sets) {
            let members = self.all_of(cnf, set);
            self.solver.add_at_most_one(&members);
            if self.complete_sets[at] {
                self.solver.note_choice(members);
            }
        }

        let mut forms = FxHashMap::default();
        for &Threshold { own, sum, bound, .. } in &cnf.thresholds[thresholds..] {
            let form = forms.entry(sum).or_insert_with(|| self.form(cnf, &cnf.sums[sum]));
            let own = self.literal(cnf, own);
            self.add_equivalence(own, form, bound);
        }

        if loops.all.len() > loops_before {
            let mut variables: Vec<i32> = loops.all.iter().flat_map(|one| &one.literals).map(|it| it.abs()).collect();
            variables.sort_unstable();
            variables.dedup();
            let pairs: Vec<_> = variables.into_iter().map(|variable| (variable, self.literal(cnf, variable))).collect();
            self.solver.set_loops(loops, &pairs, settings.uses(Technique::SourcePointers));
        }
    }

    /// The clauses' variables past those of the constraints are their own.
    pub fn add_clauses_with_helpers(&mut self, cnf: &Cnf, clauses: &Clauses) {
        let helpers: Vec<Literal> =
            (cnf.clauses.variables..clauses.variables).map(|_| self.solver.new_variable()).collect();
        for clause in clauses.literals.split_inclusive(|&literal| literal == 0) {
            let own = |&literal: &i32| match usize::try_from(literal.abs() - cnf.clauses.variables - 1) {
                Ok(helper) => helpers[helper].signed(literal > 0),
                Err(_) => self.literal(cnf, literal),
            };
            let clause: Vec<Literal> = clause[..clause.len() - 1].iter().map(own).collect();
            self.solver.add_clause(&clause);
        }
    }

    pub fn has_spelt_digits(&self) -> bool {
        self.has_spelt_digits
    }

    pub fn takes_integers(&self) -> bool {
        self.uses_integers
    }

    pub fn has_integers(&self) -> bool {
        !self.integers.is_empty() || !self.groups.is_empty()
    }

    /// The integer term of which the variable is a digit, if the solver takes that whole.
    fn number_of(&self, cnf: &Cnf, variable: i32) -> Option<usize> {
        cnf.part_of.get(&variable).copied().filter(|&term| self.uses_integers && cnf.integers[term].ladder.is_empty())
    }

    /// The solver's literal, if anything has mentioned it.
    #[inline]
    pub fn known(&self, literal: i32) -> Option<Literal> {
        Some((*self.literals.get(literal.unsigned_abs() as usize)?)?.signed(literal > 0))
    }

    #[inline]
    pub fn literal(&mut self, cnf: &Cnf, literal: i32) -> Literal {
        self.known(literal).unwrap_or_else(|| self.introduce(cnf, literal.abs()).signed(literal > 0))
    }

    pub fn all_of(&mut self, cnf: &Cnf, literals: &[i32]) -> Vec<Literal> {
        literals.iter().map(|&literal| self.literal(cnf, literal)).collect()
    }

    fn introduce(&mut self, cnf: &Cnf, variable: i32) -> Literal {
        self.literals.resize(self.literals.len().max(cnf.clauses.variables as usize + 1), None);
        let Some(term) = self.number_of(cnf, variable) else {
            return *self.literals[variable as usize].insert(self.solver.new_variable());
        };
        self.has_spelt_digits = true;
        let mut balance = Form { integers: vec![(self.integer(cnf, term), -1)], ..Form::default() };
        for &(digit, weight) in cnf.integers[term].parts.iter().rev() {
            balance.literals.push((*self.literals[digit as usize].insert(self.solver.new_variable()), weight));
        }
        self.add_at_most(Literal::TRUE, &balance, 0);
        self.add_at_most(Literal::TRUE, &balance.negated(), 0);
        self.literal(cnf, variable)
    }

    pub fn integer(&mut self, cnf: &Cnf, term: usize) -> Integer {
        self.integers.resize(cnf.integers.len(), None);
        if let Some(known) = self.integers[term] {
            return known;
        }
        let own = &cnf.integers[term];
        let integer = match own.ladder.is_empty() {
            true => self.solver.new_integer(0, own.parts.iter().map(|part| part.1).sum()),
            false => {
                let rungs: Vec<_> = own.ladder.iter().map(|&(value, rung)| (value, self.literal(cnf, rung))).collect();
                self.with_ladder(0, &rungs)
            }
        };
        *self.integers[term].insert(integer)
    }

    /// An integer with the least value, and with each further one and the literal for having at least that.
    fn with_ladder(&mut self, least: i64, rungs: &[(i64, Literal)]) -> Integer {
        let integer = self.solver.new_integer(least, rungs.last().map_or(least, |rung| rung.0));
        let mut below = least;
        for &(value, rung) in rungs {
            if value > below + 1 {
                self.solver.bind(rung, (integer, below + 1));
            }
            self.solver.bind(rung, (integer, value));
            below = value;
        }
        integer
    }

    pub fn form(&mut self, cnf: &Cnf, terms: &[(i32, i64)]) -> Form {
        let split = cnf.split(terms, |_| self.uses_integers);
        let integers = split.integers.iter().map(|&(term, factor)| (self.integer(cnf, term), factor)).collect();
        let mut form = Form { integers, literals: Vec::new(), constant: split.constant };

        let mut by_set: IndexMap<Option<u32>, Terms> = IndexMap::new();
        for (variable, weight) in split.literals {
            by_set.entry(cnf.set_of.get(&variable).copied()).or_default().push((variable, weight));
        }
        for (set, mut members) in by_set {
            members.sort_unstable();
            match set.filter(|_| self.uses_integers && members.iter().any(|member| member.1 != members[0].1)) {
                Some(set) => {
                    // A sum and its negative share their integers.
                    let sign = members[0].1.signum();
                    members.iter_mut().for_each(|member| member.1 *= sign);
                    form.integers.push((self.group(cnf, set as usize, members), sign));
                }
                None => form.literals.extend(members.iter().map(|&(it, weight)| (self.literal(cnf, it), weight))),
            }
        }
        form
    }

    /// The weight of the one of these members of a set that holds, or else zero.
    fn group(&mut self, cnf: &Cnf, set: usize, members: Terms) -> Integer {
        if let Some(&known) = self.groups.get(&members) {
            return known;
        }
        let mut classes: BTreeMap<i64, Vec<Literal>> = BTreeMap::new();
        for &member in &cnf.sets[set] {
            let weight = members.binary_search_by_key(&member, |it| it.0).map_or(0, |at| members[at].1);
            classes.entry(weight).or_default().push(self.literal(cnf, member));
        }
        let is_complete = self.complete_sets[set];
        if !is_complete {
            classes.entry(0).or_default();
        }

        let rungs: Vec<(i64, Literal)> = classes.keys().skip(1).map(|&it| (it, self.solver.new_variable())).collect();
        for (nth, (&weight, class)) in classes.iter().enumerate() {
            let from = nth.checked_sub(1).map_or(Literal::TRUE, |below| rungs[below].1);
            let above = rungs.get(nth).map_or(Literal::FALSE, |rung| rung.1);
            for &member in class {
                self.solver.add_clause(&[!member, from]);
                self.solver.add_clause(&[!member, !above]);
            }
            if weight != 0 || is_complete {
                self.solver.add_clause(&[&[!from, above], &class[..]].concat());
            }
        }
        let integer = self.with_ladder(classes.keys().next().copied().unwrap_or(0), &rungs);
        *self.groups.entry(members).or_insert(integer)
    }

    /// Makes `own` true just where the sum is `bound` or more.
    fn add_equivalence(&mut self, own: Literal, form: &Form, bound: i64) {
        if let ([(integer, factor)], []) = (&form.integers[..], &form.literals[..]) {
            let (integer, factor) = if *factor > 0 { (*integer, *factor) } else { (-*integer, -factor) };
            return self.solver.bind(own, (integer, (bound - form.constant + factor - 1).div_euclid(factor)));
        }
        self.add_at_most(!own, form, bound - 1);
        self.add_at_most(own, &form.negated(), -bound);
    }

    /// Where the guard holds, the sum is `most` or less.
    pub fn add_at_most(&mut self, guard: Literal, form: &Form, most: i64) -> Option<Handle> {
        if form.integers.is_empty() {
            let negated = form.negated();
            return self.solver.add_weights(guard, &negated.literals, form.constant - most).map(Handle::Weights);
        }
        let mut terms = form.integers.clone();
        for &(literal, weight) in &form.literals {
            let new = || {
                let integer = self.solver.new_integer(0, 1);
                self.solver.bind(literal, (integer, 1));
                integer
            };
            terms.push((*self.indicators.entry(literal).or_insert_with(new), weight));
        }
        self.solver.add_linear(guard, &terms, most - form.constant).map(Handle::Linear)
    }

    pub fn remove(&mut self, handle: Option<Handle>) {
        match handle {
            Some(Handle::Weights(position)) => self.solver.remove_weights(position),
            Some(Handle::Linear(position)) => self.solver.remove_linear(position),
            None => {}
        }
    }

    /// The model that the solver has just found.
    pub fn model(&self, cnf: &Cnf) -> Assignment {
        let mut values: Vec<bool> =
            self.literals.iter().map(|it| it.is_some_and(|it| self.solver.is_true(it))).collect();
        values.resize(cnf.clauses.variables as usize + 1, false);
        values[TRUE as usize] = true;
        for (term, integer) in cnf.integers.iter().zip(&self.integers).filter(|(term, _)| term.ladder.is_empty()) {
            for &(digit, weight) in term.parts.iter().filter(|_| integer.is_some()) {
                values[digit as usize] = integer.is_some_and(|integer| self.solver.value(integer) & weight != 0);
            }
        }
        Assignment(values)
    }

    /// Takes what a copy of another's solver, with the same constraints, has found to hold in every model.
    pub fn take_facts(&mut self, other: &Self, copy: &Solver) {
        for (own, theirs) in self.literals.iter().zip(&other.literals).filter_map(|(own, theirs)| own.zip(*theirs)) {
            if !copy.is_open(theirs) && copy.level_of(theirs) == 0 {
                self.solver.add_clause(&[own.signed(copy.is_true(theirs))]);
            }
        }
    }

    /// The solver's literals that hold in a model.
    pub fn true_in(&self, model: &Assignment) -> Vec<Literal> {
        let pairs = self.literals.iter().zip(&model.0);
        pairs.filter_map(|(literal, &holds)| Some((*literal)?.signed(holds))).collect()
    }
}
