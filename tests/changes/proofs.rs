//! What is proved for every size must hold at the sizes 0 to 4.
//!
//! kleene searches small sizes itself, which would hide a fault in the proof. So the invariant is excused unless a second open
//! type has six elements. That is more than kleene tries before it asks the prover.

use std::time::{Duration, Instant};

use kleene::{AnySize, Cause, Proof};

use crate::systems::System;
use crate::{problem, seeds};

fn is_violated(text: &str, invariant: &str) -> bool {
    let sizes = (0..=4).flat_map(|size| [0, size / 2, size].map(|below| (size, below)));
    sizes.flat_map(|sizes| [(sizes, "a"), (sizes, "z")]).any(|((size, below), second)| {
        let names = ["Z", second, "m", "n"];
        let lines = [("E", size), ("Sub", below)].map(|(of, size)| format!("{of} = {{{}}}", names[..size].join("; ")));
        match problem(text, &lines).verify(&[invariant.into()]) {
            Err(error) if error.cause() == Cause::NoModel => false,
            verdict => verdict.unwrap_or_else(|error| panic!("{text}\n{invariant}\n{error}")).counterexample.is_some(),
        }
    })
}

#[test]
fn what_is_proved_has_no_small_counterexample() {
    if std::process::Command::new("z3").arg("--version").output().is_err() {
        return;
    }
    let (mut how, mut outcomes) = (AnySize::default(), [[0; 2]; 2]);
    (how.types, how.prover) = (vec!["E".into(), "Big".into()], vec!["z3".into(), "-t:300".into()]);
    for seed in seeds(40) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let system = System::new(&mut rng, true);
        let premise = ["d(t, x)", "d(Next(t), x)", "p(Next(t), x)"][rng.usize(..3)];
        let claim = system.formula(&mut rng, &["p(t, ", "d(t, ", "d(Next(t), ", "p(Next(t), "], 1, 1);
        // With `Next` in it, it is a claim about a step, and so never a hypothesis.
        let invariant = |excuse: &str| format!("!t x: {premise} => {claim} | p(Next(t), x) & false{excuse}");
        let text = |excuse: &str| format!("{}\ntheory I : V {{ {}. }}", system.text(), invariant(excuse));

        let mut general = problem(&text(" | #{b[Big] : true} =< 5"), &[]);
        general.settings_mut().deadline = Some(Instant::now() + Duration::from_secs(2));
        let is_proved = match general.verify_any(&["I".into()], &how) {
            Err(error) if error.is_limit() || error.cause() == Cause::NoModel => false,
            proof => matches!(
                proof.unwrap_or_else(|error| panic!("seed {seed}\n{}\n{error}", text(""))),
                Proof::Holds { .. }
            ),
        };
        let is_violated = is_violated(&text(""), "I");
        assert!(!(is_proved && is_violated), "seed {seed}\n{}", text(""));
        outcomes[usize::from(is_violated)][usize::from(is_proved)] += 1;
    }
    println!("without and with a counterexample, unproved and proved: {outcomes:?}");
    assert!(outcomes[0][1] > 0 && outcomes[1][0] > 0, "{outcomes:?}");
}
