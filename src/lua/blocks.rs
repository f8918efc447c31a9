//! The functions on whole blocks and on a vocabulary's names.

use mlua::{AnyUserData, Lua};

use super::object::{Given, Object, symbol_of};
use super::{Natives, Raise, fail, options, tables};
use crate::base::limits::Limits;
use crate::base::source::{Error, Result, Span};
use crate::data::Domain;
use crate::language::logic::{Builtin, Declarations, Operator, Symbol, Term, Theory, Type, Vocabulary};
use crate::language::structure::{Interpretation, Possible, Structure};

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("kind", |_, value: mlua::Value| Ok(Object::of(&value).map(|object| object.kind())))?;
    natives.add("merge", merge)?;
    natives.add("clone", |lua, object: Object| match object {
        // As it was told, and not with what follows from that: a fact can then be taken back in the copy too.
        Object::Structure(shared) => shared.checked(lua).map(|_| Object::structure(shared.lock().structure.clone())),
        other => Ok(other),
    })?;
    natives.add("clean", |lua, object: Object| {
        if let Object::Structure(shared) = object {
            let settled = shared.checked(lua)?;
            shared.change(|structure| *structure = settled);
        }
        Ok(())
    })?;
    natives.add("setvocabulary", set_vocabulary)?;
    natives.add("getvocabulary", |_, object: Object| match object {
        Object::Structure(shared) => Ok(Object::Vocabulary(shared.lock().structure.vocabulary.clone())),
        Object::Theory(theory) => Ok(Object::Vocabulary(theory.vocabulary)),
        Object::Query(vocabulary, _) | Object::Term(vocabulary, _) => Ok(Object::Vocabulary(vocabulary)),
        other => fail(format!("a {} has no vocabulary", other.kind())),
    })?;
    natives.add("newstructure", |lua, (Given(vocabulary), name): (Given<Vocabulary>, Option<String>)| {
        let blank = Structure::blank(&vocabulary, &options::limits(lua)).raise()?;
        Ok(Object::structure(Structure { name: name.unwrap_or_default(), ..blank }))
    })?;
    natives
        .add("newtheory", |_, Given(vocabulary): Given<Vocabulary>| Ok(Object::Theory(Theory::empty(&vocabulary))))?;
    natives.add("newvocabulary", |_, name: Option<String>| {
        Ok(Object::Vocabulary(Declarations::new(name.unwrap_or_default()).finish()))
    })?;
    natives.add("negateterm", |_, object: Object| match object {
        Object::Term(vocabulary, term) => {
            let negated = Term::Builtin(Builtin::Arithmetic(Operator::Negate), vec![term], Span::nowhere());
            Ok(Object::Term(vocabulary, negated))
        }
        other => fail(format!("expected a term, but got a {}", other.kind())),
    })?;
    natives.add("setname", |_, (block, name): (AnyUserData, String)| {
        match &mut *block.borrow_mut::<Object>()? {
            Object::Theory(theory) => theory.name = name,
            Object::Structure(shared) => shared.lock().structure.name = name,
            other => return fail(format!("a {} cannot get another name", other.kind())),
        }
        Ok(())
    })?;
    natives.add("equal", equal)?;
    natives.add("isconsistent", |_, Given(structure): Given<Structure>| Ok(structure.is_consistent()))?;
    for (name, functions) in [("getpredicates", false), ("getfunctions", true)] {
        natives.add(name, move |_, Given(vocabulary): Given<Vocabulary>| {
            let chosen = vocabulary.symbols.iter().filter(|symbol| symbol.is_function() == functions);
            Ok(chosen.map(|symbol| Object::Name(vec![symbol.clone()], None)).collect::<Vec<_>>())
        })?;
    }

    natives.add("gettypes", |_, Given(vocabulary): Given<Vocabulary>| Ok(types(&vocabulary.types)))?;
    natives.add("gettyping", |_, object: Object| match &object {
        Object::Name(symbols, Some(of)) if symbols.is_empty() => Ok(types([of])),
        _ => Ok(types(symbol_of(&object)?.columns())),
    })?;
    natives.add("name", |_, object: Object| match object {
        Object::Name(_, Some(of)) | Object::Type(of) => Ok(of.to_string()),
        Object::Name(symbols, None) => Ok(symbols[0].to_string()),
        Object::Vocabulary(vocabulary) => Ok(vocabulary.name.clone()),
        Object::Theory(theory) => Ok(theory.name),
        Object::Structure(shared) => Ok(shared.lock().structure.name.clone()),
        other => fail(format!("a {} has no name", other.kind())),
    })
}

fn types<'a>(all: impl IntoIterator<Item = &'a Type>) -> Vec<Object> {
    all.into_iter().cloned().map(Object::Type).collect()
}

fn narrowed(symbols: &[Symbol], keep: impl Fn(&Symbol) -> bool) -> Option<Object> {
    let kept: Vec<Symbol> = symbols.iter().filter(|symbol| keep(symbol)).cloned().collect();
    (!kept.is_empty()).then_some(Object::Name(kept, None))
}

/// `V::P/2`.
pub(super) fn of_arity(object: &Object, arity: usize) -> mlua::Result<Option<Object>> {
    match object {
        Object::Name(symbols, _) => Ok(narrowed(symbols, |symbol| symbol.arity() == arity)),
        other => fail(format!("a {} has no arity", other.kind())),
    }
}

/// `V::P`, `V::T.type`, `V::P.pred`, `V::F.func`, and `V::P[{types}]`.
pub(super) fn index(object: &Object, key: &mlua::Value) -> mlua::Result<Option<Object>> {
    let word = key.as_string().map(|word| word.to_string_lossy());
    Ok(match (object, word.as_deref(), key.as_table()) {
        (Object::Vocabulary(vocabulary), Some(name), _) => {
            let (symbols, of) = (vocabulary.symbols_named(name), vocabulary.types_named(name).pop());
            (!symbols.is_empty() || of.is_some()).then(|| Object::Name(symbols.to_vec(), of))
        }
        (Object::Name(_, Some(of)) | Object::Type(of), Some("type"), _) => Some(Object::Type(of.clone())),
        (Object::Name(symbols, Some(of)), Some("pred" | "predicate"), _) if symbols.is_empty() => {
            Some(Object::Type(of.clone()))
        }
        (Object::Name(symbols, _), Some("pred" | "predicate"), _) => narrowed(symbols, |symbol| !symbol.is_function()),
        (Object::Name(symbols, _), Some("func"), _) => narrowed(symbols, Symbol::is_function),
        (Object::Name(symbols, _), None, list) => {
            let wanted: Vec<Object> = match list {
                Some(list) => list.sequence_values().collect::<mlua::Result<_>>()?,
                None if key.is_userdata() => Object::of(key).into_iter().collect(),
                None => return Ok(None),
            };
            let fits = |(of, wanted): (&Type, &Object)| matches!(wanted, Object::Type(named) | Object::Name(_, Some(named)) if named == of);
            narrowed(symbols, |symbol| {
                symbol.columns().len() == wanted.len() && symbol.columns().iter().zip(&wanted).all(fits)
            })
        }
        _ => None,
    })
}

fn set_vocabulary(lua: &Lua, (block, Given(vocabulary)): (AnyUserData, Given<Vocabulary>)) -> mlua::Result<()> {
    match &mut *block.borrow_mut::<Object>()? {
        Object::Structure(shared) => {
            let moved = shared.checked(lua)?.over(&vocabulary, &options::limits(lua)).raise()?;
            shared.change(|structure| *structure = moved);
        }
        Object::Theory(theory) => match theory.symbols().iter().find(|symbol| !vocabulary.has_symbol(symbol)) {
            Some(symbol) => return fail(format!("the theory uses `{symbol}`, which `{vocabulary}` lacks")),
            None => theory.vocabulary = vocabulary,
        },
        Object::Query(own, _) | Object::Term(own, _) => *own = own.union(&vocabulary),
        other => return fail(format!("a {} has no vocabulary", other.kind())),
    }
    Ok(())
}

fn merge(lua: &Lua, pair: (Object, Object)) -> mlua::Result<Object> {
    match pair {
        (Object::Theory(mut both), Object::Theory(other)) => {
            both.merge(&other);
            Ok(Object::Theory(both))
        }
        (Object::Structure(a), Object::Structure(b)) => {
            merged(&a.checked(lua)?, &b.checked(lua)?, &options::limits(lua)).map(Object::structure).raise()
        }
        (Object::Vocabulary(a), Object::Vocabulary(b)) => Ok(Object::Vocabulary(a.union(&b))),
        (a, b) => fail(format!("a {} and a {} cannot be merged", a.kind(), b.kind())),
    }
}

/// All the elements and all the knowledge of both. Where they disagree, the result is inconsistent.
fn merged(a: &Structure, b: &Structure, limits: &Limits) -> Result<Structure> {
    let mut both = Structure { vocabulary: a.vocabulary.union(&b.vocabulary), ..a.clone() };
    for (of, theirs) in b.domains.iter().filter(|(of, _)| of.constructors.get().is_none()) {
        let domain = match a.domains.get(of).filter(|own| !own.is(theirs)) {
            Some(own) => Domain::union(&[own.clone(), theirs.clone()], limits.rows),
            None => Some(theirs.clone()),
        };
        both.domains.insert(of.clone(), domain.ok_or_else(|| Error::too_large(limits.too_many_rows("a merged type")))?);
    }

    let is_open_in = |one: &Structure, of: &Type| one.completed.contains(of) || !one.domains.contains_key(of);
    both.completed =
        a.completed.union(&b.completed).filter(|of| is_open_in(a, of) && is_open_in(b, of)).cloned().collect();
    both.oracles.extend(b.oracles.clone());
    for (symbol, theirs) in &b.tables {
        // A structure says nothing of the elements that it lacks.
        let is_moot = |one: &Structure| one.columns(symbol).iter().any(Domain::is_empty);
        let known = match a.tables.get(symbol) {
            Some(own) if is_moot(b) => own.clone(),
            Some(own) if !is_moot(a) => together((own, a), (theirs, b), symbol, limits)?,
            _ => theirs.clone(),
        };
        both.tables.insert(symbol.clone(), known);
    }
    both.complete(limits).map(|()| both)
}

type Side<'a> = (&'a Interpretation, &'a Structure);

fn together(a: Side<'_>, b: Side<'_>, symbol: &Symbol, limits: &Limits) -> Result<Interpretation> {
    let table =
        |rows: Vec<&[crate::data::Value]>| std::sync::Arc::new(crate::data::Table::of(symbol.columns().len(), rows));
    let certain = table(a.0.certain.rows().chain(b.0.certain.rows()).collect());
    let columns = [a.1.columns(symbol), b.1.columns(symbol)];
    let denies = |known: &Interpretation, columns: &[Domain], row: &[crate::data::Value]| {
        !known.allows(row) && columns.iter().zip(row).all(|(domain, &cell)| domain.contains(cell))
    };
    let possible = if let (Possible::AllBut(these), Possible::AllBut(those)) = (&a.0.possible, &b.0.possible) {
        Possible::AllBut(table(these.rows().chain(those.rows()).collect()))
    } else {
        let listed = [a.0, b.0].into_iter().filter(|known| !matches!(known.possible, Possible::AllBut(_)));
        let listed = listed.map(|known| known.possible_rows(&[], limits)).collect::<Result<Vec<_>>>()?;
        let rows = listed.iter().flat_map(|rows| rows.rows()).chain(certain.rows());
        Possible::Only(table(
            rows.filter(|row| !denies(a.0, &columns[0], row) && !denies(b.0, &columns[1], row)).collect(),
        ))
    };
    Ok(Interpretation { certain, possible, span: None, written: None })
}

fn equal(lua: &Lua, (a, b): (mlua::Value, mlua::Value)) -> mlua::Result<bool> {
    let same_knowledge = |a: (&super::object::Shared, &Symbol), b: (&super::object::Shared, &Symbol)| {
        let same = |part: &str| Ok(tables::part(lua, a.0, a.1, part)?.is(&tables::part(lua, b.0, b.1, part)?));
        let (true_rows, possible_rows): (mlua::Result<bool>, _) = (same("ct"), || same("pt"));
        if true_rows? { possible_rows() } else { Ok(false) }
    };

    match (Object::of(&a), Object::of(&b)) {
        (Some(Object::Structure(a)), Some(Object::Structure(b))) => {
            let (this, that) = (a.checked(lua)?, b.checked(lua)?);
            let alike = this.vocabulary.includes(&that.vocabulary)
                && that.vocabulary.includes(&this.vocabulary)
                && this.domains.iter().all(|(of, domain)| domain.has_same_elements(&that.domain(of)));
            let mut symbols =
                this.symbols().filter(|symbol| this.tables.contains_key(*symbol) || that.tables.contains_key(*symbol));
            symbols.try_fold(alike, |alike, symbol| Ok(alike && same_knowledge((&a, symbol), (&b, symbol))?))
        }
        (Some(Object::Interpretation(a, this)), Some(Object::Interpretation(b, that))) => {
            same_knowledge((&a, &this), (&b, &that))
        }
        (Some(a @ Object::Theory(_)), Some(b @ Object::Theory(_))) => Ok(a.text(lua)? == b.text(lua)?),
        _ => a.equals(&b),
    }
}
