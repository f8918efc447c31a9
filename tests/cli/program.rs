//! `kleene program`.

use crate::support::run;

#[test]
fn the_program_prints_after_a_pass_and_with_its_plans() {
    let game = |options: &str| run(&format!("program '<examples/game>' {options}"));
    game("--after lower").exits(0).prints("wins(p) <- ?q: move(p, q) & ~wins(q).");
    game("--plans -q '{p : wins(p)}'").prints("recursive through negation").prints("scan move(p, q), for p q");
    game("--after solve").exits(2).says("lower, narrow, stratify");
}
