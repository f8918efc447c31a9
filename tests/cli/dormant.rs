//! Authorizations that their grantor cannot grant, as imported data has them.

use crate::support::{Folder, rows, run};

#[test]
fn no_revocation_gives_a_right_from_any_state() {
    let revokes = "?s i j: revocation(t,s,i,j)";
    let claim = format!("!t p a: ({revokes}) & actively_holds(Next(t),p,a) => actively_holds(t,p,a)");
    let problem = "'<revocation>' --set 'principal = {1..3}' --set 'SOA = 1'";
    run(&format!("verify {problem} --invariant '{claim}'")).exits(0).prints("holds");
}

#[test]
fn a_dormant_authorization_is_dropped_and_never_cut_down_or_taken_over() {
    let structure =
        "SOA = ana inactive_start = {} neg_perm_start = {} pos_perm_start = {ana,bob,TF; bob,cy,TT; gone,dee,TT}";
    let folder = Folder::with("s.idp", format!("include <revocation> structure S : Revocation {{ {structure} }}"));
    let after = |action: &str| {
        let line = format!("query s.idp --do '{action}' -q '{{u v a : pos_perm(u,v,a)}}' --format json");
        rows(&folder.run(&line).exits(0).json()["rows"])
    };
    assert_eq!(after("action(WLD,ana,gone)"), ["ana,bob,TF", "bob,cy,TT"]);
    assert_eq!(after("action(WGD,dee,gone)"), ["ana,bob,TF"]);
}
