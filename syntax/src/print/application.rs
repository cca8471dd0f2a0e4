//! A constant and its arguments: choosing a spelling, and deciding what may be left out.
//!
//! This follows the elaborator. An overloaded spelling is resolved by the expected type, then by
//! the types of the arguments, then by scope and age; and a type parameter is found from any
//! argument that shows its type. Whatever would be found wrongly, or not at all, is written out.

use std::cmp::Reverse;
use std::rc::Rc;

use leaf_kernel::{Term, TermKind, Type, TypeKind, iris, logic, primitives};

use super::matching::{Instance, Pattern};
use super::names::HIDDEN;
use super::sugar::PROGRAM_NOT;
use super::terms::{
    Detail, Needs, Place, Writer, Written, ident, name, node, scoped, uses_its_variable,
};
use super::types::Truth;
use crate::parse::{Argument, Binder, Expr, ExprKind, Name, Span, keys};
use crate::signature::{EXISTS, FORALL, Head, Meaning, Parameter, ParameterKind, Spelling};

/// A spelling that fits a term.
struct Choice<'a> {
    name: &'a Name,
    meaning: &'a Meaning,
    is_notation: bool,
    pattern: Rc<Pattern>,
    instance: Instance,
}

/// An argument as it will be written.
struct Operand {
    /// The parameter's name, if the argument is implicit and cannot be left out.
    label: Option<Name>,
    written: Written,
    /// The type of a term, and its parameter's type in terms of the meaning's type parameters.
    types: Option<(Type, Type)>,
    /// Whether the text mentions variables whose types it does not give.
    is_under_untyped_binders: bool,
}

impl Operand {
    fn plain(label: Option<Name>, expr: Expr) -> Operand {
        let written = Written::anywhere(expr);
        Operand { label, written, types: None, is_under_untyped_binders: false }
    }

    /// [`Operand::types`], if the text shows the type.
    fn shown_types(&self) -> Option<(Type, Type)> {
        self.types.filter(|_| self.written.needs == Needs::Nothing)
    }

    fn show_type(&mut self) {
        self.written = Written::anywhere(self.written.alone.clone());
    }
}

impl<'a> Writer<'a> {
    /// Writes `term`, which is a constant applied to arguments.
    pub(super) fn application(
        &mut self,
        term: Term,
        spine: (Term, &[Term]),
        place: Place<'a>,
    ) -> Written {
        let Some((constant, _)) = spine.0.as_const() else { return Written::anywhere(name("…")) };
        let Some(choice) = self.choose(spine, place) else {
            let data = Place { truth: Truth::Boolean, ..place };
            let arguments: Vec<_> = spine.1.iter().map(|&a| self.write(a, data).alone).collect();
            let hidden = name(format!("{}{HIDDEN}", constant.name().as_str()));
            return Written::anywhere(hidden.apply(arguments));
        };
        if !choice.is_notation
            && choice.meaning.term == spine.0
            && let Some(written) = self.coerced((constant, choice.name), spine.1, place)
        {
            return written;
        }
        let connectives = [logic().and, logic().or, logic().not, logic().iff, logic().exists];
        let is_logical = connectives.contains(&constant)
            || [primitives().implies, primitives().forall, iris().pure].contains(&constant);
        let is_logical = is_logical && choice.meaning.scope.as_deref() != Some("bool");
        let truth = if is_logical { Truth::Logical } else { Truth::Boolean };
        let mark = self.names.mark();
        let (mut operands, binder) = self.operands(&choice, Place { truth, ..place });
        self.names.leave(mark);

        let scope = self.settle_overloading(&choice, &mut operands, term.ty(), place);
        let is_generic = self.settle_type_parameters(&choice, &mut operands);
        let is_overloaded = self.rivals(&choice, &operands, None, place) > 0
            || self.is_one_of_several_containers(&choice, &operands, term.ty());
        let expr = self.assemble(&choice, operands, binder);
        let own_scope = choice.meaning.scope.as_deref().filter(|_| !is_generic);
        let typed = scope.map_or(expr.clone(), |scope| scoped(expr.clone(), scope));
        let alone = match own_scope {
            _ if !is_generic && (!is_overloaded || scope.is_some()) => {
                return Written::anywhere(typed);
            }
            Some(scope) => scoped(expr, scope),
            None if term.ty().has_metas() => typed.clone(),
            None => self.ascribed(typed.clone(), term.ty()),
        };
        Written { typed, alone, needs: Needs::Type }
    }

    /// The spelling that accounts for most of the term. Of equals: a notation, then the one with
    /// fewest parameters, then the newest.
    fn choose(&mut self, spine: (Term, &[Term]), place: Place<'a>) -> Option<Choice<'a>> {
        let signature = self.signature;
        let mut candidates = Vec::new();
        for Spelling { name, meaning } in signature.spellings(spine.0.as_const()?.0).rev() {
            let is_notation = signature.grammar().rule(name).is_some();
            let is_boolean = matches!(&**name, "true" | "false")
                || (is_notation && meaning.scope.as_deref() == Some("bool"));
            let Some(pattern) = self.pattern(meaning).filter(|_| !self.names.hides(name)) else {
                continue;
            };
            let rank = match self.detail {
                Detail::Explicit => {
                    (usize::from(signature.meanings(name).len() == 1), !is_notation)
                }
                _ => (pattern.specificity, is_notation),
            };
            let suits_place = !is_boolean || place.truth == Truth::Boolean;
            let slots = if is_notation { meaning.parameters.len() } else { 0 };
            candidates.push((Reverse((rank, suits_place)), slots, name, meaning, pattern));
        }
        candidates.sort_by_key(|candidate| (candidate.0, candidate.1));
        candidates.into_iter().find_map(|(_, _, name, meaning, pattern)| {
            let is_notation = signature.grammar().rule(name).is_some();
            let instance = pattern.instance(spine, !is_notation, &mut self.names)?;
            let choice = Choice { name, meaning, is_notation, pattern, instance };
            (!is_notation || self.notation_can_show(&choice)).then_some(choice)
        })
    }

    /// A notation has no place for an implicit argument, and a triple has a fixed shape.
    fn notation_can_show(&self, choice: &Choice<'a>) -> bool {
        let values = &choice.instance.values;
        let is_triple = keys::TRIPLES.as_flattened().contains(&&**choice.name);
        term_parameters(choice.meaning)
            .zip(values)
            .all(|(parameter, &value)| !parameter.implicit || self.is_inferred(value))
            && (!is_triple || values.last().is_some_and(|&last| self.is_continuation(last)))
    }

    /// Whether the elaborator will come up with this implicit argument: a variable, or built
    /// from canonical values.
    fn is_inferred(&self, value: Term) -> bool {
        let (head, arguments) = value.spine();
        let (Some((constant, _)), TypeKind::Con(con, _)) = (head.as_const(), value.ty().kind())
        else {
            return true;
        };
        let canonical = self.signature.canonical_values(con);
        canonical.is_empty()
            || (canonical.iter().any(|meaning| meaning.head() == Some(constant))
                && arguments.iter().all(|&part| crate::grow_stack(|| self.is_inferred(part))))
    }

    /// Whether `term` is `λ Φ, ∀ x y, Q -∗ Φ v`, with no other use of `Φ`.
    fn is_continuation(&self, term: Term) -> bool {
        let Some((from, _)) = term.ty().as_fun() else { return false };
        let post = Term::free("%post", from);
        let Ok(mut body) = term.app(post) else { return false };
        let is_headed_by = |term: Term, key: &str| {
            let head = term.head().as_const().map(|(constant, _)| constant);
            head.is_some() && self.signature.meanings(key).iter().any(|m| m.head() == head)
        };
        while let Some(TermKind::Abs(_, _, inner)) =
            body.as_app().filter(|_| is_headed_by(body, FORALL)).map(|(_, last)| last.kind())
        {
            body = inner;
        }
        body.args_of(iris().wand).is_some_and(|[premise, conclusion]| {
            conclusion.as_app().is_some_and(|(function, value)| {
                function == post && !value.contains_var(post) && !premise.contains_var(post)
            })
        })
    }

    /// Writes the arguments that are shown, and the typed binder of a quantifier.
    fn operands(
        &mut self,
        choice: &Choice<'a>,
        place: Place<'a>,
    ) -> (Vec<Operand>, Option<Binder>) {
        let Choice { meaning, pattern, instance, .. } = choice;
        let is_quantifier = [FORALL, EXISTS].contains(&&**choice.name);
        let shows_all = self.detail == Detail::Explicit && !choice.is_notation;
        let mut values = instance.values.iter().zip(&pattern.holes);
        let mut operands: Vec<Option<Operand>> = Vec::new();
        let mut bound: Vec<(usize, Term, bool)> = Vec::new();
        for parameter in &meaning.parameters {
            let is_left_out = parameter.implicit && !shows_all;
            operands.push(match &parameter.kind {
                ParameterKind::Type(_) if is_left_out => None,
                ParameterKind::Type(variable) => {
                    Some(Operand::plain(None, self.type_argument(instance, *variable)))
                }
                ParameterKind::Binder => None,
                ParameterKind::Term { scope, binders } => {
                    let Some((&value, hole)) = values.next() else { break };
                    if is_left_out && self.is_inferred(value) {
                        operands.push(None);
                        continue;
                    }
                    let body = self.open_slots(meaning, value, binders, &mut bound);
                    let place = Place { scope: scope.as_deref().or(place.scope), ..place };
                    let mut written = self.write(body, place);
                    if written.needs == Needs::Coercion && !binders.is_empty() {
                        written = Written::anywhere(written.alone);
                    }
                    Some(Operand {
                        label: is_left_out.then(|| parameter.name.clone()),
                        written,
                        types: Some((value.ty(), hole.ty())),
                        is_under_untyped_binders: !binders.is_empty() && !is_quantifier,
                    })
                }
            });
        }
        let mut quantified = None;
        for (position, variable, is_used) in bound {
            if is_quantifier {
                quantified = Some(self.binder(variable, is_used));
            } else if let Some(operand) = operands.get_mut(position) {
                let text = if is_used { self.names.of_term(variable) } else { "_".into() };
                *operand = Some(Operand::plain(None, name(text)));
            }
        }
        let mut operands: Vec<_> = operands.into_iter().flatten().collect();
        let mut rest = Some(pattern.result_type());
        for &value in &instance.extra {
            let (from, to) = rest.and_then(Type::as_fun).unzip();
            let mut written = self.write(value, Place { truth: Truth::Boolean, ..place });
            if from.is_none() {
                written = Written::anywhere(written.alone);
            }
            let types = from.map(|from| (value.ty(), from));
            operands.push(Operand { label: None, written, types, is_under_untyped_binders: false });
            rest = to;
        }
        (operands, quantified)
    }

    /// Applies `function` to the variables of the binder slots at `positions`, making those
    /// that are not yet in `bound`: a position, its variable, and whether that is used.
    fn open_slots(
        &mut self,
        meaning: &Meaning,
        mut function: Term,
        positions: &[usize],
        bound: &mut Vec<(usize, Term, bool)>,
    ) -> Term {
        for &position in positions {
            let is_used = uses_its_variable(function);
            let body = match bound.iter_mut().find(|known| known.0 == position) {
                Some((_, variable, was_used)) => {
                    *was_used |= is_used;
                    function.app(*variable).ok()
                }
                None => {
                    let slot = meaning.parameters.get(position).map_or("x", |slot| &slot.name);
                    self.open(function, slot).map(|(variable, body)| {
                        bound.push((position, variable, is_used));
                        body
                    })
                }
            };
            function = body.unwrap_or(function);
        }
        function
    }

    fn type_argument(&mut self, instance: &Instance, variable: Type) -> Expr {
        match instance.types.iter().find(|pair| pair.0 == variable) {
            Some(&(_, ty)) => self.write_type(ty, Truth::Boolean),
            None => node(ExprKind::Hole),
        }
    }

    /// Makes sure that the chosen meaning is found where the type `ty` is expected. Returns the
    /// scope to write, or else has more operands show their types.
    fn settle_overloading(
        &mut self,
        choice: &Choice<'a>,
        operands: &mut [Operand],
        ty: Type,
        place: Place<'a>,
    ) -> Option<&'a str> {
        for index in (0..operands.len()).rev() {
            if self.rivals(choice, operands, Some(ty), place) == 0 {
                break;
            } else if let Some(scope) = &choice.meaning.scope {
                return Some(scope);
            }
            operands[index].show_type();
        }
        None
    }

    /// The number of other meanings that the elaborator would prefer to the chosen one.
    fn rivals(
        &mut self,
        choice: &Choice<'a>,
        operands: &[Operand],
        expected: Option<Type>,
        place: Place<'a>,
    ) -> usize {
        let meanings = self.signature.meanings(choice.name);
        if meanings.len() < 2 {
            return 0;
        }
        let scopes: Vec<_> = self.scopes(place).collect();
        let mut ranked: Vec<&'a Meaning> = meanings.iter().map(|meaning| &**meaning).collect();
        ranked.sort_by_key(|meaning| {
            let position = scopes.iter().position(|scope| Some(*scope) == meaning.scope.as_deref());
            position.unwrap_or(usize::MAX)
        });
        let preferred =
            ranked.into_iter().take_while(|&other| !std::ptr::eq(other, choice.meaning));
        preferred.filter(|other| self.accepts(other, operands, expected)).count()
    }

    /// Whether this is a form such as `∅` or `{[x]}`. Even its oldest meaning shows no type, since
    /// the `∈` or `!!` around it may be given its own oldest meaning first.
    fn is_one_of_several_containers(
        &self,
        choice: &Choice<'a>,
        operands: &[Operand],
        ty: Type,
    ) -> bool {
        let unscoped = self.signature.meanings(choice.name).iter().filter(|m| m.scope.is_none());
        ty != Type::prop()
            && choice.meaning.scope.is_none()
            && unscoped.filter(|meaning| self.accepts(meaning, operands, None)).count() > 1
    }

    /// Whether `meaning` fits the types that `operands` show, and the expected type.
    fn accepts(&self, meaning: &Meaning, operands: &[Operand], expected: Option<Type>) -> bool {
        let mut pairs = Vec::new();
        let mut implicit = term_parameters(meaning).map(|parameter| parameter.implicit);
        let mut rest = meaning.term.ty();
        let mut operands = operands.iter().filter(|o| o.types.is_some() && o.label.is_none());
        loop {
            let operand = match implicit.next() {
                Some(true) => None,
                _ => match operands.next() {
                    Some(operand) => Some(operand),
                    None => break,
                },
            };
            let Some((from, to)) = rest.as_fun() else { return rest.has_vars() };
            if let Some((ty, _)) = operand.and_then(Operand::shown_types) {
                let heads = Head::of(ty).zip(Head::of(from));
                let is_coerced =
                    heads.is_some_and(|(a, b)| self.signature.coercion(a, b).is_some());
                if !is_coerced && !from.matches(ty, &mut pairs) {
                    return false;
                }
            }
            rest = to;
        }
        expected.is_none_or(|expected| rest.matches(expected, &mut pairs))
    }

    /// Makes sure that each type parameter is found, from an operand or from the expected type.
    /// Returns whether the expected type is needed.
    fn settle_type_parameters(&mut self, choice: &Choice<'a>, operands: &mut Vec<Operand>) -> bool {
        let shows_all = self.detail == Detail::Explicit && !choice.is_notation;
        let mut open: Vec<(Type, &Parameter)> = Vec::new();
        for parameter in choice.meaning.parameters.iter().filter(|p| p.implicit && !shows_all) {
            if let ParameterKind::Type(variable) = parameter.kind {
                open.push((variable, parameter));
            }
        }
        if [FORALL, EXISTS].contains(&&**choice.name) {
            open.clear();
        }
        let shows = |operand: &Operand, variable: Type| {
            operand.types.is_some_and(|(_, generic)| match operand.is_under_untyped_binders {
                true => mentions(generic.split_fun().1, variable),
                false => mentions(generic, variable),
            })
        };
        // A coercion to a type that is itself being inferred is not found again.
        for operand in operands.iter_mut().filter(|o| o.written.needs == Needs::Coercion) {
            if open.iter().any(|(variable, _)| shows(operand, *variable)) {
                operand.show_type();
            }
        }
        let mut result = choice.meaning.term.ty();
        for _ in 0..choice.instance.values.len() + choice.instance.extra.len() {
            result = result.as_fun().map_or(result, |(_, to)| to);
        }
        // An implicit value such as an algebra ties its type parameters together.
        let tied: Vec<Type> = (term_parameters(choice.meaning).zip(&choice.pattern.holes))
            .filter_map(|(parameter, hole)| parameter.implicit.then_some(hole.ty()))
            .collect();
        let mut needs_expected_type = false;
        for (variable, parameter) in open {
            if operands.iter().any(|o| o.written.needs == Needs::Nothing && shows(o, variable)) {
                continue;
            }
            if mentions(result, variable) {
                needs_expected_type = true;
            } else if let Some(operand) = operands.iter_mut().find(|o| shows(o, variable)) {
                operand.show_type();
            } else if !choice.is_notation && !tied.iter().any(|&ty| mentions(ty, variable)) {
                let ty = self.type_argument(&choice.instance, variable);
                operands.insert(0, Operand::plain(Some(parameter.name.clone()), ty));
            }
        }
        needs_expected_type
    }

    fn assemble(
        &self,
        choice: &Choice<'a>,
        operands: Vec<Operand>,
        binder: Option<Binder>,
    ) -> Expr {
        let mut arguments: Vec<_> = (operands.into_iter())
            .map(|operand| Argument {
                name: operand.label.map(ident),
                value: operand.written.typed,
            })
            .collect();
        let has_implicit = choice.meaning.parameters.iter().any(|parameter| parameter.implicit);
        let function = if choice.is_notation {
            let slots = arguments.len() - choice.instance.extra.len();
            let mut slots: Vec<_> = arguments.drain(..slots).map(|slot| slot.value).collect();
            match (binder, &**choice.name) {
                (Some(binder), key) if slots.len() == 1 => {
                    let form = if key == FORALL { ExprKind::Forall } else { ExprKind::Exists };
                    node(form(vec![binder], slots.remove(0)))
                }
                (_, keys::NOT) if choice.meaning.scope.as_deref() == Some("E") => {
                    Expr::notation(PROGRAM_NOT, slots, Span::default())
                }
                _ => Expr::notation(choice.name.clone(), slots, Span::default()),
            }
        } else if self.detail == Detail::Explicit && has_implicit {
            node(ExprKind::Explicit(choice.name.clone()))
        } else {
            name(choice.name.clone())
        };
        if arguments.is_empty() { function } else { node(ExprKind::App(function, arguments)) }
    }
}

fn term_parameters(meaning: &Meaning) -> impl Iterator<Item = &Parameter> {
    meaning
        .parameters
        .iter()
        .filter(|parameter| matches!(parameter.kind, ParameterKind::Term { .. }))
}

fn mentions(ty: Type, variable: Type) -> bool {
    let mut variables = Vec::new();
    ty.collect_vars(&mut variables);
    variables.contains(&variable)
}
