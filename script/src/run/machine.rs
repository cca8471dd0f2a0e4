//! Threads and the heap, and one step of a thread.

use std::rc::Rc;

use super::code::{Code, Memory, Node, NodeId, Op};
use super::operators::{Binary, NOT_COMPARABLE};
use super::value::{Tag, Value};

const MAX_FRAMES: usize = 4_000_000;
const MAX_CELLS: usize = 4_000_000;

/// Why a thread takes no step. It is left as it was.
#[derive(Clone, Copy)]
pub enum Stop {
    /// The semantics has no step either.
    Stuck(&'static str),
    /// The semantics has one, but it is beyond this machine.
    Limit(&'static str),
}

/// An expression whose operands are being evaluated.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Frame {
    pub node: NodeId,
    /// How many operands are yet to start.
    pub pending: u8,
    pub scope: Value,
}

/// Between steps, the last frame is the redex. A thread without frames has finished.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Thread {
    pub frames: Vec<Frame>,
    /// The operands evaluated so far, in the order of evaluation.
    pub values: Vec<Value>,
}

/// The cells of each block, from block 1. A freed cell is `None`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Heap {
    pub blocks: Vec<Rc<[Option<Value>]>>,
    cells: usize,
}

impl Thread {
    pub fn new(code: &Code, node: NodeId, scope: Value) -> Thread {
        let mut thread = Thread::default();
        thread.enter(code, node, scope);
        thread.find_redex(code);
        thread
    }

    /// The value that the thread has finished with.
    pub fn result(&self) -> Option<&Value> {
        self.frames.is_empty().then(|| self.values.last())?
    }

    pub fn redex<'a>(&self, code: &'a Code) -> Option<&'a Node> {
        self.frames.last().map(|frame| &code.nodes[frame.node as usize])
    }

    /// Whether the next step is one that other threads could notice or disturb.
    pub fn touches_memory(&self, code: &Code) -> bool {
        self.redex(code).is_some_and(|node| matches!(node.op, Op::Memory(_)))
    }

    /// The redex's operand that has `index` others on its left.
    pub fn operand(&self, index: usize) -> &Value {
        &self.values[self.values.len() - 1 - index]
    }

    /// Takes one step, unless the thread has finished. It gives the thread that it forks.
    #[inline]
    pub fn step(&mut self, code: &Code, heap: &mut Heap) -> Result<Option<Thread>, Stop> {
        let forked = self.contract(code, heap)?;
        self.find_redex(code);
        Ok(forked)
    }

    /// The first half of a step. If the redex gives a value, that is then the last of `values`.
    #[inline]
    pub fn contract(&mut self, code: &Code, heap: &mut Heap) -> Result<Option<Thread>, Stop> {
        let Some(frame) = self.frames.last() else { return Ok(None) };
        let (id, node, mut forked) = (frame.node, &code.nodes[frame.node as usize], None);
        let part = |tag, reason| {
            self.operand(0).as_compound().filter(|pair| pair.tag == tag).ok_or(Stop::Stuck(reason))
        };
        let value = match &node.op {
            Op::App => return self.call(code, node).map(|()| None),
            Op::If => {
                let &Value::Bool(truth) = self.operand(0) else {
                    return Err(Stop::Stuck("wrong type: the condition is not a boolean"));
                };
                let scope = self.leave(node);
                self.enter(code, node.parts[if truth { 1 } else { 2 }], scope);
                return Ok(None);
            }
            Op::Case => {
                let reason = "wrong type: the value is neither InjL nor InjR";
                let sum = part(Tag::Left, reason).or(part(Tag::Right, reason))?;
                let (call, inner) =
                    (id + if sum.tag == Tag::Left { 1 } else { 2 }, sum.first.clone());
                let scope = self.leave(node);
                self.values.push(inner);
                self.frames.push(Frame { node: call, pending: 1, scope });
                return Ok(None);
            }
            Op::Rec(..) => {
                let scope = if node.free == 0 { Value::Unit } else { frame.scope.clone() };
                Value::compound(Tag::Closure(id), scope, Value::Unit)
            }
            Op::Unary(operator) => operator.apply(self.operand(0))?,
            Op::Binary(operator) => operator.apply(self.operand(0), self.operand(1))?,
            Op::Build(Tag::Pair) => {
                Value::compound(Tag::Pair, self.operand(0).clone(), self.operand(1).clone())
            }
            Op::Build(tag) => Value::compound(*tag, self.operand(0).clone(), Value::Unit),
            Op::Fst => part(Tag::Pair, "wrong type: the value is not a pair")?.first.clone(),
            Op::Snd => part(Tag::Pair, "wrong type: the value is not a pair")?.second.clone(),
            Op::Fork => {
                forked = Some(Thread::new(code, node.parts[0], frame.scope.clone()));
                Value::Unit
            }
            Op::Memory(operation) => self.access(*operation, heap)?,
            Op::Unbound | Op::Constant(_) | Op::Variable(_) => {
                return Err(Stop::Stuck("the variable is not bound"));
            }
        };
        self.leave(node);
        self.values.push(value);
        Ok(forked)
    }

    /// The second half of a step: evaluates variables and constants, which takes no step.
    #[inline]
    pub fn find_redex(&mut self, code: &Code) {
        while let Some(frame) = self.frames.last_mut().filter(|frame| frame.pending > 0) {
            frame.pending -= 1;
            let id = code.nodes[frame.node as usize].parts[frame.pending as usize];
            let node = &code.nodes[id as usize];
            match node.immediate(&frame.scope) {
                Some(value) => self.values.push(value),
                None => {
                    let scope = frame.scope.clone();
                    self.frames.push(Frame { node: id, pending: node.operands, scope });
                }
            }
        }
    }

    #[inline]
    fn enter(&mut self, code: &Code, id: NodeId, scope: Value) {
        let node = &code.nodes[id as usize];
        match node.immediate(&scope) {
            Some(value) => self.values.push(value),
            None => self.frames.push(Frame { node: id, pending: node.operands, scope }),
        }
    }

    /// Drops the redex and its operands, and gives its scope.
    #[inline]
    fn leave(&mut self, node: &Node) -> Value {
        self.values.truncate(self.values.len() - node.operands as usize);
        self.frames.pop().map(|frame| frame.scope).unwrap_or_default()
    }

    #[inline]
    fn call(&mut self, code: &Code, redex: &Node) -> Result<(), Stop> {
        let (function, argument) = (self.operand(0), self.operand(1));
        let closure = function.as_compound().and_then(|closure| match closure.tag {
            Tag::Closure(id) => Some((&code.nodes[id as usize], &closure.first)),
            _ => None,
        });
        let Some((&Node { op: Op::Rec(is_named, has_parameter), parts: [body, ..], .. }, scope)) =
            closure
        else {
            // That is how `assert:` gets stuck.
            return Err(Stop::Stuck(match (function, argument) {
                (Value::Int(0), Value::Int(0)) => "an assertion failed",
                _ => "wrong type: the value that is called is not a function",
            }));
        };
        if self.frames.len() > MAX_FRAMES {
            return Err(Stop::Limit("calls are nested more than 4,000,000 deep"));
        }
        let mut scope = scope.clone();
        if has_parameter {
            scope = scope.bind(argument.clone());
        }
        if is_named {
            scope = scope.bind(function.clone());
        }
        self.leave(redex);
        self.enter(code, body, scope);
        Ok(())
    }

    fn access(&self, operation: Memory, heap: &mut Heap) -> Result<Value, Stop> {
        if operation == Memory::AllocN {
            return heap.allocate(self.operand(0), self.operand(1));
        }
        let (block, offset, old) = heap.read(self.operand(0))?;
        let (new, result) = match operation {
            Memory::Load | Memory::AllocN => return Ok(old),
            Memory::Free => (None, Value::Unit),
            Memory::Store => (Some(self.operand(1).clone()), Value::Unit),
            Memory::Xchg => (Some(self.operand(1).clone()), old),
            Memory::Faa => {
                let sum = Binary::Plus.apply(&old, self.operand(1)).map_err(|stop| match stop {
                    Stop::Stuck(_) => {
                        Stop::Stuck("wrong type: the cell or the addend is not an integer")
                    }
                    limit => limit,
                });
                (Some(sum?), old)
            }
            Memory::CmpXchg if !old.is_unboxed() && !self.operand(1).is_unboxed() => {
                return Err(NOT_COMPARABLE);
            }
            Memory::CmpXchg if old == *self.operand(1) => {
                (Some(self.operand(2).clone()), Value::compound(Tag::Pair, old, Value::Bool(true)))
            }
            Memory::CmpXchg => return Ok(Value::compound(Tag::Pair, old, Value::Bool(false))),
        };
        Rc::make_mut(&mut heap.blocks[block])[offset] = new;
        Ok(result)
    }
}

impl Node {
    /// The value of a constant or a bound variable.
    #[inline]
    fn immediate(&self, scope: &Value) -> Option<Value> {
        match &self.op {
            Op::Constant(value) => Some(value.clone()),
            Op::Variable(index) => Some(scope.lookup(*index).clone()),
            _ => None,
        }
    }
}

impl Heap {
    fn allocate(&mut self, count: &Value, value: &Value) -> Result<Value, Stop> {
        let count =
            count.as_integer().ok_or(Stop::Stuck("wrong type: the size is not an integer"))?;
        if count <= 0.into() {
            return Err(Stop::Stuck("out of bounds: the size is not positive"));
        }
        let count = usize::try_from(count).ok().filter(|count| *count <= MAX_CELLS - self.cells);
        let count = count.ok_or(Stop::Limit("more than 4,000,000 cells are allocated"))?;
        self.cells += count;
        self.blocks.push(std::iter::repeat_n(Some(value.clone()), count).collect());
        Ok(Value::Loc(self.blocks.len() as u32, 0))
    }

    /// The indices of the cell at `location`, and its value.
    fn read(&self, location: &Value) -> Result<(usize, usize, Value), Stop> {
        let &Value::Loc(block, offset) = location else {
            return Err(Stop::Stuck("wrong type: the value is not a location"));
        };
        let indices = (block as usize).checked_sub(1).zip(usize::try_from(offset).ok());
        match indices
            .and_then(|(block, offset)| Some((block, offset, self.blocks[block].get(offset)?)))
        {
            Some((block, offset, Some(value))) => Ok((block, offset, value.clone())),
            Some(_) => Err(Stop::Stuck("use after free")),
            None => Err(Stop::Stuck("out of bounds: the location was never allocated")),
        }
    }
}
