//! A theory in SMT-LIB: each open type is a sort, each small one is written out, and wide ranges are integers.
//!
//! Invariant: every model of the theory, of any size, gives a model of the script. So a sentence or a definition that has
//! nothing to do with the question, or that cannot be said exactly, is left out. The question itself is always exact.

mod arithmetic;
mod formulas;
mod symbols;
mod text;
mod writer;

use indexmap::IndexSet;

use super::sizes::OpenTypes;
use crate::base::source::Span;
use crate::data::Row;
use crate::language::logic::{Formula, Sentence, Symbol, Term, Variable};
use crate::reason::strata::{Stratified, Stratum};
use formulas::Instance;
use text::{FALSE, TRUE, any, binders, call, equal, not, quantified};
use writer::{Beyond, Kind, Meaning, Operand, Writer, Written};

pub(super) struct Script {
    pub text: String,
    pub left_out: Vec<Beyond>,
    /// Whether the formula came to `false` as it was written.
    pub is_refuted: bool,
}

/// The sentences that the formula's symbols are linked to, and all the symbols that those come to.
fn relevant<'t>(theory: &'t Stratified, formula: &Formula) -> (Vec<&'t Sentence>, IndexSet<Symbol>) {
    let cone = |formula: &Formula| -> IndexSet<Symbol> {
        theory.cone(formula.symbols()).into_iter().filter(|it| !theory.structure.is_given(it)).collect()
    };
    let (mut symbols, mut sentences) = (cone(formula), Vec::new());
    let mut waiting: Vec<(&Sentence, IndexSet<Symbol>)> =
        theory.sentences.iter().map(|it| (it, cone(&it.formula))).collect();
    while let Some(at) =
        waiting.iter().position(|(_, own)| own.is_empty() || symbols.is_empty() || !own.is_disjoint(&symbols))
    {
        let (sentence, own) = waiting.remove(at);
        sentences.push(sentence);
        symbols.extend(own);
    }
    (sentences, symbols)
}

/// Asks whether the formula can hold in a model of the theory.
pub(super) fn script(theory: &Stratified, formula: &Formula, open: &OpenTypes) -> Result<Script, Beyond> {
    let ((sentences, symbols), mut left_out) = (relevant(theory, formula), Vec::new());
    let mut writer = Writer::new(&theory.structure, open);
    let mut attempt = |span: &Span, write: &dyn Fn(&mut Writer<'_>) -> Written<()>| {
        writer.steps = 0;
        let failure = write(&mut writer).err();
        left_out.extend(failure.map(|beyond| Beyond { span: beyond.span.or_else(|| Some(span.clone())), ..beyond }));
    };
    for stratum in theory.strata.iter().filter(|stratum| !stratum.symbols.is_disjoint(&symbols)) {
        attempt(&stratum.rules[0].span, &|writer| writer.definition(stratum));
    }
    for function in symbols.iter().filter(|symbol| symbol.is_function()) {
        attempt(function.span(), &|writer| writer.function(function));
    }
    for sentence in sentences {
        attempt(&sentence.span, &|writer| writer.sentence(&sentence.formula));
    }
    writer.steps = 0;
    let question = writer.formula(formula)?;
    writer.assert(&question);
    Ok(Script {
        text: format!("(set-logic ALL)\n{}(check-sat)\n", writer.text),
        left_out,
        is_refuted: question == FALSE,
    })
}

/// Sentences about the recursive predicates, or their parts, that no rule can start.
pub(super) fn emptiness(theory: &Stratified, open: &OpenTypes) -> Vec<Formula> {
    let mut writer = Writer::new(&theory.structure, open);
    for stratum in &theory.strata {
        writer.steps = 0;
        // A definition that cannot be written only leaves less to be known.
        let _ = writer.definition(stratum);
    }
    let is_empty = |(meaning, name): (&Meaning, &String)| {
        let Meaning::Symbol(symbol, key) = meaning else { return None };
        let (variables, _) = Formula::general_atom(symbol);
        let (mut key, mut bound) = (key.iter(), Vec::new());
        let mut cell = |variable: Variable| match writer.kind(&variable.of) {
            Ok(Kind::Listed(_)) => key.next().map(|&value| Term::Value(value)),
            _ => (Some(variable.term()), bound.push(variable)).0,
        };
        let row: Vec<Term> = variables.into_iter().map(&mut cell).collect::<Option<_>>()?;
        let is_news = name == FALSE && theory.stratum_of(symbol)?.is_recursive();
        is_news.then(|| Formula::Atom(symbol.clone(), row).negated().for_all(bound))
    };
    writer.names.iter().filter_map(is_empty).collect()
}

/// One of the predicates that stand for a symbol, with what its rules derive.
struct Part<'s> {
    symbol: &'s Symbol,
    instance: Instance,
    body: Formula,
}

impl Part<'_> {
    fn key(&self) -> Row {
        let listed = |(_, operand): &(Variable, Operand)| {
            if let Operand::Cases(cases) = operand { Some(cases[0].0) } else { None }
        };
        self.instance.values.iter().filter_map(listed).collect()
    }

    fn meaning(&self) -> Meaning {
        Meaning::Symbol(self.symbol.clone(), self.key())
    }
}

impl Writer<'_> {
    fn sentence(&mut self, formula: &Formula) -> Written<()> {
        self.formula(formula).map(|text| self.assert(&text))
    }

    fn function(&mut self, function: &Symbol) -> Written<()> {
        let (mut arguments, has_value) = Formula::general_atom(function);
        let value = arguments.remove(function.arity());
        if !function.is_partial() {
            let is_defined =
                Formula::Member(value.of.clone(), Term::Apply(function.clone(), Variable::terms(&arguments)));
            self.sentence(&is_defined.for_all(arguments.clone()))?;
        }
        if !self.is_graph(function)? {
            return Ok(());
        }
        let other = Variable::hidden(&value.of);
        let has_other = Formula::Atom(function.clone(), [Variable::terms(&arguments), vec![other.term()]].concat());
        let is_unique =
            Formula::Or(vec![Formula::equal(value.term(), other.term()), has_value.and(has_other).negated()]);
        self.sentence(&is_unique.for_all([arguments, vec![value, other]].concat()))
    }

    fn body(&mut self, part: &Part<'_>) -> Written {
        self.within(&part.instance, |writer| writer.formula(&part.body))
    }

    fn definition(&mut self, stratum: &Stratum) -> Written<()> {
        let mut parts = Vec::new();
        for symbol in &stratum.symbols {
            if !self.is_graph(symbol)? {
                return stratum.symbols.iter().try_for_each(|symbol| self.sentence(&stratum.completion(symbol)));
            }
            let (variables, _) = Formula::general_atom(symbol);
            let body = stratum.derives(symbol, &Variable::terms(&variables));
            parts.extend(self.instances(&variables)?.into_iter().map(|instance| Part {
                symbol,
                instance,
                body: body.clone(),
            }));
        }
        let is_recursive = stratum.is_recursive();
        if is_recursive && stratum.is_monotone() {
            parts = self.founded(parts)?;
        }

        for part in parts {
            let (body, Instance { binders: bound, guard, .. }) = (self.body(&part)?, &part.instance);
            if !is_recursive && [TRUE, FALSE].contains(&&*body) {
                self.names.insert(part.meaning(), body);
            } else if !is_recursive && !body.contains("(exists") && !body.contains("(forall") {
                let name = self.fresh(part.symbol.name());
                self.text += &format!("(define-fun {name} ({}) Bool {body})\n", binders(bound));
                self.names.insert(part.meaning(), name);
            } else {
                let atom = call(
                    &self.predicate(part.symbol, part.key())?,
                    &bound.iter().map(|it| it.0.clone()).collect::<Vec<_>>(),
                );
                self.assert(&quantified("forall", bound, any([not(guard), equal(&atom, &body)])));
            }
        }
        Ok(())
    }

    /// The parts of a least fixpoint that can have rows. The others become `false`.
    fn founded<'s>(&mut self, parts: Vec<Part<'s>>) -> Written<Vec<Part<'s>>> {
        self.names.extend(parts.iter().map(|part| (part.meaning(), FALSE.into())));
        let (mut empty, mut founded) = (parts, Vec::new());
        loop {
            let before = founded.len();
            for part in std::mem::take(&mut empty) {
                // What cannot be written may well have rows.
                if self.body(&part).is_ok_and(|body| body == FALSE) {
                    empty.push(part);
                } else {
                    self.names.swap_remove(&part.meaning());
                    founded.push(part);
                }
            }
            if founded.len() == before {
                return Ok(founded);
            }
        }
    }
}
