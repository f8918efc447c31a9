//! Text to syntax trees.

mod dialect;
mod errors;
pub(crate) mod ids;
mod lexer;
pub(crate) mod token;
pub(crate) mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_parens)]
    grammar,
    "/idp.rs"
);

use std::cell::RefCell;
use std::sync::Arc;

pub(crate) use errors::stray;
#[cfg(feature = "lua")]
pub(crate) use lexer::plain_lua;
use lexer::{Context, Lexer};
use token::Token;
use tree::{Block, Expression, Kind, Line, Place, Placed, Question, Text};

use crate::base::limits::Limits;
use crate::base::source::{Cause, Diagnostic, Error, ErrorKind, Limit, Result, Source};

type ParseError = lalrpop_util::ParseError<usize, Token, std::convert::Infallible>;

/// Makes the grammar's nodes and gathers its errors. No tree is ever deeper than the limit, so none of the
/// recursive passes, dropping included, can overflow the stack.
pub(crate) struct Builder {
    nesting: usize,
    too_deep: RefCell<Option<Place>>,
    errors: RefCell<Vec<ParseError>>,
}

impl Builder {
    fn node(&self, kind: Kind, place: Place) -> Expression {
        self.within_limit(Expression { depth: kind.inner_depth() + 1, kind: Box::new(kind), place })
    }

    fn bracketed(&self, inner: Expression, place: Place) -> Expression {
        // A literal is read from its place, which must stay without the brackets.
        let place = if matches!(*inner.kind, Kind::Integer | Kind::Float | Kind::Text) { inner.place } else { place };
        self.within_limit(Expression { depth: inner.depth + 1, kind: inner.kind, place })
    }

    fn within_limit(&self, expression: Expression) -> Expression {
        if expression.depth <= self.nesting {
            return expression;
        }
        self.too_deep.borrow_mut().get_or_insert(expression.place.clone());
        Expression { kind: Box::new(Kind::Pruned), place: expression.place, depth: 0 }
    }

    fn recovered(&self, error: ParseError) {
        self.errors.borrow_mut().push(error);
    }
}

/// What could be read, and the errors in the rest.
fn parse(source: &Arc<Source>, limits: &Limits, start: Token, context: Context) -> (Option<Text>, Option<Error>) {
    let builder = Builder { nesting: limits.depth(), too_deep: RefCell::default(), errors: RefCell::default() };
    let tokens = std::iter::once((0, start, 0)).chain(Lexer::new(&source.text, context));
    let tree = grammar::TextParser::new().parse(&builder, tokens).map_err(|error| builder.recovered(error)).ok();
    if let Some(place) = builder.too_deep.take() {
        return (None, Some(too_deep(source, place, limits)));
    }
    let errors = builder.errors.take();
    if let Some(error) = (context == Context::Blocks && !errors.is_empty()).then(|| dialect::foreign(source)).flatten()
    {
        return (None, Some(error.because(Cause::Syntax).into()));
    }
    let diagnostics = errors::describe(source, context, errors);
    (tree, (!diagnostics.is_empty()).then(|| Error::new(ErrorKind::Input, diagnostics).or_because(Cause::Syntax)))
}

pub(crate) fn too_deep(source: &Arc<Source>, place: Place, limits: &Limits) -> Error {
    let message = format!("this is nested more than {} levels deep", limits.depth());
    let error = Diagnostic::error(message).at(&source.span(place));
    Error::too_large(if limits.depth() < Limits::DEEPEST {
        error.past(Limit::Nesting)
    } else {
        error.help("no option allows more")
    })
}

fn unreadable(error: Option<Error>) -> Error {
    error.unwrap_or_else(|| Error::input("the text cannot be read"))
}

pub(crate) fn parse_file(source: &Arc<Source>, limits: &Limits) -> (Vec<Placed<Block>>, Option<Error>) {
    match parse(source, limits, Token::FileStart, Context::Blocks) {
        (Some(Text::File(blocks)), error) => (blocks, error),
        (_, error) => (Vec::new(), Some(unreadable(error))),
    }
}

/// The first `include "file"` inside a vocabulary, a theory or a structure: where it begins, and the file's name.
pub(crate) fn inner_include(text: &str) -> Option<(usize, Place)> {
    let mut lexer = Lexer::new(text, Context::Blocks);
    while let Some((start, token, _)) = lexer.next() {
        if token == Token::Include && lexer.context() != Context::Blocks {
            return lexer.next().map(|(from, _, to)| (start, from..to));
        }
    }
    None
}

pub(crate) fn parse_lines(source: &Arc<Source>, limits: &Limits) -> Result<Vec<Line>> {
    match parse(source, limits, Token::LinesStart, Context::Structure) {
        (Some(Text::Lines(lines)), None) => Ok(lines),
        (_, error) => Err(unreadable(error)),
    }
}

pub(crate) fn parse_question(source: &Arc<Source>, limits: &Limits) -> Result<Question> {
    match parse(source, limits, Token::QuestionStart, Context::Logic) {
        (Some(Text::Question(question)), None) => Ok(question),
        (_, error) => Err(unreadable(error)),
    }
}
