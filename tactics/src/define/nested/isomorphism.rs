//! Each copy, such as that of `list tree`, is isomorphic to its original.

use super::flatten::{Copied, Flattened};
use crate::define::cases::{Group, Pattern};
use crate::define::proof::{
    Fresh, Telescope, applied, at_types, compose, name_of, premise_of, try_map, types_of, under,
};
use leaf_kernel::{Const, Datatype, Error, Result, Term, Thm, Type, TypeKind, define};

/// One direction of the isomorphisms.
pub(super) struct Conversion {
    /// For each member of the group, the type that is converted.
    pub(super) types: Vec<Type>,
    /// For each member, its conversion. That of an author's type is the identity.
    pub(super) functions: Vec<Term>,
    /// The constructors of those types.
    pub(super) patterns: Vec<Pattern>,
    /// For each constructor: `⊢ ∀ xs, convert (C xs) = C′ (convert xs)`.
    pub(super) equations: Vec<Option<Thm>>,
    /// For each member: `⊢ ∀ x, back (convert x) = x`.
    inverse: Vec<Option<Thm>>,
}

/// The conversions between the types as the author wrote them and the flattened ones.
pub(super) struct Isomorphism {
    pub(super) flatten: Conversion,
    pub(super) restore: Conversion,
}

impl Conversion {
    fn new(types: Vec<Type>, patterns: Vec<Pattern>) -> Result<Self> {
        let identity = |&ty: &Type| Term::abs("x", ty, Term::bound(0, ty)?);
        let (equations, inverse) = (vec![None; patterns.len()], vec![None; types.len()]);
        Ok(Self { functions: try_map(&types, identity)?, types, patterns, equations, inverse })
    }

    /// The member that `field` has as its type, or as its result type.
    pub(super) fn target(&self, field: Term) -> Option<usize> {
        self.types.iter().position(|&ty| ty == field.ty().split_fun().1)
    }

    pub(super) fn convert(&self, fields: &[Term]) -> Result<Vec<Term>> {
        try_map(fields, |&field| match self.target(field) {
            Some(member) => compose(self.functions[member], field, field),
            None => Ok(field),
        })
    }

    /// `⊢ convert (C fields) = C′ (convert fields)`
    pub(super) fn step(&self, constructor: usize, fields: &[Term]) -> Result<Thm> {
        let found = self.patterns[constructor].value;
        let missing = Error::Shape { expected: "a constructor that is converted", found };
        self.equations[constructor].as_ref().ok_or(missing)?.forall_elim(fields)
    }

    /// `⊢ head (back (convert fields)) = head fields`. Where that is not yet known of a copy, it
    /// is the hypothesis of an induction.
    pub(super) fn cancel(&self, back: &Conversion, head: Term, fields: &[Term]) -> Result<Thm> {
        let returned = back.convert(&self.convert(fields)?)?;
        fields.iter().zip(returned).try_fold(Thm::refl(head)?, |same, (&field, returned)| {
            let Some(member) = self.target(field).filter(|_| returned != field) else {
                return applied(&same, &[field]);
            };
            let arguments = Fresh::avoiding([returned]).vars("a", &field.ty().split_fun().0);
            let value = field.apply(&arguments)?;
            let here = match &self.inverse[member] {
                Some(known) => known.forall_elim(&[value])?,
                None => {
                    let claim = Term::equals(returned.apply(&arguments)?, value)?;
                    Thm::assume(Term::forall(&arguments, claim)?)?.forall_elim(&arguments)?
                }
            };
            same.congruence(&arguments.iter().try_rfold(here, |here, &a| here.abstraction(a))?)
        })
    }

    /// Proves that `back` undoes this at `members`, each by its principle among `inductions`.
    fn prove_inverse(
        &mut self,
        back: &Conversion,
        members: &[usize],
        inductions: &[Thm],
    ) -> Result<()> {
        let motives = try_map(members, |&member| {
            let x = Term::free("x", self.types[member]);
            let returned = back.functions[member].app(self.functions[member].app(x)?)?;
            Term::lambda(&[x], Term::equals(returned, x)?)
        })?;
        let cases = self.patterns.iter().enumerate().filter(|(_, it)| members.contains(&it.owner));
        let proofs = try_map(inductions, |induction| {
            cases.clone().try_fold(induction.forall_elim(&motives)?, |proof, (index, pattern)| {
                let step = Telescope::open(premise_of(&proof)?, &mut Fresh::avoiding([]))?;
                let (fields, head) = (step.variables(), pattern.value.head());
                let holds = match step.conclusion.as_equals() {
                    Some((returned, value)) if returned == value => Thm::refl(value)?,
                    _ => under(back.functions[pattern.owner], &self.step(index, &fields)?)?
                        .trans(&back.step(index, &self.convert(&fields)?)?)?
                        .trans(&self.cancel(back, head, &fields)?)?,
                };
                proof.imp_elim(&step.close(holds)?)
            })
        })?;
        for (&member, proof) in members.iter().zip(proofs) {
            self.inverse[member] = Some(proof);
        }
        Ok(())
    }

    /// The recursor's functions that convert `members`. `into` are the constructors converted to.
    fn fold_functions(
        &self,
        members: &[usize],
        into: &Conversion,
        fresh: &mut Fresh,
    ) -> Result<Vec<Term>> {
        let cases = self.patterns.iter().zip(&into.patterns);
        try_map(cases.filter(|(from, _)| members.contains(&from.owner)), |(from, to)| {
            let (mut fields, mut results) = (self.convert(&from.fields)?, Vec::new());
            for (position, &field) in from.fields.iter().enumerate() {
                if let Some(member) = self.target(field).filter(|it| members.contains(it)) {
                    results.push(fresh.var("r", to.fields[position].ty()));
                    if self.types[member] != into.types[member] {
                        fields[position] = results[results.len() - 1];
                    }
                }
            }
            // At an author's type the result is not used.
            let is_copy = from.value.ty() != to.value.ty();
            let value = if is_copy { to.value.head().apply(&fields)? } else { from.value };
            Term::lambda(&[&from.fields[..], &results].concat(), value)
        })
    }

    /// Takes the recursor of `member`, at `types` and `functions`, as its conversion.
    fn use_fold(
        &mut self,
        member: usize,
        recursor: (Const, &[Thm]),
        types: &[Type],
        functions: &[Term],
    ) -> Result<()> {
        let (recursor, equations) = recursor;
        self.functions[member] = recursor.at(types)?.apply(functions)?;
        let own =
            self.patterns.iter().zip(&mut self.equations).filter(|(it, _)| it.owner == member);
        for ((_, slot), equation) in own.zip(equations) {
            *slot = Some(at_types(equation, recursor.params(), types)?.forall_elim(functions)?);
        }
        Ok(())
    }
}

impl Isomorphism {
    /// Also defines the author's constructors, as the flattened ones after `flatten`.
    pub(super) fn new(
        params: &[Type],
        group: &Flattened,
        flat: &[Datatype],
        authored: usize,
    ) -> Result<Self> {
        let fresh = &mut Fresh::avoiding([]);
        let flat_types = try_map(flat, |datatype| datatype.con.at(params))?;
        let pairs: Vec<_> =
            group.originals.iter().copied().zip(flat_types.clone()).take(authored).collect();
        let types = try_map(&group.originals, |original| original.substitute(&pairs))?;
        let flat_patterns = Group::open(flat[0].induction.conclusion(), fresh)?.patterns()?;
        let patterns = original_patterns(group, &flat_patterns, &flat_types, &types, fresh)?;
        let mut flatten = Conversion::new(types, patterns)?;
        let mut restore = Conversion::new(flat_types, flat_patterns)?;

        let all: Vec<usize> = (0..flat.len()).collect();
        let functions = restore.fold_functions(&all, &flatten, fresh)?;
        for (member, copy) in flat.iter().enumerate().skip(authored) {
            let types = [params, &flatten.types].concat();
            restore.use_fold(member, (copy.recursor, &copy.equations), &types, &functions)?;
        }
        for Copied { members, datatypes, .. } in &group.copies {
            let arguments = type_arguments(flatten.types[members.start]);
            let types = [arguments, &restore.types[members.clone()]].concat();
            let members: Vec<usize> = members.clone().collect();
            let functions = flatten.fold_functions(&members, &restore, fresh)?;
            for (&member, original) in members.iter().zip(datatypes) {
                let recursor = (original.recursor, &original.recursor_equations[..]);
                flatten.use_fold(member, recursor, &types, &functions)?;
            }
            let inductions =
                try_map(datatypes, |it| at_types(&it.induction, it.recursor.params(), &types))?;
            flatten.prove_inverse(&restore, &members, &inductions)?;
        }
        let inductions: Vec<Thm> = flat.iter().map(|it| it.induction.clone()).collect();
        restore.prove_inverse(&flatten, &all, &inductions)?;

        let mut made = Self { flatten, restore };
        let constructors = flat[..authored].iter().flat_map(|datatype| &datatype.constructors);
        for (index, &constructor) in constructors.enumerate() {
            made.define_constructor(params, index, constructor)?;
        }
        Ok(made)
    }

    fn define_constructor(&mut self, params: &[Type], index: usize, flat: Const) -> Result<()> {
        let Self { flatten, restore } = self;
        let (fields, flat_fields) =
            (&flatten.patterns[index].fields, &restore.patterns[index].fields);
        let body = Term::lambda(fields, flat.at(params)?.apply(&flatten.convert(fields)?)?)?;
        let (constructor, definition) = define(flat.name(), params, body)?;
        let back = applied(&definition, &restore.convert(flat_fields)?)?
            .trans(&restore.cancel(flatten, flat.at(params)?, flat_fields)?)?;
        restore.equations[index] = Some(back.sym()?.forall_intro(flat_fields)?);
        flatten.equations[index] = Some(applied(&definition, fields)?.forall_intro(fields)?);
        flatten.patterns[index].value = constructor.at(params)?.apply(fields)?;
        Ok(())
    }
}

fn type_arguments(ty: Type) -> &'static [Type] {
    if let TypeKind::Con(_, arguments) = ty.kind() { arguments } else { &[] }
}

/// The constructors of the original types. A variable stands for each of the author's.
fn original_patterns(
    group: &Flattened,
    flat: &[Pattern],
    flat_types: &[Type],
    types: &[Type],
    fresh: &mut Fresh,
) -> Result<Vec<Pattern>> {
    let mut copies: Vec<&Copied> = group.copies.iter().collect();
    copies.sort_by_key(|copied| copied.members.start);
    let mut existing = copies.iter().flat_map(|copied| &copied.constructors);
    try_map(flat, |&Pattern { owner, ref fields, .. }| {
        let fields = try_map(fields, |&field| {
            let (arguments, result) = field.ty().split_fun();
            let original =
                flat_types.iter().position(|&ty| ty == result).map_or(result, |k| types[k]);
            Ok(fresh.var(name_of(field), Type::funs(&arguments, original)?))
        })?;
        let head = match (types[owner] != flat_types[owner]).then(|| existing.next()).flatten() {
            Some(constructor) => constructor.at(type_arguments(types[owner]))?,
            None => fresh.var("C", Type::funs(&types_of(&fields), types[owner])?),
        };
        Ok(Pattern { owner, value: head.apply(&fields)?, fields })
    })
}
