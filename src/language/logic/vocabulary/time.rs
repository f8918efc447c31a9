//! What makes a vocabulary one over time, and the vocabularies of its states.

use indexmap::IndexMap;

use super::{Declarations, Vocabulary};
use crate::language::logic::{Symbol, Type};

pub(crate) struct Time {
    pub points: Type,
    pub start: Symbol,
    pub next: Symbol,
    /// The symbols with exactly one time argument, `Next` aside, and that argument's position.
    pub fluents: IndexMap<Symbol, usize>,
    /// `V_ss`: the timeless symbols, and the fluents without their time argument.
    pub state: Vocabulary,
    /// `V_bs`: those, and each fluent again with the suffix `_next`.
    pub two_states: Vocabulary,
}

impl Time {
    /// The start and the successor function, given the names of the type and those two; or the position of the name
    /// that is not declared as it must be.
    pub fn parts(declared: &Declarations, names: [&str; 3]) -> Result<(Symbol, Symbol), usize> {
        let points = declared.types_named(names[0]).pop().ok_or(0usize)?;
        let function = |position: usize| {
            let fits = |symbol: &&Symbol| {
                symbol.is_function()
                    && symbol.constructor().is_none()
                    && symbol.columns() == vec![points.clone(); position]
            };
            declared.symbols_named(names[position]).iter().find(fits).cloned().ok_or(position)
        };
        Ok((function(1)?, function(2)?))
    }

    pub fn new(declared: &Declarations, start: Symbol, next: Symbol) -> Self {
        let points = start.columns()[0].clone();
        let mut state = Declarations::new(format!("{}_ss", declared.name));
        for kept in declared.types.iter().filter(|kept| !kept.is_within(&points)) {
            state.add_type(kept);
        }

        let mut fluents = IndexMap::new();
        for symbol in &declared.symbols {
            let timed: Vec<usize> =
                (0..symbol.columns().len()).filter(|&at| symbol.columns()[at].is_within(&points)).collect();
            match timed[..] {
                [] => state.add_symbol(symbol),
                [position] if symbol.arguments().get(position) == Some(&points) => {
                    state.add_symbol(&symbol.timeless(position)[0]);
                    fluents.insert(symbol.clone(), position);
                }
                _ => {}
            }
        }

        let mut two_states = state.clone();
        two_states.name = format!("{}_bs", declared.name);
        for (symbol, &position) in &fluents {
            two_states.add_symbol(&symbol.timeless(position)[1]);
        }
        Self { points, start, next, fluents, state: state.finish_as_is(), two_states: two_states.finish_as_is() }
    }

    /// How a symbol appears in a state: a fluent without its time argument, and any other as it is.
    pub fn in_state<'a>(&self, symbol: &'a Symbol) -> &'a Symbol {
        self.fluents.get(symbol).map_or(symbol, |&position| &symbol.timeless(position)[0])
    }
}
