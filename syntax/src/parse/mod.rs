//! Text to syntax trees.
//!
//! A script is cut into [`Sentence`]s without looking at the grammar. Each sentence is then read
//! through a [`Parser`], a cursor that knows terms and binders; commands and tactics are parsed
//! by their owners on that same cursor.
//!
//! There is no token list. The cursor is a byte offset, and a symbol is matched against the text
//! when it is asked for. So `[->|H]` and `x||y` can be cut differently by a pattern and by a
//! term, and a notation never changes how a tactic is read. Inside terms, the longest symbol of
//! the [`Grammar`] wins, as in Coq.
//!
//! ```
//! use leaf_syntax::parse::{Grammar, NotationSpec, Parser, parse_expr};
//!
//! let mut grammar = Grammar::new();
//! let mut declaration = Parser::new(r#""x + y" (at level 50, left associativity)"#, &grammar);
//! let pattern = declaration.string().unwrap();
//! let modifiers = declaration.notation_modifiers().unwrap();
//! grammar.add(&NotationSpec::new(&pattern, &modifiers).unwrap()).unwrap();
//!
//! let sum = parse_expr("f x + 1 + y", &grammar).unwrap();
//! assert_eq!(sum.to_string(), "«_ + _»(«_ + _»((f x), 1), y)");
//! ```

mod ast;
mod binders;
mod builtin;
mod cursor;
mod error;
mod expr;
mod grammar;
pub mod keys;
mod lexer;
mod notation;
mod programs;
mod sentence;
mod span;
mod spelling;

pub use ast::{Argument, Binder, BinderKind, Branch, Expr, ExprKind, Ident, Name};
pub use cursor::{Checkpoint, Parser};
pub use error::{ParseError, ParseResult};
pub use expr::{MAX_NESTING, level, parse_expr};
pub use grammar::{Grammar, Rule, RulePiece};
pub use lexer::{StringLiteral, Token, TokenKind, comment_length, is_identifier, quote};
pub use notation::{Associativity, Modifiers, NotationSpec, Piece, SlotLevel};
pub use sentence::{Sentence, SentenceKind, Sentences, next_sentence, sentences};
pub use span::Span;
pub use spelling::{SYMBOL_NAMES, ascii_spellings};
