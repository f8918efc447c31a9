//! Derivations on loops that are more than a least fixpoint.

use crate::support::Folder;

fn why(rules: &str, atom: &str) -> String {
    let text =
        format!("vocabulary V {{\ntype N = {{1..3}} isa int\nP(N)\nQ(N)\na\nb\nc\nd\n}}\ntheory T : V {{\n{rules}\n}}");
    Folder::with("t.idp", text).run(&format!("why t.idp --full '{atom}'")).exits(0).out.clone()
}

#[test]
fn a_member_of_a_recursive_count_rests_on_the_earlier_ones() {
    let text = why("{ P(1). P(2) <- #{x : P(x)} >= 1. P(3) <- #{x : P(x)} >= 2. }", "P(2)");
    assert!(text.contains("├ P(1)") && !text.contains("given") && !text.contains("P(3)"), "{text}");
}

#[test]
fn nothing_rests_on_what_it_made_false_itself() {
    let text = why("{ a <- ~?x: Q(x).  !x: Q(x) <- ~a.\n a <- b.  b <- c.  c. }", "a");
    assert!(text.contains("└ b") && !text.contains("Q("), "{text}");
}

#[test]
fn a_trial_with_defaults_leaves_no_trace() {
    let text = why("{ a <- ~c.  a.  c <- b.  c <- ~d. }  { b <- a. }", "c");
    assert!(text.contains("└ b"), "{text}");
}
