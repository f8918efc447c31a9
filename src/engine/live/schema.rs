//! What the live state keeps, and in which order it brings that up to date.
//!
//! A *guard* is a relation of a few rows that follows from a step's inputs, and that rules for large relations read:
//! "this step is a deletion". When one flips, whole tables come or go, however little the step changes in the end. So
//! what depends on a guard is kept once for each *case*, a value of the guards that has occurred, as if the step had no
//! other input. A step is then a small change within its case.

use std::rc::Rc;

use indexmap::IndexMap;

use super::database::Place;
use super::delta::{DeltaRule, delta_rules};
use super::goal::{Conjunct, Goal, Search};
use super::planner::Column;
use super::tally::Tally;
use super::translate::{Growth, NewTally, Rule, Translation, obstacle};
use crate::base::source::Result;
use crate::data::{Domain, product_size};
use crate::engine::ir::{Arg, Atom, Constraint, Formula, Occurrence, Origin, Program, Rel, Var};
use crate::engine::tuning::{FEW_PROBES, MOST_GUARD_ROWS};

/// What is to be kept up to date. The program's questions are *violations*, which must stay empty.
pub(crate) struct Design {
    pub program: Rc<Program>,
    /// The defined relations that can be asked about.
    pub kept: Vec<Rel>,
    pub inputs: Vec<Rel>,
    /// The inputs of the step after this one. They stay empty.
    pub later_inputs: Vec<Rel>,
    /// The relations at the end of a step, and the violations that are about a step.
    pub of_step: Vec<Rel>,
    /// The violations that a stranger in a question may cause.
    pub presumed: Vec<Rel>,
    /// Pairs of a given relation, and the defined one whose rows it gets in a step.
    pub carried: Vec<(Rel, Rel)>,
    /// The domains of the types that can grow.
    pub growing: Vec<Domain>,
    /// Whether a part that takes a search may be left out. Over time it may not, since it can bear on the next state.
    pub may_leave_search: bool,
}

pub(super) struct CompiledRule {
    pub head: Atom,
    pub slots: usize,
    /// For all its rows.
    pub listing: Search,
    /// For one row.
    pub check: Search,
    pub deltas: Vec<DeltaRule>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Plain,
    Recursive,
    /// A loop through negation, `!` or an aggregate: the engine works it out whenever what it reads has changed.
    Afresh,
}

pub(super) struct Stratum {
    pub relations: Vec<Rel>,
    pub rules: Vec<CompiledRule>,
    /// The other strata's relations that it reads.
    pub reads: Vec<Rel>,
    pub method: Method,
    pub is_per_case: bool,
    /// What takes the place of rules, for a tally's totals.
    pub tally: Option<Tally>,
}

/// The part of the program that takes a search, and is not kept.
pub(super) struct Searched {
    pub reason: String,
    /// While these stay as they are, so do its models.
    pub reads: Vec<Rel>,
}

pub(super) struct Violation {
    pub rel: Rel,
    /// Whether it is about a step, and says nothing of a state alone.
    pub is_of_step: bool,
    pub is_presumed: bool,
    pub reads_inputs: bool,
    pub reads_later_inputs: bool,
}

/// The rows that a step adds to a given relation, and those that it takes away.
pub(super) struct Carry {
    pub holder: Rel,
    pub gained: Rel,
    pub lost: Rel,
}

/// Its first relations are the program's.
pub(super) struct Schema {
    pub program: Rc<Program>,
    pub columns: Vec<Vec<Column>>,
    pub places: Vec<Place>,
    /// For each dictionary.
    pub arities: Vec<usize>,
    /// Each after those that it reads.
    pub strata: Vec<Stratum>,
    pub guards: Vec<Rel>,
    pub violations: Vec<Violation>,
    pub carries: Vec<Carry>,
    pub growths: Vec<Growth>,
    /// For each of the program's relations: whether a question can read it.
    pub is_known: Vec<bool>,
    pub searched: Option<Searched>,
}

impl CompiledRule {
    pub fn new(rel: Rel, rule: &Rule) -> Self {
        let vars: Vec<Var> = rule.head.iter().filter_map(Arg::var).collect();
        let body = || vec![Conjunct::plain(rule.body.clone())];
        Self {
            head: Atom { rel, args: rule.head.clone() },
            slots: rule.slots,
            listing: Search::new(body(), Vec::new(), vars.clone()),
            check: Search::new(body(), vars, Vec::new()),
            deltas: delta_rules(rule),
        }
    }
}

impl Schema {
    pub fn new(design: Design) -> Result<Self> {
        let program = design.program.clone();
        let (after_inputs, after_later) =
            (program.above(design.inputs.iter().copied()), program.above(design.later_inputs.iter().copied()));
        let after_open = program.above(program.rels().filter(|&rel| program.is_chosen(rel)));
        let (needed, searched) = needed(&design, &after_open)?;
        let is_known = program.rels().map(|rel| {
            let is_at_hand = needed[rel.index()] || !program[rel].is_defined();
            is_at_hand && !after_inputs[rel.index()] && !after_open[rel.index()]
        });
        let (columns, places, arities, strata, guards, violations, carries, growths) = Default::default();
        let is_known = is_known.collect();
        let mut schema = Self {
            program: program.clone(),
            columns,
            places,
            arities,
            strata,
            guards,
            violations,
            carries,
            growths,
            is_known,
            searched,
        };

        let mut dictionaries = IndexMap::new();
        for relation in &program.relations {
            let shared = relation.symbol.as_ref().and_then(|symbol| dictionaries.get(symbol).copied());
            let rel = schema.add(&relation.columns, shared, &design.growing);
            dictionaries.extend(relation.symbol.as_ref().map(|symbol| (symbol, rel)));
        }
        for domain in &design.growing {
            let added = schema.add(std::slice::from_ref(domain), None, &design.growing);
            schema.growths.push(Growth { domain: domain.clone(), added });
            schema.searched.iter_mut().for_each(|searched| searched.reads.push(added));
        }

        schema.add_definitions(&needed, &design.growing)?;
        let after_step = program.above(design.of_step.iter().copied());
        let violation = |rel: Rel, reads: &[Rel]| {
            let any = |marked: &[bool]| reads.iter().any(|read| marked[read.index()]);
            let (is_of_step, reads_inputs) = (any(&after_step), any(&after_inputs));
            let is_presumed = design.presumed.contains(&rel);
            Violation { rel, is_of_step, is_presumed, reads_inputs, reads_later_inputs: any(&after_later) }
        };
        let questions = program.questions.iter().filter(|rel| needed[rel.index()]);
        schema.violations.extend(questions.map(|&rel| violation(rel, &[rel])));
        for constraint in &program.constraints {
            if let Constraint::Sentence { formula, .. } = constraint
                && formula.relations().iter().all(|rel| !after_open[rel.index()])
            {
                let rel = schema.add_violation(formula, &design.growing)?;
                schema.violations.push(violation(rel, &formula.relations()));
            }
        }

        for &(holder, next) in &design.carried {
            let [gained, lost] = [(next, holder), (holder, next)].map(|(of, but)| schema.add_difference(of, but));
            schema.carries.push(Carry { holder, gained, lost });
        }
        schema.choose_guards(&after_inputs);
        Ok(schema)
    }

    /// A new relation, with its own dictionary or that of another.
    fn add(&mut self, columns: &[Domain], sharing: Option<Rel>, growing: &[Domain]) -> Rel {
        let column = |domain: &Domain| Column {
            domain: domain.clone(),
            is_small: domain.size() <= FEW_PROBES && !growing.iter().any(|other| other.is(domain)),
        };
        let dictionary = sharing.map_or(self.arities.len(), |other| self.places[other.index()].dictionary);
        if sharing.is_none() {
            self.arities.push(columns.len());
        }
        self.columns.push(columns.iter().map(column).collect());
        self.places.push(Place { dictionary, is_per_case: false });
        Rel(self.places.len() as u32 - 1)
    }

    fn add_stratum(&mut self, relations: Vec<Rel>, rules: Vec<CompiledRule>, method: Method) {
        let read = rules.iter().flat_map(|rule| &rule.deltas).map(|delta| delta.atom.rel);
        let mut reads: Vec<Rel> = read.filter(|rel| !relations.contains(rel)).collect();
        reads.sort_unstable();
        reads.dedup();
        self.strata.push(Stratum { relations, rules, reads, method, is_per_case: false, tally: None });
    }

    fn add_tally(&mut self, NewTally { tally, rule, columns }: NewTally, growing: &[Domain]) {
        let members = self.add(&columns, None, growing);
        self.add_stratum(vec![members], vec![CompiledRule::new(members, &rule)], Method::Plain);
        let totals =
            self.add(&[&columns[..tally.aggregation.free.len()], &[Domain::numbers()]].concat(), None, growing);
        debug_assert!(members == tally.members && totals == tally.totals);
        let (relations, reads, tally) = (vec![totals], vec![members], Some(tally));
        self.strata.push(Stratum {
            relations,
            rules: Vec::new(),
            reads,
            method: Method::Plain,
            is_per_case: false,
            tally,
        });
    }

    fn add_definitions(&mut self, needed: &[bool], growing: &[Domain]) -> Result<()> {
        let (program, growths) = (self.program.clone(), self.growths.clone());
        let mut translation = Translation::new(&program, &growths, &Ok);
        let components = program.groups.iter().flatten().map(|&component| &program.components[component]);
        for component in components.filter(|component| needed[component.relations[0].index()]) {
            let method = match component.recursion {
                Occurrence::Absent => Method::Plain,
                Occurrence::Plain => Method::Recursive,
                Occurrence::Positive | Occurrence::Negative => Method::Afresh,
            };
            translation.next_rel = (method != Method::Afresh).then_some(self.places.len() as u32);
            translation.defining.clone_from(&component.relations);
            let mut rules = Vec::new();
            for &rel in &component.relations {
                for rule in &program[rel].rules {
                    rules.push(CompiledRule::new(rel, &translation.rule(&rule.head, &rule.body)?));
                }
            }
            for tally in translation.tallies.drain(..) {
                self.add_tally(tally, growing);
            }
            self.add_stratum(component.relations.clone(), rules, method);
        }
        Ok(())
    }

    /// The relation of a sentence's counterexamples.
    fn add_violation(&mut self, sentence: &Formula, growing: &[Domain]) -> Result<Rel> {
        let (vars, body) = match sentence.clone().negated() {
            Formula::Exists(inner) => (inner.vars, inner.body),
            other => (Vec::new(), other),
        };
        let columns: Vec<Domain> = vars.iter().map(|&var| self.program.domain(var).clone()).collect();
        let head: Vec<Arg> = vars.into_iter().map(Arg::Var).collect();
        let rule = Translation::new(&self.program, &self.growths, &Ok).rule(&head, &body)?;
        let rel = self.add(&columns, None, growing);
        self.add_stratum(vec![rel], vec![CompiledRule::new(rel, &rule)], Method::Plain);
        Ok(rel)
    }

    /// The relation with the rows of one that another lacks.
    fn add_difference(&mut self, of: Rel, but: Rel) -> Rel {
        let columns = self.program[of].columns.clone();
        let head: Vec<Arg> = (0..columns.len() as u32).map(|slot| Arg::Var(Var { slot, id: slot })).collect();
        let atom = |rel: Rel| Rc::new(Goal::Atom(Atom { rel, args: head.clone() }));
        let body = Goal::And(vec![atom(of), Goal::Not(atom(but)).into()]).into();
        let rel = self.add(&columns, Some(of), &[]);
        let rule = CompiledRule::new(rel, &Rule { head, body, slots: columns.len() });
        self.add_stratum(vec![rel], vec![rule], Method::Plain);
        rel
    }

    /// What depends on a guard is no guard itself, so the case is known before any of it is looked at.
    fn choose_guards(&mut self, after_inputs: &[bool]) {
        let is_tiny = |rel: &Rel| {
            let columns = self.columns[rel.index()].iter();
            let domains: Option<Vec<Domain>> = columns.map(|it| it.is_small.then(|| it.domain.clone())).collect();
            domains.is_some_and(|domains| product_size(&domains) <= MOST_GUARD_ROWS)
        };
        let guarding = self.strata.iter().filter(|stratum| !stratum.relations.iter().all(is_tiny));
        let mut candidates: Vec<Rel> = guarding.flat_map(|stratum| stratum.reads.iter().copied()).collect();
        candidates.retain(|rel| after_inputs.get(rel.index()) == Some(&true) && is_tiny(rel));
        candidates.sort_unstable();
        candidates.dedup();

        for stratum in &mut self.strata {
            let is_guarded = |read: &Rel| candidates.contains(read) || self.places[read.index()].is_per_case;
            stratum.is_per_case = stratum.reads.iter().any(is_guarded);
            for rel in &stratum.relations {
                self.places[rel.index()].is_per_case = stratum.is_per_case;
            }
        }
        self.guards = candidates.into_iter().filter(|rel| !self.places[rel.index()].is_per_case).collect();
        for guard in &self.guards {
            self.places[guard.index()].is_per_case = true;
        }
    }

    /// Whether a relation's own rows are kept for each case. A guard has its own in the main scope.
    pub fn is_per_case(&self, rel: Rel) -> bool {
        self.places[rel.index()].is_per_case && !self.guards.contains(&rel)
    }
}

/// For each relation, whether what is kept or required depends on it; and the part that is left to a search.
fn needed(design: &Design, after_open: &[bool]) -> Result<(Vec<bool>, Option<Searched>)> {
    let program = &design.program;
    let constraints = || program.constraints.iter().filter(|it| !matches!(it, Constraint::Function(_)));
    let constrained = constraints().flat_map(|constraint| program.constrained(constraint));
    let wanted = design.kept.iter().chain(&program.questions).copied().chain(design.carried.iter().map(|pair| pair.1));
    let mut needed = program.below(wanted.chain(constrained));
    let Some(reason) = reason_for_search(program, &needed) else { return Ok((needed, None)) };
    if !design.may_leave_search {
        return Err(obstacle(reason));
    }

    let is_searched = |rel: &Rel| after_open[rel.index()];
    let of_rules = program.rels().filter(is_searched).flat_map(|rel| program[rel].reads.clone());
    let of_constraints = constraints().map(|it| program.constrained(it)).filter(|rels| rels.iter().any(is_searched));
    let reads = of_rules.chain(of_constraints.flatten()).filter(|rel| !is_searched(rel)).collect();
    for rel in program.rels().filter(is_searched) {
        needed[rel.index()] = false;
    }
    Ok((needed, Some(Searched { reason, reads })))
}

fn reason_for_search(program: &Program, needed: &[bool]) -> Option<String> {
    program.rels().find_map(|rel| {
        let relation = &program[rel];
        let is_needed = match &relation.origin {
            Origin::Defined(_) if needed[rel.index()] && program.is_chosen(rel) => {
                return Some(format!("the rules leave a choice for `{}`", program.show(rel)));
            }
            // An open function that nothing reads still decides whether there is a model, unless any value will do.
            Origin::Given(known) if relation.is_function() && !known.is_exact() => {
                needed[rel.index()] || !known.is_blank() || relation.columns.iter().any(Domain::is_empty)
            }
            Origin::Given(known) => needed[rel.index()] || (!known.is_exact() && !known.is_blank()),
            Origin::Defined(_) => false,
        };
        (is_needed && relation.is_open())
            .then(|| format!("`{}` is open, so its value takes a search", program.show(rel)))
    })
}
