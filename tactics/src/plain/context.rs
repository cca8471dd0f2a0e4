//! Managing the context: `clear`, `revert`, `rename`, `generalize`, `set` and `remember`.

use leaf_kernel::{Symbol, Term, Thm};
use leaf_syntax::parse::{Expr, ExprKind, Ident, ParseResult};

use super::{apply, cases, equality, goals, names, subterms};
use crate::engine::{Entry, Goal, Result};
use crate::language::{
    Context, Location, Occurrences, PatternKind, Registry, Tac, TacticParser, changing, tactic,
};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("clear", parse_clear);
    registry.add("clearbody", |parser| {
        let definition =
            |name: &Ident| Ident::new(names::for_definition(name.as_str()).as_str(), name.span);
        let names: Vec<Ident> = parser.names().iter().map(definition).collect();
        Ok(changing(move |cx, goal| clear(cx, goal, &names)))
    });
    registry.add("revert", |parser| {
        if parser.eat("dependent") {
            return parse_dependent(parser);
        }
        let names = parser.names();
        Ok(changing(move |cx, goal| revert(cx, goal, &names)))
    });
    registry.add("rename", parse_rename);
    registry.add("generalize", parse_generalize);
    registry.add("set", parse_set);
    registry.add("remember", parse_remember);
}

/// `clear names`. A variable can go only if nothing that stays mentions it.
pub fn clear(cx: &mut Context, mut goal: Goal, names: &[Ident]) -> Result<Goal> {
    let mut vars = Vec::new();
    for name in names {
        let symbol = cx.entry(&goal, name)?.name();
        if let Some(Entry::Var(_, var)) = goal.remove(symbol) {
            goal.remove(names::for_definition(name.as_str()));
            vars.push((name, cx.state.instantiate(var)?));
        }
    }
    for (name, var) in vars {
        check_unused(cx, &goal, name, var, "clear")?;
        if cx.state.target(&goal)?.contains_var(var) {
            return Err(failure!("the goal mentions `{}`", name.as_str()).at(name.span));
        }
    }
    Ok(goal)
}

/// `revert names`: makes them the leading binders of the target, in the order given.
pub fn revert(cx: &mut Context, goal: Goal, names: &[Ident]) -> Result<Goal> {
    let symbols =
        names.iter().map(|name| Ok(cx.entry(&goal, name)?.name())).collect::<Result<Vec<_>>>()?;
    let mut rest = goal.clone();
    for (name, &symbol) in names.iter().zip(&symbols).rev() {
        if let Some(Entry::Var(_, var)) = rest.remove(symbol) {
            check_unused(cx, &rest, name, cx.state.instantiate(var)?, "revert")?;
        }
    }
    revert_names(cx, goal, &symbols)
}

/// As [`revert`], for names that are known to be in order.
pub(super) fn revert_names(cx: &mut Context, mut goal: Goal, names: &[Symbol]) -> Result<Goal> {
    if names.is_empty() {
        return Ok(goal);
    }
    let (mut target, mut entries) = (cx.state.target(&goal)?, Vec::new());
    for &name in names.iter().rev() {
        match goal.remove(name) {
            Some(Entry::Hypothesis(_, fact)) => {
                let fact = cx.state.instantiate_thm(&fact)?;
                target = Term::implies(fact.conclusion(), target)?;
                entries.push(Err(fact));
            }
            Some(Entry::Var(_, var)) => {
                let var = cx.state.instantiate(var)?;
                let renamed = cx.state.metas.fresh_var(name, var.ty());
                target = Term::forall(&[renamed], Term::lambda(&[var], target)?.app(renamed)?)?;
                entries.push(Ok(var));
            }
            Some(Entry::Type(..)) => {
                fail!("`{}` is a type, and a goal cannot quantify over types", name)
            }
            None => fail!("`{}` is named twice", name),
        }
    }
    let proof = entries.iter().rev().try_fold(Thm::assume(target)?, |thm, entry| match entry {
        Ok(var) => thm.forall_elim(&[*var]),
        Err(fact) => thm.imp_elim(fact),
    })?;
    cx.state.refine_one(&goal, proof.imp_intro(target)?)
}

/// Adds a variable `name` and the hypothesis `equation : name = value`. The target is `motive`
/// applied to `value`, and becomes `motive` applied to the variable. If the equation has the
/// name of a definition, computation looks through the variable.
pub(super) fn define(
    cx: &mut Context,
    goal: Goal,
    name: Symbol,
    equation: Symbol,
    value: Term,
    motive: Term,
) -> Result<Goal> {
    let var = cx.state.metas.fresh_var(name, value.ty());
    let general =
        Term::forall(&[var], Term::implies(Term::equals(var, value)?, motive.app(var)?)?)?;
    let proof = Thm::assume(general)?.forall_elim(&[value])?.imp_elim(&Thm::refl(value)?)?;
    let goal = cx.state.refine_one(&goal, proof.imp_intro(general)?)?;
    let goal = cx.state.intro(&goal, name)?;
    let own = goal.fresh_name(equation.as_str());
    let goal = cx.state.intro(&goal, own)?;
    if let Some(fact) =
        goal.hypothesis(own).filter(|_| equation == names::for_definition(name.as_str()))
    {
        cx.state.define_variable(fact.clone())?;
    }
    Ok(goal)
}

fn check_unused(cx: &Context, goal: &Goal, name: &Ident, var: Term, verb: &str) -> Result<()> {
    match goals::dependents(cx, goal, &[var])?.first() {
        Some(user) => Err(failure!("the hypothesis `{}` mentions `{}`", *user, name.as_str())
            .with_note(format!("{verb} it too, or write `{verb} dependent {name}`"))
            .at(name.span)),
        None => Ok(()),
    }
}

/// The entry `name` and, if it is a variable, the hypotheses that mention it.
fn with_dependents(cx: &Context, goal: &Goal, name: &Ident) -> Result<Vec<Symbol>> {
    let mut names = vec![cx.entry(goal, name)?.name()];
    if let Some(var) = goal.var(names[0]) {
        names.extend(goals::dependents(cx, goal, &[cx.state.instantiate(var)?])?);
    }
    Ok(names)
}

fn parse_clear(parser: &mut TacticParser) -> ParseResult<Tac> {
    let is_dependent = parser.eat("dependent");
    let keeps = parser.eat("-") || !parser.at_ident();
    let names = parser.names();
    Ok(changing(move |cx, mut goal| {
        if keeps {
            return keep_only(cx, goal, &names);
        }
        for name in names.iter().filter(|_| is_dependent) {
            for dependent in with_dependents(cx, &goal, name)?.split_off(1) {
                goal.remove(dependent);
            }
        }
        clear(cx, goal, &names)
    }))
}

/// `clear - names`
fn keep_only(cx: &mut Context, mut goal: Goal, names: &[Ident]) -> Result<Goal> {
    let kept =
        names.iter().map(|name| Ok(cx.entry(&goal, name)?.name())).collect::<Result<Vec<_>>>()?;
    let mut statements = vec![cx.state.target(&goal)?];
    for fact in kept.iter().filter_map(|&name| goal.hypothesis(name)) {
        statements.push(cx.state.instantiate(fact.conclusion())?);
    }
    goal.context.retain(|entry| match entry {
        _ if kept.contains(&entry.name()) => true,
        Entry::Var(_, var) => statements.iter().any(|statement| statement.contains_var(*var)),
        Entry::Type(..) => true,
        Entry::Hypothesis(..) => false,
    });
    Ok(goal)
}

/// `revert dependent` and `generalize dependent`
fn parse_dependent(parser: &mut TacticParser) -> ParseResult<Tac> {
    let names = parser.names();
    Ok(changing(move |cx, goal| {
        names.iter().rev().try_fold(goal, |goal, name| {
            let names = with_dependents(cx, &goal, name)?;
            revert_names(cx, goal, &names)
        })
    }))
}

/// Coq's `move H after H'`, `before H'`, `at top` and `at bottom`, which speak of the way that `H`
/// travels.
pub(super) fn parse_move(parser: &mut TacticParser) -> ParseResult<Tac> {
    let name = parser.ident()?;
    let place = parser.eat_any(&["after", "before", "at"]);
    let place = place.ok_or_else(|| parser.unexpected("`after`, `before` or `at`"))?;
    let anchor = parser.ident()?;
    Ok(changing(move |cx, mut goal| {
        let position = |goal: &Goal, name| {
            cx.entry(goal, name).map(|entry| goal.position(entry.name()).unwrap_or_default())
        };
        let from = position(&goal, &name)?;
        let to = match (place, anchor.as_str()) {
            ("at", "top") => 0,
            ("at", _) => goal.context.len() - 1,
            ("after", _) => position(&goal, &anchor)?,
            _ => position(&goal, &anchor)
                .map(|to| if to > from { to - 1 } else { to + usize::from(to < from) })?,
        };
        let entry = goal.context.remove(from);
        goal.context.insert(to, entry);
        Ok(goal)
    }))
}

fn parse_rename(parser: &mut TacticParser) -> ParseResult<Tac> {
    let pairs = parser.comma_separated(|parser| {
        let old = parser.ident()?;
        parser.expect("into")?;
        Ok((old, parser.ident()?))
    })?;
    Ok(changing(move |cx, mut goal| {
        // All old names are freed first, so that two can be swapped.
        let mut positions = Vec::new();
        for (old, _) in &pairs {
            let position = goal.position(cx.entry(&goal, old)?.name()).unwrap_or_default();
            set_name(&mut goal, position, Symbol::new("_"));
            positions.push(position);
        }
        for (position, (_, new)) in positions.into_iter().zip(&pairs) {
            let name = names::unused(&goal, new)?;
            set_name(&mut goal, position, name);
        }
        Ok(goal)
    }))
}

fn set_name(goal: &mut Goal, position: usize, new: Symbol) {
    if let Some(Entry::Type(name, _) | Entry::Var(name, _) | Entry::Hypothesis(name, _)) =
        goal.context.get_mut(position)
    {
        *name = new;
    }
}

fn parse_generalize(parser: &mut TacticParser) -> ParseResult<Tac> {
    if parser.eat("dependent") {
        return parse_dependent(parser);
    }
    let mut subjects = Vec::new();
    while subjects.is_empty() || parser.eat(",") || parser.at_argument() {
        let (expr, which) = (parser.argument()?, parser.occurrences()?);
        subjects.push((expr, which, parser.eat("as").then(|| parser.ident()).transpose()?));
    }
    Ok(tactic(move |cx, mut goal| {
        let mut sides = Vec::new();
        for (expr, which, name) in subjects.iter().rev() {
            goal = generalize(cx, goal, expr, which, name.as_ref(), &mut sides)?;
        }
        Ok([goal].into_iter().chain(sides).collect())
    }))
}

/// Makes a proof a premise of the target, or a term its bound variable. The premises that a proof
/// needs are added to `sides`.
pub(super) fn generalize(
    cx: &mut Context,
    goal: Goal,
    expr: &Expr,
    which: &Occurrences,
    name: Option<&Ident>,
    sides: &mut Vec<Goal>,
) -> Result<Goal> {
    if cx.is_proof(&goal, expr) {
        let proof = cx.proof_term(&goal, expr)?;
        let (main, fact, premises) = apply::settle(cx, goal, proof)?;
        sides.extend(premises);
        return goals::push_premises(cx, main, &[fact]);
    }
    let term = cases::read_subterm(cx, &goal, expr, None)?;
    let motive = subterms::motive(cx, cx.state.target(&goal)?, term, which)?;
    let own = goals::variable_name(&goal, term)
        .map_or_else(|| names::for_type(term.ty()), |own| own.to_string());
    let var = cx.state.metas.fresh_var(name.map_or(own.as_str(), Ident::as_str), term.ty());
    let general = Term::forall(&[var], motive.app(var)?)?;
    cx.state.refine_one(&goal, Thm::assume(general)?.forall_elim(&[term])?.imp_intro(general)?)
}

/// Gives `value` a name, and puts the name for it in a location.
struct Naming {
    name: Ident,
    value: Expr,
    equation: Symbol,
    location: Location,
    which: Occurrences,
}

impl Naming {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Goal> {
        let name = names::unused(&goal, &self.name)?;
        let value = cases::read_subterm(cx, &goal, &self.value, None)?;
        let nowhere = Occurrences::Only(Vec::new());
        let which = if self.location.target { &self.which } else { &nowhere };
        let motive = subterms::motive(cx, cx.state.target(&goal)?, value, which)?;
        let mut goal = define(cx, goal, name, self.equation, value, motive)?;
        let Some(Entry::Hypothesis(equation_name, equation)) = goal.context.pop_back() else {
            return Ok(goal);
        };
        let hypotheses = Location { target: false, ..self.location.clone() };
        let mut goal = equality::replace_at(cx, goal, &equation.sym()?, &hypotheses)?;
        goal.push_hypothesis(equation_name, equation);
        Ok(goal)
    }
}

/// Parses `(x := t)`, or ssreflect's `x := t`, with any parameters after `x`.
pub(super) fn parse_definition(
    parser: &mut TacticParser,
    location: Option<Location>,
) -> ParseResult<Tac> {
    let opening = parser.span();
    let has_parentheses = parser.eat("(");
    let (name, binders) = (parser.ident()?, parser.binders()?);
    parser.expect(":=")?;
    let mut value = parser.expr()?;
    if !binders.is_empty() {
        value = Expr::new(ExprKind::Lambda(binders, value.clone()), value.span);
    }
    if has_parentheses {
        parser.expect_closing(")", opening)?;
    }
    let location = location.map_or_else(|| parser.location(), Ok)?;
    let equation = names::for_definition(name.as_str());
    let naming = Naming { name, value, equation, location, which: parser.occurrences()? };
    Ok(changing(move |cx, goal| naming.run(cx, goal)))
}

fn parse_set(parser: &mut TacticParser) -> ParseResult<Tac> {
    parse_definition(parser, None)
}

fn parse_remember(parser: &mut TacticParser) -> ParseResult<Tac> {
    let value = parser.application()?;
    parser.expect("as")?;
    let name = parser.ident()?;
    let equation = match cases::parse_equation_name(parser)?.as_ref().map(|pattern| &pattern.kind) {
        Some(PatternKind::Name(equation)) => equation.as_str().into(),
        _ => format!("Heq{name}").as_str().into(),
    };
    let location = if parser.at("in") { parser.location()? } else { Location::EVERYWHERE };
    let naming = Naming { name, value, equation, location, which: Occurrences::All };
    Ok(changing(move |cx, goal| naming.run(cx, goal)))
}
