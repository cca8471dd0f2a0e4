//! HeapLang's operators, as `un_op_eval` and `bin_op_eval` define them.

use num_bigint::{BigInt, Sign};

use super::machine::Stop;
use super::value::Value;

/// Integers of more bits than this end a run, which repeated squaring would otherwise hang.
const MAX_BITS: u64 = 1 << 16;
const TOO_LARGE: Stop = Stop::Limit("an integer has more than 65,536 bits");
const WRONG_OPERANDS: Stop = Stop::Stuck("wrong type: the operator does not apply to these values");
pub const NOT_COMPARABLE: Stop =
    Stop::Stuck("wrong type: neither value is small enough to be compared");

#[derive(Clone, Copy)]
pub enum Unary {
    Not,
    Minus,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binary {
    Plus,
    Minus,
    Times,
    Quot,
    Rem,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    AtMost,
    Less,
    Equal,
    Offset,
}

impl Unary {
    pub fn named(name: &str) -> Option<Unary> {
        match name {
            "NegOp" => Some(Unary::Not),
            "MinusUnOp" => Some(Unary::Minus),
            _ => None,
        }
    }

    pub fn apply(self, value: &Value) -> Result<Value, Stop> {
        match (self, value) {
            (Unary::Not, Value::Bool(truth)) => Ok(Value::Bool(!truth)),
            (Unary::Not, _) => Binary::Minus.apply(&Value::Int(-1), value),
            (Unary::Minus, _) => Binary::Minus.apply(&Value::Int(0), value),
        }
    }
}

impl Binary {
    pub fn named(name: &str) -> Option<Binary> {
        Some(match name {
            "PlusOp" => Binary::Plus,
            "MinusOp" => Binary::Minus,
            "MultOp" => Binary::Times,
            "QuotOp" => Binary::Quot,
            "RemOp" => Binary::Rem,
            "AndOp" => Binary::And,
            "OrOp" => Binary::Or,
            "XorOp" => Binary::Xor,
            "ShiftLOp" => Binary::ShiftLeft,
            "ShiftROp" => Binary::ShiftRight,
            "LeOp" => Binary::AtMost,
            "LtOp" => Binary::Less,
            "EqOp" => Binary::Equal,
            "OffsetOp" => Binary::Offset,
            _ => return None,
        })
    }

    #[inline]
    pub fn apply(self, left: &Value, right: &Value) -> Result<Value, Stop> {
        let quick = match (self, left, right) {
            (Binary::Plus, Value::Int(a), Value::Int(b)) => a.checked_add(*b).map(Value::Int),
            (Binary::Minus, Value::Int(a), Value::Int(b)) => a.checked_sub(*b).map(Value::Int),
            (Binary::Times, Value::Int(a), Value::Int(b)) => a.checked_mul(*b).map(Value::Int),
            (Binary::Quot, Value::Int(a), Value::Int(b)) => a.checked_div(*b).map(Value::Int),
            (Binary::Rem, Value::Int(a), Value::Int(b)) => a.checked_rem(*b).map(Value::Int),
            (Binary::AtMost, Value::Int(a), Value::Int(b)) => Some(Value::Bool(a <= b)),
            (Binary::Less, Value::Int(a), Value::Int(b)) => Some(Value::Bool(a < b)),
            (Binary::And, Value::Bool(a), Value::Bool(b)) => Some(Value::Bool(a & b)),
            (Binary::Or, Value::Bool(a), Value::Bool(b)) => Some(Value::Bool(a | b)),
            (Binary::Xor, Value::Bool(a), Value::Bool(b)) => Some(Value::Bool(a ^ b)),
            (Binary::Equal, ..) if left.is_unboxed() || right.is_unboxed() => {
                Some(Value::Bool(left == right))
            }
            (Binary::Equal, ..) => return Err(NOT_COMPARABLE),
            (Binary::Offset, &Value::Loc(block, offset), _) => {
                let moved = i64::try_from(right.as_integer().ok_or(WRONG_OPERANDS)? + offset);
                Some(Value::Loc(
                    block,
                    moved.or(Err(Stop::Limit("an offset has more than 64 bits")))?,
                ))
            }
            _ => None,
        };
        quick.map_or_else(|| self.apply_to_integers(left, right), Ok)
    }

    #[cold]
    fn apply_to_integers(self, left: &Value, right: &Value) -> Result<Value, Stop> {
        let (a, b) = left.as_integer().zip(right.as_integer()).ok_or(WRONG_OPERANDS)?;
        let number = match self {
            Binary::Plus => a + b,
            Binary::Minus => a - b,
            Binary::Times => a * b,
            Binary::Quot if b == BigInt::ZERO => b,
            Binary::Quot => a / b,
            Binary::Rem if b == BigInt::ZERO => a,
            Binary::Rem => a % b,
            Binary::And => a & b,
            Binary::Or => a | b,
            Binary::Xor => a ^ b,
            Binary::ShiftLeft => shift_left(a, b),
            Binary::ShiftRight => shift_left(a, -b),
            Binary::AtMost => return Ok(Value::Bool(a <= b)),
            Binary::Less => return Ok(Value::Bool(a < b)),
            Binary::Equal | Binary::Offset => return Err(WRONG_OPERANDS),
        };
        if number.bits() > MAX_BITS { Err(TOO_LARGE) } else { Ok(Value::integer(number)) }
    }
}

/// A longer shift than the clamped one either gives the same result, or one that is too large too.
fn shift_left(number: BigInt, distance: BigInt) -> BigInt {
    let most = MAX_BITS.max(number.bits()) + 1;
    let bits = u64::try_from(distance.magnitude()).map_or(most, |bits| bits.min(most));
    if distance.sign() == Sign::Minus { number >> bits } else { number << bits }
}
