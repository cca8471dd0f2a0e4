//! Deriving a theorem again so that it is cheaper to replay. The kernel checks the new derivation.
//!
//! Numbered variables lose their names, so binders do, and each term is then built once instead of
//! with names and without. Steps that undo or continue one another become one.

use leaf_kernel::{Result, Step, Substitution, Term, Thm, Var, with_derivations};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Shortener {
    /// By address: the theorem, held so that the address stays its own, and its new form.
    theorems: FxHashMap<usize, (Thm, Thm)>,
    terms: FxHashMap<Term, Term>,
}

impl Shortener {
    /// A theorem of the same sequent.
    pub fn shorten(&mut self, root: &Thm) -> Thm {
        let mut pending = vec![(root, false)];
        while let Some((theorem, is_ready)) = pending.pop() {
            if self.theorems.contains_key(&theorem.address()) {
                continue;
            } else if !is_ready {
                pending.push((theorem, true));
                pending.extend(last_step(theorem).1.iter().map(|premise| (premise, false)));
                continue;
            }
            // Two variables may have become one. The old proof then serves, renamed at its end.
            let new = with_derivations(|| self.redo(theorem).or_else(|_| renamed(theorem)));
            let new = new.unwrap_or_else(|_| theorem.clone());
            self.theorems.insert(theorem.address(), (theorem.clone(), new));
        }
        let new = &self.theorems[&root.address()].1;
        let is_same =
            new.conclusion() == root.conclusion() && new.hypotheses() == root.hypotheses();
        (if is_same { new } else { root }).clone()
    }

    fn redo(&mut self, theorem: &Thm) -> Result<Thm> {
        let (step, premises) = last_step(theorem);
        let premises: Vec<_> =
            premises.iter().map(|premise| self.theorems[&premise.address()].1.clone()).collect();
        let conclusion = theorem.conclusion();
        let left = conclusion.as_equals().or(conclusion.as_implies());
        let left = left.map_or(conclusion, |sides| sides.0);
        match (step, &premises[..]) {
            (Some(Step::Assume), []) => Thm::assume(self.term(conclusion)?),
            (Some(Step::Refl), []) => Thm::refl(self.term(left)?),
            (Some(Step::Named(_)), [premise]) => Ok(premise.clone()),
            (Some(Step::Cut), [first, second]) => Ok(first.cut(second)),
            (Some(Step::ImpIntro), [premise]) => premise.imp_intro(self.term(left)?),
            (Some(Step::ImpElim), [first, second]) => imp_elim(first, second),
            (Some(Step::ForallIntro(vars)), [premise]) => forall_intro(premise, self.list(vars)?),
            (Some(Step::ForallElim(terms)), [premise]) => forall_elim(premise, self.list(terms)?),
            (Some(Step::Sym), [premise]) => match last_step(premise) {
                (Some(Step::Sym), [original]) => Ok(original.clone()),
                _ => premise.sym(),
            },
            (Some(Step::Trans), [first, second]) => first.trans(second),
            (Some(Step::Congruence), [first, second]) => first.congruence(second),
            (Some(Step::Abstraction(var)), [premise]) => premise.abstraction(self.term(*var)?),
            (Some(Step::EqMp), [first, second]) => first.eq_mp(second),
            (Some(Step::PropExt), [first, second]) => first.prop_ext(second),
            (Some(Step::Instantiate(substitution)), [premise]) => {
                let pair = |(var, term)| Ok((self.term(var)?, self.term(term)?));
                let terms = substitution.terms().map(pair).collect::<Result<Vec<_>>>()?;
                premise.instantiate(&Substitution::new(substitution.types().to_vec(), terms)?)
            }
            _ => Ok(theorem.clone()),
        }
    }

    fn term(&mut self, term: Term) -> Result<Term> {
        if let Some(&known) = self.terms.get(&term) {
            return Ok(known);
        }
        let new = term.canonical().substitute(&renaming(&[term])?)?.canonical();
        self.terms.insert(term, new);
        Ok(new)
    }

    fn list(&mut self, terms: &[Term]) -> Result<Vec<Term>> {
        terms.iter().map(|&term| self.term(term)).collect()
    }
}

fn last_step(theorem: &Thm) -> (Option<&Step>, &[Thm]) {
    theorem.derivation().map_or((None, &[]), |last| (Some(&last.step), &last.premises))
}

fn renaming(terms: &[Term]) -> Result<Substitution> {
    let nameless = |term: Term| {
        let var = term.as_var().filter(|var| var.id != 0)?;
        Some((term, Term::free(Var { name: "_".into(), ..var }, term.ty())))
    };
    Substitution::new([], terms.iter().flat_map(|term| term.free_vars()).filter_map(nameless))
}

fn renamed(theorem: &Thm) -> Result<Thm> {
    theorem.instantiate(&renaming(&[theorem.hypotheses(), &[theorem.conclusion()]].concat())?)
}

fn imp_elim(implication: &Thm, premise: &Thm) -> Result<Thm> {
    let direct = implication.imp_elim(premise)?;
    Ok(match last_step(implication) {
        (Some(Step::ImpIntro), [body]) => body.cut(premise),
        _ => direct,
    })
}

fn forall_intro(body: &Thm, vars: Vec<Term>) -> Result<Thm> {
    match last_step(body) {
        (Some(Step::ForallIntro(inner)), [body]) => body.forall_intro(&[&vars[..], inner].concat()),
        _ => body.forall_intro(&vars),
    }
}

fn forall_elim(general: &Thm, terms: Vec<Term>) -> Result<Thm> {
    match last_step(general) {
        (Some(Step::ForallElim(outer)), [general]) => {
            general.forall_elim(&[outer, &terms[..]].concat())
        }
        (Some(Step::ForallIntro(vars)), [body]) if *vars == terms => Ok(body.clone()),
        _ => general.forall_elim(&terms),
    }
}
