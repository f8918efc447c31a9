//! Pictures on standard output.

use kleene::{Framing, KnowledgeBase, Result, Structure};

use super::Context;
use super::arguments::{Drawing, Format};

/// Prints structures as one picture, each with its caption. DOT is for other tools, so it is whole unless a part is asked for.
pub fn draw(
    base: &KnowledgeBase,
    panels: &[(String, Structure)],
    format: Format,
    options: &Drawing,
    context: &Context,
) -> Result<()> {
    let mut framing = Framing::default();
    (framing.focus, framing.radius) = (options.focus.clone(), options.radius);
    let is_whole = options.whole || (format == Format::Dot && !options.asks_for_part());
    let picture = if is_whole { base.picture(panels) } else { base.framed_picture(panels, &framing) }?;
    context.print(if format == Format::Dot { picture.dot() } else { picture.svg()? });
    if picture.left_out().is_some() && !options.asks_for_part() {
        context.hint(
            "The picture is too large to read, so it shows a part. --focus picks another, and --whole draws all.",
        );
    }
    Ok(())
}
