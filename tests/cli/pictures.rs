//! SVG and DOT.

use crate::support::{FIGURE2, Folder, run};

#[test]
fn a_state_is_drawn_as_its_theory_declares() {
    let dot = run(&format!("simulate {FIGURE2} --do 'action(WGN,A,B)' --last --format dot"));
    let lines = |part: &str| dot.exits(0).out.lines().filter(|line| line.contains(part)).collect::<Vec<_>>();
    assert_eq!(lines(" -> ").len(), 8);
    assert_eq!(lines(" -> ").iter().filter(|edge| edge.contains("dashed")).count(), 3);
    assert_eq!(lines("arrowhead=tee").len(), 1);
    assert!(lines("label=\"A\"")[0].contains("penwidth"), "the source of authority is marked");
    assert!(lines("label=\"C\"")[0].contains("dashed"), "whoever has no access is marked");
    assert!(!lines("label=\"D\"")[0].contains("dashed"));
}

#[test]
fn svg_has_a_panel_for_each_state() {
    let svg = run(&format!("simulate {FIGURE2} --do 'action(SGD,A,B)' --format svg"));
    svg.exits(0).prints(">Start<").prints(">Step 1: action(SGD,A,B)<");
    assert_eq!(svg.out.matches("class=\"edge\"").count(), 7 + 1);
}

#[test]
fn without_a_declaration_binary_relations_are_drawn() {
    run("expand '<examples/colouring>' --format svg").exits(0).prints("data-from=\"Denmark\" data-to=\"Germany\"");
}

#[test]
fn a_counterexample_is_drawn() {
    let line = "verify '<examples/lift>' --theory Lift --invariant 'at < 3' --format svg";
    run(line).exits(1).prints(">Before<").prints(">After command = up<");
}

#[test]
fn names_stay_text() {
    let folder = Folder::with("t.idp", "vocabulary V { type T\nedge(T, T) }");
    folder.write("edge.json", r#"[["<b>&amp;</b>", "a\" x=\"y"], ["\u001b\n", "back\\"]]"#);
    let svg = folder.run("expand t.idp --data edge=edge.json --format svg");
    svg.exits(0).prints(">&#60;b&#62;&#38;amp;&#60;/b&#62;<").prints(">a&#34; x=&#34;y<");
    assert!(!svg.out.contains("<b>") && !svg.out.contains("x=\"y") && !svg.out.contains('\u{1b}'), "{svg}");
    let dot = folder.run("expand t.idp --data edge=edge.json --format dot");
    dot.exits(0).prints(r#"label="a\" x=\"y""#).prints(r#"label="back\\""#).prints("<b>&amp;amp;</b>");
    assert!(!dot.out.contains('\u{1b}'), "{dot}");
}

/// A tree of 1,000 principals, in which p1 revokes p4.
fn large(options: &str) -> crate::support::Run {
    let rows: String = (0..999).map(|nth| format!("p{},p{},TT\n", nth / 3, nth + 1)).collect();
    Folder::with("g.csv", rows).run(&format!(
        "simulate '<revocation>' --data pos_perm_start=g.csv --set 'SOA = p0' --set 'inactive_start = {{}}' \
        --set 'neg_perm_start = {{}}' --do 'action(WGD,p1,p4)' {options}"
    ))
}

#[test]
fn of_a_large_state_what_changed_is_drawn() {
    let svg = large("--format svg");
    svg.exits(0)
        .prints(r#"data-from="p1" data-to="p4""#)
        .prints(r#"class="node faded" data-node="p4""#)
        .says("--whole");
    svg.prints("Left out: 980 nodes").prints("Of those nodes, 103 changed");
    assert_eq!(large("--last --format dot").out.matches(" -> ").count(), 999 - 121);
    large("--format svg --whole").exits(3).says("--focus");
}

#[test]
fn a_focus_draws_its_neighbourhood() {
    let nodes = |options: &str| large(&format!("--last --format svg {options}")).out.matches("data-node").count();
    assert_eq!(
        ["--focus p2 --radius 0", "--focus p2", "--focus p2 --radius 2", "--focus p2 --focus p3"].map(nodes),
        [1, 5, 16, 9]
    );
    large("--format svg --focus p2 --radius 0").prints("+4 edges");
    large("--format svg --focus q2").exits(2).says("no node `q2`");
}
