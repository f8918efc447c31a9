//! One pass over an expression, which makes a formula or a term of it with the variables' types as far as they are
//! known. After an error it goes on with a stand-in, to find the others.

use super::inference::Use;
use super::pass::{Argument, Pass, Typed};
use crate::base::source::Cause;
use crate::base::source::Diagnostic;
use crate::data::{Number, Value};
use crate::language::logic::{
    Aggregate, Builtin, BuiltinType, Comparison, Formula, Operator, Set, Symbol, Term, Type, Variable,
};
use crate::language::syntax::token::unquote;
use crate::language::syntax::tree::{
    self, Binder, Connective, Expression, Kind, Place, Quantifier, Reference, Restriction,
};

fn written(arguments: &Option<Vec<Expression>>) -> Vec<Argument<'_>> {
    arguments.iter().flatten().map(Argument::Written).collect()
}

fn aggregate_named(name: &str) -> Option<Aggregate> {
    match name {
        "sum" | "card" | "#" => Some(Aggregate::Sum),
        "prod" => Some(Aggregate::Product),
        "min" => Some(Aggregate::Minimum),
        "max" => Some(Aggregate::Maximum),
        _ => None,
    }
}

impl Pass<'_, '_> {
    pub fn formula(&mut self, expression: &Expression) -> Formula {
        match &*expression.kind {
            Kind::Not(inner) => self.formula(inner).negated(),
            Kind::And(parts) => Formula::And(parts.iter().map(|part| self.formula(part)).collect()),
            Kind::Or(parts) => Formula::Or(parts.iter().map(|part| self.formula(part)).collect()),
            Kind::Connect(Connective::If, left, right) if self.is_term(left) || self.is_term(right) => {
                let error = Diagnostic::error("`<=` means \"if\", and compares no numbers")
                    .at(&self.checker.span(&expression.place));
                self.checker.report(error.help("write `=<` for \"at most\""));
                Formula::TRUE
            }
            Kind::Connect(connective, left, right) => {
                let (left, right) = (self.formula(left), self.formula(right));
                match connective {
                    Connective::Iff => Formula::Iff(Box::new([left, right])),
                    Connective::Implies => left.implies(right),
                    Connective::If => right.implies(left),
                }
            }
            Kind::Chain(first, rest) => self.chain(first, rest),
            Kind::Quantify(quantifier, binder, body) => self.quantified(quantifier, binder, body, &expression.place),
            Kind::Apply { reference, arguments } => self.atom(reference, &written(arguments)),
            _ => {
                self.checker.error(&expression.place, "expected a formula, found a term: compare it with something");
                Formula::TRUE
            }
        }
    }

    /// Whether the expression is plainly no formula.
    pub fn is_term(&self, expression: &Expression) -> bool {
        match &*expression.kind {
            Kind::Integer
            | Kind::Float
            | Kind::Text
            | Kind::Arithmetic(..)
            | Kind::Aggregate { .. }
            | Kind::CountList(_) => true,
            Kind::Apply { reference, arguments } => {
                let name = self.checker.word(&reference.path.last());
                let symbols = self.vocabulary.symbols_named(&name);
                let is_variable =
                    arguments.is_none() && (self.bound_named(&name).is_some() || self.is_parameter(&name));
                let is_builtin =
                    aggregate_named(&name).is_some() || ["abs", "MIN", "MAX", "SUCC", "PRED"].contains(&&*name);
                let is_type = arguments.is_some() && !self.vocabulary.types_named(&name).is_empty();
                symbols.iter().all(Symbol::is_function)
                    && !is_type
                    && (is_variable || is_builtin || !symbols.is_empty())
            }
            _ => false,
        }
    }

    fn quantified(&mut self, quantifier: &Quantifier, binder: &Binder, body: &Expression, place: &Place) -> Formula {
        if let (Quantifier::Exists, Kind::Connect(Connective::Implies, ..)) = (quantifier, &*body.kind) {
            let warning = Diagnostic::warning("`?` over `=>` is true as soon as one value makes the condition false");
            self.checker.report(warning.at(&self.checker.span(place)).help("\"some … that …\" is written with `&`"));
        }
        let scope = self.bound.len();
        let (variables, restriction) = self.bind(binder);
        let body = self.formula(body);
        self.bound.truncate(scope);
        let restrict =
            |join: fn(Formula, Formula) -> Formula| restriction.into_iter().fold(body, |body, first| join(first, body));
        match quantifier {
            Quantifier::Forall => restrict(Formula::implies).for_all(variables),
            Quantifier::Exists => restrict(Formula::and).for_some(variables),
            Quantifier::Count(comparison, bound) => {
                let count = Term::count(variables, restrict(Formula::and), self.checker.span(place));
                Formula::compare(count, *comparison, self.number(bound).term)
            }
        }
    }

    /// Brings the variables into scope.
    pub fn bind(&mut self, binder: &Binder) -> (Vec<Variable>, Option<Formula>) {
        let scope = self.bound.len();
        for (name, of) in &binder.variables {
            let declared =
                of.as_ref().map(|path| self.checker.own_type(path, self.vocabulary).unwrap_or_else(Type::erroneous));
            let word = self.checker.word(name);
            if self.bound[scope..].iter().any(|key| self.slots.0[key].name == word) {
                self.checker.error(name, format!("`{word}` is quantified twice here"));
            }
            let key = self.slots.open(word, self.checker.span(name), declared);
            self.variable(key, name);
            self.bound.push(key);
        }

        let keys = self.bound[scope..].to_vec();
        let restriction = binder.restriction.as_ref().map(|restriction| match restriction {
            Restriction::Sat(condition) => self.formula(condition),
            Restriction::In(reference) => {
                self.atom(reference, &keys.iter().copied().map(Argument::Bound).collect::<Vec<_>>())
            }
        });
        (keys.iter().map(|&key| self.slots.variable(key)).collect(), restriction)
    }

    pub fn bound_named(&self, name: &str) -> Option<usize> {
        self.bound.iter().rev().chain(&self.free).copied().find(|key| self.slots.0[key].name == name)
    }

    fn variable(&mut self, key: usize, place: &Place) -> Typed {
        let variable = self.slots.variable(key);
        let signature = || format!("{variable} : {}", variable.of);
        self.checker.findings.mention(self.checker.span(place), &variable.span, super::NameKind::Variable, signature);
        self.slots.0[&key].occurrences += 1;
        Typed { slot: Some(key), ..Typed::new(variable.term(), self.slots.0[&key].of.clone(), place) }
    }

    fn chain(&mut self, first: &Expression, rest: &[(Comparison, Expression)]) -> Formula {
        // What is known of one side picks among overloads on the other.
        let hint = rest.first().and_then(|(_, second)| self.evident_type(second));
        let mut left = self.term(first, hint.as_ref());
        let mut links = Vec::new();
        for (comparison, expression) in rest {
            // That a literal is a string says nothing of what a name beside it means.
            let is_string = matches!(left.term, Term::Value(value) if value.as_text().is_some());
            let right = self.term(expression, left.of.as_ref().filter(|_| !is_string));
            self.relate(&left, &right, *comparison);
            links.push(Formula::compare(left.term, *comparison, right.term.clone()));
            left = right;
        }
        if links.len() == 1 { links.remove(0) } else { Formula::And(links) }
    }

    fn evident_type(&self, expression: &Expression) -> Option<Type> {
        let Kind::Apply { reference, arguments } = &*expression.kind else { return None };
        let name = self.checker.word(&reference.path.last());
        if let Some(key) = self.bound_named(&name).filter(|_| arguments.is_none()) {
            return self.slots.0[&key].of.clone();
        }
        let mut results = self.vocabulary.symbols_named(&name).iter().filter_map(Symbol::result);
        results.next().filter(|first| results.all(|other| other == *first)).cloned()
    }

    fn relate(&mut self, left: &Typed, right: &Typed, comparison: Comparison) {
        for (this, other) in [(left, right), (right, left)] {
            if let Some(of) = other.of.as_ref().filter(|_| this.slot.is_some()) {
                self.observe(this, Use::Compared, of);
            }
        }

        let is_a = |typed: &Typed, builtin| typed.of.as_ref().is_some_and(|of| of.is_a(builtin));
        let mut sides = [(left, right), (right, left)].into_iter();
        if let Some((number, _)) = sides.find(|it| is_a(it.0, BuiltinType::Float) && is_a(it.1, BuiltinType::Date)) {
            let error = Diagnostic::error("this is a number, and not a date").because(Cause::Type);
            let error =
                error.at(&self.checker.span(&number.place)).help("a date is written in quotes, as \"2031-12-25\"");
            return self.checker.report(error);
        }

        let is_literal = |typed: &Typed| matches!(typed.term, Term::Value(_));
        let (this, other) = if is_literal(left) || left.of.is_none() { (left, right) } else { (right, left) };
        let is_ordering = !matches!(comparison, Comparison::Equal | Comparison::Unequal);
        let written = |typed: &Typed| &self.checker.source.text[typed.place.clone()];
        let is_given_text = |typed: &Typed| {
            matches!(typed.term, Term::Value(value) if value.as_text().is_some()) && self.is_parameter(written(typed))
        };
        let mut sides = [(left, right), (right, left)].into_iter();
        if let Some((text, _)) = sides.find(|it| is_ordering && is_given_text(it.0) && is_a(it.1, BuiltinType::Float)) {
            let error = Diagnostic::error("this parameter is text, and is compared with a number").because(Cause::Type);
            return self.checker.report(error.at(&self.checker.span(&text.place)));
        }
        let is_quoted = written(this).starts_with(|c: char| !c.is_alphabetic()) || is_given_text(this);
        if self.typing.is_some() && is_literal(this) && (is_literal(other) || (is_ordering && is_quoted)) {
            for side in [this, other].into_iter().filter(|side| side.of.is_none()) {
                self.require_element(side, None);
            }
            if let Some(of) = &other.of {
                self.rejects_as_date(this, of);
            }
        } else if let Some(of) = &other.of {
            // To compare with a number that a numeric type lacks is no slip.
            if !is_ordering && !of.is_a(BuiltinType::Float) {
                self.note_literal(this, of);
            }
            self.require(this, of);
        }
    }

    fn observe(&mut self, typed: &Typed, usage: Use, of: &Type) {
        if let Some(key) = typed.slot {
            self.slots.0[&key].evidence.push((usage, of.clone(), self.checker.span(&typed.place)));
        }
    }

    fn fits(&self, typed: &Typed, wanted: &Type) -> bool {
        match (&typed.term, &typed.of, self.typing) {
            (Term::Value(value), _, Some(typing)) if typing.has(wanted, *value) => true,
            (Term::Value(value), _, _) if value.as_text().is_some() => {
                self.typing.is_none() && !wanted.is_a(BuiltinType::Float) && wanted.constructors.get().is_none()
            }
            (_, Some(of), _) => of.is_erroneous() || wanted.is_erroneous() || self.vocabulary.are_related(of, wanted),
            _ => true,
        }
    }

    /// Reports a literal that is no date where one is wanted: it would be compared as plain text.
    fn rejects_as_date(&mut self, typed: &Typed, wanted: &Type) -> bool {
        let Term::Value(value) = typed.term else { return false };
        let is_wrong = wanted.is_a(BuiltinType::Date) && !value.as_text().is_some_and(crate::data::is_date);
        if is_wrong {
            let error = Diagnostic::error(format!("`{}` is not a date", value.literal())).because(Cause::Type);
            let error = error.at(&self.checker.span(&typed.place)).help("a date is written as \"2031-12-25\"");
            self.checker.report(error);
        }
        is_wrong
    }

    /// Reports a term that cannot be of the wanted type.
    fn require(&mut self, typed: &Typed, wanted: &Type) {
        if self.rejects_as_date(typed, wanted)
            || self.fits(typed, wanted)
            || wanted.is_erroneous()
            || typed.of.as_ref().is_some_and(Type::is_erroneous)
        {
            return;
        } else if self.typing.is_some() && matches!(typed.term, Term::Value(_)) {
            return self.require_element(typed, Some(wanted));
        }

        let span = self.checker.span(&typed.place);
        let of = typed.of.clone().unwrap_or_else(Type::erroneous);
        let mut error = Diagnostic::error(format!("expected a term of type `{wanted}`, found one of type `{of}`"))
            .because(Cause::Type)
            .at(&span);
        if let Some(key) = typed.slot {
            let evidence = self.slots.0[&key].evidence.iter();
            let reason =
                evidence.min_by_key(|(usage, ..)| *usage).map_or(&self.slots.0[&key].span, |(.., place)| place);
            error = error.label(reason, format!("here it is of type `{of}`"));
        }

        if matches!(typed.term, Term::Builtin(Builtin::Arithmetic(_), ..)) {
            error = crate::language::syntax::ids::with_quoting_help(error, &span);
        }
        if let Some(plain) =
            [&of, wanted].into_iter().find(|side| side.ancestors().len() == 1 && side.constructors.get().is_none())
            && [&of, wanted].iter().any(|side| side.is_builtin() && side.is_a(BuiltinType::Float))
        {
            error = error.help(format!("if `{plain}` holds numbers, declare it as `type {plain} isa int`"));
            if matches!(typed.term, Term::Value(_)) {
                error =
                    error.help(format!("if it holds both numbers and names, declare it as `type {plain} isa string`"));
            }
        }
        self.checker.report(error);
    }

    /// A term in an argument position of the wanted type.
    pub fn argument(&mut self, typed: Typed, wanted: &Type) -> Term {
        self.observe(&typed, Use::Argument, wanted);
        let is_time = self.typing.and_then(|typing| typing.now).is_some_and(|now| now.of == *wanted);
        if is_time && matches!(typed.term, Term::Value(_)) {
            self.require_element(&typed, Some(wanted));
        } else {
            self.note_literal(&typed, wanted);
            self.require(&typed, wanted);
        }
        typed.term
    }

    fn operand(&mut self, expression: &Expression) -> Typed {
        let typed = self.term(expression, Some(&BuiltinType::Float.into()));
        self.observe(&typed, Use::Calculated, &BuiltinType::Int.into());
        let is_numeric = |of: &Type| of.is_erroneous() || of.is_a(BuiltinType::Float);
        match &typed.of {
            Some(of) if !is_numeric(of) => {
                let error =
                    Diagnostic::error(format!("expected a number, found a term of type `{of}`")).because(Cause::Type);
                let help = format!("if `{of}` holds numbers, declare it as `type {of} isa int`");
                let error = error.at(&self.checker.span(&typed.place));
                self.checker.report(if of.is_builtin() { error } else { error.help(help) });
            }
            None if typed.slot.is_none() => self.require(&typed, &BuiltinType::Float.into()),
            _ => {}
        }
        typed
    }

    fn number(&mut self, place: &Place) -> Typed {
        self.numeral(&self.checker.word(place), place)
    }

    fn numeral(&mut self, text: &str, place: &Place) -> Typed {
        match Number::parse(text) {
            Ok(number) => {
                let of = if matches!(number, Number::Integer(_)) { BuiltinType::Int } else { BuiltinType::Float };
                Typed::new(Term::Value(number.into()), Type::from(of), place)
            }
            Err(message) => {
                self.checker.report(Diagnostic::error(message).because(Cause::Overflow).at(&self.checker.span(place)));
                Typed::erroneous(place)
            }
        }
    }

    /// `hint` is the type that the context suggests.
    pub fn term(&mut self, expression: &Expression, hint: Option<&Type>) -> Typed {
        let place = &expression.place;
        if let Some(element) = self.spelt_element(expression, hint) {
            let of = if element.as_text().is_some() { BuiltinType::String } else { BuiltinType::Float };
            return Typed::new(Term::Value(element), Type::from(of), place);
        }

        match &*expression.kind {
            Kind::Integer | Kind::Float => self.number(place),
            Kind::Text => {
                let value = Value::from(unquote(&self.checker.source.text[place.clone()]).as_str());
                Typed::new(Term::Value(value), Type::from(BuiltinType::String), place)
            }
            Kind::Arithmetic(Operator::Negate, operands)
                if matches!(*operands[0].kind, Kind::Integer | Kind::Float) =>
            {
                self.numeral(&format!("-{}", self.checker.word(&operands[0].place)), place)
            }
            Kind::Arithmetic(operator, operands) => self.arithmetic(*operator, operands, place),
            Kind::Aggregate { name, set } => self.aggregate(name, set, place),
            Kind::CountList(conditions) => self.count_list(conditions, place),
            Kind::Apply { reference, arguments } => self.application(reference, arguments, hint, place),
            _ => {
                self.checker.error(place, "expected a term, found a formula");
                Typed::erroneous(place)
            }
        }
    }

    fn result_type(operands: &[&Typed], keeps_integers: bool) -> Type {
        let whole = operands.iter().all(|operand| operand.of.as_ref().is_none_or(|of| of.is_a(BuiltinType::Int)));
        if whole && keeps_integers { BuiltinType::Int.into() } else { BuiltinType::Float.into() }
    }

    fn arithmetic(&mut self, operator: Operator, operands: &[Expression], place: &Place) -> Typed {
        let operands: Vec<Typed> = operands.iter().map(|operand| self.operand(operand)).collect();
        let of = Self::result_type(
            &operands.iter().collect::<Vec<_>>(),
            !matches!(operator, Operator::Divide | Operator::Power),
        );
        let operands = operands.into_iter().map(|operand| operand.term).collect();
        Typed::new(Term::Builtin(Builtin::Arithmetic(operator), operands, self.checker.span(place)), of, place)
    }

    /// The set's variables and its condition. They stay in scope until the caller truncates `bound`.
    pub fn set(&mut self, set: &tree::Set) -> (Vec<Variable>, Formula) {
        let (variables, restriction) = self.bind(&set.binder);
        let condition = self.formula(&set.condition);
        (variables, restriction.into_iter().fold(condition, |condition, first| first.and(condition)))
    }

    fn aggregate(&mut self, name: &Place, set: &tree::Set, place: &Place) -> Typed {
        let word = self.checker.word(name);
        let Some(kind) = aggregate_named(&word) else {
            let error = Diagnostic::error(format!("`{word}` is not an aggregate")).at(&self.checker.span(name));
            self.checker.report(error.help("the aggregates are `#`, `card`, `sum`, `prod`, `min` and `max`"));
            return Typed::erroneous(place);
        };

        let scope = self.bound.len();
        let (variables, condition) = self.set(set);
        let one = Typed::new(Term::Value(1.into()), Type::from(BuiltinType::Int), place);
        let weight = match (&set.weight, word == "#" || word == "card") {
            (Some(weight), false) => self.operand(weight),
            (None, false) => {
                self.checker.error(place, format!("`{word}` needs a term as well, as in `{word}{{x : P(x) : F(x)}}`"));
                one
            }
            (weight, true) => {
                if let Some(weight) = weight {
                    self.term(weight, None);
                }
                one
            }
        };

        self.bound.truncate(scope);
        let of = Self::result_type(&[&weight], true);
        let sets = vec![Set { variables, condition, weight: weight.term }];
        Typed::new(Term::Aggregate(kind, sets, self.checker.span(place)), of, place)
    }

    fn count_list(&mut self, conditions: &[Expression], place: &Place) -> Typed {
        let set = |condition| Set {
            variables: Vec::new(),
            condition: self.formula(condition),
            weight: Term::Value(1.into()),
        };
        let sets = conditions.iter().map(set).collect();
        Typed::new(Term::Aggregate(Aggregate::Sum, sets, self.checker.span(place)), Type::from(BuiltinType::Int), place)
    }

    fn application(
        &mut self,
        reference: &Reference,
        arguments: &Option<Vec<Expression>>,
        hint: Option<&Type>,
        place: &Place,
    ) -> Typed {
        let name_place = reference.path.last();
        let name = self.checker.word(&name_place);
        let is_bare = arguments.is_none() && reference.signature.is_none() && reference.path.qualifier().is_empty();
        if let Some(key) = self.bound_named(&name).filter(|_| is_bare) {
            return self.variable(key, &name_place);
        } else if let Some(given) = is_bare.then(|| self.parameter(&name, hint, place)).flatten() {
            return given;
        }

        let element = Typed::new(Term::Value(name.as_str().into()), None, &name_place);
        let Some(meanings) = self.checker.meanings(reference, self.vocabulary) else { return Typed::erroneous(place) };
        let given = written(arguments);
        let functions = self.with_arity(meanings.symbols.iter().filter(|symbol| symbol.is_function()), given.len());
        let could_be = |of: &Type| {
            functions.iter().filter_map(Symbol::result).any(|result| self.vocabulary.are_related(result, of))
        };

        if is_bare && self.typing.is_some() && hint.is_some_and(|of| !could_be(of) && self.fits(&element, of)) {
            return element;
        }
        if !functions.is_empty() {
            let Some((symbol, arguments)) = self.resolve(functions, &name_place, &given, hint) else {
                return Typed::new(Variable::hidden(&Type::erroneous()).term(), None, place);
            };
            let term = match symbol.constructor() {
                Some(_) => Term::Builtin(Builtin::Construct(symbol.clone()), arguments, self.checker.span(place)),
                None => Term::Apply(symbol.clone(), arguments),
            };
            return Typed::new(term, symbol.result().cloned(), place);
        }

        if let Some(typed) = self.builtin(&name, reference, arguments.as_deref(), hint, place) {
            return typed;
        } else if is_bare && self.typing.is_some() {
            return element;
        } else if is_bare {
            let key = self.slots.open(name, self.checker.span(&name_place), None);
            self.free.push(key);
            return self.variable(key, &name_place);
        }

        self.misapplied(reference, &meanings.symbols, given.len(), true);
        for argument in &given {
            self.elaborate(argument, None);
        }
        Typed::erroneous(place)
    }

    fn builtin(
        &mut self,
        name: &str,
        reference: &Reference,
        arguments: Option<&[Expression]>,
        hint: Option<&Type>,
        place: &Place,
    ) -> Option<Typed> {
        let span = self.checker.span(place);
        let stated = reference
            .signature
            .as_ref()
            .and_then(|signature| signature.result.as_ref().or(signature.arguments.first()));
        let mut stated_type =
            || stated.map(|path| self.checker.own_type(path, self.vocabulary).unwrap_or_else(Type::erroneous));
        Some(match (name, arguments) {
            ("abs", Some(operands @ [_])) => self.arithmetic(Operator::Absolute, operands, place),
            ("card", Some(conditions)) => self.count_list(conditions, place),
            ("MIN" | "MAX", None | Some([])) => match stated_type().or(hint.filter(|of| !of.is_builtin()).cloned()) {
                Some(of) => Typed::new(
                    Term::Builtin(Builtin::Extreme { of: of.clone(), greatest: name == "MAX" }, vec![], span),
                    of,
                    place,
                ),
                None => {
                    self.checker.error(place, format!("say of which type, as in `{name}[:Type]`"));
                    Typed::erroneous(place)
                }
            },
            ("SUCC" | "PRED", Some([argument])) => {
                let stated = stated_type();
                let argument = self.term(argument, stated.as_ref().or(hint));
                let of = stated.or(argument.of.clone()).or(hint.cloned()).unwrap_or_else(Type::erroneous);
                self.observe(&argument, Use::Compared, &of);
                Typed::new(
                    Term::Builtin(Builtin::Neighbour { of: of.clone(), up: name == "SUCC" }, vec![argument.term], span),
                    of,
                    place,
                )
            }
            (_, Some(operands)) => {
                let kind = aggregate_named(name)?;
                let operands: Vec<Typed> = operands.iter().map(|operand| self.operand(operand)).collect();
                let of = Self::result_type(&operands.iter().collect::<Vec<_>>(), true);
                let set =
                    |operand: Typed| Set { variables: Vec::new(), condition: Formula::TRUE, weight: operand.term };
                Typed::new(Term::Aggregate(kind, operands.into_iter().map(set).collect(), span), of, place)
            }
            _ => return None,
        })
    }

    /// The symbols that take `count` arguments, or else those that do with their time left out.
    pub fn with_arity<'s>(&self, symbols: impl Iterator<Item = &'s Symbol> + Clone, count: usize) -> Vec<Symbol> {
        let exact: Vec<Symbol> = symbols.clone().filter(|symbol| symbol.arity() == count).cloned().collect();
        let timeless = |symbol: &&Symbol| symbol.arity() == count + 1 && self.left_out_time(symbol).is_some();
        if exact.is_empty() { symbols.filter(timeless).cloned().collect() } else { exact }
    }

    fn left_out_time(&self, symbol: &Symbol) -> Option<(usize, &Variable)> {
        self.vocabulary.time.as_ref()?.fluents.get(symbol).copied().zip(self.typing?.now)
    }

    fn elaborate(&mut self, argument: &Argument<'_>, hint: Option<&Type>) -> Typed {
        match argument {
            Argument::Written(expression) => self.term(expression, hint),
            &Argument::Bound(key) => self.variable(key, &self.slots.0[&key].span.range()),
        }
    }

    /// Picks the symbol that the arguments and `hint` fit, and gives all its arguments.
    pub fn resolve(
        &mut self,
        mut candidates: Vec<Symbol>,
        name: &Place,
        given: &[Argument<'_>],
        hint: Option<&Type>,
    ) -> Option<(Symbol, Vec<Term>)> {
        let wanted = |pass: &Self, symbol: &Symbol| {
            let mut types = symbol.arguments().to_vec();
            pass.left_out_time(symbol)
                .filter(|_| types.len() > given.len())
                .map(|(position, _)| types.remove(position));
            types
        };

        let hints = if let [only] = &candidates[..] { wanted(self, only) } else { Vec::new() };
        let arguments: Vec<Typed> =
            given.iter().enumerate().map(|(at, argument)| self.elaborate(argument, hints.get(at))).collect();
        let pairs = |symbol: &Symbol| arguments.iter().zip(wanted(self, symbol));
        let result = |symbol: &Symbol| symbol.result().cloned().zip(hint);
        let tests: [&dyn Fn(&Symbol) -> bool; 6] = [
            &|symbol| pairs(symbol).all(|(argument, of)| self.fits(argument, &of)),
            &|symbol| result(symbol).is_none_or(|(of, hint)| self.vocabulary.are_related(&of, hint)),
            &|symbol| {
                pairs(symbol).all(|(argument, of)| {
                    argument.of.as_ref().is_none_or(|own| own.is_within(&of) || of.is_within(own))
                })
            },
            &|symbol| {
                pairs(symbol).all(|(a, of)| {
                    a.of.as_ref().is_none_or(|own| own.is_a(BuiltinType::Float) == of.is_a(BuiltinType::Float))
                })
            },
            &|symbol| pairs(symbol).all(|(argument, of)| argument.of.as_ref().is_none_or(|own| *own == of)),
            &|symbol| result(symbol).is_none_or(|(of, hint)| of == *hint),
        ];
        for test in tests {
            if candidates.len() > 1 && candidates.iter().any(test) {
                candidates.retain(test);
            }
        }

        let [symbol] = &candidates[..] else {
            self.checker.report(self.checker.ambiguous(name, &candidates));
            return None;
        };
        self.checker.mention_symbol(name, symbol);
        let types = wanted(self, symbol);
        let mut terms: Vec<Term> =
            arguments.into_iter().zip(types).map(|(argument, of)| self.argument(argument, &of)).collect();
        if let Some((position, now)) = self.left_out_time(symbol).filter(|_| terms.len() < symbol.arity()) {
            terms.insert(position, now.term());
        }
        Some((symbol.clone(), terms))
    }

    pub fn atom(&mut self, reference: &Reference, given: &[Argument<'_>]) -> Formula {
        let name = reference.path.last();
        let Some(meanings) = self.checker.meanings(reference, self.vocabulary) else { return Formula::TRUE };
        let predicates = self.with_arity(meanings.symbols.iter().filter(|symbol| !symbol.is_function()), given.len());
        match (&predicates[..], &meanings.types[..], given, self.checker.word(&name).as_str()) {
            ([_, ..], ..) => {
                self.resolve(predicates, &name, given, None).map_or(Formula::TRUE, |(p, terms)| Formula::Atom(p, terms))
            }
            (_, [of, ..], [argument], _) => {
                self.checker.mention_type(&name, of);
                let typed = self.elaborate(argument, Some(of));
                Formula::Member(of.clone(), self.argument(typed, of))
            }
            (_, _, [], "true") => Formula::TRUE,
            (_, _, [], "false") => Formula::FALSE,
            _ => {
                self.misapplied(reference, &meanings.symbols, given.len(), false);
                for argument in given {
                    self.elaborate(argument, None);
                }
                Formula::TRUE
            }
        }
    }

    /// Says why no symbol of this name can stand here.
    pub fn misapplied(&mut self, reference: &Reference, symbols: &[Symbol], count: usize, as_term: bool) {
        let span = self.checker.span(&reference.path.place());
        let error = match symbols.iter().find(|symbol| symbol.is_function() == as_term).or(symbols.first()) {
            None => {
                self.checker.unknown(&reference.path, if as_term { "function" } else { "predicate" }, self.vocabulary)
            }
            Some(symbol) => Diagnostic::error(match (symbol.is_function(), as_term) {
                (true, false) => format!("`{symbol}` is a function, not a formula: compare it with something"),
                (false, true) => format!("`{symbol}` is a predicate, not a term; `<=>` compares truth values"),
                _ if symbol.arity() == 1 => format!("`{symbol}` takes 1 argument, not {count}"),
                _ => format!("`{symbol}` takes {} arguments, not {count}", symbol.arity()),
            })
            .because(Cause::Type)
            .at(&span)
            .label(symbol.span(), format!("declared as {}", symbol.declaration())),
        };
        self.checker.report(error);
    }
}
