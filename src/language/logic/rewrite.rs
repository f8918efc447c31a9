//! Copies of formulas with some symbols replaced or some variables restricted.

use indexmap::IndexMap;

use super::{Builtin, Formula, Set, Symbol, Term, Type, Variable};

pub(crate) trait Rewrite {
    /// May change an atom's or an application's symbol and arguments.
    fn symbol(&self, _symbol: &mut Symbol, _arguments: &mut Vec<Term>) {}

    /// What stands in place of a variable, if anything else does.
    fn variable(&self, _variable: &Variable) -> Option<Term> {
        None
    }

    /// What stands in place of `MAX[:of]`, if anything else does.
    fn greatest(&self, _of: &Type) -> Option<Term> {
        None
    }

    /// A condition that a quantified variable must meet.
    fn restriction(&self, _variable: &Variable, _scope: &Formula) -> Option<Formula> {
        None
    }
}

/// Puts other symbols in place of some.
impl Rewrite for IndexMap<Symbol, Symbol> {
    fn symbol(&self, symbol: &mut Symbol, _arguments: &mut Vec<Term>) {
        if let Some(replacement) = self.get(symbol) {
            *symbol = replacement.clone();
        }
    }
}

/// Puts terms in place of variables.
impl Rewrite for IndexMap<Variable, Term> {
    fn variable(&self, variable: &Variable) -> Option<Term> {
        self.get(variable).cloned()
    }
}

fn applied(symbol: &Symbol, arguments: &[Term], how: &dyn Rewrite) -> (Symbol, Vec<Term>) {
    let (mut symbol, mut arguments) =
        (symbol.clone(), arguments.iter().map(|argument| argument.rewritten(how)).collect());
    how.symbol(&mut symbol, &mut arguments);
    (symbol, arguments)
}

/// `scope` is all in which the variables stand.
fn restricted(
    variables: &[Variable],
    scope: &Formula,
    body: &Formula,
    how: &dyn Rewrite,
    join: fn(Formula, Formula) -> Formula,
) -> Formula {
    let restrictions = variables.iter().filter_map(|variable| how.restriction(variable, scope));
    restrictions.fold(body.rewritten(how), |body, restriction| join(restriction, body))
}

impl Term {
    pub fn rewritten(&self, how: &dyn Rewrite) -> Self {
        match self {
            Self::Variable(variable) => how.variable(variable).unwrap_or_else(|| self.clone()),
            Self::Value(_) => self.clone(),
            Self::Apply(symbol, arguments) => {
                let (symbol, arguments) = applied(symbol, arguments, how);
                Self::Apply(symbol, arguments)
            }
            Self::Builtin(Builtin::Extreme { of, greatest: true }, ..) => {
                how.greatest(of).unwrap_or_else(|| self.clone())
            }
            Self::Builtin(builtin, operands, span) => Self::Builtin(
                builtin.clone(),
                operands.iter().map(|operand| operand.rewritten(how)).collect(),
                span.clone(),
            ),
            Self::Aggregate(kind, sets, span) => {
                let set = |Set { variables, condition, weight }: &Set| {
                    let scope = condition.clone().and(Formula::equal(weight.clone(), weight.clone()));
                    Set {
                        variables: variables.clone(),
                        condition: restricted(variables, &scope, condition, how, Formula::and),
                        weight: weight.rewritten(how),
                    }
                };
                Self::Aggregate(*kind, sets.iter().map(set).collect(), span.clone())
            }
        }
    }
}

impl Formula {
    pub fn rewritten(&self, how: &dyn Rewrite) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.rewritten(how)).collect();
        let both = |sides: &[Self; 2]| Box::new(sides.each_ref().map(|side| side.rewritten(how)));
        match self {
            Self::Atom(symbol, arguments) => {
                let (symbol, arguments) = applied(symbol, arguments, how);
                Self::Atom(symbol, arguments)
            }
            Self::Member(of, term) => Self::Member(of.clone(), term.rewritten(how)),
            Self::Compare(comparison, sides) => {
                Self::compare(sides[0].rewritten(how), *comparison, sides[1].rewritten(how))
            }
            Self::Not(inner) => inner.rewritten(how).negated(),
            Self::And(parts) => Self::And(each(parts)),
            Self::Or(parts) => Self::Or(each(parts)),
            Self::Implies(sides) => Self::Implies(both(sides)),
            Self::Iff(sides) => Self::Iff(both(sides)),
            Self::Forall(variables, body) => {
                restricted(variables, body, body, how, Self::implies).for_all(variables.clone())
            }
            Self::Exists(variables, body) => {
                restricted(variables, body, body, how, Self::and).for_some(variables.clone())
            }
        }
    }

    /// That `pattern` is `row` and this holds, for some values of the variables. The row's terms must have values in
    /// those columns' types.
    pub fn matching(&self, variables: &[Variable], pattern: &[Term], row: &[Term], columns: &[Type]) -> Self {
        let (mut bound, mut tests, mut equations) = (IndexMap::<Variable, Term>::new(), Vec::new(), Vec::new());
        for ((wanted, cell), column) in pattern.iter().zip(row).zip(columns) {
            match wanted {
                Term::Variable(variable) if variables.contains(variable) && !bound.contains_key(variable) => {
                    bound.insert(variable.clone(), cell.clone());
                    tests.extend(
                        (!column.is_within(&variable.of)).then(|| Self::Member(variable.of.clone(), cell.clone())),
                    );
                }
                _ => equations.push((cell, wanted)),
            }
        }
        tests.extend(equations.into_iter().map(|(cell, wanted)| Self::equal(cell.clone(), wanted.rewritten(&bound))));
        tests.push(self.rewritten(&bound));
        Self::And(tests).for_some(variables.iter().filter(|it| !bound.contains_key(*it)).cloned().collect())
    }

    /// The formula with something else for each atom that can only help to make it true. Those under an equivalence or in
    /// an aggregate are not among them.
    pub fn with_positive_atoms(&self, replaced: &dyn Fn(&Symbol, &[Term]) -> Option<Self>) -> Self {
        self.with_atoms_of_sign(true, replaced)
    }

    fn with_atoms_of_sign(&self, sign: bool, replaced: &dyn Fn(&Symbol, &[Term]) -> Option<Self>) -> Self {
        let same = |part: &Self| part.with_atoms_of_sign(sign, replaced);
        let opposite = |part: &Self| part.with_atoms_of_sign(!sign, replaced);
        match self {
            Self::Atom(symbol, arguments) if sign => replaced(symbol, arguments).unwrap_or_else(|| self.clone()),
            Self::Not(inner) => opposite(inner).negated(),
            Self::And(parts) => Self::And(parts.iter().map(same).collect()),
            Self::Or(parts) => Self::Or(parts.iter().map(same).collect()),
            Self::Implies(sides) => opposite(&sides[0]).implies(same(&sides[1])),
            Self::Forall(variables, body) => same(body).for_all(variables.clone()),
            Self::Exists(variables, body) => same(body).for_some(variables.clone()),
            _ => self.clone(),
        }
    }

    pub fn mentions(&self, variable: &Variable) -> bool {
        let mut found = false;
        self.walk(&mut |met| found |= matches!(met, super::Visit::Variable(other) if other == variable));
        found
    }
}
