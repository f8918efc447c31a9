//! Types and symbols. Each is a shared handle, the same in every vocabulary that has it.

use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock, PoisonError, RwLock};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::data::{Constructor, Domain, Value};

#[derive(Clone)]
pub(crate) struct Type(Arc<TypeDeclaration>);
super::by_identity!(Type);

pub(crate) struct TypeDeclaration {
    pub name: String,
    pub span: Span,
    /// The elements of a built-in type, or of one that is declared with them.
    pub elements: OnceLock<Domain>,
    pub constructors: OnceLock<Vec<ConstructorDeclaration>>,
    /// The constructors without arguments, by name.
    constants: OnceLock<FxHashMap<Arc<str>, Value>>,
    /// A later `contains` adds to these.
    supertypes: RwLock<Vec<Type>>,
    has_subtypes: AtomicBool,
}

pub(crate) struct ConstructorDeclaration {
    pub constructor: Constructor,
    pub span: Span,
    /// `None` stands for the constructed type itself.
    pub arguments: Vec<Option<Type>>,
    pub names: Vec<Option<String>>,
}

/// Positions in [`Type::builtins`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BuiltinType {
    String = 0,
    Float = 2,
    Int = 3,
    Date = 5,
}

static BUILTIN: LazyLock<[Type; 6]> = LazyLock::new(|| {
    let make = |name: &str, elements: Domain, supertype: Option<&Type>| {
        let made = Type::new(name.into(), Span::nowhere());
        made.elements.get_or_init(|| elements);
        if let Some(supertype) = supertype {
            made.add_supertype(supertype);
        }
        made
    };
    let string = make("string", Domain::strings(), None);
    let char = make("char", Domain::characters(), Some(&string));
    let float = make("float", Domain::numbers(), Some(&string));
    let int = make("int", Domain::integers_from(i64::MIN), Some(&float));
    let nat = make("nat", Domain::integers_from(0), Some(&int));
    let date = make("date", Domain::dates(), Some(&string));
    [string, char, float, int, nat, date]
});

impl Deref for Type {
    type Target = TypeDeclaration;

    fn deref(&self) -> &TypeDeclaration {
        &self.0
    }
}

impl From<BuiltinType> for Type {
    fn from(builtin: BuiltinType) -> Self {
        BUILTIN[builtin as usize].clone()
    }
}

impl Type {
    pub fn new(name: String, span: Span) -> Self {
        let (elements, constructors, constants, supertypes, has_subtypes) = Default::default();
        Self(Arc::new(TypeDeclaration { name, span, elements, constructors, constants, supertypes, has_subtypes }))
    }

    /// Stands in for a type after an error. It fits everywhere, so that the error has no echo.
    pub fn erroneous() -> Self {
        static ERRONEOUS: LazyLock<Type> = LazyLock::new(|| Type::new("?".into(), Span::nowhere()));
        ERRONEOUS.clone()
    }

    pub fn is_erroneous(&self) -> bool {
        self.name == "?"
    }

    pub fn builtins() -> &'static [Type] {
        &*BUILTIN
    }

    pub fn is_builtin(&self) -> bool {
        BUILTIN.contains(self)
    }

    pub fn add_supertype(&self, supertype: &Self) {
        self.supertypes.write().unwrap_or_else(PoisonError::into_inner).push(supertype.clone());
        supertype.has_subtypes.store(true, Ordering::Relaxed);
    }

    pub fn has_subtypes(&self) -> bool {
        self.has_subtypes.load(Ordering::Relaxed)
    }

    pub fn supertypes(&self) -> Vec<Self> {
        self.supertypes.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// This type and all above it, nearest first.
    pub fn ancestors(&self) -> IndexSet<Self> {
        let mut found = IndexSet::from([self.clone()]);
        let mut next = 0;
        while let Some(supertypes) = found.get_index(next).map(Self::supertypes) {
            found.extend(supertypes);
            next += 1;
        }
        found
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self == other || self.ancestors().contains(other)
    }

    pub fn is_a(&self, builtin: BuiltinType) -> bool {
        self.is_within(&BUILTIN[builtin as usize])
    }

    /// The least type that holds both. Where there are several, a declared one goes before a built-in one.
    pub fn join(&self, other: &Self) -> Option<Self> {
        if self == other {
            return Some(self.clone());
        }
        let (these, those) = (self.ancestors(), other.ancestors());
        let common: Vec<&Self> = these.intersection(&those).collect();
        let least = common.iter().filter(|above| !common.iter().any(|below| below != *above && below.is_within(above)));
        least.min_by_key(|candidate| candidate.is_builtin()).map(|&found| found.clone())
    }

    pub fn constructors(&self) -> &[ConstructorDeclaration] {
        self.constructors.get().map_or(&[], Vec::as_slice)
    }

    /// The element that this type's constructor of that name builds from no arguments.
    pub fn constant(&self, name: &str) -> Option<Value> {
        let plain = self.constructors.get()?.iter().filter(|declared| declared.arguments.is_empty());
        let entry = |it: &ConstructorDeclaration| (it.constructor.name.clone(), Value::build(&it.constructor, &[]));
        self.constants.get_or_init(|| plain.map(entry).collect()).get(name).copied()
    }

    /// What an element of this constructed type is built from, each with its type.
    pub fn parts_of(&self, element: Value) -> Option<impl Iterator<Item = (Value, Self)> + use<>> {
        let (constructor, parts) = element.as_built()?;
        let declared = self.constructors().get(constructor.position).filter(|it| it.constructor == *constructor)?;
        Some(parts.iter().copied().zip(self.arguments_of(declared)))
    }

    /// The types of one of this type's constructors' arguments.
    pub fn arguments_of(&self, declared: &ConstructorDeclaration) -> Vec<Self> {
        declared.arguments.iter().map(|argument| argument.as_ref().unwrap_or(self).clone()).collect()
    }
}

/// A predicate or a function of a vocabulary. It displays as its name.
#[derive(Clone)]
pub struct Symbol(Arc<SymbolDeclaration>);
super::by_identity!(Symbol);

struct SymbolDeclaration {
    name: String,
    span: Span,
    /// The arguments' types, and then a function's result type.
    columns: Vec<Type>,
    /// For each column, the name that its declaration gives it.
    names: Vec<Option<String>>,
    kind: Kind,
    /// The same symbol without its time argument, and that once more with `_next`.
    timeless: OnceLock<[Symbol; 2]>,
}

#[derive(Clone, PartialEq)]
enum Kind {
    Predicate,
    Function { partial: bool },
    Constructor(Constructor),
}

impl Symbol {
    fn of_kind(name: String, span: Span, columns: Vec<Type>, mut names: Vec<Option<String>>, kind: Kind) -> Self {
        names.resize(columns.len(), None);
        Self(Arc::new(SymbolDeclaration { name, span, columns, names, kind, timeless: OnceLock::new() }))
    }

    pub(crate) fn predicate(name: String, span: Span, columns: Vec<Type>) -> Self {
        Self::of_kind(name, span, columns, Vec::new(), Kind::Predicate)
    }

    pub(crate) fn function(name: String, span: Span, columns: Vec<Type>, partial: bool) -> Self {
        Self::of_kind(name, span, columns, Vec::new(), Kind::Function { partial })
    }

    pub(crate) fn constructing(built: &Type, declared: &ConstructorDeclaration) -> Self {
        let columns = [built.arguments_of(declared), vec![built.clone()]].concat();
        let kind = Kind::Constructor(declared.constructor.clone());
        let name = declared.constructor.name.to_string();
        Self::of_kind(name, declared.span.clone(), columns, declared.names.clone(), kind)
    }

    /// A new symbol like this one, with names for its arguments.
    pub(crate) fn with_names(&self, names: Vec<Option<String>>) -> Self {
        Self::of_kind(self.0.name.clone(), self.0.span.clone(), self.0.columns.clone(), names, self.0.kind.clone())
    }

    /// A new symbol of the same kind, place and columns.
    pub(crate) fn copy_called(&self, name: String) -> Self {
        Self::of_kind(name, self.0.span.clone(), self.0.columns.clone(), self.0.names.clone(), self.0.kind.clone())
    }

    /// A new symbol with a time as its first argument. With `is_partial`, a function becomes a partial one.
    pub(crate) fn with_time(&self, points: &Type, is_partial: bool) -> Self {
        let kind =
            if is_partial && self.is_function() { Kind::Function { partial: true } } else { self.0.kind.clone() };
        let columns = [std::slice::from_ref(points), self.columns()].concat();
        let names = [&[None], &self.0.names[..]].concat();
        Self::of_kind(self.0.name.clone(), self.0.span.clone(), columns, names, kind)
    }

    /// The symbol without the argument at `position`: as it is in a state, and as it is in the next state.
    pub(crate) fn timeless(&self, position: usize) -> &[Symbol; 2] {
        self.0.timeless.get_or_init(|| {
            let (mut columns, mut names) = (self.0.columns.clone(), self.0.names.clone());
            columns.remove(position);
            names.remove(position);
            [self.0.name.clone(), format!("{self}_next")].map(|name| {
                Self::of_kind(name, self.0.span.clone(), columns.clone(), names.clone(), self.0.kind.clone())
            })
        })
    }

    /// The name, which other symbols may share.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Where it is declared.
    pub fn span(&self) -> &Span {
        &self.0.span
    }

    /// The number of arguments.
    pub fn arity(&self) -> usize {
        self.arguments().len()
    }

    /// Whether it has a value, which is then the last cell of each of its rows.
    pub fn is_function(&self) -> bool {
        self.0.kind != Kind::Predicate
    }

    /// Whether it is a function that may lack a value.
    pub fn is_partial(&self) -> bool {
        self.0.kind == Kind::Function { partial: true }
    }

    /// The names of its columns' types.
    pub fn column_types(&self) -> Vec<&str> {
        self.columns().iter().map(|column| column.name.as_str()).collect()
    }

    /// The names of its columns. One that has no name of its own goes by its type's.
    pub fn column_names(&self) -> Vec<&str> {
        self.0.names.iter().zip(self.column_types()).map(|(name, of)| name.as_deref().unwrap_or(of)).collect()
    }

    /// Its arguments as they are declared, such as `from: A, B`.
    pub(crate) fn parameters(&self) -> String {
        let parameter = |(of, name): (&Type, &Option<String>)| match name {
            Some(name) => format!("{name}: {of}"),
            None => of.to_string(),
        };
        self.arguments().iter().zip(&self.0.names).map(parameter).collect::<Vec<_>>().join(", ")
    }

    /// Its declaration, such as `partial F(from: A, B) : C`.
    pub fn declaration(&self) -> String {
        let arguments = self.parameters();
        let arguments = if arguments.is_empty() { arguments } else { format!("({arguments})") };
        let result = self.result().map(|result| format!(" : {result}")).unwrap_or_default();
        format!("{}{self}{arguments}{result}", if self.is_partial() { "partial " } else { "" })
    }

    /// The name with its types, such as `F[A,B:C]`, which tells it from others of that name.
    pub(crate) fn full_name(&self) -> String {
        let result = self.result().map(|result| format!(":{result}")).unwrap_or_default();
        format!("{self}[{}{result}]", self.column_types()[..self.arity()].join(","))
    }

    pub(crate) fn columns(&self) -> &[Type] {
        &self.0.columns
    }

    pub(crate) fn arguments(&self) -> &[Type] {
        &self.columns()[..self.columns().len() - usize::from(self.is_function())]
    }

    pub(crate) fn result(&self) -> Option<&Type> {
        self.columns().last().filter(|_| self.is_function())
    }

    pub(crate) fn constructor(&self) -> Option<&Constructor> {
        if let Kind::Constructor(constructor) = &self.0.kind { Some(constructor) } else { None }
    }

    /// A row as an atom: `P(a,1)` or `F(a) = 1`. The cells are already written.
    pub(crate) fn atom_text(&self, cells: &[String]) -> String {
        let (arguments, value) = cells.split_at(cells.len() - usize::from(self.is_function()));
        let arguments = if arguments.is_empty() { String::new() } else { format!("({})", arguments.join(",")) };
        format!("{self}{arguments}{}", value.first().map(|value| format!(" = {value}")).unwrap_or_default())
    }

    /// One of its rows as an atom that can be typed again: `P(a,1)` or `F(a) = 1`.
    pub fn atom(&self, row: &[Value]) -> String {
        self.atom_text(&row.iter().map(|value| value.literal()).collect::<Vec<_>>())
    }
}
