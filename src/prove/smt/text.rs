//! Formulas of SMT-LIB as text, with the constants folded away.

pub(super) const TRUE: &str = "true";
pub(super) const FALSE: &str = "false";

pub(super) fn truth(holds: bool) -> String {
    if holds { TRUE } else { FALSE }.into()
}

pub(super) fn call(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.into() } else { format!("({name} {})", arguments.join(" ")) }
}

fn connect(name: &str, neutral: &str, absorbing: &str, parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts.into_iter().filter(|part| part != neutral).collect();
    match parts.len() {
        _ if parts.iter().any(|part| part == absorbing) => absorbing.into(),
        0 => neutral.into(),
        1 => parts.remove(0),
        _ => call(name, &parts),
    }
}

pub(super) fn all(parts: impl IntoIterator<Item = String>) -> String {
    connect("and", TRUE, FALSE, parts)
}

pub(super) fn any(parts: impl IntoIterator<Item = String>) -> String {
    connect("or", FALSE, TRUE, parts)
}

pub(super) fn not(part: &str) -> String {
    if [TRUE, FALSE].contains(&part) { truth(part == FALSE) } else { format!("(not {part})") }
}

pub(super) fn equal(a: &str, b: &str) -> String {
    match (a, b) {
        _ if a == b => TRUE.into(),
        (TRUE, other) | (other, TRUE) => other.into(),
        (FALSE, other) | (other, FALSE) => not(other),
        _ => format!("(= {a} {b})"),
    }
}

pub(super) fn choice(condition: &str, then: String, otherwise: String) -> String {
    match condition {
        TRUE => then,
        FALSE => otherwise,
        _ => format!("(ite {condition} {then} {otherwise})"),
    }
}

pub(super) fn integer(number: i64) -> String {
    if number < 0 { format!("(- {})", number.unsigned_abs()) } else { number.to_string() }
}

/// A name with its sort. No sort is empty, so a constant body needs no quantifier.
pub(super) type Binder = (String, String);

pub(super) fn binders(binders: &[Binder]) -> String {
    binders.iter().map(|(name, sort)| format!("({name} {sort})")).collect()
}

pub(super) fn quantified(quantifier: &str, bound: &[Binder], body: String) -> String {
    if bound.is_empty() || [TRUE, FALSE].contains(&&*body) {
        body
    } else {
        format!("({quantifier} ({}) {body})", binders(bound))
    }
}
