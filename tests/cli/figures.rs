//! The paper's five result figures: what each scheme, from A to B, makes of figure 2.

use crate::support::{FIGURE2, rows, run};

#[track_caller]
fn check(scheme: &str, placed: &str, inactive: &str, negative: &str, access: &str) {
    let step = format!("{FIGURE2} --do 'action({scheme},A,B)' --format json");
    let state = &run(&format!("simulate {step}")).exits(0).json()["states"][1];
    let found = ["pos_perm", "inactive", "neg_perm", "access_right"].map(|name| rows(&state[name]).join(" "));
    assert_eq!(found, [placed, inactive, negative, access]);
    // Without progression, the whole theory over two time points must agree.
    let answer = run(&format!("query {step} -q '{{u v a : pos_perm(u, v, a)}}'")).exits(0).json();
    assert_eq!(rows(&answer["rows"]).join(" "), placed);
}

#[test]
fn weak_local_delete() {
    check("WLD", "A,C,TF A,D,TT A,E,TT D,B,FF D,E,TT E,F,FF", "", "", "A B C D E F");
}

#[test]
fn weak_global_delete() {
    check("WGD", "A,D,TT D,B,FF D,E,TT E,F,FF", "", "", "A B D E F");
}

#[test]
fn strong_local_delete() {
    check("SLD", "A,C,TF A,D,TT A,E,TT D,E,TT E,F,FF", "", "", "A C D E F");
}

#[test]
fn strong_global_delete() {
    check("SGD", "A,D,TT", "", "", "A D");
}

#[test]
fn weak_local_negative() {
    let placed = "A,B,TT A,C,TF A,D,TT A,E,TT B,C,TF B,E,TT D,B,FF D,E,TT E,F,FF";
    check("WLN", placed, "A,B,TT B,C,TF B,E,TT", "A,B", "A B C D E F");
}
