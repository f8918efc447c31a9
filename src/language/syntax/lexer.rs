//! Turns raw tokens into those of the grammar.
//!
//! People use keywords as names, so a word is a keyword only where one can stand: that takes the kind of the
//! enclosing block, the previous token and the next one. Lua bodies and tables become one token each.

use logos::Logos;

use super::token::{Token, skip_line};

/// What the text being read is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Blocks,
    Vocabulary,
    Logic,
    Structure,
}

pub struct Lexer<'a> {
    raw: logos::Lexer<'a, Token>,
    /// One entry for each open brace, and one for the outside.
    contexts: Vec<Context>,
    /// The keyword of the block whose header is being read.
    header: Option<Token>,
    previous: Token,
    /// Between a quantifier and its colon.
    binding: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, context: Context) -> Self {
        let raw = Token::lexer(text);
        Self { raw, contexts: vec![context], header: None, previous: Token::Stop, binding: false }
    }

    pub fn context(&self) -> Context {
        self.contexts[self.contexts.len() - 1]
    }

    /// The raw token `distance` ahead, and whether it is on the current line.
    fn peek(&self, distance: usize) -> (Option<Token>, bool) {
        let mut ahead = self.raw.clone();
        let token = ahead.nth(distance).map(|token| token.unwrap_or(Token::Invalid));
        let between = self.raw.source().get(self.raw.span().end..ahead.span().start).unwrap_or("");
        (token, !between.contains('\n'))
    }

    fn next_word(&self) -> &'a str {
        let mut ahead = self.raw.clone();
        ahead.next();
        ahead.slice()
    }

    fn keyword(&self, word: &str) -> Option<Token> {
        let next = || self.peek(0).0;
        let before_name = || self.peek(0) == (Some(Token::Name), true);
        match self.context() {
            Context::Blocks if self.header.is_none() && self.previous != Token::Scope => match self.previous {
                Token::Vocabulary | Token::Namespace => None,
                _ => block_keyword(word),
            },
            Context::Blocks => None,
            _ if word == "include" && self.peek(0) == (Some(Token::Text), true) => Some(Token::Include),
            _ if word == "using" && before_name() && self.peek(1).0 == Some(Token::Name) && !self.binding => {
                Some(Token::Using)
            }
            _ if self.previous == Token::Using => block_keyword(word),
            Context::Vocabulary => match word {
                _ if matches!(self.previous, Token::Type | Token::Scope) => None,
                "from" if self.previous == Token::Constructed => Some(Token::From),
                "type" if before_name() => Some(Token::Type),
                "partial" if before_name() => Some(Token::Partial),
                "extern" if before_name() => Some(Token::Extern),
                "isa" if before_name() => Some(Token::Isa),
                "contains" if before_name() => Some(Token::Contains),
                "constructed" if before_name() => Some(Token::Constructed),
                "vocabulary" | "Vocabulary" if self.previous == Token::Extern => Some(Token::Vocabulary),
                _ => None,
            },
            Context::Logic => {
                let restricts = || {
                    self.binding
                        && matches!(self.previous, Token::Name | Token::Close | Token::CloseSquare)
                        && !matches!(next(), Some(Token::Colon | Token::OpenSquare | Token::Comma | Token::Close))
                };
                match word {
                    "define" | "Define" if next() == Some(Token::OpenBrace) => Some(Token::Define),
                    "extend" if next() == Some(Token::OpenBrace) => Some(Token::Extend),
                    "except" if next() == Some(Token::OpenBrace) => Some(Token::Except),
                    "replace" if next() == Some(Token::OpenBrace) => Some(Token::Replace),
                    "extern" if !self.binding && before_name() && self.next_word() == "theory" => Some(Token::Extern),
                    "theory" if self.previous == Token::Extern => Some(Token::Theory),
                    "in" if restricts() => Some(Token::In),
                    "sat" if restricts() => Some(Token::Sat),
                    _ => None,
                }
            }
            Context::Structure => {
                let names_procedure = word == "procedure" && self.previous == Token::Equal && before_name();
                names_procedure.then_some(Token::Procedure)
            }
        }
    }

    /// Extends the current token through the bracket that closes it.
    fn through_closing(&mut self, open: Token, close: Token) -> Token {
        // A large table is mostly plain, and then it ends at the first closing brace.
        let rest = self.raw.remainder();
        if let Some(end) = rest.find('}').filter(|_| open == Token::OpenBrace)
            && !["\"", "'", "/", "{", "--", "%"].iter().any(|special| rest[..end].contains(special))
        {
            self.raw.bump(end + 1);
            return Token::Data;
        }
        let mut depth = 1usize;
        let mut ahead = self.raw.clone();
        while let Some(token) = ahead.next() {
            if token == Ok(Token::Remainder) && self.context() == Context::Blocks {
                skip_line(&mut ahead);
            }
            depth = depth + usize::from(token == Ok(open)) - usize::from(token == Ok(close));
            if depth == 0 {
                self.raw = ahead;
                return Token::Data;
            }
        }
        Token::Invalid
    }

    /// What stands to the right of `=` in a structure or a type's declaration.
    fn data(&mut self, first: Token) -> Token {
        match first {
            Token::OpenBrace => self.through_closing(Token::OpenBrace, Token::CloseBrace),
            Token::Minus if matches!(self.peek(0).0, Some(Token::Integer | Token::Float)) => {
                self.raw.next();
                Token::Data
            }
            Token::Name => {
                while self.peek(0).0 == Some(Token::Scope) {
                    self.raw.nth(1);
                }
                if self.peek(0) != (Some(Token::Open), true) {
                    return Token::Data;
                }
                self.raw.next();
                self.through_closing(Token::Open, Token::Close)
            }
            Token::Integer | Token::Float | Token::Text | Token::Character => Token::Data,
            other => other,
        }
    }

    fn open_brace(&mut self) -> Token {
        let inner = match self.header.take() {
            Some(Token::Procedure) => {
                let Some(length) = lua_body_length(self.raw.remainder()) else { return Token::Invalid };
                self.raw.bump(length);
                return Token::Lua;
            }
            Some(Token::Factlist) => return self.through_closing(Token::OpenBrace, Token::CloseBrace),
            Some(Token::Vocabulary | Token::LtcVocabulary) => Context::Vocabulary,
            Some(Token::Structure) => Context::Structure,
            Some(Token::Namespace) => Context::Blocks,
            Some(_) => Context::Logic,
            None => self.context(),
        };
        self.binding = matches!(self.previous, Token::Count | Token::Name) && self.context() == Context::Logic;
        self.contexts.push(inner);
        Token::OpenBrace
    }

    fn refine(&mut self, raw: Token) -> Token {
        let token = if raw == Token::Name { self.keyword(self.raw.slice()).unwrap_or(raw) } else { raw };
        let context = self.context();
        if self.previous == Token::Equal && matches!(context, Context::Structure | Context::Vocabulary) {
            return self.data(token);
        }

        match token {
            Token::OpenBrace => return self.open_brace(),
            Token::CloseBrace if self.contexts.len() > 1 => drop(self.contexts.pop()),
            Token::Less if self.previous == Token::Include => {
                let line = self.raw.remainder().split('\n').next().unwrap_or("");
                if let Some(end) = line.find('>') {
                    self.raw.bump(end + 1);
                    return Token::Library;
                }
            }
            Token::Range if self.header == Some(Token::Procedure) && self.raw.remainder().starts_with('.') => {
                // Lua's `...`.
                self.raw.bump(1);
                return Token::Name;
            }
            Token::Stop
                if self.previous.wants_operand() && self.raw.remainder().starts_with(|c: char| c.is_ascii_digit()) =>
            {
                self.raw.bump(self.raw.remainder().bytes().take_while(u8::is_ascii_digit).count());
                return Token::Float;
            }
            Token::Forall | Token::Exists => self.binding = true,
            Token::Colon | Token::In | Token::Sat | Token::Stop => self.binding = false,
            Token::Using | Token::Include => {}
            _ if context == Context::Blocks && raw != token && self.previous != Token::Using => {
                self.header = Some(token);
            }
            _ => {}
        }
        token
    }
}

impl Iterator for Lexer<'_> {
    type Item = (usize, Token, usize);

    fn next(&mut self) -> Option<Self::Item> {
        let raw = self.raw.next()?.unwrap_or(Token::Invalid);
        let start = self.raw.span().start;
        if self.raw.slice() == ">=" && self.context() == Context::Structure {
            // In `P<ct>={…}` these are two tokens.
            self.raw = Token::lexer(self.raw.source());
            self.raw.bump(start + 1);
            self.previous = Token::Greater;
            return Some((start, Token::Greater, start + 1));
        }
        self.previous = self.refine(raw);
        Some((start, self.previous, self.raw.span().end))
    }
}

fn block_keyword(word: &str) -> Option<Token> {
    Some(match word {
        "vocabulary" | "Vocabulary" => Token::Vocabulary,
        "LTCvocabulary" | "LTCVocabulary" => Token::LtcVocabulary,
        "theory" | "Theory" => Token::Theory,
        "structure" | "Structure" => Token::Structure,
        "factlist" | "Factlist" | "aspstructure" | "Aspstructure" => Token::Factlist,
        "query" | "Query" => Token::Query,
        "term" | "Term" => Token::Term,
        "procedure" | "Procedure" => Token::Procedure,
        "namespace" | "Namespace" => Token::Namespace,
        "using" => Token::Using,
        "include" => Token::Include,
        _ => return None,
    })
}

/// A stretch of a procedure's text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Piece {
    Code,
    Literal,
    Comment,
}

/// The kind and length of the piece of Lua that `text` starts with; code comes one character at a time.
fn lua_piece(text: &str) -> (Piece, usize) {
    let through = |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |at| from + at + end.len());
    let long_bracket = |from: usize| {
        let level = text[from..].strip_prefix('[')?.bytes().take_while(|&byte| byte == b'=').count();
        text[from + 1 + level..].starts_with('[').then(|| through(from, &format!("]{}]", "=".repeat(level))))
    };

    let line = || text.find('\n').unwrap_or(text.len());
    match text.as_bytes() {
        [b'-', b'-', ..] => (Piece::Comment, long_bracket(2).unwrap_or_else(line)),
        [b'/', b'/', ..] => (Piece::Comment, line()),
        [b'/', b'*', ..] => (Piece::Comment, through(2, "*/")),
        [quote @ (b'"' | b'\''), rest @ ..] => {
            let mut escaped = false;
            let end = rest.iter().position(|&byte| {
                let ends = !escaped && (byte == *quote || byte == b'\n');
                escaped = !escaped && byte == b'\\';
                ends
            });
            (Piece::Literal, end.map_or(text.len(), |end| end + 2))
        }
        _ => long_bracket(0).map_or((Piece::Code, text.ceil_char_boundary(1)), |length| (Piece::Literal, length)),
    }
}

/// The length of the body after its opening brace, through the closing one.
fn lua_body_length(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 1usize);
    while at < text.len() {
        let first = text.as_bytes()[at];
        at += lua_piece(&text[at..]).1;
        depth = depth + usize::from(first == b'{') - usize::from(first == b'}');
        if depth == 0 {
            return Some(at);
        }
    }
    None
}

/// A procedure's text as plain Lua on the same lines: without comments, and with `.` for `::`.
pub fn plain_lua(mut text: &str) -> String {
    let mut lua = String::with_capacity(text.len());
    while !text.is_empty() {
        let (piece, mut length) = lua_piece(text);
        if piece == Piece::Comment {
            lua.push(' ');
            lua.extend(text[..length].matches('\n'));
        } else if text.starts_with("::") {
            lua.push('.');
            length = 2;
        } else {
            lua.push_str(&text[..length]);
        }
        text = &text[length..];
    }
    lua
}
