//! Which relations depend on which, and so which must be computed together.

use super::{Component, Constraint, Occurrence, Origin, Program, Rel};
use crate::base::graph::{components, membership};

/// Fills in `reads` and `readers` for the relations from position `first` on.
pub(super) fn link(program: &mut Program, first: usize) {
    for rel in program.rels().skip(first) {
        let mut reads: Vec<Rel> = program[rel].rules.iter().flat_map(|rule| rule.body.relations()).collect();
        reads.sort_unstable();
        reads.dedup();
        for read in &reads {
            program.relations[read.index()].readers.push(rel);
        }
        program.relations[rel.index()].reads = reads;
    }
}

/// Finds the components and their groups. Definitions that depend on each other are never merged: each sees the
/// others' relations as given.
pub(super) fn arrange(program: &mut Program) {
    let count = program.relations.len();
    let definition =
        |at: usize| if let Origin::Defined(position) = program.relations[at].origin { Some(position) } else { None };
    let edges =
        || program.rels().flat_map(|rel| program[rel].reads.iter().map(move |read| (rel.index(), read.index())));
    let all_loops = components(count, edges());
    let group_of = membership(count, &all_loops);
    let own_loops = components(count, edges().filter(|&(from, to)| definition(from) == definition(to)));
    let defined: Vec<Vec<usize>> = own_loops.into_iter().filter(|members| definition(members[0]).is_some()).collect();

    program.groups = vec![Vec::new(); all_loops.len()];
    for (position, members) in defined.iter().enumerate() {
        let mut recursion = Occurrence::Absent;
        for rule in members.iter().flat_map(|&member| &program.relations[member].rules) {
            rule.body.walk(&mut |read, occurrence| {
                if members.binary_search(&read.index()).is_ok() {
                    recursion = recursion.max(occurrence);
                }
            });
        }
        for &member in members {
            program.relations[member].component = position;
        }
        let group = group_of[members[0]];
        program.groups[group].push(position);
        program.components.push(Component {
            relations: members.iter().map(|&member| Rel(member as u32)).collect(),
            recursion,
            group,
        });
    }
    for (group, members) in program.groups.iter().enumerate() {
        if members.len() > 1
            || members.iter().any(|&member| program.components[member].recursion == Occurrence::Negative)
        {
            program.constraints.push(Constraint::Group(group));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::{program, rel};
    use crate::engine::ir::Occurrence;

    #[test]
    fn a_component_knows_the_worst_way_in_which_it_reads_itself() {
        let recursion = |body: &str| {
            let program = program(&format!("{{ !x: p(x) <- {body}. }}"), "");
            program.components[program[rel(&program, "p")].component].recursion
        };
        assert_eq!(recursion("q(x)"), Occurrence::Absent);
        assert_eq!(recursion("?y: e(x, y) & p(y)"), Occurrence::Plain);
        assert_eq!(recursion("!y: e(x, y) => p(y)"), Occurrence::Positive);
        assert_eq!(recursion("?y: e(x, y) & ~p(y)"), Occurrence::Negative);
    }

    #[test]
    fn two_definitions_are_never_one_component() {
        let are_together = |theory: &str| {
            let program = program(theory, "");
            program[rel(&program, "a")].component == program[rel(&program, "b")].component
        };
        assert!(are_together("{ a <- b. b <- a. }"));
        assert!(!are_together("{ a <- b. } { b <- a. }"));
    }
}
