//! Programs as flat arrays of nodes, with variables as positions in a scope.

use leaf_kernel::{Literal, Term, logic};
use leaf_syntax::grow_stack;
use leaf_tactics::engine::{Env, ProofState, Result, conv};
use leaf_tactics::{fail, failure};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::operators::{Binary, Unary};
use super::value::{Tag, Value};

pub type NodeId = u32;

pub struct Code {
    pub nodes: Vec<Node>,
    pub main: NodeId,
}

pub struct Node {
    pub op: Op,
    /// The sub-expressions, of which there are `arity`.
    pub parts: [NodeId; 3],
    pub arity: u8,
    /// How many of the first parts are evaluated, from right to left, before the step.
    pub operands: u8,
    /// How many variables of the scope it may use.
    pub free: u32,
    /// The constructor with its arguments that are no sub-expressions.
    pub head: Term,
    /// The term as it was written: an expression, or a value if it is the code of a `RecV`.
    pub source: Term,
}

pub enum Op {
    Constant(Value),
    Variable(u32),
    Unbound,
    /// Whether the function, and its argument, have names.
    Rec(bool, bool),
    App,
    Unary(Unary),
    Binary(Binary),
    If,
    Build(Tag),
    Fst,
    Snd,
    /// The two nodes after it apply its branches.
    Case,
    Fork,
    Memory(Memory),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    AllocN,
    Free,
    Load,
    Store,
    CmpXchg,
    Xchg,
    Faa,
}

pub fn compile(env: &Env, state: &mut ProofState, expression: Term) -> Result<Code> {
    let mut compiler = Compiler { env, state, nodes: Vec::new(), values: FxHashMap::default() };
    let main = compiler.expression(expression, &mut Vec::new())?;
    Ok(Code { nodes: compiler.nodes, main })
}

struct Compiler<'a> {
    env: &'a Env,
    state: &'a mut ProofState,
    nodes: Vec<Node>,
    values: FxHashMap<Term, Value>,
}

impl Compiler<'_> {
    /// Computes `term` to a constructor: its name, the constructor and its arguments.
    fn constructor(&mut self, term: Term) -> Result<(&'static str, Term, Vec<Term>)> {
        self.state.tick()?;
        let change = self.state.expose_constructor(self.env, term)?.ok_or_else(|| unknown(term))?;
        let (head, args) = conv::result(term, &change).spine();
        let name = head.as_const().and_then(|(constant, _)| self.env.library_name(constant));
        Ok((name.ok_or_else(|| unknown(term))?, head, args))
    }

    fn literal(&mut self, term: Term) -> Result<&'static Literal> {
        let change = self.state.to_literal(self.env, term)?.flatten();
        conv::result(term, &change).as_literal().ok_or_else(|| unknown(term))
    }

    fn integer(&mut self, term: Term) -> Result<BigInt> {
        if let Literal::Int(number) = self.literal(term)? {
            Ok(number.clone())
        } else {
            Err(unknown(term))
        }
    }

    fn string(&mut self, term: Term) -> Result<&'static str> {
        if let Literal::String(text) = self.literal(term)? { Ok(text) } else { Err(unknown(term)) }
    }

    fn binder(&mut self, term: Term) -> Result<Option<&'static str>> {
        self.constructor(term)?.2.first().map(|&name| self.string(name)).transpose()
    }

    fn expression(&mut self, source: Term, scope: &mut Vec<&'static str>) -> Result<NodeId> {
        let (name, constructor, args) = self.constructor(source)?;
        let (op, fixed, operands) = match (name, &args[..]) {
            ("Rec", &[f, x, body]) => return self.function(source, [f, x, body], scope),
            ("Val", &[value]) => (Op::Constant(self.value(value)?), 1, 0),
            ("Var", &[name]) => {
                let name = self.string(name)?;
                let index = scope.iter().rev().position(|bound| *bound == name);
                (index.map_or(Op::Unbound, |index| Op::Variable(index as u32)), 1, 0)
            }
            ("UnOp", &[op, _]) => {
                (Op::Unary(Unary::named(self.constructor(op)?.0).ok_or_else(|| unknown(op))?), 1, 1)
            }
            ("BinOp", &[op, _, _]) => (
                Op::Binary(Binary::named(self.constructor(op)?.0).ok_or_else(|| unknown(op))?),
                1,
                2,
            ),
            ("If", _) => (Op::If, 0, 1),
            ("Case", _) => (Op::Case, 0, 1),
            ("Fork", _) => (Op::Fork, 0, 0),
            _ => (strict_operation(name).ok_or_else(|| unknown(source))?, 0, args.len() as u8),
        };
        let (mut parts, mut free) =
            ([0; 3], if let Op::Variable(index) = op { index + 1 } else { 0 });
        for (slot, &part) in parts.iter_mut().zip(&args[fixed..]) {
            *slot = grow_stack(|| self.expression(part, scope))?;
            free = free.max(self.nodes[*slot as usize].free);
        }
        let (head, arity) = (constructor.apply(&args[..fixed])?, (args.len() - fixed) as u8);
        let id = self.push(Node { op, parts, arity, operands, free, head, source });
        if name == "Case" {
            let head = self.env.constant("App")?.at(&[])?;
            for branch in [parts[1], parts[2]] {
                self.push(Node {
                    op: Op::App,
                    parts: [branch; 3],
                    arity: 2,
                    operands: 2,
                    free,
                    head,
                    source,
                });
            }
        }
        Ok(id)
    }

    fn function(
        &mut self,
        source: Term,
        [f, x, body]: [Term; 3],
        scope: &mut Vec<&'static str>,
    ) -> Result<NodeId> {
        let (own_name, parameter, outer) = (self.binder(f)?, self.binder(x)?, scope.len());
        // The function is substituted first, so it wins if both have one name.
        scope.extend(parameter.into_iter().chain(own_name));
        let body = grow_stack(|| self.expression(body, scope))?;
        let free = self.nodes[body as usize].free.saturating_sub((scope.len() - outer) as u32);
        scope.truncate(outer);
        let (op, head) = (
            Op::Rec(own_name.is_some(), parameter.is_some()),
            self.env.constant("Rec")?.apply(&[f, x])?,
        );
        Ok(self.push(Node { op, parts: [body; 3], arity: 1, operands: 0, free, head, source }))
    }

    fn value(&mut self, source: Term) -> Result<Value> {
        if let Some(known) = self.values.get(&source) {
            return Ok(known.clone());
        }
        let (name, _, args) = self.constructor(source)?;
        let value = grow_stack(|| {
            Ok(match (name, &args[..]) {
                ("LitV", &[literal]) => self.value(literal)?,
                ("LitUnit", _) => Value::Unit,
                ("LitInt", &[number]) => Value::integer(self.integer(number)?),
                ("LitBool", &[truth]) => Value::Bool(self.constructor(truth)?.1 == logic().truth),
                ("LitLoc", &[location]) => self.value(location)?,
                ("Loc", &[address]) => match i64::try_from(self.integer(address)?) {
                    Ok(address) => Value::Loc(0, address),
                    Err(_) => fail!("the location {} is too large to run", source),
                },
                ("PairV", &[left, right]) => {
                    Value::compound(Tag::Pair, self.value(left)?, self.value(right)?)
                }
                ("InjLV", &[inner]) => Value::compound(Tag::Left, self.value(inner)?, Value::Unit),
                ("InjRV", &[inner]) => Value::compound(Tag::Right, self.value(inner)?, Value::Unit),
                ("RecV", &[f, x, body]) => {
                    let code = self.function(source, [f, x, body], &mut Vec::new())?;
                    Value::compound(Tag::Closure(code), Value::Unit, Value::Unit)
                }
                _ => return Err(unknown(source)),
            })
        })?;
        self.values.insert(source, value.clone());
        Ok(value)
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() as NodeId - 1
    }
}

/// The constructors all of whose arguments are operands.
fn strict_operation(name: &str) -> Option<Op> {
    Some(match name {
        "App" => Op::App,
        "Pair" => Op::Build(Tag::Pair),
        "InjL" => Op::Build(Tag::Left),
        "InjR" => Op::Build(Tag::Right),
        "Fst" => Op::Fst,
        "Snd" => Op::Snd,
        "AllocN" => Op::Memory(Memory::AllocN),
        "Free" => Op::Memory(Memory::Free),
        "Load" => Op::Memory(Memory::Load),
        "Store" => Op::Memory(Memory::Store),
        "CmpXchg" => Op::Memory(Memory::CmpXchg),
        "Xchg" => Op::Memory(Memory::Xchg),
        "FAA" => Op::Memory(Memory::Faa),
        _ => return None,
    })
}

fn unknown(term: Term) -> leaf_tactics::engine::Error {
    failure!("cannot run {}: it does not compute to a piece of a program", term)
        .with_note("a program to run may mention no variable, axiom or opaque definition")
}
