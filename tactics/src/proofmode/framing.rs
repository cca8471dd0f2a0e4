//! Cancelling resources against a proposition.
//!
//! The resources are offered one by one to a shadow of the proposition, which is expanded on demand
//! and only records where each one went. The proof is built once, at the end. A long conjunction
//! indexes its parts, so framing `n` hypotheses into it takes time close to `n`. No choice is ever
//! revisited, so nested `∧` and `∨` cost no more than their size for each resource.

use leaf_kernel::{Term, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use super::entailment::{
    Exposed, Shape, derive, is_true, is_unknown, operands, refl, sides, tentatively, trans, unify,
};
use super::roles::{by_class, find_instance};
use super::wands::Assumption;
use crate::engine::{Goal, Result, conv};
use crate::failure;
use crate::language::Context;

/// A resource that was offered. They are numbered as they come.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Offer(usize);

/// The resources that were spent on some part, in the shape of their conjunction.
#[derive(Clone, Copy)]
pub(super) enum Spent {
    One(Offer),
    /// The position of a pair in [`Framer::pairs`].
    Both(usize),
}

/// `R ∗ Q ⊢ P`: given the resources `R`, what is left of `P` is `Q`.
#[derive(Clone)]
pub(super) struct Framed {
    pub spent: Spent,
    pub theorem: Thm,
}

impl Framed {
    /// `Q`
    pub fn rest(&self) -> Result<Term> {
        Ok(operands(sides(&self.theorem)?.0)?.1)
    }
}

/// The shadow of a proposition.
pub(super) struct Target {
    term: Term,
    /// Whether any resource went into it.
    touched: bool,
    form: Form,
}

enum Form {
    Unexpanded,
    /// Each resource makes its own step, from which framing goes on.
    Stepwise(Term),
    /// Something was framed, and this is what it left, unless that is `True`.
    After(Framed, Option<Box<Target>>),
    /// The part entails the whole, by this theorem.
    Via(Thm, Box<Target>),
    Under(Modality, Box<Target>),
    Conjunction(Box<Conjunction>),
}

/// A context that resources pass through.
enum Modality {
    /// For each resource inside, the one outside and the proof that it entails its `▷`.
    Later(FxHashMap<Offer, (Offer, Thm)>),
    Except0,
    Update(Term, Term),
    Wand(Term),
    /// The body of a binder, about this variable, with its instance of `FrameThrough`.
    Binder(Term, Thm),
}

/// `P1 ∗ P2 ∗ … ∗ Pn`
struct Conjunction {
    parts: Vec<Target>,
    /// For each part, the conjunction from there to the end.
    tails: Vec<Term>,
    /// Where each atom without unknowns stands, last place first.
    atoms: FxHashMap<Term, Vec<usize>>,
    /// Where the other parts stand.
    compounds: Vec<usize>,
}

impl Target {
    pub fn new(term: Term) -> Target {
        Target { term, touched: false, form: Form::Unexpanded }
    }

    fn boxed(term: Term) -> Box<Target> {
        Box::new(Target::new(term))
    }

    fn continue_after(&mut self, framed: Framed) -> Result<()> {
        let rest = framed.rest()?;
        self.form = Form::After(framed, (!is_true(rest)).then(|| Target::boxed(rest)));
        self.touched = true;
        Ok(())
    }
}

impl Drop for Target {
    fn drop(&mut self) {
        let form = std::mem::replace(&mut self.form, Form::Unexpanded);
        grow_stack(|| drop(form));
    }
}

/// The resources of one run of framing.
pub(super) struct Framer<'a> {
    goal: &'a Goal,
    offers: Vec<Assumption>,
    pairs: Vec<(Spent, Spent)>,
    /// What came of framing a resource alone in a term, since both sides of `∧` or `∨` may share
    /// it.
    known: FxHashMap<(Term, Term, bool), Option<Thm>>,
}

impl<'a> Framer<'a> {
    pub fn new(goal: &'a Goal) -> Self {
        Framer { goal, offers: Vec::new(), pairs: Vec::new(), known: FxHashMap::default() }
    }

    /// Frames `resource` in `target`, if it can be. A persistent one goes wherever it fits, and any
    /// other to the leftmost place.
    pub fn frame(
        &mut self,
        cx: &mut Context,
        target: &mut Target,
        resource: Assumption,
    ) -> Result<Option<Offer>> {
        let mut shape = Exposed::new(cx, resource.term)?.shape;
        if let Shape::Later(inner) = shape {
            shape = Exposed::new(cx, inner)?.shape;
        }
        // A compound resource may be just what earlier ones have left of some part.
        if target.touched && !matches!(shape, Shape::Atom | Shape::Pure(_)) {
            self.settle(cx, target)?;
        }
        let offer = self.register(resource);
        Ok(self.offer(cx, target, offer)?.then_some(offer))
    }

    /// The proof of all that was framed in `target`, if anything was.
    pub fn settle(&mut self, cx: &mut Context, target: &mut Target) -> Result<Option<Framed>> {
        let framed = self.finish(cx, target)?;
        if let Some(framed) = &framed {
            target.continue_after(framed.clone())?;
        }
        Ok(framed)
    }

    /// Folds over the resources from left to right.
    pub fn fold<T>(
        &self,
        spent: Spent,
        one: &mut impl FnMut(Offer) -> Result<T>,
        both: &impl Fn(T, T) -> Result<T>,
    ) -> Result<T> {
        match spent {
            Spent::One(offer) => one(offer),
            Spent::Both(index) => grow_stack(|| {
                let (left, right) = self.pairs[index];
                both(self.fold(left, one, both)?, self.fold(right, one, both)?)
            }),
        }
    }

    /// Frames one resource in `term`. The result spends exactly that resource.
    pub fn frame_alone(
        &mut self,
        cx: &mut Context,
        resource: Assumption,
        term: Term,
    ) -> Result<Option<Thm>> {
        let key = (
            cx.state.instantiate(resource.term)?,
            cx.state.instantiate(term)?,
            resource.persistent,
        );
        if key.0.has_metas() || key.1.has_metas() {
            return self.frame_anew(cx, resource, term);
        }
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let framed = self.frame_anew(cx, resource, term)?;
        self.known.insert(key, framed.clone());
        Ok(framed)
    }

    fn frame_anew(
        &mut self,
        cx: &mut Context,
        resource: Assumption,
        term: Term,
    ) -> Result<Option<Thm>> {
        let (offer, mut target) = (self.register(resource), Target::new(term));
        self.offer(cx, &mut target, offer)?;
        let Some(Framed { spent, theorem }) = self.finish(cx, &target)? else { return Ok(None) };
        if let Spent::One(_) = spent {
            return Ok(Some(theorem));
        }
        let (cx, itself) = (&*cx, refl(cx, resource.resource()?)?);
        let duplicate = |left, right| derive(cx, "tac_frame_dup", &[], &[&left, &right]);
        let copies = self.fold(spent, &mut |_| Ok(itself.clone()), &duplicate)?;
        derive(cx, "tac_frame_resource", &[], &[&copies, &theorem]).map(Some)
    }

    fn register(&mut self, resource: Assumption) -> Offer {
        self.offers.push(resource);
        Offer(self.offers.len() - 1)
    }

    fn pair(&mut self, left: Spent, right: Spent) -> Spent {
        self.pairs.push((left, right));
        Spent::Both(self.pairs.len() - 1)
    }

    fn offer(&mut self, cx: &mut Context, target: &mut Target, offer: Offer) -> Result<bool> {
        if let Form::After(_, None) = target.form {
            return Ok(false);
        }
        cx.state.tick()?;
        if !target.touched
            && let Some(framed) = self.here(cx, target.term, offer)?
        {
            return target.continue_after(framed).map(|()| true);
        }
        if let Form::Unexpanded = target.form {
            target.form = self.expand(cx, target.term)?;
        }
        let taken = grow_stack(|| match &mut target.form {
            Form::Unexpanded | Form::After(_, None) => Ok(false),
            Form::After(_, Some(inner)) | Form::Via(_, inner) => self.offer(cx, inner, offer),
            Form::Under(Modality::Later(origins), inner) => {
                let (stripped, entailment) = strip_later(cx, self.offers[offer.0])?;
                let inside = self.register(stripped);
                origins.insert(inside, (offer, entailment));
                self.offer(cx, inner, inside)
            }
            Form::Under(_, inner) => self.offer(cx, inner, offer),
            Form::Conjunction(conjunction) => self.offer_to_parts(cx, conjunction, offer),
            &mut Form::Stepwise(term) => {
                let resource = self.offers[offer.0];
                let Some(theorem) = tentatively(cx, |cx| self.step(cx, resource, term))? else {
                    return Ok(false);
                };
                target.continue_after(Framed { spent: Spent::One(offer), theorem }).map(|()| true)
            }
        })?;
        target.touched |= taken;
        Ok(taken)
    }

    /// The resource is the whole of `term`.
    fn here(&self, cx: &mut Context, term: Term, offer: Offer) -> Result<Option<Framed>> {
        let resource = self.offers[offer.0];
        if resource.term != term {
            let (own, wanted) =
                (Exposed::new(cx, resource.term)?.term, Exposed::new(cx, term)?.term);
            let head = |term: Term| term.head().as_const().map(|(constant, _)| constant);
            if is_unknown(wanted) || is_unknown(own) || head(own) != head(wanted) {
                return Ok(None);
            }
        }
        let Some(same) = unify(cx, resource.term, term)? else { return Ok(None) };
        let theorem = derive(cx, "tac_frame_here", &[], &[&resource.unbox(cx, same)?])?;
        Ok(Some(Framed { spent: Spent::One(offer), theorem }))
    }

    fn expand(&mut self, cx: &mut Context, term: Term) -> Result<Form> {
        let exposed = Exposed::new(cx, term)?;
        if exposed.equation.is_some() {
            return Ok(Form::Via(
                exposed.fold_right(cx, refl(cx, exposed.term)?)?,
                Target::boxed(exposed.term),
            ));
        }
        let under = |modality, inner| Ok(Form::Under(modality, Target::boxed(inner)));
        match exposed.shape {
            Shape::Sep(..) => Ok(Form::Conjunction(Box::new(Conjunction::new(cx, exposed.term)?))),
            Shape::Later(inner) => under(Modality::Later(FxHashMap::default()), inner),
            Shape::Except0(inner) => under(Modality::Except0, inner),
            Shape::Update(from, to, inner) => under(Modality::Update(from, to), inner),
            Shape::Wand(premise, inner) => under(Modality::Wand(premise), inner),
            Shape::Forall(_) | Shape::Exists(_) | Shape::Atom
                if exposed.term.head().as_const().is_some() =>
            {
                if let Some(instance) = find_instance(cx, self.goal, "FrameThrough", &[Some(term)])?
                    && let Some(&body) = instance.arguments.last()
                {
                    let (name, ty) = conv::binder(body)?;
                    let var = cx.state.metas.fresh_var(name, ty);
                    return under(Modality::Binder(var, instance.theorem), body.app(var)?);
                }
                Ok(match by_class(cx, self.goal, "FrameAs", term)? {
                    Some(view) => Form::Via(view.clone(), Target::boxed(sides(&view)?.0)),
                    None => Form::Stepwise(exposed.term),
                })
            }
            _ => Ok(Form::Stepwise(exposed.term)),
        }
    }

    fn offer_to_parts(
        &mut self,
        cx: &mut Context,
        conjunction: &mut Conjunction,
        offer: Offer,
    ) -> Result<bool> {
        let resource = self.offers[offer.0];
        let Conjunction { parts, tails, atoms, compounds } = conjunction;
        if matches!(Exposed::new(cx, resource.term)?.shape, Shape::Sep(..)) {
            let untouched = parts.iter().rposition(|part| part.touched).map_or(1, |last| last + 1);
            for index in untouched..parts.len().saturating_sub(1) {
                if let Some(framed) = self.here(cx, tails[index], offer)? {
                    parts.truncate(index + 1);
                    parts[index].term = tails[index];
                    return parts[index].continue_after(framed).map(|()| true);
                }
            }
        }
        let mut places = atoms
            .get_mut(&resource.term)
            .filter(|places| places.last().is_some_and(|&at| at < parts.len()));
        let candidates: Vec<usize> = match &mut places {
            Some(places) if resource.persistent => {
                compounds.iter().copied().chain(places.drain(..)).collect()
            }
            Some(places) => {
                let first = places.last().copied().unwrap_or_default();
                compounds.iter().copied().take_while(|&at| at < first).chain([first]).collect()
            }
            None => (0..parts.len()).collect(),
        };
        let mut taken = false;
        for &index in &candidates {
            if let Some(part) = parts.get_mut(index)
                && (resource.persistent || !taken)
            {
                taken |= self.offer(cx, part, offer)?;
            }
        }
        let Some(places) = places else { return Ok(taken) };
        while places.last().is_some_and(|&at| parts.get(at).is_none_or(|part| part.touched)) {
            places.pop();
        }
        // The place had gone to a resource that is only equal by computation.
        if taken { Ok(true) } else { self.offer_to_parts(cx, conjunction, offer) }
    }

    /// `R ∗ Q ⊢ term`, for a connective whose sides cannot be treated apart, or for an atom.
    fn step(&mut self, cx: &mut Context, resource: Assumption, term: Term) -> Result<Option<Thm>> {
        let term = cx.state.instantiate(term)?;
        let lifted = |cx: &Context, lemma, terms: &[Term], inner: Option<Thm>| {
            inner.map(|inner| derive(cx, lemma, terms, &[&inner])).transpose()
        };
        match Shape::of(cx.env, term) {
            Shape::And(left, right) => self.step_both(cx, resource, [left, right], true),
            Shape::Or(left, right) => self.step_both(cx, resource, [left, right], false),
            Shape::Always(inner) if resource.persistent => {
                let inner = self.frame_alone(cx, resource, inner)?;
                let boxed = lifted(cx, "tac_frame_box", &[], inner)?;
                boxed.map(|boxed| absorb_true(cx, boxed, "tac_box_True", &[])).transpose()
            }
            Shape::LaterN(count, inner) => {
                let (stripped, later) = match Shape::of(cx.env, resource.term) {
                    Shape::LaterN(own, term) if own == count => (
                        Assumption { persistent: false, term },
                        resource.unbox(cx, refl(cx, resource.term)?)?,
                    ),
                    _ => {
                        (resource, derive(cx, "laterN_intro", &[count, resource.resource()?], &[])?)
                    }
                };
                let Some(inner) = self.frame_alone(cx, stripped, inner)? else { return Ok(None) };
                let theorem = derive(cx, "tac_frame_laterN", &[], &[&later, &inner])?;
                absorb_true(cx, theorem, "tac_laterN_True", &[count]).map(Some)
            }
            Shape::Implies(premise, inner) if resource.persistent => {
                let inner = self.frame_alone(cx, resource, inner)?;
                lifted(cx, "tac_frame_impl_box", &[premise], inner)
            }
            Shape::Implies(premise, inner) => {
                let Some(persistent) = by_class(cx, self.goal, "Persistent", premise)? else {
                    return Ok(None);
                };
                let inner = self.frame_alone(cx, resource, inner)?;
                inner
                    .map(|inner| derive(cx, "tac_frame_impl", &[], &[&persistent, &inner]))
                    .transpose()
            }
            Shape::Atom if term.head().as_const().is_some() => {
                let part =
                    find_instance(cx, self.goal, "Frame", &[Some(resource.term), Some(term)])?;
                let part = part.map(|instance| instance.theorem);
                if resource.persistent {
                    lifted(cx, "tac_frame_unbox", &[], part)
                } else {
                    Ok(part)
                }
            }
            _ => Ok(None),
        }
    }

    /// Both sides of `∧` or `∨` get the resource. A spatial one enters a disjunction only if both
    /// sides use it or it proves one, since otherwise it would be lost to the side without it.
    fn step_both(
        &mut self,
        cx: &mut Context,
        resource: Assumption,
        parts: [Term; 2],
        is_and: bool,
    ) -> Result<Option<Thm>> {
        let framed =
            [self.frame_alone(cx, resource, parts[0])?, self.frame_alone(cx, resource, parts[1])?];
        let used = framed.iter().flatten().count();
        let (mut theorems, mut proved) = (Vec::new(), false);
        for (framed, part) in framed.into_iter().zip(parts) {
            theorems.push(match framed {
                Some(framed) => {
                    proved |= is_true(operands(sides(&framed)?.0)?.1);
                    framed
                }
                None => derive(cx, "sep_elim_r", &[resource.resource()?, part], &[])?,
            });
        }
        if used == 0 || !(is_and || resource.persistent || used == 2 || proved) {
            return Ok(None);
        }
        let lemma = if is_and { "tac_frame_and" } else { "tac_frame_or" };
        let theorem = derive(cx, lemma, &[], &theorems.iter().collect::<Vec<_>>())?;
        let (left, right) = operands(operands(sides(&theorem)?.0)?.1)?;
        let simpler = match (is_and, is_true(left), is_true(right)) {
            (true, true, _) => derive(cx, "tac_and_True_l", &[right], &[])?,
            (true, _, true) => derive(cx, "tac_and_True_r", &[left], &[])?,
            (false, true, _) => derive(cx, "or_intro_l", &[left, right], &[])?,
            (false, _, true) => derive(cx, "or_intro_r", &[left, right], &[])?,
            _ => return Ok(Some(theorem)),
        };
        derive(cx, "tac_frame_rest", &[], &[&theorem, &simpler]).map(Some)
    }

    fn finish(&mut self, cx: &mut Context, target: &Target) -> Result<Option<Framed>> {
        if !target.touched {
            return Ok(None);
        }
        grow_stack(|| match &target.form {
            Form::Unexpanded | Form::Stepwise(_) => Ok(None),
            Form::After(first, rest) => {
                let second = rest.as_ref().map(|rest| self.finish(cx, rest)).transpose()?.flatten();
                let Some(second) = second else { return Ok(Some(first.clone())) };
                let theorem =
                    derive(cx, "tac_frame_again", &[], &[&first.theorem, &second.theorem])?;
                Ok(Some(Framed { spent: self.pair(first.spent, second.spent), theorem }))
            }
            Form::Via(entailment, inner) => {
                let Some(inner) = self.finish(cx, inner)? else { return Ok(None) };
                Ok(Some(Framed { theorem: trans(cx, &inner.theorem, entailment)?, ..inner }))
            }
            Form::Under(modality, inner) => {
                let Some(inner) = self.finish(cx, inner)? else { return Ok(None) };
                self.finish_under(cx, modality, inner).map(Some)
            }
            Form::Conjunction(conjunction) => self.finish_parts(cx, conjunction),
        })
    }

    fn finish_under(&mut self, cx: &Context, modality: &Modality, inner: Framed) -> Result<Framed> {
        let proof = [&inner.theorem];
        let theorem = match modality {
            Modality::Update(from, to) => derive(cx, "tac_frame_fupd", &[*from, *to], &proof)?,
            Modality::Wand(premise) => derive(cx, "tac_frame_wand", &[*premise], &proof)?,
            Modality::Except0 => absorb_true(
                cx,
                derive(cx, "tac_frame_except_0", &[], &proof)?,
                "tac_except_0_True",
                &[],
            )?,
            Modality::Binder(var, instance) => {
                let (var, body) =
                    (cx.state.instantiate(*var)?, cx.state.instantiate_thm(&inner.theorem)?);
                let (resources, rest) = operands(sides(&body)?.0)?;
                let instance = cx
                    .state
                    .instantiate_thm(instance)?
                    .forall_elim(&[resources, Term::lambda(&[var], rest)?])?;
                instance.imp_elim(&body.forall_intro(&[var])?)?
            }
            Modality::Later(origins) => {
                let (spent, later) = self.outside_later(cx, origins, inner.spent)?;
                let theorem = derive(cx, "tac_frame_later", &[], &[&later, &inner.theorem])?;
                return Ok(Framed {
                    spent,
                    theorem: absorb_true(cx, theorem, "tac_later_True", &[])?,
                });
            }
        };
        Ok(Framed { theorem, ..inner })
    }

    /// The resources outside a later that gave `spent`, and the proof that they entail its `▷`.
    fn outside_later(
        &mut self,
        cx: &Context,
        origins: &FxHashMap<Offer, (Offer, Thm)>,
        spent: Spent,
    ) -> Result<(Spent, Thm)> {
        match spent {
            Spent::One(offer) => {
                let origin =
                    origins.get(&offer).ok_or_else(|| failure!("a framed resource is lost"))?;
                Ok((Spent::One(origin.0), origin.1.clone()))
            }
            Spent::Both(index) => {
                let (left, right) = self.pairs[index];
                let left = grow_stack(|| self.outside_later(cx, origins, left))?;
                let right = grow_stack(|| self.outside_later(cx, origins, right))?;
                Ok((
                    self.pair(left.0, right.0),
                    derive(cx, "tac_later_both", &[], &[&left.1, &right.1])?,
                ))
            }
        }
    }

    fn finish_parts(
        &mut self,
        cx: &mut Context,
        conjunction: &Conjunction,
    ) -> Result<Option<Framed>> {
        let mut behind: Option<Framed> = None;
        for (index, part) in conjunction.parts.iter().enumerate().rev() {
            let own = self.finish(cx, part)?;
            let Some(&tail) =
                conjunction.tails.get(index + 1).filter(|_| index + 1 < conjunction.parts.len())
            else {
                behind = own;
                continue;
            };
            let (spent, theorem) = match (own, behind.take()) {
                (None, None) => continue,
                (Some(own), None) => {
                    (own.spent, derive(cx, "tac_frame_sep_left", &[tail], &[&own.theorem])?)
                }
                (None, Some(rest)) => {
                    (rest.spent, derive(cx, "tac_frame_sep_right", &[part.term], &[&rest.theorem])?)
                }
                (Some(own), Some(rest)) => (
                    self.pair(own.spent, rest.spent),
                    derive(cx, "tac_frame_sep", &[], &[&own.theorem, &rest.theorem])?,
                ),
            };
            let theorem = match operands(operands(sides(&theorem)?.0)?.1)? {
                (left, _) if is_true(left) => derive(cx, "tac_frame_True_l", &[], &[&theorem])?,
                (_, right) if is_true(right) => derive(cx, "tac_frame_True_r", &[], &[&theorem])?,
                _ => theorem,
            };
            behind = Some(Framed { spent, theorem });
        }
        Ok(behind)
    }
}

impl Conjunction {
    fn new(cx: &mut Context, term: Term) -> Result<Conjunction> {
        let (mut parts, mut tails) = (Vec::new(), vec![term]);
        let mut rest = term;
        while let Shape::Sep(first, tail) = Shape::of(cx.env, rest) {
            parts.push(Target::new(first));
            tails.push(tail);
            rest = tail;
        }
        parts.push(Target::new(rest));
        let (mut atoms, mut compounds) = (FxHashMap::<Term, Vec<usize>>::default(), Vec::new());
        for (index, part) in parts.iter().enumerate().rev() {
            match Exposed::new(cx, part.term)?.shape {
                Shape::Atom | Shape::Pure(_) if !part.term.has_metas() => {
                    atoms.entry(part.term).or_default().push(index)
                }
                _ => compounds.push(index),
            }
        }
        compounds.reverse();
        Ok(Conjunction { parts, tails, atoms, compounds })
    }
}

/// What a resource is worth under a later, and the proof that it entails the `▷` of that.
fn strip_later(cx: &mut Context, resource: Assumption) -> Result<(Assumption, Thm)> {
    let exposed = Exposed::new(cx, resource.term)?;
    let Shape::Later(term) = exposed.shape else {
        return Ok((resource, derive(cx, "later_intro", &[resource.resource()?], &[])?));
    };
    let mut later = exposed.fold_left(cx, refl(cx, exposed.term)?)?;
    if resource.persistent {
        later = derive(cx, "tac_box_later", &[], &[&later])?;
    }
    Ok((Assumption { term, ..resource }, later))
}

/// Turns a rest `M True` into `True`, by the lemma `True ⊢ M True`.
fn absorb_true(cx: &Context, theorem: Thm, lemma: &str, terms: &[Term]) -> Result<Thm> {
    match operands(sides(&theorem)?.0)?.1.as_app() {
        Some((_, inner)) if is_true(inner) => {
            derive(cx, "tac_frame_rest", &[], &[&theorem, &derive(cx, lemma, terms, &[])?])
        }
        _ => Ok(theorem),
    }
}
