//! Natural numbers, integers and strings, with their literals.
//!
//! All three are ordinary datatypes and their operations ordinary definitions. A literal is short
//! for a term of constructors, and [`Thm::evaluate`] proves only what unfolding those definitions
//! would prove, in time that depends on a number's length instead of its value.

use crate::intern::{Interner, hash_of};
use crate::prelude::{Theory, build};
use crate::theorem::Set;
use crate::{Const, Datatype, Error, Result, Sort, Step, Term, TermKind, Thm, Type, logic};
use num_bigint::{BigInt, BigUint, Sign};
use std::sync::LazyLock;

/// The value of a literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// A value of `nat`.
    Nat(BigUint),
    /// A value of `Z`.
    Int(BigInt),
    /// A value of `string`.
    String(String),
}

/// The types of literals, and the operations that [`Thm::evaluate`] knows.
pub struct Numbers {
    /// `nat := O | S n`
    pub nat: Type,
    /// `Z := Z.of_nat n | Z.neg_succ n`, where the second is `-(n + 1)`.
    pub int: Type,
    /// `string := EmptyString | String c s`, where `c : nat` is a code point.
    pub string: Type,
    /// `O`, which is the literal `0` of `nat`.
    pub zero: Term,
    /// `S`
    pub succ: Const,
    /// `Z.of_nat`
    pub of_nat: Const,
    /// `Z.neg_succ`
    pub neg_succ: Const,
    /// `EmptyString`
    pub empty_string: Const,
    /// `String`
    pub string_cons: Const,
    /// `Nat.add`, by recursion on the left.
    pub nat_add: Const,
    /// `Nat.sub`, which stops at zero, by recursion on the right.
    pub nat_sub: Const,
    /// `Nat.mul`, by recursion on the left.
    pub nat_mul: Const,
    /// `Nat.le n m := ∃ k, m = n + k`
    pub nat_le: Const,
    /// `Z.add`
    pub int_add: Const,
    /// `Z.opp`
    pub int_opp: Const,
    /// `Z.mul`
    pub int_mul: Const,
    /// `Z.le x y := ∃ k, y = x + Z.of_nat k`
    pub int_le: Const,
    pub(crate) theory: Theory,
}

/// The types of literals and their operations.
pub fn numbers() -> &'static Numbers {
    static NUMBERS: LazyLock<Numbers> = LazyLock::new(|| build(define_numbers));
    &NUMBERS
}

fn define_numbers() -> Result<Numbers> {
    let mut theory = Theory::default();
    let own = Type::var("R", Sort::Type);
    let nats = theory.datatype("nat", &[], own, &[("O", &[]), ("S", &[("n", own)])])?;
    let nat = nats.con.at(&[])?;
    let magnitude: &[_] = &[("n", nat)];
    let ints =
        theory.datatype("Z", &[], own, &[("Z.of_nat", magnitude), ("Z.neg_succ", magnitude)])?;
    let cons: &[_] = &[("c", nat), ("s", own)];
    let strings = theory.datatype("string", &[], own, &[("EmptyString", &[]), ("String", cons)])?;
    let (int, string) = (ints.con.at(&[])?, strings.con.at(&[])?);
    let pair = |datatype: &Datatype| (datatype.constructors[0], datatype.constructors[1]);
    let ((zero, succ), (of_nat, neg_succ)) = (pair(&nats), pair(&ints));
    let ((empty_string, string_cons), zero) = (pair(&strings), zero.at(&[])?);

    let [n, m, k, r] = ["n", "m", "k", "r"].map(|name| Term::free(name, nat));
    let [x, y, z] = ["x", "y", "z"].map(|name| Term::free(name, int));
    let fold = |on, base, r, step| nats.recursor.apply(&[base, Term::lambda(&[k, r], step)?, on]);
    let pred = theory.define("Nat.pred", &[n], fold(n, zero, r, k)?)?;
    let nat_add = theory.define("Nat.add", &[n, m], fold(n, m, r, succ.apply(&[r])?)?)?;
    let add = |a, b| nat_add.apply(&[a, b]);
    let nat_sub = theory.define("Nat.sub", &[n, m], fold(m, n, r, pred.apply(&[r])?)?)?;
    let nat_mul = theory.define("Nat.mul", &[n, m], fold(n, zero, r, add(m, r)?)?)?;
    let nat_le =
        theory.define("Nat.le", &[n, m], Term::exists(&[k], Term::equals(m, add(n, k)?)?)?)?;

    // An integer is the difference of its positive and its negative part.
    let part = |of_nat, neg_succ| {
        ints.recursor.apply(&[Term::lambda(&[k], of_nat)?, Term::lambda(&[k], neg_succ)?, x])
    };
    let positive = theory.define("Z.to_nat", &[x], part(k, zero)?)?;
    let negative = theory.define("Z.neg_part", &[x], part(zero, succ.apply(&[k])?)?)?;
    let surplus = of_nat.apply(&[nat_sub.apply(&[n, m])?])?;
    let difference = fold(nat_sub.apply(&[m, n])?, surplus, z, neg_succ.apply(&[k])?)?;
    let diff = theory.define("Z.sub_nat", &[n, m], difference)?;
    let (a, b) = (positive.apply(&[x])?, negative.apply(&[x])?);
    let (c, d) = (positive.apply(&[y])?, negative.apply(&[y])?);
    let dot = |a, b, c, d| add(nat_mul.apply(&[a, b])?, nat_mul.apply(&[c, d])?);
    let int_add = theory.define("Z.add", &[x, y], diff.apply(&[add(a, c)?, add(b, d)?])?)?;
    let int_opp = theory.define("Z.opp", &[x], diff.apply(&[b, a])?)?;
    let int_mul =
        theory.define("Z.mul", &[x, y], diff.apply(&[dot(a, c, b, d)?, dot(a, d, b, c)?])?)?;
    let above = Term::equals(y, int_add.apply(&[x, of_nat.apply(&[k])?])?)?;
    let int_le = theory.define("Z.le", &[x, y], Term::exists(&[k], above)?)?;
    #[rustfmt::skip]
    let numbers = Numbers {
        nat, int, string, zero, succ, of_nat, neg_succ, empty_string, string_cons,
        nat_add, nat_sub, nat_mul, nat_le, int_add, int_opp, int_mul, int_le, theory,
    };
    Ok(numbers)
}

static NAT_ZERO: Literal = Literal::Nat(BigUint::ZERO);

impl Term {
    /// The literal with this value. That of `0 : nat` is the constructor `O`.
    pub fn literal(value: Literal) -> Term {
        static LITERALS: Interner<Literal> = Interner::new();
        let (ty, bytes) = match &value {
            _ if value == NAT_ZERO => return numbers().zero,
            Literal::Nat(n) => (numbers().nat, n.bits() / 8),
            Literal::Int(x) => (numbers().int, x.bits() / 8),
            Literal::String(text) => (numbers().string, text.len() as u64),
        };
        // A node takes about 128 bytes. If this spends the allowance, the next node is refused.
        _ = crate::allowance::charge(bytes / 128);
        let value = LITERALS.intern(hash_of(&value), |other| *other == value, || value.clone());
        Term::leaf(TermKind::Literal(value), ty)
    }

    /// A literal of `nat`.
    pub fn nat(value: impl Into<BigUint>) -> Term {
        Term::literal(Literal::Nat(value.into()))
    }

    /// A literal of `Z`.
    pub fn int(value: impl Into<BigInt>) -> Term {
        Term::literal(Literal::Int(value.into()))
    }

    /// A literal of `string`.
    pub fn string(value: impl Into<String>) -> Term {
        Term::literal(Literal::String(value.into()))
    }

    /// The value of a literal, or of `O`.
    pub fn as_literal(self) -> Option<&'static Literal> {
        match self.kind() {
            TermKind::Literal(value) => Some(value),
            _ => (self == numbers().zero).then_some(&NAT_ZERO),
        }
    }
}

impl Thm {
    /// `⊢ literal = C literals`, for the constructor `C` that the literal begins with:
    /// `3 = S 2`, `3%Z = Z.of_nat 3`, `-3 = Z.neg_succ 2`, `"ab" = String 97 "b"`.
    pub fn expand_literal(literal: Term) -> Result<Thm> {
        let ops = numbers();
        let expanded = match literal.as_literal() {
            Some(Literal::Nat(n)) if *n != BigUint::ZERO => ops.succ.apply(&[Term::nat(n - 1u8)]),
            Some(Literal::Int(x)) if x.sign() == Sign::Minus => {
                ops.neg_succ.apply(&[Term::nat(x.magnitude() - 1u8)])
            }
            Some(Literal::Int(x)) => ops.of_nat.apply(&[Term::nat(x.magnitude().clone())]),
            Some(Literal::String(text)) => {
                let mut rest = text.chars();
                match rest.next().map(u32::from) {
                    Some(c) => ops.string_cons.apply(&[Term::nat(c), Term::string(rest.as_str())]),
                    None => ops.empty_string.at(&[]),
                }
            }
            _ => Err(Error::Shape { expected: "a literal other than O", found: literal }),
        }?;
        Ok(Thm::derive(Set::default(), Term::equals(literal, expanded)?, &[], || {
            Step::ExpandLiteral
        }))
    }

    /// `⊢ term = value`, where `term` is an operation of [`Numbers`], or `=`, applied to literals.
    /// The value is a literal, `True` or `False`.
    pub fn evaluate(term: Term) -> Result<Thm> {
        let shape = Error::Shape { expected: "an operation on literals", found: term };
        let equation = Term::equals(term, value_of(term).ok_or(shape)?)?;
        Ok(Thm::derive(Set::default(), equation, &[], || Step::Evaluate))
    }
}

fn value_of(term: Term) -> Option<Term> {
    use Literal::{Int, Nat};
    let (ops, (head, args)) = (numbers(), term.spine());
    let op = head.as_const()?.0;
    let args = args.iter().map(|arg| arg.as_literal()).collect::<Option<Vec<_>>>()?;
    let truth = |holds| if holds { logic().truth } else { logic().falsity };
    Some(match args[..] {
        [a, b] if op == crate::primitives().eq => truth(a == b),
        [Nat(n), Nat(m)] if op == ops.nat_add => Term::nat(n + m),
        [Nat(n), Nat(m)] if op == ops.nat_sub => Term::nat(n - n.min(m)),
        [Nat(n), Nat(m)] if op == ops.nat_mul => Term::nat(n * m),
        [Nat(n), Nat(m)] if op == ops.nat_le => truth(n <= m),
        [Int(x), Int(y)] if op == ops.int_add => Term::int(x + y),
        [Int(x)] if op == ops.int_opp => Term::int(-x),
        [Int(x), Int(y)] if op == ops.int_mul => Term::int(x * y),
        [Int(x), Int(y)] if op == ops.int_le => truth(x <= y),
        _ => return None,
    })
}
