//! Searches for rotas, and reads each as typed rows.

use kleene::{Expansion, Facts, KnowledgeBase, Result};

const RULES: &str = "
    vocabulary Rota {
        type Person
        type Day isa int
        fee(Person) : int
        on_call(Day) : Person
    }
    theory Fair : Rota {
        !d e: e = d + 1 => on_call(d) ~= on_call(e).
    }";

fn main() -> Result<()> {
    let facts = Facts::new().elements("Day", 1..=5).table("fee", [("Ana", 30), ("Ben", 20), ("Cai", 50)]);
    let problem = KnowledgeBase::parse(RULES)?.problem(&facts.into())?;

    // Each model is searched for when it is taken.
    let mut expansion = Expansion::default();
    expansion.most = None;
    for model in problem.expand(&expansion)?.take(3) {
        let rota: Vec<(u8, String)> = model?.read("on_call")?.collect::<Result<_>>()?;
        println!("{rota:?}");
    }

    expansion.minimize = Some("sum{d[Day] : true : fee(on_call(d))}".into());
    if let Some(cost) = problem.expand(&expansion)?.cost() {
        println!("The cheapest rota costs {cost}.");
    }
    Ok(())
}
