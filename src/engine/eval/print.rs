//! The join plans of a program as text, for people.
//!
//! A running join chooses each step when the first row arrives at it. Here every step is chosen at once, by the same
//! code and from the same tables, so a plan can show steps that no row would reach.

use super::fixpoint::variants;
use super::join_plan::{Action, Cell, Join, Scan};
use super::relation::Indexed;
use super::{Allowance, Evaluator, Facts, Side};
use crate::base::source::Result;
use crate::engine::ir::{Arg, Constraint, Formula, Program, Rel, Var};

/// One plan is cut after so many lines, since each disjunction that it splits repeats the rest.
const MOST_LINES: usize = 60;

/// For each rule, how its certain rows are found; and for each sentence, the instances that could break it.
pub(crate) fn join_plans(program: &Program, facts: &dyn Facts) -> Result<String> {
    let mut text = String::new();
    for component in &program.components {
        let variants = variants(program, component, false);
        let mut evaluator = Evaluator::new(program, facts, Allowance::for_rows(program));
        let growing = |&rel: &Rel| (rel, Indexed::growing(program[rel].columns.len()));
        evaluator.growing = component.relations.iter().map(growing).collect();

        for variant in variants.iter().filter(|variant| variant.body.truth().is_none()) {
            let round = variant.trigger.map(|rel| format!(", for the new rows of {}", program.show(rel)));
            let head = program.show_head(variant.head, variant.rule);
            text += &format!("{head}{}  [{}]\n", round.unwrap_or_default(), variant.rule.span);
            let vars = variant.head_variables();
            text += &plan(&evaluator, &Join::new([&*variant.body], &vars, &vars, Side::Certain))?;
        }
    }

    let evaluator = Evaluator::new(program, facts, Allowance::for_grounding(program));
    for constraint in &program.constraints {
        if let Constraint::Sentence { formula: Formula::Not(denied), span, .. } = constraint
            && let Formula::Exists(inner) = &**denied
        {
            text += &format!("the instances of a sentence  [{span}]\n");
            text += &plan(&evaluator, &Join::new([&inner.body], &inner.vars, &inner.vars, Side::Possible))?;
        }
    }
    Ok(text)
}

fn plan<'a>(evaluator: &Evaluator<'a>, join: &Join<'a>) -> Result<String> {
    let mut writer = Writer { evaluator, lines: Vec::new() };
    writer.join(join, 1)?;
    if writer.lines.len() > MOST_LINES {
        writer.lines.truncate(MOST_LINES);
        writer.lines.push("  …\n".into());
    }
    Ok(writer.lines.concat())
}

struct Writer<'e, 'a> {
    evaluator: &'e Evaluator<'a>,
    lines: Vec<String>,
}

impl<'a> Writer<'_, 'a> {
    fn line(&mut self, depth: usize, text: &str) {
        self.lines.push(format!("{}{text}\n", "  ".repeat(depth)));
    }

    fn join(&mut self, join: &Join<'a>, depth: usize) -> Result<()> {
        if self.lines.len() > MOST_LINES {
            return Ok(());
        }
        let (program, step) = match self.evaluator.next_step(join) {
            Err(error) if error.is_about_size() => {
                self.line(depth, &format!("refuse: {}", error.diagnostics()[0].message));
                return Ok(());
            }
            step => (self.evaluator.program, step?),
        };
        for &test in &step.tests {
            self.line(depth, &format!("test {}", program.show(test)));
        }

        let (text, rest) = match &step.action {
            Action::Report => return Ok(()),
            Action::Fail => ("fail: a table has no such row".into(), None),
            Action::Once(rest) => ("keep it, if the rest has a solution:".into(), Some((rest, depth + 1))),
            Action::Branch(only) if only.len() == 1 => return self.join(&only[0], depth),
            Action::Branch(branches) => {
                for (nth, branch) in branches.iter().enumerate() {
                    self.line(depth, if nth == 0 { "either" } else { "or" });
                    self.join(branch, depth + 1)?;
                }
                return Ok(());
            }
            Action::Scan(scan, rest) => (scan_text(program, scan), Some((rest, depth))),
            Action::Fewest(scans) => {
                let all: Vec<String> = scans.iter().map(|(scan, _)| scan_text(program, scan)).collect();
                (
                    format!("whichever has the fewest rows: {}", all.join("; or ")),
                    scans.first().map(|it| (&it.1, depth)),
                )
            }
            Action::Drive(_, rest) => {
                ("take each group of the aggregate that has a member".into(), Some((rest, depth)))
            }
            Action::Divide(division, rest) => {
                let (var, atom) = (program.show(division.range.var), program.show(division.atom));
                (format!("take {var} from all the lists of {atom} that it must be in"), Some((rest, depth)))
            }
            Action::Range(range, rest) => {
                let var = program.show(range.var);
                let limits =
                    range.limits.iter().map(|(how, term)| format!(", {var} {} {}", how.sign(), program.show(&**term)));
                (
                    format!("try {var} in {}{}", program.show(&range.domain), limits.collect::<String>()),
                    Some((rest, depth)),
                )
            }
            Action::Unpack(known, constructor, _, rest) => {
                (format!("take {} apart as {}(…)", program.show(*known), constructor.name), Some((rest, depth)))
            }
        };
        self.line(depth, &text);
        rest.map_or(Ok(()), |(rest, depth)| self.join(rest, depth))
    }
}

fn scan_text(program: &Program, scan: &Scan<'_>) -> String {
    let bound = |cell: &Cell| if let Cell::Bind(column, ..) = cell { scan.atom.args[*column].var() } else { None };
    let gives: Vec<Var> = scan.cells.iter().filter_map(bound).collect();
    let (atom, gives) = (program.show(scan.atom), program.show_all(gives, " "));
    match &scan.index {
        Some((_, key)) => format!("look up {atom} by {}, for {gives}", program.show_all::<Arg>(key.clone(), " ")),
        None => format!("scan {}{atom}, for {gives}", if scan.fresh { "Δ" } else { "" }),
    }
}

#[cfg(test)]
mod tests {
    use super::join_plans;
    use crate::engine::bounds::Store;
    use crate::engine::fixture::program;

    fn plans(theory: &str, structure: &str) -> String {
        let program = std::rc::Rc::new(program(theory, structure));
        let text = join_plans(&program, &*Store::new(program.clone())).unwrap();
        text.lines().map(|line| line.split("  [").next().unwrap().trim()).collect::<Vec<_>>().join("; ")
    }

    const CHAIN: &str = "e = {1,2; 2,3; 3,4; 4,5; 5,6; 6,7}";

    #[test]
    fn the_smaller_table_is_scanned_and_the_larger_looked_up() {
        let plan = plans("{ !y: q(y) <- ?x: e(x, y) & p(x). }", &format!("{CHAIN} p = {{2}}"));
        assert_eq!(plan, "q(y); scan p(x), for x; look up e(x, y) by x, for y");
    }

    #[test]
    fn a_recursive_rule_starts_from_the_rows_of_the_last_round() {
        let plan = plans("{ p(1). !y: p(y) <- ?x: e(x, y) & p(x). }", CHAIN);
        assert_eq!(plan, "p(y), for the new rows of p; scan Δp(x), for x; look up e(x, y) by x, for y");
    }

    #[test]
    fn an_equation_is_solved_for_its_one_unbound_variable() {
        let plan = plans("{ !y: q(y) <- ?x: p(x) & y + 1 = x. }", "p = {2}");
        assert!(plan.contains("try y in N, y = (x - 1)"), "{plan}");
    }
}
