//! Finds the recursive calls in the right side of an equation, checks that each is on a part of
//! the pattern, and proves the right side equal to one in which a variable stands for each call.

use super::Recursion;
use super::family::Family;
use crate::define::proof::{Entry, Fresh, Telescope, right_of, try_map, under};
use crate::engine::Result;
use crate::{fail, failure};
use leaf_kernel::{Term, TermKind, Thm};
use leaf_syntax::grow_stack;

/// A field of a constructor: their positions in the group and in the constructor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Step {
    pub(super) constructor: usize,
    pub(super) field: usize,
}

/// A recursive call of `function` on the part reached from `field` of the pattern by `path`.
pub(super) struct Call {
    pub(super) function: usize,
    pub(super) field: usize,
    pub(super) path: Vec<Step>,
    /// Stands for the function at that part. It takes the field's own arguments, if the field is
    /// a function, and then the function's other arguments.
    pub(super) result: Term,
    /// `∀ variables, field = C ys → yᵢ = D zs → … → function part = result`, which is assumed.
    pub(super) claim: Telescope,
}

/// A variable that is known to be a proper part of the pattern.
#[derive(Clone)]
struct Part {
    var: Term,
    field: usize,
    path: Vec<Step>,
    /// The variables and equations of the matches along the path.
    reached_by: Vec<Entry>,
}

pub(super) struct CallFinder<'a> {
    recursion: &'a Recursion<'a>,
    family: &'a Family,
    fresh: &'a mut Fresh,
    parts: Vec<Part>,
    /// `v = C ys ⊢ v = C ys` for the matches around the present subterm.
    matched: Vec<Thm>,
    calls: Vec<Call>,
}

impl<'a> CallFinder<'a> {
    /// `claims ⊢ right = right without calls`, and the calls. `fields` are those of the pattern.
    pub(super) fn abstract_calls(
        recursion: &'a Recursion<'a>,
        family: &'a Family,
        fresh: &'a mut Fresh,
        fields: &[Term],
        right: Term,
    ) -> Result<(Thm, Vec<Call>)> {
        let recursive = fields.iter().enumerate().filter(|(_, var)| family.target(**var).is_some());
        let part = |(field, &var)| Part { var, field, path: Vec::new(), reached_by: Vec::new() };
        let parts = recursive.map(part).collect();
        let (matched, calls) = (Vec::new(), Vec::new());
        let mut finder = Self { recursion, family, fresh, parts, matched, calls };
        Ok((finder.visit(right)?, finder.calls))
    }

    fn visit(&mut self, term: Term) -> Result<Thm> {
        if !self.recursion.occurs_in(term) {
            return Ok(Thm::refl(term)?);
        }
        grow_stack(|| {
            if let TermKind::Abs(..) = term.kind() {
                let var = self.fresh.argument_of(term)?;
                return Ok(self.visit(term.app(var)?)?.abstraction(var)?);
            }
            let (head, mut args) = term.spine();
            let start = match self.recursion.function_named(head) {
                Some(function) => self.call(function, term, &mut args)?,
                None => match self.deeper_match(head, &mut args)? {
                    Some(equation) => equation,
                    None => Thm::refl(head)?,
                },
            };
            args.iter()
                .try_fold(start, |equation, &arg| Ok(equation.congruence(&self.visit(arg)?)?))
        })
    }

    /// Takes the decreasing argument out of `args`, and proves `function part = result`, as
    /// functions of the other arguments.
    fn call(&mut self, function: usize, call: Term, args: &mut Vec<Term>) -> Result<Thm> {
        let (name, position) = (self.recursion.name(function), self.family.decreasing[function]);
        let parameter = self.recursion.specs[function].parameters[position];
        if position >= args.len() {
            fail!("{} is used as {}, without its decreasing argument {}", name, call, parameter);
        }
        let argument = args.remove(position);
        let to_part = self.as_matched(argument)?;
        let (var, own_args) = right_of(&to_part)?.spine();
        let part = self.parts.iter().find(|part| part.var == var);
        let Some(part) = part.filter(|_| !self.recursion.occurs_in(argument)).cloned() else {
            return Err(failure!(
                "the recursive call {} is not structural: {} is not a proper part of {}",
                call,
                argument,
                parameter
            )
            .with_note("a proper part is a variable that a `match` on the argument has bound"));
        };

        let view = self.family.views[function];
        let arguments = self.fresh.vars("a", &var.ty().split_fun().0);
        let at_part = view.app(var.apply(&arguments)?)?;
        let result = self.fresh.var("result", Term::lambda(&arguments, at_part)?.ty());
        let conclusion = Term::equals(at_part, result.apply(&arguments)?)?;
        let reached = Telescope { entries: part.reached_by, conclusion };
        let mut claim = reached.clone();
        claim.entries.extend(arguments.iter().copied().map(Entry::Variable));
        let holds = reached.apply(&Thm::assume(claim.statement()?)?, Thm::assume)?;
        self.calls.push(Call { function, field: part.field, path: part.path, result, claim });
        Ok(under(view, &to_part)?.trans(&holds.forall_elim(&own_args)?)?)
    }

    /// `term = v`, if `term` rebuilds the pattern that `v` was matched with; else `term = term`.
    fn as_matched(&self, term: Term) -> Result<Thm> {
        let (head, args) = term.spine();
        if !self.family.patterns.iter().any(|pattern| pattern.value.head() == head) {
            return Ok(Thm::refl(term)?);
        }
        let folded = args.iter().try_fold(Thm::refl(head)?, |equation, &arg| -> Result<Thm> {
            Ok(equation.congruence(&grow_stack(|| self.as_matched(arg))?)?)
        })?;
        let pattern = right_of(&folded)?;
        match self.matched.iter().find(|equation| right_of(equation) == Ok(pattern)) {
            Some(equation) => Ok(folded.trans(&equation.sym()?)?),
            None => Ok(folded),
        }
    }

    /// If the term matches on a part, whose own fields are then parts too: takes the scrutinee and
    /// the branches out of `args`, and rewrites the branches by cases on that part.
    fn deeper_match(&mut self, head: Term, args: &mut Vec<Term>) -> Result<Option<Thm>> {
        let part = self.parts.iter().find(|part| Some(&part.var) == args.first()).cloned();
        let Some((part, cases)) = part.zip(self.family.cases_of(head)) else { return Ok(None) };
        if args.len() <= cases.constructors.len() {
            return Ok(None);
        }
        let branches: Vec<Term> = args.drain(..=cases.constructors.len()).skip(1).collect();
        let rewritten = try_map(cases.constructors.iter().zip(&branches), |(&index, &branch)| {
            self.branch(&part, index, branch)
        })?;
        let new = try_map(&rewritten, |(fields, _, same)| Term::lambda(fields, right_of(same)?))?;

        // By cases on `w`: part = w → case w branches = case w new.
        let w = self.fresh.var("w", part.var.ty());
        let agree = Term::equals(head.app(w)?.apply(&branches)?, head.app(w)?.apply(&new)?)?;
        let motive = Term::lambda(&[w], Term::implies(Term::equals(part.var, w)?, agree)?)?;
        let mut proof = cases.cases.forall_elim(&[motive])?;
        for (index, (fields, matched, same)) in rewritten.iter().enumerate() {
            let select = |branches: &[Term]| cases.select(head, index, fields, branches);
            let agree = select(&branches)?.trans(same)?.trans(&select(&new)?.sym()?)?;
            proof = proof.imp_elim(&agree.imp_intro(*matched)?.forall_intro(fields)?)?;
        }
        Ok(Some(proof.forall_elim(&[part.var])?.imp_elim(&Thm::refl(part.var)?)?))
    }

    /// Fresh fields `ys`, the equation `part = C ys`, and `branch ys = branch without calls`.
    fn branch(
        &mut self,
        part: &Part,
        index: usize,
        branch: Term,
    ) -> Result<(Vec<Term>, Term, Thm)> {
        let pattern = &self.family.patterns[index];
        let (mut fields, mut body) = (Vec::new(), branch);
        for _ in &pattern.fields {
            let field = self.fresh.argument_of(body)?;
            body = body.app(field)?;
            fields.push(field);
        }
        let matched = Term::equals(part.var, pattern.value.head().apply(&fields)?)?;
        let mut reached_by = part.reached_by.clone();
        reached_by.extend(fields.iter().copied().map(Entry::Variable));
        reached_by.push(Entry::Premise(matched));

        let outer = self.parts.len();
        for (field, &var) in fields.iter().enumerate() {
            if self.family.target(var).is_some() {
                let path = [&part.path[..], &[Step { constructor: index, field }]].concat();
                self.parts.push(Part {
                    var,
                    field: part.field,
                    path,
                    reached_by: reached_by.clone(),
                });
            }
        }
        self.matched.push(Thm::assume(matched)?);
        let same = self.visit(body)?;
        self.matched.pop();
        self.parts.truncate(outer);
        Ok((fields, matched, same))
    }
}
