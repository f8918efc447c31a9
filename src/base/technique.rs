//! The optimisations, each of which has a switch.

/// An optimisation that can be switched off. None of them changes an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Technique {
    /// Take a symbol at each time point as a relation of its own.
    Slicing,
    /// Order joins by the tables' sizes, not as written.
    JoinOrder,
    /// Compute what definitions settle before grounding them.
    Bounds,
    /// Let sentences rule out open atoms before grounding.
    Narrowing,
    /// Make the open atoms that the question does not depend on false, where that satisfies their sentences.
    Defaults,
    /// Look for unfounded sets during the search, not only in each candidate model.
    SourcePointers,
    /// Leave out of a blocking clause what the rest of it implies.
    ShortBlocking,
    /// Search only one of the assignments that interchangeable elements make alike.
    Symmetry,
    /// Split a hard search into cases, for all threads.
    Cases,
    /// Encode the bounds on a weighted sum as one decision diagram.
    Diagrams,
    /// Take a function with many values for the term that it equals, or for binary digits.
    Numbers,
    /// Enforce many large sets of which at most one holds by a propagator, not by clauses.
    Exclusion,
    /// Ground a term inside another once for each of its values, not for each way to reach that value.
    NestedTerms,
    /// Keeps a session's defined symbols up to date, so that a change costs what it changes.
    Incremental,
    /// Search with kleene's own solver, which keeps counts and sums whole, and not with CaDiCaL alone.
    Propagators,
    /// Let that solver reason about the bounds of integers, and not about their digits.
    Integers,
    /// Let a second solver join a hard search.
    Portfolio,
    /// Raise the lower bound of a cost by unsatisfiable cores.
    Cores,
    /// Bound a cost by the linear relaxation, with cuts.
    Relaxation,
    /// Look for a cheaper model near the best one.
    Neighbourhoods,
    /// List models by backtracking, and not with a clause for each.
    Backtracking,
    /// Count the parts that share no atom by themselves, and remember their counts.
    Components,
    /// Look for models that settle many doubts at once.
    Steering,
    /// Gather disequalities into sets of terms that all differ.
    AllDifferent,
    /// Plan with one solver, which gets one more step at a time.
    Unrolling,
    /// Read an equivalence that gives an open predicate as a rule.
    Equivalences,
    /// Work an aggregate out for all its groups in one pass, and let its members drive a join.
    Grouping,
    /// Plan the joins of a recursion again as its tables grow.
    Replanning,
    /// Take a variable that several tables bind from whichever has the fewest rows for it.
    Intersections,
    /// Encode a disjunction over some of a function's values by a smaller one that it includes.
    Subsets,
    /// Run a plain join over large tables on sorted copies of them, and under an aggregate on two threads.
    Kernels,
    /// Look for the lemmas that a proof for every size lacks. Without it, more are "unknown".
    Conjectures,
    /// Keep one solver for a script's questions about a theory, and assume the tables that vary.
    Reuse,
    /// Take definitions as one where every loop between them leads to an earlier number.
    Merging,
    /// Ground a recursive function's rule for all the values of a cell at once.
    Forwards,
    /// Find the rows that go with every row of a table by intersecting lists, and not by trying each.
    Division,
}

impl Technique {
    /// Every technique, with its name on the command line.
    pub const ALL: &[(Self, &str)] = &[
        (Self::Slicing, "slicing"),
        (Self::JoinOrder, "join-order"),
        (Self::Bounds, "bounds"),
        (Self::Narrowing, "narrowing"),
        (Self::Defaults, "defaults"),
        (Self::SourcePointers, "source-pointers"),
        (Self::ShortBlocking, "short-blocking"),
        (Self::Symmetry, "symmetry"),
        (Self::Cases, "cases"),
        (Self::Diagrams, "diagrams"),
        (Self::Numbers, "numbers"),
        (Self::Exclusion, "exclusion"),
        (Self::NestedTerms, "nested-terms"),
        (Self::Incremental, "incremental"),
        (Self::Propagators, "propagators"),
        (Self::Integers, "integers"),
        (Self::Portfolio, "portfolio"),
        (Self::Cores, "cores"),
        (Self::Relaxation, "relaxation"),
        (Self::Neighbourhoods, "neighbourhoods"),
        (Self::Backtracking, "backtracking"),
        (Self::Components, "components"),
        (Self::Steering, "steering"),
        (Self::AllDifferent, "all-different"),
        (Self::Unrolling, "unrolling"),
        (Self::Equivalences, "equivalences"),
        (Self::Grouping, "grouping"),
        (Self::Replanning, "replanning"),
        (Self::Intersections, "intersections"),
        (Self::Subsets, "subsets"),
        (Self::Kernels, "kernels"),
        (Self::Conjectures, "conjectures"),
        (Self::Reuse, "reuse"),
        (Self::Merging, "merging"),
        (Self::Forwards, "forwards"),
        (Self::Division, "division"),
    ];
}
