//! What Lua's operators, calls and `tostring` do with the logic's objects.

use mlua::{Lua, MetaMethod, UserData, UserDataMethods};

use super::object::{Cell, Object};
use super::{Raise, blocks, options, tables};
use crate::language::logic::{Symbol, Type};
use crate::language::structure::Interpretation;
use crate::output::Style;

impl UserData for Object {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_meta_method(MetaMethod::ToString, |lua, this, ()| this.text(lua));
        methods.add_meta_function(MetaMethod::Eq, |_, (a, b): (Self, Self)| Ok(a.is(&b)));
        methods.add_meta_function(MetaMethod::Lt, |_, (a, b): (Cell, Cell)| Ok(a.0 < b.0));
        methods.add_meta_function(MetaMethod::Concat, |_, (a, b): (mlua::Value, mlua::Value)| {
            Ok(a.to_string()? + &b.to_string()?)
        });
        methods.add_meta_method(MetaMethod::Len, |_, this, ()| tables::size(this));
        methods.add_meta_method(MetaMethod::Div, |_, this, arity: usize| blocks::of_arity(this, arity));
        methods.add_meta_method(MetaMethod::Call, tables::call);
        methods.add_meta_method(MetaMethod::NewIndex, tables::assign);
        methods.add_meta_method(MetaMethod::Index, |lua, this, key: mlua::Value| match this {
            Self::Vocabulary(_) | Self::Name(..) | Self::Type(_) => blocks::index(this, &key),
            _ => tables::index(lua, this, &key),
        });
    }
}

impl Object {
    pub fn text(&self, lua: &Lua) -> mlua::Result<String> {
        Ok(match self {
            Self::Vocabulary(vocabulary) => vocabulary.text(),
            Self::Theory(theory) => theory.to_string(),
            Self::Structure(shared) if options::prints_facts(lua)? => shared.checked(lua)?.facts_text(),
            Self::Structure(shared) => {
                let structure = shared.checked(lua)?;
                structure.text(&structure.name, (&structure.vocabulary.name, &structure.vocabulary), Style::Idp3)
            }
            Self::Query(vocabulary, query) => query.text(vocabulary),
            Self::Term(vocabulary, term) => term.text(vocabulary),
            Self::Name(symbols, of) => {
                symbols.first().map(Symbol::full_name).or(of.as_ref().map(Type::to_string)).unwrap_or_default()
            }
            Self::Type(of) => of.to_string(),
            Self::Interpretation(shared, symbol) => {
                let part = |part: &str| tables::part(lua, shared, symbol, part)?.text(lua);
                if shared.checked(lua)?.is_known(symbol) {
                    part("ct")?
                } else {
                    format!("certainly true: {}\ncertainly false: {}", part("ct")?, part("cf")?)
                }
            }
            Self::Rows(rows, is_function) => crate::output::idp3_table(rows, *is_function),
            Self::Domain(domain) if domain.ranges().is_empty() && domain.size().is_finite() => {
                let rows = Interpretation::list(std::slice::from_ref(domain), &options::limits(lua), |_| true);
                crate::output::idp3_table(&rows.raise()?, false)
            }
            Self::Domain(domain) => domain.text(&|_| false),
            Self::Element(value) => value.to_string(),
        })
    }
}
