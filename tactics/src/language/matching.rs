//! Ltac's ways to name things: `match goal`, `match` on a term, `let` and `fresh`.
//!
//! The tactic in which the names are bound is kept as text. A name for a hypothesis or a variable
//! is replaced there by its name in the goal. Any other term gets a new name, which the
//! [`Context`] knows for as long as the tactic runs.

use leaf_kernel::{Substitution, Term};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Expr, ExprKind, Ident, Name, ParseResult, Parser};
use leaf_syntax::signature::{Parameter, ParameterKind};

use super::abbreviation::{check_text, run_expansion, substitute};
use super::{Context, Registry, Tac, TacticParser, tactic};
use crate::engine::{Error, Goal, Result, Transparency};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("match", |parser| parse_match(parser, true));
    registry.add("lazymatch", |parser| parse_match(parser, false));
    registry.add("let", parse_let);
    registry.add("select", |parser| {
        let (form, body) = (parser.argument()?, TacticFunction::parse(parser)?);
        Ok(select(form, body))
    });
    registry.add("is_var", |parser| {
        parse_test(parser, |term| term.as_var().is_some_and(|var| !var.meta))
    });
    registry.add("is_evar", |parser| {
        parse_test(parser, |term| term.as_var().is_some_and(|var| var.meta))
    });
    registry.add("has_evar", |parser| parse_test(parser, Term::has_metas));
    registry.add("constr_eq", |parser| parse_comparison(parser, false));
    registry.add("unify", |parser| parse_comparison(parser, true));
}

/// What a bound name stands for.
#[derive(Clone)]
enum Value {
    Text(String),
    Term(Term),
}

type Bound = Vec<(Name, Value)>;

/// `pattern`, or `context [pattern]` for any subterm.
struct Pattern {
    expr: Expr,
    anywhere: bool,
}

/// `| H : pattern, .. |- pattern => body`
struct Arm {
    hypotheses: Vec<(Option<Ident>, Pattern)>,
    target: Option<Pattern>,
    body: String,
}

/// What `match` and `let` can take the value of.
enum Source {
    Term(Expr),
    /// `type of H`: what a proof proves.
    Statement(Expr),
    /// `fresh "H"`
    Fresh(String),
    /// `ltac:(tactic)`
    Tactic(String),
}

fn parse_source(parser: &mut TacticParser) -> ParseResult<Source> {
    let opening = parser.span();
    if parser.eat("fresh") {
        let mut stem = String::new();
        while let Some(part) = parser
            .eat_string()
            .map(|text| text.value)
            .or_else(|| Some(parser.eat_ident()?.to_string()))
        {
            stem += &part;
        }
        Ok(Source::Fresh(if stem.is_empty() { "H".into() } else { stem }))
    } else if parser.at_sequence(&["type", "of"]) && parser.eat("type") && parser.eat("of") {
        parser.application().map(Source::Statement)
    } else if parser.at_sequence(&["constr", ":", "("])
        && ["constr", ":", "("].iter().all(|token| parser.eat(token))
    {
        let expr = parser.expr()?;
        parser.expect_closing(")", opening).map(|_| Source::Term(expr))
    } else {
        let expr = parser.application()?;
        Ok(match expr.kind() {
            ExprKind::Tactic(text, _) => Source::Tactic(format!("({text})")),
            _ => Source::Term(expr),
        })
    }
}

impl Source {
    fn value(&self, cx: &mut Context, goal: &Goal) -> Result<Value> {
        Ok(match self {
            Self::Term(expr) if cx.is_proof(goal, expr) => match expr.as_name() {
                Some(name) => Value::Text(name.to_string()),
                None => fail!("a proof can be named by `pose proof`, but not by `let`"),
            },
            Self::Term(expr) => Value::Term(cx.term(goal, expr, None)?),
            Self::Statement(expr) => Value::Term(cx.proof_term(goal, expr)?.statement()),
            Self::Fresh(stem) => Value::Text(cx.reserve_name(goal, stem).to_string()),
            Self::Tactic(text) => Value::Text(text.clone()),
        })
    }
}

/// Takes the tactic in which `names` are bound, up to one of `stops`.
fn parse_body(parser: &mut TacticParser, names: Vec<Name>, stops: &[&str]) -> ParseResult<String> {
    let start = parser.start();
    loop {
        parser.take_balanced(stops);
        if !parser.eat("||") {
            break;
        }
    }
    let text = parser.text(parser.span_from(start));
    let mut checker = parser.over(Parser::with_offset(text, start, parser.grammar()));
    checker.assumed.extend(names);
    check_text(&mut checker).map(|()| text.to_string())
}

/// `(fun H => tactic)`
pub struct TacticFunction {
    parameter: Name,
    body: String,
}

impl TacticFunction {
    /// Parses it, also after `ltac:`.
    pub fn parse(parser: &mut TacticParser) -> ParseResult<TacticFunction> {
        parser.eat("ltac:");
        let expected = parser.unexpected("a tactic function, as in `(fun H => tactic)`");
        let opening = parser.span();
        if !(parser.eat("(") && parser.eat("fun")) {
            return Err(expected);
        }
        let parameter = parser.ident()?.name;
        parser.expect("=>")?;
        let body = parse_body(parser, vec![parameter.clone()], &[])?;
        parser.expect_closing(")", opening).map(|_| TacticFunction { parameter, body })
    }

    /// Runs the body with the text `argument` for its parameter.
    pub fn call(&self, cx: &mut Context, goal: Goal, argument: String) -> Result<Vec<Goal>> {
        run_body(cx, goal, &self.body, &vec![(self.parameter.clone(), Value::Text(argument))])
    }
}

/// Calls `function` on the newest hypothesis of this form.
fn select(form: Expr, function: TacticFunction) -> Tac {
    tactic(move |cx, goal| {
        for (name, fact) in goal.hypotheses().rev() {
            if cx.has_form(&goal, &form, cx.state.instantiate(fact.conclusion())?)? {
                return function.call(cx, goal.clone(), name.to_string());
            }
        }
        Err(failure!("no hypothesis has this form").at(form.span))
    })
}

/// Parses `select form rest` after the tactic `name`, as `select form (fun H => name H rest)`.
pub(super) fn parse_selecting(parser: &mut TacticParser, name: &Ident) -> ParseResult<Tac> {
    parser.expect("select")?;
    let form = parser.argument()?;
    let parameter = Name::from("selected'");
    let rest = parser.take_balanced(&[";", "|", "||", "..", "end"]);
    let body = format!("{name} {parameter} {}", parser.text(rest));
    Ok(select(form, TacticFunction { parameter, body }))
}

fn parse_let(parser: &mut TacticParser) -> ParseResult<Tac> {
    let name = parser.ident()?.name;
    parser.expect(":=")?;
    let source = parse_source(parser)?;
    parser.expect("in")?;
    let body = parse_body(parser, vec![name.clone()], &["|"])?;
    Ok(tactic(move |cx, goal| {
        let reserved = cx.reserved_names.len();
        let value = source.value(cx, &goal)?;
        let outcome = run_body(cx, goal, &body, &vec![(name.clone(), value)]);
        cx.reserved_names.truncate(reserved);
        outcome
    }))
}

fn parse_pattern(parser: &mut TacticParser, names: &mut Vec<Name>) -> ParseResult<Pattern> {
    let anywhere = parser.eat("context");
    let expr = if anywhere {
        parser.eat_ident();
        let opening = parser.expect("[")?;
        let expr = parser.expr()?;
        parser.expect_closing("]", opening)?;
        expr
    } else {
        // `|-` also spells `⊢`, so the pattern is cut out before it is read.
        let span = parser.lookahead(|ahead| ahead.take_balanced(&["|-", "=>"]));
        let expr = Parser::with_offset(parser.text(span), span.start, parser.grammar()).expr()?;
        while parser.start() < expr.span.end && !parser.at_end() {
            let last = parser.start() + 1 == expr.span.end;
            if !(last && parser.eat_any(&[")", "]", "}"]).is_some()) {
                parser.bump();
            }
        }
        expr
    };
    let mut pending = vec![&expr];
    while let Some(part) = pending.pop() {
        if let ExprKind::NamedHole(name) = part.kind() {
            names.push(name.clone());
        }
        pending.extend(part.children());
    }
    Ok(Pattern { expr, anywhere })
}

fn parse_arm(parser: &mut TacticParser, on_goal: bool) -> ParseResult<Arm> {
    let (mut names, mut hypotheses, mut target) = (Vec::new(), Vec::new(), None);
    if !on_goal {
        target = Some(parse_pattern(parser, &mut names)?);
    } else if !(parser.at_sequence(&["_", "=>"]) && parser.eat("_")) {
        let (opening, has_brackets) = (parser.span(), parser.eat("["));
        while parser.eat_any(&["|-", "⊢"]).is_none() {
            let name = if parser.eat("_") { None } else { Some(parser.ident()?) };
            names.extend(name.iter().map(|name| name.name.clone()));
            parser.expect(":")?;
            hypotheses.push((name, parse_pattern(parser, &mut names)?));
            parser.eat(",");
        }
        target = Some(parse_pattern(parser, &mut names)?);
        if has_brackets {
            parser.expect_closing("]", opening)?;
        }
    }
    parser.expect("=>")?;
    Ok(Arm { hypotheses, target, body: parse_body(parser, names, &["|"])? })
}

fn parse_match(parser: &mut TacticParser, backtracks: bool) -> ParseResult<Tac> {
    let oldest_first = parser.eat("reverse");
    let subject = if parser.eat("goal") { None } else { Some(parse_source(parser)?) };
    parser.expect("with")?;
    let mut arms = Vec::new();
    while (parser.at("|") && !parser.at("|-") && parser.eat("|")) || arms.is_empty() {
        arms.push(parse_arm(parser, subject.is_none())?);
    }
    parser.expect("end")?;
    Ok(tactic(move |cx, goal| {
        let subject = match subject.as_ref().map(|source| source.value(cx, &goal)).transpose()? {
            Some(Value::Term(term)) => term,
            Some(Value::Text(text)) => fail!("`{}` is not a term", text),
            None => cx.state.target(&goal)?,
        };
        let mut last = None;
        for arm in &arms {
            let mut search = Search {
                arm,
                goal: &goal,
                subject,
                backtracks,
                oldest_first,
                used: Vec::new(),
                last: &mut last,
            };
            if let Some(goals) = search.hypotheses(cx, &Vec::new())? {
                return Ok(goals);
            }
        }
        let error = failure!("no branch applies");
        Err(last.into_iter().fold(error, |error, last| {
            error.with_note(failure!("the last that matched fails: {}", last))
        }))
    }))
}

/// Tries the ways in which one arm matches.
struct Search<'a> {
    arm: &'a Arm,
    goal: &'a Goal,
    subject: Term,
    /// Whether a failure of the body goes on to the next way.
    backtracks: bool,
    oldest_first: bool,
    /// The positions of the hypotheses that the earlier patterns have taken.
    used: Vec<usize>,
    last: &'a mut Option<Error>,
}

impl Search<'_> {
    fn hypotheses(&mut self, cx: &mut Context, bound: &Bound) -> Result<Option<Vec<Goal>>> {
        let Some((name, pattern)) = self.arm.hypotheses.get(self.used.len()) else {
            return self.target(cx, bound);
        };
        let mut candidates: Vec<_> = self.goal.hypotheses().enumerate().collect();
        if !self.oldest_first {
            candidates.reverse();
        }
        for (position, (own, fact)) in candidates {
            if self.used.contains(&position) {
                continue;
            }
            for mut bound in
                matches(cx, self.goal, pattern, cx.state.instantiate(fact.conclusion())?, bound)?
            {
                bound.extend(
                    name.iter().map(|name| (name.name.clone(), Value::Text(own.to_string()))),
                );
                self.used.push(position);
                let found = grow_stack(|| self.hypotheses(cx, &bound))?;
                self.used.pop();
                if found.is_some() {
                    return Ok(found);
                }
            }
        }
        Ok(None)
    }

    fn target(&mut self, cx: &mut Context, bound: &Bound) -> Result<Option<Vec<Goal>>> {
        let ways = match &self.arm.target {
            Some(pattern) => matches(cx, self.goal, pattern, self.subject, bound)?,
            None => vec![bound.clone()],
        };
        for bound in ways {
            let run = |cx: &mut Context| run_body(cx, self.goal.clone(), &self.arm.body, &bound);
            match if self.backtracks { cx.outcome(run)? } else { Ok(run(cx)?) } {
                Ok(goals) => return Ok(Some(goals)),
                Err(error) => *self.last = Some(error),
            }
        }
        Ok(None)
    }
}

/// The ways in which `term` has the form `pattern`, as it is written and without computation.
fn matches(
    cx: &mut Context,
    goal: &Goal,
    pattern: &Pattern,
    term: Term,
    bound: &Bound,
) -> Result<Vec<Bound>> {
    let mut candidates = vec![term];
    if pattern.anywhere {
        candidates.clear();
        term.walk(|part| {
            candidates.extend(
                Some(part).filter(|part| part.loose_range() == 0 && !candidates.contains(part)),
            );
            true
        });
    }
    // An overloaded notation has a meaning for each type, so the pattern is read against each term.
    let mut ways = Vec::new();
    for candidate in candidates {
        cx.state.tick()?;
        let before = cx.state.clone();
        ways.extend(match_term(cx, goal, &pattern.expr, candidate, bound)?);
        *cx.state = before;
    }
    Ok(ways)
}

fn match_term(
    cx: &mut Context,
    goal: &Goal,
    pattern: &Expr,
    term: Term,
    bound: &Bound,
) -> Result<Option<Bound>> {
    let mut bound = bound.clone();
    let mut pending = vec![(pattern, term)];
    while let Some((pattern, term)) = pending.pop() {
        match (pattern.kind(), term.spine()) {
            (ExprKind::Hole, _) => {}
            (ExprKind::NamedHole(name), _) => {
                if !bind(&mut bound, name, term) {
                    return Ok(None);
                }
            }
            (ExprKind::Match(subjects, _), (head, args)) => {
                let is_match = head
                    .as_const()
                    .and_then(|(case, _)| cx.env.case_of(case))
                    .is_some_and(|datatype| args.len() > datatype.constructors.len());
                let Some(subject) = subjects.first().filter(|_| is_match) else { return Ok(None) };
                pending.push((subject, args[0]));
            }
            (ExprKind::Scope(inner, _), _) if matches!(inner.kind(), ExprKind::Notation { .. }) => {
                pending.push((inner, term))
            }
            _ if let Some((key, parts)) = global_application(cx, goal, pattern) => {
                let Some(args) = arguments_under(cx, key, parts.len(), term)? else {
                    return Ok(None);
                };
                pending.extend(parts.into_iter().zip(args).rev());
            }
            _ => {
                let Some(holes) = unify_pattern(cx, goal, pattern, term)? else { return Ok(None) };
                if !holes.into_iter().all(|(name, value)| bind(&mut bound, &name, value)) {
                    return Ok(None);
                }
            }
        }
    }
    Ok(Some(bound))
}

/// The key or the name, and the arguments, of a use of an overloaded notation or global name that
/// binds no variable. Only the term that it is to match can tell which meaning is meant.
fn global_application<'e>(
    cx: &Context,
    goal: &Goal,
    pattern: &'e Expr,
) -> Option<(&'e str, Vec<&'e Expr>)> {
    let (key, parts): (_, Vec<_>) = match pattern.kind() {
        ExprKind::Notation { key, args } => (key, args.iter().collect()),
        ExprKind::App(head, args) if args.iter().all(|argument| argument.name.is_none()) => {
            let name = head.as_name().filter(|name| goal.get((***name).into()).is_none())?;
            (name, args.iter().map(|argument| &argument.value).collect())
        }
        _ => return None,
    };
    let is_plain = |parameter: &Parameter| match &parameter.kind {
        ParameterKind::Type(_) => parameter.implicit,
        ParameterKind::Term { binders, scope } => {
            binders.is_empty()
                && (scope.is_none()
                    || parts.iter().all(|part| !matches!(part.kind(), ExprKind::Number(_))))
        }
        ParameterKind::Binder => false,
    };
    let meanings = cx.env.signature.meanings(key);
    (!meanings.is_empty() && meanings.iter().flat_map(|meaning| &meaning.parameters).all(is_plain))
        .then_some((&**key, parts))
}

/// The `count` arguments with which some meaning of `key` is `term`.
fn arguments_under(
    cx: &mut Context,
    key: &str,
    count: usize,
    term: Term,
) -> Result<Option<Vec<Term>>> {
    let head = term.head().as_const().map(|(constant, _)| constant);
    for meaning in cx.env.signature.meanings(key).iter().filter(|meaning| meaning.head() == head) {
        let types = meaning.type_parameters().map(|ty| (ty, cx.state.metas.fresh_type(ty.sort())));
        let mut instance = meaning.term.substitute(&Substitution::new(types, [])?)?;
        let terms = meaning
            .parameters
            .iter()
            .filter(|parameter| matches!(parameter.kind, ParameterKind::Term { .. }));
        let (mut implicit, mut written) =
            (terms.map(|parameter| parameter.implicit).peekable(), Vec::new());
        while let Some((ty, _)) = instance
            .ty()
            .as_fun()
            .filter(|_| written.len() < count || implicit.peek() == Some(&true))
        {
            let unknown = cx.state.metas.fresh_meta("x", ty);
            written.extend((implicit.next() != Some(true)).then_some(unknown));
            instance = instance.app(unknown)?;
        }
        if written.len() == count
            && cx.state.unify_with(cx.env, instance, term, Transparency::Syntactic)?
            && cx.state.instantiate(term)? == term
        {
            return written
                .into_iter()
                .map(|unknown| cx.state.instantiate(unknown))
                .collect::<Result<_>>()
                .map(Some);
        }
    }
    Ok(None)
}

impl Context<'_> {
    /// Whether `term` is written as `pattern` is, with anything for each `_`.
    pub fn has_form(&mut self, goal: &Goal, pattern: &Expr, term: Term) -> Result<bool> {
        let before = self.state.clone();
        let found = match_term(self, goal, pattern, term, &Vec::new())?;
        *self.state = before;
        Ok(found.is_some())
    }
}

/// The values of the `?x` in `pattern` that make it `term`.
fn unify_pattern(
    cx: &mut Context,
    goal: &Goal,
    pattern: &Expr,
    term: Term,
) -> Result<Option<Vec<(Name, Term)>>> {
    let Some((read, holes)) = cx.attempt(|cx| cx.pattern(goal, pattern, Some(term.ty())))? else {
        return Ok(None);
    };
    if !cx.state.unify_with(cx.env, read, term, Transparency::Syntactic)?
        || cx.state.instantiate(term)? != term
    {
        return Ok(None);
    }
    holes
        .into_iter()
        .map(|(name, hole)| Ok((name, cx.state.instantiate(hole)?)))
        .collect::<Result<_>>()
        .map(Some)
}

/// Gives `name` a value, unless it has another.
fn bind(bound: &mut Bound, name: &Name, term: Term) -> bool {
    match bound.iter().find(|(known, _)| known == name) {
        Some((_, known)) => matches!(known, Value::Term(known) if *known == term),
        None => {
            bound.push((name.clone(), Value::Term(term)));
            true
        }
    }
}

fn run_body(cx: &mut Context, goal: Goal, body: &str, bound: &Bound) -> Result<Vec<Goal>> {
    let (outer, mut replacements) = (cx.bindings.len(), Vec::new());
    for (name, value) in bound {
        let text = match value {
            Value::Text(text) => text.clone(),
            Value::Term(term) => match goal.vars().find(|(_, var)| var == term) {
                Some((own, _)) => own.to_string(),
                None => {
                    let hidden = format!("{name}'{}'", cx.bindings.len());
                    cx.bindings.push((hidden.as_str().into(), *term));
                    hidden
                }
            },
        };
        replacements.push((name.clone(), text));
    }
    let outcome =
        run_expansion(cx, goal, &substitute(body, &replacements, cx.env.signature.grammar()));
    cx.bindings.truncate(outer);
    outcome
}

fn parse_test(parser: &mut TacticParser, test: fn(Term) -> bool) -> ParseResult<Tac> {
    let expr = parser.argument()?;
    Ok(tactic(move |cx, goal| match cx.term(&goal, &expr, None)? {
        term if test(term) => Ok(vec![goal]),
        term => fail!("{} is not of this kind", term),
    }))
}

fn parse_comparison(parser: &mut TacticParser, unifies: bool) -> ParseResult<Tac> {
    let (left, right) = (parser.argument()?, parser.argument()?);
    Ok(tactic(move |cx, goal| {
        let left = cx.term(&goal, &left, None)?;
        let right = cx.term(&goal, &right, Some(left.ty()))?;
        match left == right || unifies && cx.state.unify(cx.env, left, right)? {
            true => Ok(vec![goal]),
            false => fail!("{} and {} differ", left, right),
        }
    }))
}
