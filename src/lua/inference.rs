//! The inferences on a theory and a structure: models, evaluation, propagation, and why there is no model.

use std::cell::RefCell;

use indexmap::IndexSet;
use mlua::{IntoLua, Lua};

use super::object::{Cell, Given, Object};
use super::{Natives, Raise, fail, options};
use crate::base::source::{Error, ErrorKind, Span};
use crate::engine::ir::Task;
use crate::language::logic::{
    BuiltinType, Declarations, Formula, Query, Symbol, Term, Theory, Type, Variable, Vocabulary,
};
use crate::language::structure::{Interpretation, Structure};
use crate::reason::Models;
use crate::reason::consequences::{self, Wanted};
use crate::reason::reuse::{Assuming, Reuse};
use crate::reason::{self, View};

type Pair = (Given<Theory>, Given<Structure>);
type Output = Option<Given<Vocabulary>>;
type Asked = (Given<Theory>, Given<Structure>, Output);

thread_local! {
    /// The searches behind the running script's `modelIterator`s. Lua values must be `Send`, which these are not.
    static ITERATORS: RefCell<Vec<Option<Models>>> = const { RefCell::new(Vec::new()) };
    static REUSE: RefCell<Reuse> = RefCell::default();
}

pub(super) fn forget_searches() {
    ITERATORS.take();
    REUSE.take();
}

/// The answer of a solver that earlier calls have left, if there is one.
pub(super) fn reusing<T>(
    lua: &Lua,
    task: &Task,
    loose: &[Symbol],
    ask: impl FnOnce(Assuming<'_>) -> crate::base::source::Result<T>,
) -> mlua::Result<Option<T>> {
    let settings = options::settings(lua)?;
    REUSE.with_borrow_mut(|reuse| reuse.solver(task, loose, &settings)?.map(ask).transpose()).raise()
}

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("modelexpand", |lua, asked: Asked| expand(lua, asked, options::most_models(lua)?))?;
    natives.add("allmodels", |lua, asked: Asked| expand(lua, asked, None))?;
    natives.add("onemodel", |lua, asked: Asked| Ok(expand(lua, asked, Some(1))?.pop()))?;
    natives.add("sat", |lua, (Given(theory), Given(structure)): Pair| {
        let task = task(lua, theory, &structure)?;
        let afresh =
            || reason::residual::is_satisfiable(&reason::prepare(&task, &options::settings(lua)?).raise()?).raise();
        reusing(lua, &task, &[], |solver| Ok(solver.has_model))?.map_or_else(afresh, Ok)
    })?;
    natives.add("count_models", |lua, (Given(theory), Given(structure)): Pair| {
        let count = Expansion::new(lua, task(lua, theory, &structure)?, None, None)?.models.total().raise()?;
        count.interruption.map_or(Ok(count.digits.parse::<f64>().ok()), Err).raise()
    })?;
    natives.add("minimize", minimize)?;
    natives.add("modelIterator", model_iterator)?;
    natives.add("query", |lua, (query, Given(structure)): (Object, Given<Structure>)| match query {
        Object::Query(vocabulary, query) => {
            Ok(Object::Rows(evaluate(lua, &vocabulary, query, &structure)?.certain, false))
        }
        other => fail(format!("expected a query, but got a {}", other.kind())),
    })?;
    natives.add("value", value)?;
    natives.add("calculatedefinitions", calculate_definitions)?;
    natives.add("refinedefinitions", |lua, (Given(theory), structure): Pair| {
        propagate(lua, (Given(Theory { sentences: Vec::new(), ..theory }), structure))
    })?;
    ["propagate", "groundpropagate", "optimalpropagate"].into_iter().try_for_each(|name| natives.add(name, propagate))
}

fn expand(lua: &Lua, (Given(theory), Given(structure), output): Asked, most: Option<u64>) -> mlua::Result<Vec<Object>> {
    let task = task(lua, theory, &structure)?;
    if most == Some(1) {
        let (shown, frame) = shown_part(lua, &task, output.as_ref())?;
        if let Some(model) = reusing(lua, &task, &[], |solver| solver.model(&shown))? {
            return Ok(model.into_iter().map(|model| filled(&frame, model)).collect());
        }
    }
    Expansion::new(lua, task, output, most)?.gather(lua)
}

/// The structure over `vocabulary` too. Namesakes would silently leave the theory's own symbols open.
pub(super) fn widened(lua: &Lua, structure: &Structure, vocabulary: &Vocabulary) -> mlua::Result<Structure> {
    let own = &structure.vocabulary;
    let types = vocabulary.types.iter().filter(|of| !own.has_type(of));
    let twin_type = types.flat_map(|of| own.types_named(&of.name)).find(|other| !vocabulary.has_type(other));
    let symbols = vocabulary.symbols.iter().filter(|symbol| !own.has_symbol(symbol));
    let twin = symbols.flat_map(|symbol| own.symbols_named(symbol.name())).find(|other| !vocabulary.has_symbol(other));
    if let Some(name) = twin_type.map(|of| of.to_string()).or(twin.map(Symbol::to_string)) {
        return fail(format!(
            "the structure is over `{own}`, not `{vocabulary}`, and each declares a `{name}` of its own"
        ));
    }
    structure.over(&vocabulary.union(own), &options::limits(lua)).raise()
}

pub(super) fn task(lua: &Lua, mut theory: Theory, structure: &Structure) -> mlua::Result<Task> {
    let structure = widened(lua, structure, &theory.vocabulary)?;
    if !structure.is_consistent() {
        theory.assert(Formula::FALSE, &Span::nowhere());
    }
    Ok(Task::new(theory, structure))
}

/// The models that were found. `stdoptions.mxtimeout` only ends the list, unless that would read as "no model".
pub(super) fn gather(lua: &Lua, models: &mut Models) -> mlua::Result<Vec<Structure>> {
    let mut found = Vec::new();
    for model in models {
        match model {
            Err(error)
                if error.kind() == ErrorKind::Stopped
                    && !found.is_empty()
                    && !options::base(lua)?.settings.must_stop() =>
            {
                eprintln!("warning: stdoptions.mxtimeout was reached; these are the models found until then");
            }
            other => found.push(other.raise()?),
        }
    }
    Ok(found)
}

struct Expansion {
    models: Models,
    /// What a model adds its tables to.
    frame: Structure,
}

/// The output vocabulary's symbols, and the structure over it.
fn shown_part(lua: &Lua, task: &Task, output: Option<&Given<Vocabulary>>) -> mlua::Result<(Vec<Symbol>, Structure)> {
    let whole = &task.structure.vocabulary;
    let output = output.map_or(whole, |output| &output.0);
    if let Some(stranger) = output.symbols.iter().find(|symbol| !whole.has_symbol(symbol)) {
        return fail(format!("the output vocabulary has a `{stranger}` that `{whole}` lacks"));
    }
    let frame = Structure { name: String::new(), ..task.structure.over(output, &options::limits(lua)).raise()? };
    Ok((output.symbols.iter().cloned().collect(), frame))
}

impl Expansion {
    fn new(lua: &Lua, task: Task, output: Output, most: Option<u64>) -> mlua::Result<Self> {
        let (shown, frame) = shown_part(lua, &task, output.as_ref())?;
        Ok(Self { models: Models::new(&task, &shown, most, &options::settings(lua)?).raise()?, frame })
    }

    fn gather(&mut self, lua: &Lua) -> mlua::Result<Vec<Object>> {
        Ok(gather(lua, &mut self.models)?.into_iter().map(|model| filled(&self.frame, model)).collect())
    }
}

fn filled(frame: &Structure, found: Structure) -> Object {
    let mut structure = frame.clone();
    structure.tables.extend(found.tables);
    Object::structure(structure)
}

fn minimize(
    lua: &Lua,
    (Given(mut theory), Given(structure), term, output): (Given<Theory>, Given<Structure>, Object, Output),
) -> mlua::Result<(Vec<Object>, bool, Option<Cell>)> {
    let Object::Term(vocabulary, term) = term else {
        return fail(format!("expected a term, but got a {}", term.kind()));
    };
    theory.vocabulary = theory.vocabulary.union(&vocabulary);
    let mut task = task(lua, theory, &structure)?;
    task.set_objective(term.clone(), Formula::equal(term.clone(), term), &Span::nowhere());
    let mut search = Expansion::new(lua, task, output, options::most_models(lua)?)?;
    let (is_optimal, cost) = (search.models.is_optimal(), search.models.cost());
    Ok((search.gather(lua)?, is_optimal, cost.map(Cell)))
}

fn model_iterator(lua: &Lua, (Given(theory), Given(structure), output): Asked) -> mlua::Result<mlua::Function> {
    let Expansion { models, frame } = Expansion::new(lua, task(lua, theory, &structure)?, output, None)?;
    let slot = ITERATORS.with_borrow_mut(|all| {
        all.push(Some(models));
        all.len() - 1
    });
    lua.create_function(move |_, ()| {
        let Some(mut models) = ITERATORS.with_borrow_mut(|all| all.get_mut(slot)?.take()) else { return Ok(None) };
        let Some(model) = models.next().transpose().raise()? else { return Ok(None) };
        ITERATORS.with_borrow_mut(|all| all[slot] = Some(models));
        Ok(Some(filled(&frame, model)))
    })
}

/// What the structure alone says of a query.
fn evaluate(lua: &Lua, vocabulary: &Vocabulary, query: Query, structure: &Structure) -> mlua::Result<Interpretation> {
    let wanted = if query.columns.is_empty() { Wanted::Both } else { Wanted::Certain };
    let mut task = Task::new(Theory::empty(vocabulary), widened(lua, structure, vocabulary)?);
    task.questions.push(query);
    let store = reason::prepare(&task, &options::settings(lua)?).raise()?;
    consequences::evaluate(&store, store.program.questions[0], wanted).raise()
}

/// A term's value or a theory's truth; nil where the structure leaves it open.
fn value(lua: &Lua, (asked, Given(structure)): (Object, Given<Structure>)) -> mlua::Result<mlua::Value> {
    let ask = |vocabulary: &Vocabulary, columns: Vec<Variable>, condition: Formula| {
        evaluate(lua, vocabulary, Query { columns, condition, span: Span::nowhere() }, &structure)
    };
    match asked {
        Object::Term(vocabulary, term) => {
            let constructed = vocabulary.types.iter().filter(|of| of.constructors.get().is_some()).cloned();
            let types: Vec<Type> = match &term {
                Term::Apply(symbol, _) => symbol.result().cloned().into_iter().collect(),
                Term::Aggregate(..) => vec![BuiltinType::Float.into()],
                _ => [BuiltinType::String.into()].into_iter().chain(constructed).collect(),
            };
            for value in types.iter().map(Variable::hidden) {
                let condition = Formula::equal(value.term(), term.clone());
                let is_decided = condition.symbols().iter().all(|symbol| structure.is_given(symbol));
                let known = match ask(&vocabulary, vec![value], condition) {
                    Err(error) if !is_decided && error.downcast_ref::<Error>().is_some_and(Error::is_about_size) => {
                        continue;
                    }
                    known => known?,
                };
                if let Some(row) = known.certain.rows().next() {
                    return Cell(row[0]).into_lua(lua);
                }
            }
            Ok(mlua::Nil)
        }
        Object::Theory(theory) if theory.definitions.is_empty() => {
            let all = Formula::And(theory.sentences.iter().map(|sentence| sentence.formula.clone()).collect());
            let known = ask(&theory.vocabulary, Vec::new(), all)?;
            (known.certain.is_empty() != known.allows(&[])).then_some(known.allows(&[])).into_lua(lua)
        }
        Object::Theory(theory) => {
            let is_decided = theory.symbols().iter().all(|symbol| structure.is_given(symbol));
            let store = reason::prepare(&task(lua, theory, &structure)?, &options::settings(lua)?).raise()?;
            let has_model = reason::residual::is_satisfiable(&store).raise()?;
            (is_decided || !has_model).then_some(has_model).into_lua(lua)
        }
        other => fail(format!("expected a term or a theory, but got a {}", other.kind())),
    }
}

/// Adds the value of each definition whose parameters are known, or become so; nil where those have no model.
fn calculate_definitions(lua: &Lua, (Given(theory), Given(structure)): Pair) -> mlua::Result<Option<Object>> {
    let structure = widened(lua, &structure, &theory.vocabulary)?;
    let (mut waiting, mut ready) = (theory.definitions.clone(), Theory::empty(&theory.vocabulary));
    let mut defined = IndexSet::new();
    while let Some(next) = waiting.iter().position(|definition| {
        let own = definition.defined();
        let mut read = definition.rules.iter().flat_map(|rule| rule.whole().symbols());
        read.all(|symbol| own.contains(&symbol) || defined.contains(&symbol) || structure.is_given(&symbol))
    }) {
        defined.extend(waiting[next].defined());
        ready.definitions.push(waiting.remove(next));
    }
    let needed = structure.symbols().filter(|symbol| defined.contains(*symbol) || structure.is_given(symbol));
    ready.vocabulary = Declarations::clone(&structure.vocabulary.with_symbols(needed)).finish();
    let task = task(lua, ready.clone(), &structure.restricted(&ready.vocabulary))?;
    let shown: Vec<Symbol> = defined.into_iter().collect();
    let mut models = Models::new(&task, &shown, Some(1), &options::settings(lua)?).raise()?;
    Ok(models.next().transpose().raise()?.map(|model| filled(&structure, model)))
}

fn propagate(lua: &Lua, (Given(theory), Given(structure)): Pair) -> mlua::Result<Option<Object>> {
    let task = task(lua, theory, &structure)?;
    let symbols: Vec<Symbol> = task.structure.symbols().cloned().collect();
    if let Some(agreed) = reusing(lua, &task, &[], |mut solver| solver.consequences(&symbols))? {
        return Ok(agreed.map(|agreed| filled(&task.structure, agreed)));
    }
    let store = reason::prepare(&task, &options::settings(lua)?).raise()?;
    let agreed = consequences::propagate(&store, &View::whole(&store.program, task.structure.symbols())).raise()?;
    Ok(agreed.map(|agreed| filled(&task.structure, agreed)))
}
