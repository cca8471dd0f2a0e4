//! The group of datatypes that a recursion goes down, at the types where it is used.

use super::Recursion;
use crate::define::cases::{Group, Pattern};
use crate::define::lookup::{Inductive, group, inductive};
use crate::define::proof::{Fresh, at_own_arguments, at_types, replacing, try_map};
use crate::engine::{Env, Result};
use crate::{fail, failure};
use leaf_kernel::{Error, Term, TermKind, Thm, Type, TypeKind};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

/// A choice of one decreasing parameter for each function, and the datatypes of those parameters.
pub(super) struct Family {
    /// For each function, the position of its decreasing parameter.
    pub(super) decreasing: Vec<usize>,
    /// For each function, itself with the decreasing parameter first.
    pub(super) views: Vec<Term>,
    /// The type arguments of the datatypes.
    pub(super) arguments: &'static [Type],
    pub(super) members: Vec<Member>,
    /// The constructors of all the members, in order.
    pub(super) patterns: Vec<Pattern>,
}

/// One datatype of the group.
pub(super) struct Member {
    pub(super) ty: Type,
    pub(super) inductive: Inductive,
    /// The positions of its constructors among the family's patterns.
    pub(super) constructors: Vec<usize>,
    /// Case analysis at this type.
    pub(super) cases: Thm,
}

impl Family {
    pub(super) fn new(
        env: &Env,
        recursion: &Recursion,
        decreasing: Vec<usize>,
        fresh: &mut Fresh,
    ) -> Result<Self> {
        let chosen = recursion.specs.iter().zip(&decreasing).map(|(spec, &k)| spec.parameters[k]);
        let chosen: Vec<Term> = chosen.collect();
        let mut groups = try_map(chosen.iter().enumerate(), |(function, parameter)| {
            Self::group_of(env, parameter.ty(), fresh)?.ok_or_else(|| {
                let (name, ty) = (recursion.name(function), parameter.ty());
                failure!(
                    "{} cannot decrease on {}, whose type {} is not a datatype",
                    name,
                    *parameter,
                    ty
                )
            })
        })?;
        let stray = |group: &Self| chosen.iter().position(|&x| group.target(x).is_none());
        let Some(complete) = groups.iter().position(|group| stray(group).is_none()) else {
            let stray = stray(&groups[0]).unwrap_or(0);
            fail!(
                "{} decreases on {} and {} on {}, but these types are not defined together",
                recursion.name(0),
                chosen[0].ty(),
                recursion.name(stray),
                chosen[stray].ty()
            );
        };
        let views = try_map(recursion.specs.iter().zip(&decreasing), |(spec, &k)| {
            let reordered = [&spec.parameters[k..=k], &spec.others(k)].concat();
            Term::lambda(&reordered, spec.function.apply(&spec.parameters)?)
        })?;
        let mut family = Self { decreasing, views, ..groups.swap_remove(complete) };
        for (spec, parameter) in recursion.specs.iter().zip(chosen) {
            family.name_fields(spec.body, parameter, fresh)?;
        }
        Ok(family)
    }

    /// The group of the datatype `ty`, with no functions yet.
    fn group_of(env: &Env, ty: Type, fresh: &mut Fresh) -> Result<Option<Self>> {
        let (Some(root), TypeKind::Con(_, arguments)) = (inductive(env, ty), ty.kind()) else {
            return Ok(None);
        };
        let opened = Group::open(at_own_arguments(&root.induction, ty)?.conclusion(), fresh)?;
        let (types, patterns) = (opened.types(), opened.patterns()?);
        let Some(datatypes) = group(env, &root, &types, arguments) else { return Ok(None) };
        let members = try_map(types.into_iter().zip(datatypes), |(ty, inductive)| -> Result<_> {
            let constructors =
                (0..patterns.len()).filter(|&k| patterns[k].value.ty() == ty).collect();
            Ok(Member {
                ty,
                cases: at_own_arguments(&inductive.cases, ty)?,
                inductive,
                constructors,
            })
        })?;
        Ok(Some(Self { decreasing: Vec::new(), views: Vec::new(), arguments, members, patterns }))
    }

    /// Names the fields as the author's match does, for the equations and for messages.
    fn name_fields(&mut self, body: Term, parameter: Term, fresh: &mut Fresh) -> Result<()> {
        let (head, args) = body.spine();
        let Some(member) = self.cases_of(head).filter(|_| args.first() == Some(&parameter)) else {
            return Ok(());
        };
        for (index, &(mut branch)) in member.constructors.clone().into_iter().zip(&args[1..]) {
            let pattern = &mut self.patterns[index];
            for field in &mut pattern.fields {
                *field = fresh.argument_of(branch)?;
                branch = branch.app(*field)?;
            }
            pattern.value = pattern.value.head().apply(&pattern.fields)?;
        }
        Ok(())
    }

    /// The member that `field` has as its type, or as its result type.
    pub(super) fn target(&self, field: Term) -> Option<usize> {
        let (_, result) = field.ty().split_fun();
        self.members.iter().position(|member| member.ty == result)
    }

    /// The member whose case constant `head` is.
    pub(super) fn cases_of(&self, head: Term) -> Option<&Member> {
        let ((case, _), (scrutinee, _)) = (head.as_const()?, head.ty().as_fun()?);
        self.members.iter().find(|member| member.inductive.case == case && member.ty == scrutinee)
    }

    /// `body` when `parameter` is the pattern at `index`, with the matches on it decided.
    pub(super) fn specialize(&self, body: Term, parameter: Term, index: usize) -> Result<Term> {
        let decided = self.decide_matches(body, parameter, index, &mut FxHashMap::default())?;
        Ok(decided.substitute(&replacing(&[parameter], &[self.patterns[index].value])?)?)
    }

    fn decide_matches(
        &self,
        term: Term,
        parameter: Term,
        index: usize,
        done: &mut FxHashMap<usize, Term>,
    ) -> Result<Term> {
        if !term.contains_var(parameter) {
            return Ok(term);
        }
        if let Some(&result) = done.get(&term.address()) {
            return Ok(result);
        }
        let mut decide = |term| grow_stack(|| self.decide_matches(term, parameter, index, done));
        let (head, args) = term.spine();
        let member = self
            .cases_of(head)
            .filter(|member| args.len() > member.constructors.len() && args[0] == parameter);
        let position = member.and_then(|m| m.constructors.iter().position(|&k| k == index));
        let result = match (term.kind(), member.zip(position)) {
            (TermKind::Abs(name, ty, body), _) => Term::abs(name, ty, decide(body)?)?,
            (_, Some((member, position))) => {
                let extra = &args[1 + member.constructors.len()..];
                decide(args[1 + position].apply(&self.patterns[index].fields)?.apply(extra)?)?
            }
            _ => head.apply(&try_map(args, decide)?)?,
        };
        done.insert(term.address(), result);
        Ok(result)
    }
}

impl Member {
    /// `⊢ case (C fields) branches = branch fields`, for the constructor at `position`.
    pub(super) fn select(
        &self,
        case: Term,
        position: usize,
        fields: &[Term],
        branches: &[Term],
    ) -> Result<Thm> {
        let shape = Error::Shape { expected: "a case constant", found: case };
        let (constant, types) = case.as_const().ok_or(shape.clone())?;
        let equation = self.inductive.case_equations.get(position).ok_or(shape)?;
        Ok(at_types(equation, constant.params(), types)?
            .forall_elim(&[fields, branches].concat())?)
    }
}
