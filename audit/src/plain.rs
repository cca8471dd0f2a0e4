//! A printer that cannot make one statement read as another.
//!
//! It knows no notation but the kernel's connectives, and no precedences. Every binder shows its
//! type, and a constant shows its type arguments unless its arguments do. Two things of the same
//! name are numbered, and a name that could pass for something else is quoted and escaped.

use std::fmt::{self, Write};

use leaf_kernel::{
    Assumption, Const, Literal, Sort, Symbol, Term, TermKind, Thm, Type, TypeCon, TypeKind,
};
use rustc_hash::FxHashMap;

use crate::Definition;
use crate::laws::{kernel_constants, kernel_types};

/// Prints terms and types. It remembers the names that it has given out.
pub struct Plain {
    names: FxHashMap<Named, String>,
    /// How many things have each name.
    uses: FxHashMap<Symbol, usize>,
    limit: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Named {
    Constant(Const),
    TypeConstructor(TypeCon),
    TypeVariable(Type),
    Variable(Term),
}

/// How one of the kernel's constants is written.
#[derive(Clone, Copy)]
enum Form {
    Infix(&'static str),
    Prefix(&'static str),
    Binder(&'static str),
    Pure,
}

enum Task {
    Text(&'static str),
    /// A term, and whether it needs parentheses if it is an application, or an operator.
    Term(Term, Place),
    Unbind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Alone,
    Operand,
    Argument,
}

impl Default for Plain {
    fn default() -> Plain {
        Plain::new(1 << 20)
    }
}

impl Plain {
    /// A printer that cuts a term after about `limit` bytes, and says so.
    pub fn new(limit: usize) -> Plain {
        let mut plain = Plain { names: FxHashMap::default(), uses: FxHashMap::default(), limit };
        kernel_types().for_each(|con| drop(plain.type_constructor(con)));
        kernel_constants().for_each(|constant| drop(plain.constant(constant)));
        plain
    }

    /// A name that is safe to show: as it is if it is an ordinary one, and else in quotes.
    pub fn name(name: Symbol) -> String {
        let is_ordinary = |letter: char| {
            letter.is_ascii_alphanumeric()
                || matches!(letter, '_' | '\'' | '.' | 'à'..='ö' | 'ø'..='ÿ' | '₀'..='₉')
                || "αβγδεζηθικμξπρστφχψωΓΔΘΛΞΠΣΦΨΩ".contains(letter)
        };
        let text = name.as_str();
        match text.chars().all(is_ordinary)
            && text.starts_with(|first: char| first.is_alphabetic() || first == '_')
        {
            true => text.to_owned(),
            false => format!("«{}»", text.escape_default()),
        }
    }

    /// What a theorem takes on trust, such as `choice (axiom)`.
    pub fn assumptions(theorem: &Thm) -> Vec<String> {
        let describe = |mark: Assumption| {
            format!("{} ({})", Plain::name(mark.name), format!("{:?}", mark.kind).to_lowercase())
        };
        theorem.assumptions().into_iter().map(describe).collect()
    }

    /// The name of a constant.
    pub fn constant(&mut self, constant: Const) -> String {
        self.unique(Named::Constant(constant), constant.name())
    }

    fn type_constructor(&mut self, con: TypeCon) -> String {
        self.unique(Named::TypeConstructor(con), con.name())
    }

    fn unique(&mut self, thing: Named, name: Symbol) -> String {
        // Variables have names of their own, apart from those of constants: they are marked.
        let (mark, key) = match thing {
            Named::TypeVariable(ty) if ty.sort() == Sort::Set => {
                ("''", Symbol::new(&format!("''{name}")))
            }
            Named::TypeVariable(_) => ("'", Symbol::new(&format!("'{name}"))),
            Named::Variable(_) => ("$", Symbol::new(&format!("${name}"))),
            _ => ("", name),
        };
        let fresh = || {
            let uses = self.uses.entry(key).or_default();
            *uses += 1;
            let number = if *uses > 1 { format!("#{uses}") } else { String::new() };
            format!("{mark}{}{number}", Plain::name(name))
        };
        self.names.entry(thing).or_insert_with(fresh).clone()
    }

    /// A type. `'A` is a variable for any type, and `''A` one for a `Set`.
    pub fn ty(&mut self, ty: Type) -> String {
        match ty.kind() {
            TypeKind::Var(var, _) => self.unique(Named::TypeVariable(ty), var.name),
            TypeKind::Fun(from, to) if from.as_fun().is_some() => {
                format!("({}) → {}", self.ty(from), self.ty(to))
            }
            TypeKind::Fun(from, to) => format!("{} → {}", self.ty(from), self.ty(to)),
            TypeKind::Con(con, args) => {
                let mut text = self.type_constructor(con);
                for &arg in args {
                    let is_atom = matches!(arg.kind(), TypeKind::Var(..) | TypeKind::Con(_, []));
                    text += &if is_atom {
                        format!(" {}", self.ty(arg))
                    } else {
                        format!(" ({})", self.ty(arg))
                    };
                }
                text
            }
        }
    }

    /// A term. `$x` is a free variable.
    pub fn term(&mut self, term: Term) -> String {
        // Constants are named first, so that no binder takes the name of one.
        term.walk(|part| {
            if let Some((constant, _)) = part.as_const() {
                self.constant(constant);
            }
            true
        });
        let mut line = Line {
            text: String::new(),
            tasks: vec![Task::Term(term, Place::Alone)],
            ..Line::default()
        };
        while let Some(task) = line.tasks.pop() {
            match task {
                _ if line.text.len() > self.limit => return line.text + "… (cut)",
                Task::Text(text) => line.text += text,
                Task::Term(term, place) => self.expand(term, place, &mut line),
                Task::Unbind => line.unbind(),
            }
        }
        line.text
    }

    /// All that is known of a constant or a type.
    pub fn definition(&mut self, definition: &Definition) -> String {
        let own_type = |plain: &mut Plain, con: TypeCon| {
            con.at(con.params()).map_or_else(|_| String::new(), |ty| plain.ty(ty))
        };
        let typed = |plain: &mut Plain, constant: Const| {
            format!("{} : {}", plain.constant(constant), plain.ty(constant.ty()))
        };
        match definition {
            Definition::Type(con) => format!("type {}", own_type(self, *con)),
            Definition::Constant(constant) => format!("constant {}", typed(self, *constant)),
            Definition::Equation(constant, body) => {
                format!("definition {} := {}", typed(self, *constant), self.term(*body))
            }
            Definition::Subtype(subtype) => {
                let (ty, rep) = (own_type(self, subtype.con), typed(self, subtype.rep));
                format!(
                    "subtype {ty} with {rep}, where {}",
                    self.term(subtype.rep_abs.conclusion())
                )
            }
            Definition::Datatype(datatype) => {
                let ty = own_type(self, datatype.con);
                let constructors: Vec<_> =
                    datatype.constructors.iter().map(|&it| typed(self, it)).collect();
                format!("datatype {ty} := {}", constructors.join(" | "))
            }
        }
    }

    fn expand(&mut self, term: Term, place: Place, line: &mut Line) {
        let (head, arguments) = term.spine();
        let form = head.as_const().and_then(|(constant, _)| self.form(constant));
        let mut tasks = Vec::new();
        let open = |line: &mut Line, needed: bool| {
            if needed {
                line.text.push('(');
                line.tasks.push(Task::Text(")"));
            }
        };
        match (form, &arguments[..], term.kind()) {
            (Some(Form::Infix(symbol)), &[left, right], _) => {
                open(line, place != Place::Alone);
                // A chain of one operator groups to the right.
                let is_chain =
                    symbol != " = " && right.head() == head && right.spine().1.len() == 2;
                let right_place = if is_chain { Place::Alone } else { Place::Operand };
                tasks.extend([
                    Task::Term(left, Place::Operand),
                    Task::Text(symbol),
                    Task::Term(right, right_place),
                ]);
            }
            (Some(Form::Prefix(symbol)), &[operand], _) => {
                open(line, place != Place::Alone);
                tasks.extend([Task::Text(symbol), Task::Term(operand, Place::Operand)]);
            }
            (Some(Form::Pure), &[fact], _) => {
                tasks.extend([Task::Text("⌜"), Task::Term(fact, Place::Alone), Task::Text("⌝")])
            }
            (Some(Form::Binder(symbol)), &[predicate], _)
                if matches!(predicate.kind(), TermKind::Abs(..)) =>
            {
                open(line, place != Place::Alone);
                self.bind(symbol, predicate, line);
            }
            (_, _, TermKind::Abs(..)) => {
                open(line, place != Place::Alone);
                self.bind("λ", term, line);
            }
            _ => {
                open(line, place == Place::Argument && !arguments.is_empty());
                let atom = self.atom(head, arguments.len(), line);
                line.text += &atom;
                tasks.extend(
                    arguments
                        .iter()
                        .flat_map(|&it| [Task::Text(" "), Task::Term(it, Place::Argument)]),
                );
            }
        }
        line.tasks.extend(tasks.into_iter().rev());
    }

    fn atom(&mut self, head: Term, argument_count: usize, line: &Line) -> String {
        match head.kind() {
            TermKind::Var(var) => self.unique(Named::Variable(head), var.name),
            TermKind::Bound(index) => line
                .bound
                .iter()
                .nth_back(index as usize)
                .map_or_else(|| format!("^{index}"), |it| it.1.clone()),
            TermKind::Literal(Literal::Nat(value)) => value.to_string(),
            TermKind::Literal(Literal::Int(value)) => format!("({value})%Z"),
            TermKind::Literal(Literal::String(text)) => format!("\"{}\"", text.escape_default()),
            TermKind::Const(constant, types) => {
                let mut shown = Vec::new();
                constant
                    .ty()
                    .split_fun()
                    .0
                    .iter()
                    .take(argument_count)
                    .for_each(|ty| ty.collect_vars(&mut shown));
                if constant.params().iter().all(|param| shown.contains(param)) {
                    return self.constant(constant);
                }
                let types: Vec<_> = types.iter().map(|&ty| self.ty(ty)).collect();
                format!("{}[{}]", self.constant(constant), types.join(", "))
            }
            TermKind::App(..) | TermKind::Abs(..) => String::new(),
        }
    }

    fn bind(&mut self, symbol: &str, function: Term, line: &mut Line) {
        let TermKind::Abs(name, ty, body) = function.kind() else { return };
        let name = if name.as_str() == "_" { "x".into() } else { name };
        let depth = line.depths.entry(name).or_default();
        *depth += 1;
        // No constant is written with `%`, so a numbered name hides none.
        let number = if *depth > 1 || self.uses.contains_key(&name) {
            format!("%{depth}")
        } else {
            String::new()
        };
        let written = Plain::name(name) + &number;
        line.text += &format!("{symbol} {written} : {}, ", self.ty(ty));
        line.bound.push((name, written));
        line.tasks.extend([Task::Unbind, Task::Term(body, Place::Alone)]);
    }

    fn form(&mut self, constant: Const) -> Option<Form> {
        // The kernel's constants were named first, so only they have these names without a number.
        Some(match &*self.constant(constant) {
            "eq" => Form::Infix(" = "),
            "impl" | "bi_impl" => Form::Infix(" → "),
            "and" | "bi_and" => Form::Infix(" ∧ "),
            "or" | "bi_or" => Form::Infix(" ∨ "),
            "iff" => Form::Infix(" ↔ "),
            "bi_entails" => Form::Infix(" ⊢ "),
            "bi_sep" => Form::Infix(" ∗ "),
            "bi_wand" => Form::Infix(" -∗ "),
            "not" => Form::Prefix("¬ "),
            "bi_intuitionistically" => Form::Prefix("□ "),
            "bi_later" => Form::Prefix("▷ "),
            "all" | "bi_forall" => Form::Binder("∀"),
            "ex" | "bi_exist" => Form::Binder("∃"),
            "bi_pure" => Form::Pure,
            _ => return None,
        })
    }
}

/// A term being printed. Terms nest too deeply for recursion.
#[derive(Default)]
struct Line {
    text: String,
    tasks: Vec<Task>,
    /// The enclosing binders' names, and how each is written.
    bound: Vec<(Symbol, String)>,
    /// How many of them have each name.
    depths: FxHashMap<Symbol, usize>,
}

impl Line {
    fn unbind(&mut self) {
        if let Some((name, _)) = self.bound.pop() {
            self.depths.entry(name).and_modify(|depth| *depth -= 1);
        }
    }
}

/// At most `limit` characters of a message, none of which can move the cursor or reorder the line.
pub(crate) fn harmless(message: &impl fmt::Display, limit: usize) -> String {
    struct Limited(String, usize);
    impl Write for Limited {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.extend(text.chars().take(self.1).flat_map(char::escape_debug));
            if self.0.len() > self.1 { Err(fmt::Error) } else { Ok(()) }
        }
    }
    let mut text = Limited(String::new(), limit);
    match write!(text, "{message}") {
        Ok(()) => text.0,
        Err(_) => text.0 + "…",
    }
}
