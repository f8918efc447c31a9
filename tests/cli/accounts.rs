//! The short account that `why` gives. `tests/reference` and `tests/time` check its truth on random theories.

use fastrand::Rng;

use crate::backing;
use crate::support::{FIGURE2, Folder, SCHEMES, run};

const ROLES: &str = "vocabulary V {
    type User
    type Group
    type Page
    member(User, Group) // reads: {User} [is|is not] in {Group}
    // reads: {inner} [is|is not] part of {outer}
    part(inner: Group, outer: Group)
    // reads: {Group} [may|may not] read {Page}
    allowed(Group, Page)
    // reads: {User} is suspended
    suspended(User)
    within(User, Group)
    // reads: {User} [can|cannot] read {Page}
    reads(User, Page)
}
theory T : V {
    { !u g: within(u, g) <- member(u, g) | ?h: within(u, h) & part(h, g). }
    { !u p: reads(u, p) <- ~suspended(u) & ?g: within(u, g) & allowed(g, p). }
}
structure S : V {
    User = {ann; bob; cai; dee}
    part = {eng,staff}
    allowed = {staff,wiki; board,minutes}
    suspended = {cai}
}";

fn roles(atom: &str) -> crate::support::Run {
    let folder = Folder::with("v.idp", ROLES);
    folder.write("m.csv", "User,Group\nbob,sales\nann,eng\ncai,eng\n");
    folder.run(&format!("why v.idp --data member=m.csv --quiet '{atom}'"))
}

fn with_log(log: &[String]) -> String {
    log.iter().map(|step| format!(" --do '{step}'")).collect()
}

#[test]
fn a_true_atom_gets_its_chain_with_each_links_row() {
    roles("reads(ann,wiki)").exits(0).is("ann can read wiki,
  because ann is in eng [m.csv:3],
  and eng is part of staff [v.idp:22],
  and staff may read wiki [v.idp:23],
  and it is not so that ann is suspended.\n");
}

#[test]
fn a_false_atom_gets_its_nearest_misses() {
    roles("reads(cai,wiki)").exits(1).is("cai cannot read wiki,\n  because cai is suspended [v.idp:24].\n");
    roles("reads(dee,wiki)").prints("dee is in no group");
    roles("reads(bob,wiki)").prints("bob is in sales, but sales may not read wiki");
}

#[test]
fn a_loss_is_traced_to_its_step_however_long_ago_that_was() {
    let idle = |count: usize| vec!["action(grantFF,A,D)".to_owned(); count];
    let log = [idle(30), vec!["action(WGD,A,B)".into()], idle(30), vec!["action(grantFF,B,C)".into()]].concat();
    let account = run(&format!("why {FIGURE2} {} 'access_right(C)'", with_log(&log)));
    account.exits(1).prints("C no longer has access, since step 31, action(WGD,A,B)");
    account
        .prints("revokes A's authorization to B")
        .prints("B applies grantFF to C in step 62, but B can actively grant no");
}

#[test]
fn a_long_chain_loses_its_middle() {
    let rows: String = (0..300).map(|nth| format!("p{nth},p{},TT\n", nth + 1)).collect();
    let folder = Folder::with("g.csv", rows);
    let line = "why '<revocation>' --data pos_perm_start=g.csv --set 'SOA = p0' --set 'inactive_start = {}' \
        --set 'neg_perm_start = {}' 'access_right(p300)'";
    let held = folder.run(line);
    held.prints("p0 authorizes p1 with TT [g.csv:1]").prints("more lines").prints("[g.csv:300].");
    let lost = folder.run(&format!("{line} --do 'action(WGD,p0,p1)'"));
    lost.prints("p299 no longer authorizes p300").prints("more lines").prints("revokes p0's authorization to p1 (TT).");
    assert_eq!([held.out.lines().count(), lost.out.lines().count()], [12, 12]);
}

#[test]
fn accounts_of_random_logs_are_short_and_backed() {
    let mut random = Rng::with_seed(3);
    for _ in 0..12 {
        let mut action = |_| {
            let [actor, target] =
                ["AABDE", "BCDEF"].map(|names| random.choice(names.chars().collect::<Vec<_>>()).unwrap());
            let schemes = if random.bool() { &SCHEMES[8..] } else { &SCHEMES[..] };
            format!("action({},{actor},{target})", random.choice(schemes).unwrap())
        };
        let log = with_log(&(0..10).map(&mut action).collect::<Vec<_>>());
        for principal in ["B", "C", "F"] {
            let why = run(&format!("why {FIGURE2} {log} --depth 0 --format json 'access_right({principal})'"));
            backing::check(&why.json()).unwrap_or_else(|fault| panic!("{fault}\n{log} {principal}"));
        }
    }
}

#[test]
fn the_prompt_gives_the_same_account() {
    let account = run(&format!("why {FIGURE2} --do 'action(SGN,A,B)' 'access_right(F)'")).out.clone();
    Folder::new().pipe(&format!("repl {FIGURE2}"), "action(SGN,A,B)\n:why access_right(F)\n").prints(&account);
}

#[test]
fn a_faulty_reading_gets_a_warning_and_the_atom_stands_in() {
    for (reading, complaint) in
        [("{who} sings", "no argument `who`"), ("{T} [sings", "without a `]`"), ("[a] b", "two or three")]
    {
        let text =
            format!("vocabulary V {{\ntype T\n// reads: {reading}\nsings(T)\n}}\nstructure S : V {{ sings = {{a}} }}");
        Folder::with("v.idp", text)
            .run("why v.idp 'sings(a)'")
            .says(complaint)
            .says("v.idp:3:")
            .prints("sings(a) is true");
    }
}

#[test]
fn the_picture_shows_the_cut() {
    let svg = run(&format!("why {FIGURE2} --do 'action(WGD,A,B)' 'access_right(C)' --format svg"));
    svg.prints(r#"class="edge red" data-from="A" data-to="B""#)
        .prints(r#"class="edge dashed red" data-from="B" data-to="C""#);
    assert!(!svg.out.contains(r#"data-node="D""#), "{svg}");
}
