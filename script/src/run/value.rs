//! Run-time values. A function is a closure, where the semantics substitutes.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use leaf_syntax::grow_stack;
use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;

use super::code::NodeId;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub enum Value {
    #[default]
    Unit,
    Bool(bool),
    Int(i64),
    /// An integer that does not fit `Int`.
    Big(Rc<BigInt>),
    /// A block and an offset. Blocks are too far apart for an offset to lead from one to another,
    /// and block 0, which holds the locations written as numbers, is never allocated.
    Loc(u32, i64),
    Compound(Rc<Compound>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tag {
    Pair,
    Left,
    Right,
    /// The `Rec` node. The first part is the scope.
    Closure(NodeId),
}

pub struct Compound {
    pub tag: Tag,
    pub first: Value,
    pub second: Value,
    /// Zero until it is asked for, which only exploring does.
    hash: Cell<u64>,
}

impl Value {
    pub fn compound(tag: Tag, first: Value, second: Value) -> Value {
        Value::Compound(Rc::new(Compound { tag, first, second, hash: Cell::new(0) }))
    }

    pub fn integer(number: BigInt) -> Value {
        i64::try_from(&number).map_or_else(|_| Value::Big(Rc::new(number)), Value::Int)
    }

    pub fn as_integer(&self) -> Option<BigInt> {
        match self {
            Value::Int(number) => Some((*number).into()),
            Value::Big(number) => Some((**number).clone()),
            _ => None,
        }
    }

    pub fn as_compound(&self) -> Option<&Compound> {
        if let Value::Compound(compound) = self { Some(compound) } else { None }
    }

    /// As `val_is_unboxed`.
    pub fn is_unboxed(&self) -> bool {
        self.as_compound().is_none_or(|compound| {
            matches!(compound.tag, Tag::Left | Tag::Right) && compound.first.as_compound().is_none()
        })
    }

    /// A scope is a list of nested pairs, with the innermost variable first.
    pub fn bind(self, value: Value) -> Value {
        Value::compound(Tag::Pair, value, self)
    }

    /// The variable of this scope that has `index` others before it.
    pub fn lookup(&self, index: u32) -> &Value {
        let rest =
            (0..index).fold(self, |scope, _| scope.as_compound().map_or(scope, |c| &c.second));
        rest.as_compound().map_or(rest, |binding| &binding.first)
    }
}

impl Compound {
    fn digest(&self) -> u64 {
        if self.hash.get() == 0 {
            let parts = (self.tag, &self.first, &self.second);
            self.hash.set(grow_stack(|| FxBuildHasher.hash_one(parts)) | 1);
        }
        self.hash.get()
    }
}

impl Hash for Compound {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest());
    }
}

impl PartialEq for Compound {
    fn eq(&self, other: &Self) -> bool {
        self.digest() == other.digest()
            && self.tag == other.tag
            && grow_stack(|| self.first == other.first && self.second == other.second)
    }
}

impl Eq for Compound {}

/// A program can build a list too long for the default recursive drop.
impl Drop for Compound {
    fn drop(&mut self) {
        for part in [&mut self.first, &mut self.second] {
            if matches!(part, Value::Compound(inner) if Rc::strong_count(inner) == 1) {
                grow_stack(|| *part = Value::Unit);
            }
        }
    }
}
