//! From the machine back to the terms of the semantics, and to text.
//!
//! The block that was allocated `n`-th is shown as the variable `ln`.

use leaf_kernel::Term;
use leaf_syntax::grow_stack;
use leaf_syntax::print::Printer;
use leaf_tactics::engine::Result;
use rustc_hash::FxHashMap;

use super::Program;
use super::code::{Node, NodeId, Op};
use super::machine::Thread;
use super::value::{Compound, Tag, Value};

/// A value can be exponentially larger as text than in memory.
const LARGEST_SHOWN: u32 = 200_000;

impl Program {
    pub(super) fn show_value(&self, value: &Value) -> String {
        self.show(|reader| reader.value(value))
    }

    /// The thread's expression, down from its `outermost` frame.
    pub(super) fn show_frames(&self, thread: &Thread, outermost: usize) -> String {
        self.show(|reader| reader.frames(thread, outermost))
    }

    fn show(&self, read: impl FnOnce(&mut Reader) -> Result<Term>) -> String {
        let mut reader = Reader { program: self, values: FxHashMap::default() };
        match read(&mut reader) {
            Ok(term) if term.size() <= LARGEST_SHOWN => {
                let locals = term.free_vars();
                let printer = Printer::new(&self.env.signature).with_locals(&locals);
                printer.with_width(usize::MAX >> 8).labelled("", term)
            }
            _ => "(too large to show)".to_owned(),
        }
    }
}

struct Reader<'a> {
    program: &'a Program,
    values: FxHashMap<*const Compound, Term>,
}

impl<'a> Reader<'a> {
    fn node(&self, id: NodeId) -> &'a Node {
        &self.program.code.nodes[id as usize]
    }

    fn make(&self, constant: &str, args: &[Term]) -> Result<Term> {
        Ok(self.program.env.constant(constant)?.apply(args)?)
    }

    fn value(&mut self, value: &Value) -> Result<Term> {
        let literal = match value {
            Value::Unit => self.make("LitUnit", &[]),
            Value::Bool(truth) => {
                self.make("LitBool", &[self.make(if *truth { "True" } else { "False" }, &[])?])
            }
            Value::Int(number) => self.make("LitInt", &[Term::int(*number)]),
            Value::Big(number) => self.make("LitInt", &[Term::int((**number).clone())]),
            Value::Loc(block, offset) => self.make("LitLoc", &[self.location(*block, *offset)?]),
            Value::Compound(compound) => {
                let key = std::rc::Rc::as_ptr(compound);
                if !self.values.contains_key(&key) {
                    let term = grow_stack(|| self.compound(compound))?;
                    self.values.insert(key, term);
                }
                return Ok(self.values[&key]);
            }
        };
        self.make("LitV", &[literal?])
    }

    fn location(&self, block: u32, offset: i64) -> Result<Term> {
        let base = Term::free(&*format!("l{block}"), self.program.env.type_con("loc")?.at(&[])?);
        match (block, offset) {
            (0, _) => self.make("Loc", &[Term::int(offset)]),
            (_, 0) => Ok(base),
            _ => self.make("loc_add", &[base, Term::int(offset)]),
        }
    }

    fn compound(&mut self, compound: &Compound) -> Result<Term> {
        let (constructor, args) = match compound.tag {
            Tag::Pair => {
                ("PairV", vec![self.value(&compound.first)?, self.value(&compound.second)?])
            }
            Tag::Left => ("InjLV", vec![self.value(&compound.first)?]),
            Tag::Right => ("InjRV", vec![self.value(&compound.first)?]),
            Tag::Closure(id) => {
                let node = self.node(id);
                if node.source.ty() != self.node(self.program.code.main).source.ty() {
                    return Ok(node.source);
                }
                let body = self.expression(node.parts[0], &compound.first, node.binders())?;
                ("RecV", [node.head.spine().1, vec![body]].concat())
            }
        };
        self.make(constructor, &args)
    }

    fn operand(&mut self, value: &Value) -> Result<Term> {
        let value = self.value(value)?;
        self.make("Val", &[value])
    }

    /// The expression with the scope's values for its variables, but for the innermost `bound`.
    fn expression(&mut self, id: NodeId, scope: &Value, bound: u32) -> Result<Term> {
        let node = self.node(id);
        match node.op {
            _ if node.free <= bound => Ok(node.source),
            Op::Variable(index) => self.operand(scope.lookup(index - bound)),
            _ => node.parts[..node.arity as usize].iter().try_fold(node.head, |term, &part| {
                Ok(term.app(grow_stack(|| self.expression(part, scope, bound + node.binders()))?)?)
            }),
        }
    }

    fn frames(&mut self, thread: &Thread, outermost: usize) -> Result<Term> {
        let (mut values, mut inner) = (thread.values.iter().rev(), None);
        for frame in thread.frames[outermost..].iter().rev() {
            let (node, mut term) = (self.node(frame.node), self.node(frame.node).head);
            for (index, &part) in (0..node.arity).zip(&node.parts) {
                let is_started = (frame.pending..node.operands).contains(&index);
                let running = inner.take_if(|_| is_started);
                let arg = match (
                    running,
                    (is_started && running.is_none()).then(|| values.next()).flatten(),
                ) {
                    (Some(running), _) => running,
                    (_, Some(value)) => self.operand(value)?,
                    _ => self.expression(part, &frame.scope, node.binders())?,
                };
                term = term.app(arg)?;
            }
            inner = Some(term);
        }
        inner.map_or_else(|| self.operand(thread.operand(0)), Ok)
    }
}

impl Node {
    /// How many variables it binds in its parts.
    fn binders(&self) -> u32 {
        if let Op::Rec(is_named, has_parameter) = self.op {
            u32::from(is_named) + u32::from(has_parameter)
        } else {
            0
        }
    }
}
