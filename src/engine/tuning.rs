//! Every threshold at which the engine changes its technique or gives up an optional effort, with its reason. Those that
//! only pace one algorithm stand beside it.
//!
//! None of them changes an answer. The functions scale with [`Settings::most_listed`] or [`Settings::patience`], so that
//! the reference tests can turn those down, and reach every encoding with tiny theories.

use crate::base::settings::Settings;

// ---- How a function's values are encoded ----

/// Whether there are too many values for an atom each. Such a function is *wide*, and gets binary digits: they
/// propagate less, but grow with the logarithm.
pub(crate) fn is_wide(settings: &Settings, values: f64) -> bool {
    values > settings.most_listed as f64
}

/// The same for a function whose values are only added and ordered. The solver then keeps just its bounds.
pub(crate) fn is_better_bounded(settings: &Settings, values: f64) -> bool {
    values > (settings.most_listed / 256) as f64
}

/// Whether a function that equals a term is better taken for that term. That costs nothing, so it pays early.
pub(crate) fn is_worth_substituting(settings: &Settings, values: f64) -> bool {
    values > (settings.most_listed / 64) as f64
}

/// Whether a fluent has so many values that it needs digits even if each step reaches only a few.
pub(crate) fn is_too_wide_to_follow(settings: &Settings, values: f64) -> bool {
    values > 64.0 * settings.most_listed as f64
}

/// Whether a nested term has few enough values to try each, as a function's are where it is not wide.
pub(crate) fn can_try_each(settings: &Settings, values: f64) -> bool {
    !is_wide(settings, values)
}

/// An "at most one" set up to this size is always given as clauses, which are then few.
pub(crate) fn largest_small_set(settings: &Settings) -> usize {
    settings.most_listed / 256
}

/// The solver does better on plain clauses, unless those of the large "at most one" sets would be most of them.
pub(crate) fn are_sets_better_propagated(settings: &Settings, members: usize, ground_size: usize) -> bool {
    members > (8 * settings.most_listed).max(ground_size / 4)
}

// ---- Compiling ----

/// Time that nobody laid out is sliced only up to this many points.
pub(crate) const MOST_SLICES: f64 = 2_000.0;
/// Slicing may make this many copies of quantified formulas.
pub(crate) const MOST_SLICED_COPIES: usize = 1_000_000;
/// An equivalence is written out as cases, which joins can use, unless it is inside this many others.
pub(crate) const DEEPEST_EXPANDED_EQUIVALENCE: usize = 2;
/// A procedure's table is listed beforehand up to this size, and otherwise called where it is needed.
pub(crate) const MOST_TABULATED_CALLS: f64 = 1e6;

// ---- Joins ----

/// A table's constants are matched against this many of its rows to estimate a scan.
pub(crate) const SAMPLED_ROWS: usize = 128;
/// A scan of up to this many rows is taken without computing other relations to compare it with.
pub(crate) const CHEAP_SCAN: f64 = 16.0;
/// A domain up to this size is scanned rather than a disjunction split.
pub(crate) const SMALL_DOMAIN: f64 = 64.0;
/// How many integers are tried as witnesses for a variable without a range.
pub(crate) const WITNESS_TRIES: i64 = 1_000;
/// A relation that a fixpoint is still building is costed as at most so many rows: its size now says nothing.
pub(crate) const GROWING_ROWS: f64 = 1e7;
/// An equality with a term that is not settled is costed as at most so many values, so that a table goes first.
pub(crate) const UNSETTLED_VALUES: f64 = 1e6;
/// A variable with a bound on both sides is costed as at most so many values, however large its type.
pub(crate) const BOUNDED_VALUES: f64 = 1e4;
/// For each row that the limits allow, a join may try so many combinations that no table restricts.
pub(crate) const BLIND_TRIES_PER_ROW: f64 = 100.0;
/// The same for each node of the ground theory, where nearly every try makes one.
pub(crate) const BLIND_TRIES_PER_NODE: f64 = 20.0;

/// An aggregate remembers its values for up to so many groups that were asked for.
pub(crate) const MOST_REMEMBERED_GROUPS: usize = 1 << 18;
/// A pass over all its members may take so many times the steps that single groups have taken.
pub(crate) const ONE_PASS_BUDGET: u64 = 64;

/// Whether an aggregate's members had better name its groups than each be tried.
pub(crate) fn are_many_groups(settings: &Settings, groups: f64) -> bool {
    groups > (settings.most_listed / 64) as f64
}

/// In tables up to this size, no key has so many more rows than another that comparing them would pay.
pub(crate) fn smallest_intersected(settings: &Settings) -> usize {
    settings.most_listed / 16
}

/// A join with a table past this size pays for sorted copies of its tables.
pub(crate) fn smallest_for_kernel(settings: &Settings) -> usize {
    4 * settings.most_listed
}

// ---- Bounds ----

/// After this many turns, search is the cheaper way to settle the rest.
pub(crate) const MOST_TURNS: usize = 40;
/// One function's range can give another's. After so many rounds, only an end that was open earns another.
pub(crate) const RANGE_ROUNDS: usize = 4;
/// A quantifier is looked into up to so many instances.
pub(crate) const MOST_RANGE_INSTANCES: usize = 200_000;

// ---- Grounding ----

/// A quantifier with more instances than this is remembered, in case its free variables come round again.
pub(crate) const WORTH_REMEMBERING: usize = 8;
/// From here on, finding an atom by its hash mostly misses the processor's cache.
pub(crate) const MANY_ATOMS: usize = 10_000;
/// A value is kept within up to so many ranges; one with more gaps is listed.
pub(crate) const MOST_RANGES: usize = 64;
/// Up to this many combinations of values, listing them propagates better than digits do.
pub(crate) const FEW_CASES: usize = 4_096;
/// A term with more values than this enters a sum by its binary digits.
pub(crate) const FEW_VALUES: usize = 12;
/// A sum of sums with more literals than this enters a further sum by its digits.
pub(crate) const LONGEST_NESTED_SUM: usize = 64;
/// Two terms with up to this many values are compared for equality value by value.
pub(crate) const MOST_COMPARED_VALUES: usize = 128;
/// A sum of two terms gets this many ladders; further comparisons share one adder.
pub(crate) const MOST_LADDERS: u32 = 4;

/// Up to so many pairs of a function's cells are listed as disequalities. With more, few pairs can share a value, and a
/// join on the value finds those sooner.
pub(crate) fn most_disequalities(atoms: f64) -> usize {
    (8.0 * atoms).min(2e6) as usize + 1
}

// ---- Encoding ----

/// A disjunction up to this long is written into a clause, rather than given a variable.
pub(crate) const LONGEST_INLINE: usize = 8;
/// A sum gets this many thresholds encoded one by one; further ones read its shared outputs.
pub(crate) const MOST_THRESHOLDS: usize = 2;
/// The most edges that one bound on a cost may add to its diagram. There are few such bounds, and they decide the search.
pub(crate) const COST_EDGES: usize = 1_000_000;
/// The same for any other bound, for each of its terms. Beyond that, an adder is smaller by far.
pub(crate) const EDGES_PER_TERM: usize = 250;
/// A decision diagram has at most so many layers, as each takes a call on the stack.
pub(crate) const MOST_LAYERS: usize = 5_000;
/// Up to this many terms times the bound, a decision diagram is small enough to pay for its full propagation.
pub(crate) const SMALL_DIAGRAM: i64 = 20_000;
/// The same for a totalizer, which grows as the terms times the bound squared.
pub(crate) const SMALL_TOTALIZER: i64 = 20_000;
/// A count of up to this many gets an output for each number; a larger sum gets binary digits.
pub(crate) const MOST_UNARY: i64 = 128;
/// Up to this many terms, a sorting network is used for a count that is too large for a diagram; then an adder.
pub(crate) const MOST_SORTED: i64 = 1_000;

// ---- Search ----

/// A tick is about the time to look at one clause. After so many, a search looks whether it is to stop.
pub(crate) const TICKS_BETWEEN_CHECKS: u64 = 1_000_000;
/// CaDiCaL does about so many of its own ticks in the time of one of ours.
pub(crate) const CADICAL_TICKS_PER_TICK: f64 = 0.6;

/// The first round of two searches side by side. It must outweigh starting a thread.
pub(crate) fn shortest_round(settings: &Settings) -> u64 {
    10 + 300 * u64::from(settings.patience)
}

/// A later round is this share of all before it, up to the longest.
pub(crate) const ROUND_SHARE: u64 = 10;
pub(crate) const LONGEST_ROUND: u64 = 50_000_000;
/// A lister that has run out waits for the end of the round, so these stay short.
pub(crate) const LONGEST_COUNTING_ROUND: u64 = 1_000_000;

/// An optimisation that has taken so long is worth looking for symmetry in.
pub(crate) fn ticks_before_symmetry(settings: &Settings) -> u64 {
    10 * shortest_round(settings)
}

/// A search for a model with many wanted literals tries those first for so many conflicts.
pub(crate) const STEERED_CONFLICTS: u64 = 50;
/// The linear relaxation takes on up to so many entries.
pub(crate) const MOST_RELAXED_ENTRIES: usize = 3_000_000;

/// The counter of components pays while its cache or a split often spares it something, after a trial.
pub(crate) fn counter_pays(savings: u64, decisions: u64, ticks: u64) -> bool {
    20 * savings + 1_000 >= decisions && (savings + 20) * 50_000 >= ticks
}

/// While it does not, it gets this share of a round.
pub(crate) const IDLE_COUNTER_SHARE: u64 = 16;
/// Its cache has up to so many words of four bytes.
pub(crate) const MOST_CACHED_WORDS: usize = 8_000_000;
/// Its order of variables takes up to so many steps to find.
pub(crate) const ELIMINATION_EFFORT: usize = 3_000_000;

/// With more cases than this, starting each afresh costs more than it saves.
pub(crate) const MOST_CASES: usize = 200;
/// All tests for symmetry together may visit about this many nodes and literals, so that they never outlast the search.
pub(crate) const SYMMETRY_EFFORT: usize = 50_000_000;
/// So many exchanges may be confirmed, however large the theory is.
pub(crate) const FEWEST_EXCHANGES: usize = 20;
/// A test that fails counts as so many, since a theory that has symmetry tends to show it early.
pub(crate) const COST_OF_FAILURE: usize = 10;
/// A lex-leader constraint compares this many pairs of atoms; later ones prune too little to pay.
pub(crate) const LONGEST_LEX_LEADER: usize = 100;
/// While a model is made smaller, each attempt gets this many conflicts.
pub(crate) const SHRINKING_EFFORT: u32 = 2_000;
/// A count is worked out up to this many binary digits.
pub(crate) const MOST_COUNT_DIGITS: f64 = 1e7;

// ---- A live state ----

/// A relation of up to so many possible rows can be a guard. Each of its values may get a copy of large tables.
pub(crate) const MOST_GUARD_ROWS: f64 = 4.0;
/// So many values of the guards are kept at once, since every change must be made in each.
pub(crate) const MOST_KEPT_CASES: usize = 12;
/// Up to so many probes for whole rows take the place of an index.
pub(crate) const FEW_PROBES: f64 = 16.0;
/// A table is scanned up to so many times rather than indexed on its small columns.
pub(crate) const MOST_RESCANS: f64 = 64.0;
/// A plan has a branch for each combination of disjuncts, up to so many.
pub(crate) const MOST_BRANCHES: usize = 4_096;
/// A search remembers the plans for so many combinations of sizes.
pub(crate) const MOST_PLANS: usize = 32;

/// After a change of more rows than this, it is cheaper to compute each case again when it is next needed.
pub(crate) fn large_change(settings: &Settings, rows: usize) -> usize {
    settings.patience as usize / 8 + rows / 32
}

/// So many steps of searches take about half as long as working a state out afresh. `filling` is how many it took to
/// compute its tables, which is the better measure where rules do much work for each row.
pub(crate) fn work_for_a_change(settings: &Settings, rows: usize, filling: u64) -> u64 {
    50 * u64::from(settings.patience) + (rows as u64).max(filling / 4)
}

// ---- Explaining and verifying ----

/// A goal's rows are counted up to this many to compare it with the others.
pub(crate) const MOST_COUNTED: usize = 50;
/// A failure is followed through so many reasons to see whether it ends where an earlier one did.
pub(crate) const MOST_FOLLOWED: usize = 60;
/// An explanation looks into so many false atoms: a large graph has no end of them, and two screens show few.
pub(crate) const MOST_FALSE: usize = 2_000;
/// And into so many failing instances of each of their rules.
pub(crate) const MOST_FAILURES: usize = 200;
/// Of the failures of one rule that are alike, so many are followed back.
pub(crate) const MOST_ALIKE: usize = 3;
/// A loop is looked for from so many of the undecided atoms.
pub(crate) const MOST_STARTS: usize = 200;
/// Opening the facts may ground this much; beyond it, whole tables are named.
pub(crate) const MOST_CORE_GROUND: usize = 2_000_000;
/// The search for a way from the start to a counterexample only improves an answer. So it gets no more steps than this,
pub(crate) const LONGEST_ROUTE: usize = 12;
/// no more conflicts for each length,
pub(crate) const ROUTE_CONFLICTS: u32 = 5_000;
/// no larger a ground theory,
pub(crate) const ROUTE_GROUND: usize = 150_000;
/// and no larger a table.
pub(crate) const ROUTE_ROWS: usize = 1_000_000;
/// A sentence about time alone is tried on runs of up to so many steps.
pub(crate) const LONGEST_TRIAL: usize = 64;
/// The search for what changed an atom in a step meets at most so many reasons.
pub(crate) const MOST_TRAILED: usize = 200_000;
/// So many steps are looked into for an attempt to make an atom true.
pub(crate) const MOST_ATTEMPTS: usize = 30;

// ---- A script's series of questions ----

/// So many questions about one theory are worked out afresh before a solver is kept for it.
pub(crate) fn questions_before_reuse(settings: &Settings) -> usize {
    (settings.most_listed / 512).min(4)
}

/// Solvers are kept for so many theories.
pub(crate) const MOST_SERIES: usize = 4;
/// How many models a series keeps for its questions about consequences.
pub(crate) const MOST_WITNESSES: usize = 64;
/// With its tables left open, a theory may be far larger than any one question about it. Past this, it is not kept.
pub(crate) const MOST_REUSED_GROUND: usize = 300_000;
/// A question that takes more conflicts than this is better off with its tables filled in.
pub(crate) const REUSED_EFFORT: u32 = 2_000;

/// So many values of a recursive function's cell are grounded one by one, before all the others are at once.
pub(crate) fn values_before_forwards(settings: &Settings) -> usize {
    settings.patience as usize / 250
}
/// With more instances than this for one cell, most of its values are likely never to be asked for.
pub(crate) const MOST_FORWARD_INSTANCES: usize = 1_000_000;
