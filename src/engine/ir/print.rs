//! A program as text, for people. It does not read back.
//!
//! A slice is written `p@3`, a second definition's copy `p'`, and what no user named gets a number: `_7`.

use std::fmt::{self, Display, Formatter};

use super::{Arg, Atom, Constraint, Formula, Occurrence, Operation, Origin, Program, Rel, Rule, Set, Term, Var};
use crate::data::Domain;
use crate::language::structure::Possible;

/// A part of a program, with the program that names its variables and relations.
pub(crate) struct Shown<'p, T>(pub &'p Program, pub T);

impl Program {
    pub fn show<T>(&self, part: T) -> Shown<'_, T> {
        Shown(self, part)
    }

    /// The parts, with the separator between.
    pub fn show_all<T>(&self, parts: impl IntoIterator<Item = T>, separator: &str) -> String
    where
        for<'p> Shown<'p, T>: Display,
    {
        parts.into_iter().map(|part| self.show(part).to_string()).collect::<Vec<_>>().join(separator)
    }

    pub fn show_head(&self, rel: Rel, rule: &Rule) -> String {
        self.show(&Atom { rel, args: rule.head.clone() }).to_string()
    }
}

impl Display for Shown<'_, Rel> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &Shown(program, rel) = self;
        let Some(symbol) = &program[rel].symbol else {
            return match program.narrowings.iter().find(|narrowing| narrowing.helper == rel) {
                Some(it) => {
                    write!(f, "{}_{}_{}", if it.is_forced { "must" } else { "may" }, program.show(it.rel), rel.0)
                }
                None if program.questions.contains(&rel) => write!(f, "answer_{}", rel.0),
                None => write!(f, "table_{}", rel.0),
            };
        };

        let is_copy = program.symbols.get(symbol).is_none_or(|own| own.binary_search(&rel).is_err());
        write!(f, "{symbol}{}", if is_copy { "'" } else { "" })?;
        program[rel].time.map_or(Ok(()), |(_, point)| write!(f, "@{}", point.literal()))
    }
}

impl Display for Shown<'_, Var> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &Shown(program, var) = self;
        match program.variables[var.id as usize].origin.name.as_str() {
            "" => write!(f, "_{}", var.slot),
            name => f.write_str(name),
        }
    }
}

impl Display for Shown<'_, Arg> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.1 {
            Arg::Var(var) => self.0.show(var).fmt(f),
            Arg::Value(value) => f.write_str(&value.written(&|_| false)),
        }
    }
}

impl Display for Shown<'_, &Atom> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &Shown(program, Atom { rel, args }) = self;
        program.show(*rel).fmt(f)?;
        if args.is_empty() { Ok(()) } else { write!(f, "({})", program.show_all(args.iter().copied(), ", ")) }
    }
}

impl Display for Shown<'_, &Domain> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &Shown(program, domain) = self;
        match program.structure.domains.iter().find(|(_, own)| own.is(domain)) {
            Some((of, _)) => of.fmt(f),
            None if domain.size().is_finite() => write!(f, "{} elements", domain.size()),
            None => f.write_str("an infinite type"),
        }
    }
}

impl Display for Shown<'_, &Set> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &Shown(program, Set { vars, condition, weight }) = self;
        let vars = program.show_all(vars.iter().copied(), " ");
        write!(f, "{{{vars} : {} : {}}}", program.show(condition), program.show(weight))
    }
}

impl Display for Shown<'_, &Term> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &Shown(program, term) = self;
        let (name, operands) = match term {
            Term::Arg(arg) => return program.show(*arg).fmt(f),
            Term::Apply(atom) => return program.show(atom).fmt(f),
            Term::Aggregate(aggregation) => {
                let name = aggregation.kind.keyword();
                return write!(f, "{name}{}", program.show_all(&aggregation.sets, ""));
            }
            Term::Operation(Operation::Arithmetic(operator), sides, _) if sides.len() == 2 => {
                return write!(f, "({})", program.show_all(sides, &format!(" {} ", operator.sign())));
            }
            Term::Operation(Operation::Arithmetic(operator), operands, _) => (operator.sign(), operands),
            Term::Operation(Operation::Construct(constructor, _), operands, _) => (&*constructor.name, operands),
            Term::Operation(Operation::Neighbour { up, .. }, operands, _) => {
                (if *up { "SUCC" } else { "PRED" }, operands)
            }
            Term::Operation(Operation::Call(_), operands, declared) => (declared.text(), operands),
        };
        write!(f, "{name}({})", program.show_all(operands, ", "))
    }
}

/// With the brackets that it needs as an operand.
fn operand(program: &Program, formula: &Formula, is_negated: bool) -> String {
    match formula {
        Formula::Compare(..) | Formula::Member(..) if is_negated => format!("({})", program.show(formula)),
        Formula::And(_) | Formula::Or(_) | Formula::Iff(_) | Formula::Exists(_) => {
            format!("({})", program.show(formula))
        }
        _ => program.show(formula).to_string(),
    }
}

impl Display for Shown<'_, &Formula> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &Shown(program, formula) = self;
        let mut connect = |parts: &[Formula], sign: &str| match formula.truth() {
            Some(truth) => truth.fmt(f),
            None => f.write_str(&parts.iter().map(|part| operand(program, part, false)).collect::<Vec<_>>().join(sign)),
        };

        match formula {
            Formula::And(parts) => connect(parts, " & "),
            Formula::Or(parts) => connect(parts, " | "),
            Formula::Iff(sides) => connect(&**sides, " <=> "),
            Formula::Atom(atom) | Formula::Growing { atom, fresh: false } => program.show(atom).fmt(f),
            Formula::Growing { atom, fresh: true } => write!(f, "Δ{}", program.show(atom)),
            Formula::Member(arg, domain) => write!(f, "{} in {}", program.show(*arg), program.show(domain)),
            Formula::Compare(comparison, sides) => {
                f.write_str(&program.show_all(&**sides, &format!(" {} ", comparison.sign())))
            }
            Formula::Not(inner) => write!(f, "~{}", operand(program, inner, true)),
            Formula::Exists(inner) => {
                write!(f, "?{}: {}", program.show_all(inner.vars.iter().copied(), " "), program.show(&inner.body))
            }
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "relations")?;
        for rel in self.rels() {
            writeln!(f, "  {}({}): {}", self.show(rel), self.show_all(&self[rel].columns, ", "), self.standing(rel))?;
        }

        if self.components.is_empty() {
            self.write_rules(f, "rules", self.rels())?;
        }
        for (position, &component) in self.groups.iter().flatten().enumerate() {
            let component = &self.components[component];
            let recursion = match component.recursion {
                Occurrence::Absent => "not recursive",
                Occurrence::Plain => "a least fixpoint",
                Occurrence::Positive => "recursive through `!` or an aggregate",
                Occurrence::Negative => "recursive through negation",
            };
            self.write_rules(f, &format!("stratum {position}, {recursion}"), component.relations.iter().copied())?;
        }

        if !self.constraints.is_empty() {
            writeln!(f, "constraints")?;
        }
        for constraint in &self.constraints {
            match constraint {
                Constraint::Sentence { formula, .. } => writeln!(f, "  {}.", self.show(formula))?,
                Constraint::Function(rel) => writeln!(f, "  {} is a function.", self.show(*rel))?,
                Constraint::Group(group) => writeln!(
                    f,
                    "  the loop through {} is two-valued.",
                    self.show_all(self.group_relations(*group), ", ")
                )?,
            }
        }
        self.objective.as_ref().map_or(Ok(()), |(term, _)| writeln!(f, "minimise {}", self.show(term)))
    }
}

impl Program {
    fn standing(&self, rel: Rel) -> String {
        let Origin::Given(known) = &self[rel].origin else { return "defined".into() };
        let rows = |count: usize| format!("{count} row{}", if count == 1 { "" } else { "s" });
        match &known.possible {
            Possible::Same => format!("given, {}", rows(known.certain.len())),
            _ if known.is_blank() => "open".into(),
            _ => format!("open, {} certain", rows(known.certain.len())),
        }
    }

    fn write_rules(&self, f: &mut Formatter<'_>, heading: &str, rels: impl Iterator<Item = Rel>) -> fmt::Result {
        let rules = rels.flat_map(|rel| self[rel].rules.iter().map(move |rule| (rel, rule)));
        for (nth, (rel, rule)) in rules.enumerate() {
            if nth == 0 {
                writeln!(f, "{heading}")?;
            }
            writeln!(f, "  {} <- {}.", self.show_head(rel, rule), self.show(&rule.body))?;
        }
        Ok(())
    }
}
