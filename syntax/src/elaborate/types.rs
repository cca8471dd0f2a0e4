//! Types with unknowns, and their unification.
//!
//! Most unknowns are solved at once, so they live in a table of their own instead of the kernel's
//! permanent store. A trail records each change: it undoes a trial, and tells postponed problems
//! that something they wait for has happened.

use std::rc::Rc;

use leaf_kernel::{Sort, Symbol, Type, TypeCon, TypeKind, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::signature::Head;
use crate::{Metas, grow_stack};

/// A type that may still have unknown parts. It belongs to the elaborator that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DraftType(usize);

#[derive(Clone)]
pub(super) enum Shape {
    /// `provisional` marks the type of an argument of an overloaded symbol: what is expected of
    /// that argument will be known once the symbol is resolved.
    Unknown {
        rank: u8,
        provisional: bool,
    },
    Link(DraftType),
    /// `inferred` marks a binder without a written sort, which becomes a `Set` if it must.
    Variable {
        var: Var,
        sort: Sort,
        inferred: bool,
    },
    Con(TypeCon, Rc<[DraftType]>),
    Fun(DraftType, DraftType),
}

/// The instances of some type variables.
pub(super) type Instances = Vec<(Type, DraftType)>;

#[derive(Default)]
pub(super) struct Types {
    shapes: Vec<Shape>,
    trail: Vec<(DraftType, Shape)>,
    imported: FxHashMap<Type, DraftType>,
    /// The unknowns of [`Metas`] that have been met, and what stands for them here.
    pub outer: Instances,
    /// The unknowns that must be `Set`s.
    small: FxHashSet<DraftType>,
}

impl Types {
    pub fn add(&mut self, shape: Shape) -> DraftType {
        self.shapes.push(shape);
        DraftType(self.shapes.len() - 1)
    }

    pub fn unknown(&mut self) -> DraftType {
        self.add(Shape::Unknown { rank: 0, provisional: false })
    }

    pub fn provisional(&mut self) -> DraftType {
        self.add(Shape::Unknown { rank: 0, provisional: true })
    }

    pub fn function(&mut self, from: DraftType, to: DraftType) -> DraftType {
        self.add(Shape::Fun(from, to))
    }

    pub fn root(&self, mut ty: DraftType) -> DraftType {
        while let Shape::Link(next) = self.shapes[ty.0] {
            ty = next;
        }
        ty
    }

    /// The outermost form, which is no link.
    pub fn shape(&self, ty: DraftType) -> &Shape {
        &self.shapes[self.root(ty).0]
    }

    pub fn is_unknown(&self, ty: DraftType) -> bool {
        matches!(self.shape(ty), Shape::Unknown { .. })
    }

    pub fn is_provisional(&self, ty: DraftType) -> bool {
        matches!(self.shape(ty), Shape::Unknown { provisional: true, .. })
    }

    pub fn head(&self, ty: DraftType) -> Option<Head> {
        match self.shape(ty) {
            Shape::Con(con, _) => Some(Head::Con(*con)),
            Shape::Fun(..) => Some(Head::Function),
            _ => None,
        }
    }

    /// The argument and result types, after making an unknown type a function type.
    pub fn as_function(&mut self, ty: DraftType) -> Option<(DraftType, DraftType)> {
        if self.is_unknown(ty) {
            let (from, to) = (self.unknown(), self.unknown());
            let function = self.function(from, to);
            self.link(self.root(ty), function);
        }
        if let Shape::Fun(from, to) = *self.shape(ty) { Some((from, to)) } else { None }
    }

    /// A kernel type, with `instances` for its variables and with its solved unknowns replaced.
    pub fn import(
        &mut self,
        ty: Type,
        instances: &[(Type, DraftType)],
        metas: &Metas,
    ) -> DraftType {
        let ty = metas.resolve_type(ty);
        if let Some(&(_, instance)) = instances.iter().find(|pair| pair.0 == ty) {
            return instance;
        }
        let is_fixed =
            instances.is_empty() || !ty.has_vars() || matches!(ty.kind(), TypeKind::Var(..));
        if is_fixed && let Some(&known) = self.imported.get(&ty) {
            return known;
        }
        let shape = grow_stack(|| match ty.kind() {
            TypeKind::Var(var, _) if var.meta => Shape::Unknown { rank: 0, provisional: false },
            TypeKind::Var(var, sort) => Shape::Variable { var, sort, inferred: false },
            TypeKind::Con(con, args) => Shape::Con(
                con,
                args.iter().map(|&arg| self.import(arg, instances, metas)).collect(),
            ),
            TypeKind::Fun(from, to) => {
                Shape::Fun(self.import(from, instances, metas), self.import(to, instances, metas))
            }
        });
        let draft = self.add(shape);
        if self.is_unknown(draft) {
            self.outer.push((ty, draft));
        }
        if is_fixed {
            self.imported.insert(ty, draft);
        }
        draft
    }

    /// Makes two types equal, or changes nothing.
    pub fn unify(&mut self, left: DraftType, right: DraftType) -> bool {
        let mark = self.mark();
        let unified = self.merge(left, right);
        if !unified {
            self.undo(mark);
        }
        unified
    }

    fn merge(&mut self, left: DraftType, right: DraftType) -> bool {
        let (left, right) = (self.root(left), self.root(right));
        if left == right {
            return true;
        }
        let merged = match (self.shapes[left.0].clone(), self.shapes[right.0].clone()) {
            (
                Shape::Unknown { rank: a, provisional: p },
                Shape::Unknown { rank: b, provisional: q },
            ) => {
                let (child, parent) = if a < b { (left, right) } else { (right, left) };
                let rank = a.max(b) + u8::from(a == b);
                self.set(parent, Shape::Unknown { rank, provisional: p || q });
                self.link(child, parent);
                return true;
            }
            (Shape::Unknown { .. }, _) => return self.solve(left, right),
            (_, Shape::Unknown { .. }) => return self.solve(right, left),
            (Shape::Fun(a, b), Shape::Fun(c, d)) => {
                grow_stack(|| self.merge(a, c) && self.merge(b, d))
            }
            (Shape::Con(a, xs), Shape::Con(b, ys)) => {
                a == b && grow_stack(|| xs.iter().zip(&*ys).all(|(&x, &y)| self.merge(x, y)))
            }
            _ => false,
        };
        // Types are graphs: remembering the result keeps shared parts from being compared again.
        if merged {
            self.link(left.max(right), left.min(right));
        }
        merged
    }

    fn solve(&mut self, unknown: DraftType, value: DraftType) -> bool {
        let is_cyclic = self.any_part(value, |part, _| part == unknown);
        if !is_cyclic {
            self.link(unknown, value);
        }
        !is_cyclic
    }

    fn link(&mut self, from: DraftType, to: DraftType) {
        self.set(from, Shape::Link(to));
    }

    fn set(&mut self, ty: DraftType, shape: Shape) {
        self.trail.push((ty, std::mem::replace(&mut self.shapes[ty.0], shape)));
    }

    /// Whether `test` holds of the type or of any part of it.
    fn any_part(&self, ty: DraftType, mut test: impl FnMut(DraftType, &Shape) -> bool) -> bool {
        let (mut waiting, mut seen) = (Vec::new(), FxHashSet::default());
        let mut next = Some(ty);
        while let Some(part) = next {
            let (part, shape) = (self.root(part), self.shape(part));
            if test(part, shape) {
                return true;
            }
            match shape {
                Shape::Con(_, args) if !args.is_empty() && seen.insert(part) => {
                    waiting.extend(args.iter());
                }
                Shape::Fun(from, to) if seen.insert(part) => waiting.extend([from, to]),
                _ => {}
            }
            next = waiting.pop();
        }
        false
    }

    pub fn has_unknowns(&self, ty: DraftType) -> bool {
        self.any_part(ty, |_, shape| matches!(shape, Shape::Unknown { .. }))
    }

    /// The number of changes so far.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (ty, shape) in self.trail.drain(mark..).rev() {
            self.shapes[ty.0] = shape;
        }
    }

    /// The type that the change numbered `index` was made to.
    pub fn changed(&self, index: usize) -> Option<DraftType> {
        self.trail.get(index).map(|change| change.0)
    }

    /// Makes the type a `Set`, if its parts allow it. To be called once unification is over.
    pub fn require_set(&mut self, ty: DraftType) -> bool {
        let mut open = Vec::new();
        let is_large = self.any_part(ty, |part, shape| match shape {
            Shape::Unknown { .. } | Shape::Variable { inferred: true, .. } => {
                open.push(part);
                false
            }
            Shape::Variable { sort, .. } => *sort == Sort::Type,
            Shape::Con(con, _) => con.sort() == Sort::Type,
            Shape::Link(_) | Shape::Fun(..) => false,
        });
        for part in open {
            match &mut self.shapes[part.0] {
                Shape::Variable { sort, .. } => *sort = Sort::Set,
                _ => drop(self.small.insert(part)),
            }
        }
        !is_large
    }

    /// The sort that an unsolved unknown must have.
    pub fn sort_of_unknown(&self, ty: DraftType) -> Sort {
        if self.small.contains(&self.root(ty)) { Sort::Set } else { Sort::Type }
    }

    /// What is known of the type so far, for a message.
    pub fn approximate(&self, ty: DraftType) -> Type {
        self.approximate_within(ty, &mut 200, &mut Vec::new())
    }

    fn approximate_within(&self, ty: DraftType, room: &mut u32, seen: &mut Vec<DraftType>) -> Type {
        let placeholder =
            |name: &str, meta| Type::var(Var { name: Symbol::new(name), id: 0, meta }, Sort::Set);
        let Some(left) = room.checked_sub(1) else { return placeholder("…", false) };
        *room = left;
        let mut part = |ty| self.approximate_within(ty, room, seen);
        let made = match self.shape(ty) {
            Shape::Variable { var, sort, .. } => Ok(Type::var(*var, *sort)),
            Shape::Con(con, args) => con.at(&args.iter().map(|&arg| part(arg)).collect::<Vec<_>>()),
            Shape::Fun(from, to) => Type::fun(part(*from), part(*to)),
            Shape::Unknown { .. } | Shape::Link(_) => {
                let root = self.root(ty);
                let index = seen.iter().position(|&other| other == root).unwrap_or_else(|| {
                    seen.push(root);
                    seen.len() - 1
                });
                Ok(placeholder(&variable_name(index), true))
            }
        };
        made.unwrap_or_else(|_| placeholder("…", false))
    }
}

/// `A`, `B`, …, `Z`, `A1`, …
pub(super) fn variable_name(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    if index < 26 { letter.to_string() } else { format!("{letter}{}", index / 26) }
}
