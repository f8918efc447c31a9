//! Checks access under the bundled revocation theory, with facts that come from Rust.

use kleene::{Atom, Facts, KnowledgeBase, Mode, Result};

fn main() -> Result<()> {
    // A name may hold anything, since it is never parsed.
    let grants = [("Ana", "O'Neil, Pat", "TT"), ("O'Neil, Pat", "svc-ci", "FF"), ("Ana", "kim@example.org", "FF")];
    let facts = Facts::new()
        .value("SOA", "Ana")
        .table("pos_perm_start", grants)
        .empty("inactive_start")
        .empty("neg_perm_start");
    let today = KnowledgeBase::parse("include <revocation>")?.problem(&facts.into())?;

    let may_build = Atom::new("access_right", "svc-ci");
    println!("Today, svc-ci has access: {:?}", today.holds(&may_build)?);

    let granted = today.with("who", "Ana").query("{p a : pos_perm(who, p, a)}", Mode::default())?;
    for row in granted.read::<(&str, &str)>()? {
        let (grantee, authorization) = row?;
        println!("Ana gave {authorization} to {grantee}");
    }

    let tomorrow = today.after(&[Atom::new("action", ("WGD", "Ana", "O'Neil, Pat"))])?;
    println!("After a global revocation: {:?}", tomorrow.holds(&may_build)?);
    print!("{}", tomorrow.why_atom(&may_build, Some(2))?);
    Ok(())
}
