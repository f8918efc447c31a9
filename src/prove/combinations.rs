//! The product of some lists.

/// Each way to take one from every list.
pub(super) fn combinations<T: Clone>(lists: &[Vec<T>]) -> impl Iterator<Item = Vec<T>> {
    let count = lists.iter().fold(1usize, |count, list| count.saturating_mul(list.len()));
    (0..count).map(|mut number| {
        let pick = |list: &Vec<T>| (list[number % list.len()].clone(), number /= list.len()).0;
        lists.iter().map(pick).collect()
    })
}
