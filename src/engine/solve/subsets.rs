//! Disjunctions over members of one set of which at most one holds: "her husband is one of these".
//!
//! Such disjunctions often lie within each other, as those for "at least" in some order do. Each is then encoded by the one
//! before it and the members that it adds, and not by all its members. A true one also rules out the other members.

use super::clauses::Clauses;

/// So many of the latest chains are tried for a disjunction to go on.
const MOST_TRIED: usize = 4;

/// A literal, and the sorted members of which one holds just where it does.
pub(super) type Subset = (i32, Vec<i32>);

fn is_within(small: &[i32], large: &[i32]) -> bool {
    small.iter().all(|member| large.binary_search(member).is_ok())
}

pub(super) fn encode(mut subsets: Vec<Subset>, set: &[i32], clauses: &mut Clauses) {
    subsets.sort_by_key(|subset| subset.1.len());
    let mut tops: Vec<Subset> = Vec::new();
    for (own, members) in subsets {
        let tried = tops.len().saturating_sub(MOST_TRIED)..tops.len();
        let below = tried.rev().find(|&at| is_within(&tops[at].1, &members)).map(|at| tops.remove(at));
        let added = members.iter().filter(|it| below.as_ref().is_none_or(|below| below.1.binary_search(it).is_err()));
        let mut parts: Vec<i32> = added.map(|member| -member).collect();
        if let Some((below, _)) = below {
            parts.iter().for_each(|&part| clauses.add([part, -below]));
            parts.push(-below);
        }
        clauses.conjunction(-own, &parts);
        tops.push((own, members));
    }
    for (own, members) in tops.into_iter().filter(|top| 3 * top.1.len() >= set.len()) {
        set.iter().filter(|other| members.binary_search(other).is_err()).for_each(|other| clauses.add([-own, -other]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_disjunction_holds_just_with_its_own_members() {
        let mut clauses = Clauses::default();
        let set: Vec<i32> = (0..5).map(|_| clauses.new_variable()).collect();
        let subsets =
            [&set[..4], &set[3..], &set[..2], &set[..3]].map(|members| (clauses.new_variable(), members.to_vec()));
        encode(subsets.to_vec(), &set, &mut clauses);
        for chosen in set.iter().copied().chain([0]) {
            let setting: Vec<i32> = set.iter().map(|&member| if member == chosen { member } else { -member }).collect();
            for (own, members) in &subsets {
                let allowed = [*own, -own].map(|literal| clauses.allow(&[&setting[..], &[literal]].concat()));
                assert_eq!(allowed, [members.contains(&chosen), !members.contains(&chosen)]);
            }
        }
    }
}
