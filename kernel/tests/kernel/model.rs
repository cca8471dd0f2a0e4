//! Random calls to the kernel never panic, and what they prove is true in a finite model.
//!
//! The type variables `A` and `B` have 3 and 2 values. A value of any type is a number: that of a
//! function has one digit for each argument.

use leaf_kernel::{Result, Sort, Substitution, Term, TermKind, Thm, Type, TypeKind, primitives};

const SEEDS: u64 = 150;
const CALLS: usize = 400;
/// Theorems with more assignments to their free variables than this are not evaluated.
const MOST_ASSIGNMENTS: u64 = 2_000;

fn size(ty: Type) -> u64 {
    match ty.kind() {
        TypeKind::Var(var, _) if var.name.as_str() == "A" => 3,
        TypeKind::Fun(from, to) => size(to).saturating_pow(size(from).min(64) as u32),
        _ => 2,
    }
}

struct Model {
    free: Vec<(Term, u64)>,
    bound: Vec<u64>,
}

impl Model {
    /// The value of `term` applied to `args`, the first of which is last in the list.
    fn value(&mut self, term: Term, mut args: Vec<u64>, result: Type) -> u64 {
        if let Some((from, to)) = result.as_fun() {
            let mut at = |arg| self.value(term, [vec![arg], args.clone()].concat(), to);
            return (0..size(from)).rev().fold(0, |digits, arg| digits * size(to) + at(arg));
        }
        let table = match term.kind() {
            TermKind::App(function, arg) => {
                args.push(self.value(arg, Vec::new(), arg.ty()));
                return self.value(function, args, result);
            }
            TermKind::Abs(_, _, body) => {
                self.bound.extend(args.pop());
                let value = self.value(body, args, result);
                self.bound.pop();
                return value;
            }
            TermKind::Const(constant, _) if constant == primitives().eq => {
                return u64::from(args[0] == args[1]);
            }
            TermKind::Const(constant, _) if constant == primitives().implies => {
                return u64::from(args[1] <= args[0]);
            }
            TermKind::Const(_, types) => return u64::from(args[0] + 1 == 1 << size(types[0])),
            TermKind::Bound(index) => self.bound[self.bound.len() - 1 - index as usize],
            _ => self.free.iter().find(|entry| entry.0 == term).unwrap().1,
        };
        let digit = |(table, ty): (u64, Type), &arg: &u64| {
            let (_, to) = ty.as_fun().unwrap();
            (table / size(to).pow(arg as u32) % size(to), to)
        };
        args.iter().rev().fold((table, term.ty()), digit).0
    }

    fn holds(&mut self, proposition: Term) -> bool {
        self.value(proposition, Vec::new(), Type::prop()) == 1
    }
}

/// Whether the sequent holds under every assignment, if there are few enough to try.
fn is_valid(hypotheses: &[Term], conclusion: Term) -> Option<bool> {
    let mut vars: Vec<_> =
        hypotheses.iter().chain([&conclusion]).flat_map(|it| it.free_vars()).collect();
    vars.sort();
    vars.dedup();
    let count = vars.iter().try_fold(1_u64, |count, var| count.checked_mul(size(var.ty())))?;
    (count <= MOST_ASSIGNMENTS).then(|| {
        (0..count).all(|mut digits| {
            let assign = |&var: &Term| {
                let value = digits % size(var.ty());
                digits /= size(var.ty());
                (var, value)
            };
            let mut model = Model { free: vars.iter().map(assign).collect(), bound: Vec::new() };
            !hypotheses.iter().all(|&it| model.holds(it)) || model.holds(conclusion)
        })
    })
}

struct Caller {
    seed: u64,
    types: Vec<Type>,
    theorems: Vec<Thm>,
}

impl Caller {
    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % bound
    }

    fn ty(&mut self) -> Type {
        // Most terms are propositions, so that rules often apply.
        let index = self.below(self.types.len() + 4).saturating_sub(4);
        self.types[index]
    }

    fn variable(&mut self, ty: Type) -> Term {
        Term::free(["x", "y"][self.below(2)], ty)
    }

    fn any_variable(&mut self) -> Term {
        let ty = self.ty();
        self.variable(ty)
    }

    fn term(&mut self, ty: Type, depth: usize) -> Result<Term> {
        let (choice, other) = (if depth == 0 { 0 } else { self.below(5) }, self.ty());
        match (choice, ty.as_fun()) {
            (1 | 2, Some((from, to))) => {
                Term::lambda(&[self.variable(from)], self.term(to, depth - 1)?)
            }
            (1, None) if ty == Type::prop() => {
                Term::equals(self.term(other, depth - 1)?, self.term(other, depth - 1)?)
            }
            (2, None) if ty == Type::prop() => {
                Term::implies(self.term(ty, depth - 1)?, self.term(ty, depth - 1)?)
            }
            (3, None) if ty == Type::prop() => {
                Term::forall(&[self.variable(other)], self.term(ty, depth - 1)?)
            }
            (4, None) if self.types.contains(&Type::fun(other, ty)?) => {
                self.term(Type::fun(other, ty)?, depth - 1)?.app(self.term(other, depth - 1)?)
            }
            _ => Ok(self.variable(ty)),
        }
    }

    /// A new term, or any part of a theorem, even one that refers to a binder outside it.
    fn any_term(&mut self) -> Result<Term> {
        if self.below(2) == 0 {
            let ty = self.ty();
            return self.term(ty, 2);
        }
        let (theorem, mut parts) = (self.theorem(), Vec::new());
        for term in theorem.hypotheses().iter().chain([&theorem.conclusion()]) {
            term.walk(|part| {
                parts.extend(Some(part).filter(|part| size(part.ty()) <= 27));
                true
            });
        }
        Ok(parts[self.below(parts.len())])
    }

    fn theorem(&mut self) -> Thm {
        let index = self.below(self.theorems.len());
        self.theorems[index].clone()
    }

    /// Tries a rule of two premises on many pairs, since few fit.
    fn join(&mut self, rule: fn(&Thm, &Thm) -> Result<Thm>) -> Result<Thm> {
        let first = self.theorem();
        (0..30).fold(rule(&first, &self.theorem()), |found, _| {
            found.or_else(|_| rule(&first, &self.theorem()))
        })
    }

    fn call(&mut self, rule: usize) -> Result<Thm> {
        let theorem = self.theorem();
        match rule {
            0 => Thm::assume(self.any_term()?),
            1 => Thm::refl(self.any_term()?),
            2 => theorem.imp_intro(self.any_term()?),
            3 => theorem.forall_intro(&[self.any_variable()]),
            4 => theorem.forall_elim(&[self.any_term()?]),
            5 => theorem.sym(),
            6 => theorem.abstraction(self.any_variable()),
            7 => theorem.named("label", self.any_term()?),
            8 => Ok(theorem.cut(&self.theorem())),
            9 => self.join(Thm::imp_elim),
            10 => self.join(Thm::trans),
            11 => self.join(Thm::congruence),
            12 => self.join(Thm::eq_mp),
            13 => self.join(Thm::prop_ext),
            14 => theorem
                .instantiate(&Substitution::new([], [(self.any_variable(), self.any_term()?)])?),
            _ => {
                let (from, to) = (1 + self.below(2), self.below(3));
                theorem.instantiate(&Substitution::new([(self.types[from], self.types[to])], [])?)
            }
        }
    }
}

#[test]
fn the_model_tells_truth_from_falsehood() -> Result<()> {
    let a = Type::var("A", Sort::Type);
    let [x, y] = ["x", "y"].map(|name| Term::free(name, a));
    let equal = Term::equals(x, y)?;
    assert_eq!(is_valid(&[], equal), Some(false));
    assert_eq!(is_valid(&[equal], Term::equals(y, x)?), Some(true));
    assert_eq!(is_valid(&[equal], Term::forall(&[x], equal)?), Some(false));
    assert_eq!(is_valid(&[], Term::forall(&[x], Term::equals(x, x)?)?), Some(true));
    Ok(())
}

#[test]
fn what_random_calls_prove_is_true() -> Result<()> {
    let (prop, a, b) = (Type::prop(), Type::var("A", Sort::Type), Type::var("B", Sort::Type));
    let types = vec![prop, a, b, Type::fun(prop, prop)?, Type::fun(a, prop)?, Type::fun(b, a)?];
    let mut evaluated = [0; 16];
    for seed in 0..SEEDS {
        let theorems = vec![Thm::assume(Term::free("x", prop))?];
        let mut caller = Caller { seed, types: types.clone(), theorems };
        for _ in 0..CALLS {
            let rule = caller.below(evaluated.len());
            let Ok(theorem) = caller.call(rule) else { continue };
            let mut is_small = theorem.conclusion().size() < 40 && theorem.hypotheses().len() < 4;
            theorem.conclusion().walk(|part| {
                is_small &= part.as_equals().is_none_or(|(left, _)| size(left.ty()) <= 512);
                is_small
            });
            if let Some(is_valid) =
                is_small.then(|| is_valid(theorem.hypotheses(), theorem.conclusion())).flatten()
            {
                assert!(is_valid, "seed {seed}, rule {rule}: {theorem:?}");
                evaluated[rule] += 1;
                caller.theorems.push(theorem);
            }
        }
    }
    assert!(evaluated.iter().all(|&count| count >= 20), "{evaluated:?}");
    Ok(())
}
