//! Pictures on standard output.

use kleene::{KnowledgeBase, Result, Structure};

use super::Context;
use super::arguments::Format;

/// Prints structures as one picture, each with its caption.
pub fn draw(base: &KnowledgeBase, panels: &[(String, Structure)], format: Format, context: &Context) -> Result<()> {
    let picture = base.picture(panels)?;
    context.print(if format == Format::Dot { picture.dot() } else { picture.svg()? });
    Ok(())
}
