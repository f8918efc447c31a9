//! A file's text, and the protocol's positions in it: lines from zero, columns in UTF-16 units.

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use lsp_types::Position;

/// An editor's text as the library will see it, with every character at the same line and column as before.
pub fn normalised(text: &str) -> String {
    let unmarked = text.strip_prefix('\u{feff}').map(|rest| format!(" {rest}"));
    unmarked.as_deref().unwrap_or(text).replace("\r\n", "\n").replace('\r', "\n")
}

/// A text with `\n` line ends.
pub struct File {
    /// The absolute path; `<name>` for a bundled file; the URI for a buffer that is no file.
    pub key: PathBuf,
    pub text: String,
    line_starts: Vec<usize>,
}

impl File {
    pub fn new(key: PathBuf, text: String) -> Self {
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Self { key, text, line_starts }
    }

    pub fn library_name(&self) -> Option<&str> {
        self.key.to_str()?.strip_prefix('<')?.strip_suffix('>')
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// What stands before `offset` on its line.
    pub fn line_before(&self, offset: usize) -> &str {
        &self.text[self.line_starts[self.line_of(offset)]..offset]
    }

    pub fn position(&self, offset: usize) -> Position {
        Position::new(self.line_of(offset) as u32, self.line_before(offset).encode_utf16().count() as u32)
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.line_starts.get(position.line as usize) else { return self.text.len() };
        let mut units = 0;
        let is_reached = |c: char| {
            units += c.len_utf16();
            c == '\n' || units > position.character as usize
        };
        self.text[start..].find(is_reached).map_or(self.text.len(), |at| start + at)
    }
}

/// A stretch of a file. Places from different analyses are equal where they are the same stretch of the same file.
#[derive(Clone)]
pub struct Place {
    pub file: Rc<File>,
    pub bytes: Range<usize>,
}

impl Place {
    pub fn text(&self) -> &str {
        &self.file.text[self.bytes.clone()]
    }

    pub fn range(&self) -> lsp_types::Range {
        lsp_types::Range::new(self.file.position(self.bytes.start), self.file.position(self.bytes.end))
    }

    /// A cursor just after the last character counts too.
    pub fn touches(&self, cursor: &Self) -> bool {
        self.file.key == cursor.file.key && (self.bytes.start..=self.bytes.end).contains(&cursor.bytes.start)
    }

    /// Tells names apart, and orders them.
    pub fn start(&self) -> (PathBuf, usize) {
        (self.file.key.clone(), self.bytes.start)
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes && self.file.key == other.file.key
    }
}
