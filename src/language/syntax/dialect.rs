//! Tells a file for IDP-Z3, whose language looks like IDP3's, and would get an error on nearly every line.

use std::sync::Arc;

use super::lexer::{Context, Lexer};
use super::token::Token;
use crate::base::source::{Diagnostic, Source};

/// The one error for such a file. It is asked only of a file that does not parse.
pub(super) fn foreign(source: &Arc<Source>) -> Option<Diagnostic> {
    let (mut lexer, mut previous) = (Lexer::new(&source.text, Context::Blocks), Token::Stop);
    while let Some((start, token, end)) = lexer.next() {
        let (text, rest) = (&source.text[start..end], &source.text[start..]);
        let is_declaring = lexer.context() == Context::Vocabulary;
        let is_unnamed = token == Token::OpenBrace && matches!(previous, Token::Vocabulary | Token::Theory);
        let is_sign = (token == Token::Colon && rest.starts_with(":=")) || text == "≜" || text == "≔";
        if is_sign || (is_declaring && matches!(text, "->" | "→")) || (is_unnamed && has_mark(rest)) {
            let error = Diagnostic::error("this file is in the language of IDP-Z3, and kleene reads that of IDP3");
            return Some(
                error
                    .at(&source.span(start..end))
                    .help("`type T := {a, b}` becomes `type T constructed from {a, b}`")
                    .help("`p : T * T -> Bool` becomes `p(T, T)`, and `f : T -> U` becomes `f(T) : U`")
                    .help(
                        "`!x in T:` becomes `!x[T]:`, and a structure's `p := {(a, b), (b, a)}.` is `p = {a,b; b,a}`",
                    ),
            );
        }
        previous = token;
    }
    None
}

fn has_mark(text: &str) -> bool {
    [":=", "-> Bool", "→", "() ->"].iter().any(|mark| text.contains(mark))
}
