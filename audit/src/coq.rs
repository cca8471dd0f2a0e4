//! The laws of `iProp` as Coq statements, translated from the kernel's own terms.
//!
//! The translation is word for word. Higher-order logic becomes Coq's, in which a type variable
//! ranges over the inhabited types of its sort; the primitives become the fields of a class; and
//! each definition that a law mentions is translated too.

use leaf_kernel::{Const, Item, Term, TermKind, Type, TypeKind, iris, prelude};

/// The kernel's datatypes, and their recursors with the kernel's order of arguments.
const PREAMBLE: &str = "\
(* The laws that the kernel of leaf assumes of iProp. Written by `leaf laws --coq`. *)
From stdpp Require Import propset.

Definition gname : Set := nat.
Record ra (A : Type) := Ra { _ : A -> A -> A; _ : A; _ : A -> Prop; _ : A -> A }.
Definition ra_rec (A R : Type) (f : (A -> A -> A) -> A -> (A -> Prop) -> (A -> A) -> R) (M : ra A) :=
  match M with Ra _ op unit valid core => f op unit valid core end.
Definition propset_rec (A R : Type) (f : (A -> Prop) -> R) (X : propset A) := f (propset_car X).
Definition list_rec (A R : Type) (base : R) (step : A -> list A -> R -> R) :=
  fix fold (l : list A) := match l with nil => base | cons x k => step x k (fold k) end.
";

/// The constants of logic that Coq has under the same name and with the same meaning.
const SHARED: [&str; 8] = ["eq", "and", "or", "iff", "not", "ex", "True", "False"];

/// A Coq file that defines `laws`: the conjunction of the laws, for any choice of the primitives.
pub fn laws_in_coq() -> String {
    let iprop = |item: &&Item| matches!(item, Item::Type(con) if con.at(&[]) == Ok(iris().iprop));
    let (mut primitives, mut laws) = (Vec::new(), Vec::new());
    for item in prelude().skip_while(|item| !iprop(item)) {
        match item {
            Item::Constant(constant) => primitives.push(*constant),
            Item::Law(name, law) => laws.push((*name, law.conclusion())),
            _ => {}
        }
    }
    let (mut before, mut after) = (String::new(), String::new());
    for (constant, body) in definitions_of(laws.iter().map(|law| law.1)) {
        let line = format!(
            "Definition {}{} : {} :=\n  {}.\n",
            constant.name(),
            binders(constant.params()),
            ty(constant.ty()),
            term(body, &mut Vec::new())
        );
        let is_about_iprop = ty(constant.ty()).contains("iProp");
        *(if is_about_iprop { &mut after } else { &mut before }) += &line;
    }
    let field = |constant: &Const| {
        format!("  {}{} : {};\n", constant.name(), binders(constant.params()), ty(constant.ty()))
    };
    let fields: String = primitives.iter().map(field).collect();
    let statements: String = laws
        .iter()
        .map(|(name, law)| format!("Definition law_{name} : Prop :=\n  {}.\n", statement(*law)))
        .collect();
    let names: Vec<_> = laws.iter().map(|(name, _)| format!("law_{name}")).collect();
    format!(
        "{PREAMBLE}\n{before}\nClass primitives := {{\n  iProp : Type;\n{fields}}}.\n\n\
         Section laws.\nContext {{signature : primitives}}.\n\n{after}\n{statements}\n\
         Definition laws : Prop :=\n  {}.\nEnd laws.\n",
        names.join(" /\\\n  ")
    )
}

/// The definitions that the terms depend on, in the kernel's order.
fn definitions_of(terms: impl Iterator<Item = Term>) -> Vec<(Const, Term)> {
    let (mut used, mut definitions) = (terms.collect::<Vec<_>>(), Vec::new());
    for item in prelude().collect::<Vec<_>>().into_iter().rev() {
        let Item::Definition(constant, equation) = item else { continue };
        let mut is_used = false;
        for term in &used {
            term.walk(|part| {
                is_used |= part.as_const().is_some_and(|(other, _)| other == *constant);
                !is_used
            });
        }
        if let Some((_, body)) = equation.conclusion().as_equals()
            && is_used
            && !SHARED.contains(&constant.name().as_str())
        {
            used.push(body);
            definitions.insert(0, (*constant, body));
        }
    }
    definitions
}

fn statement(law: Term) -> String {
    let mut types = Vec::new();
    law.collect_type_vars(&mut types);
    let quantifier = |&var: &Type| format!("forall{}, inhabited {} -> ", binders(&[var]), ty(var));
    types.iter().map(quantifier).collect::<String>() + &term(law, &mut Vec::new())
}

fn binders(types: &[Type]) -> String {
    types.iter().map(|&var| format!(" ({} : {:?})", ty(var), var.sort())).collect()
}

fn ty(of: Type) -> String {
    match of.kind() {
        TypeKind::Var(var, _) => var.name.to_string(),
        TypeKind::Fun(from, to) => format!("({} -> {})", ty(from), ty(to)),
        TypeKind::Con(con, []) => con.name().to_string(),
        TypeKind::Con(con, args) => format!("({}{})", con.name(), arguments(args)),
    }
}

fn arguments(types: &[Type]) -> String {
    types.iter().map(|&argument| format!(" {}", ty(argument))).collect()
}

/// Bound variables are numbered by depth, so that none hides another, or a type.
fn term(of: Term, bound: &mut Vec<String>) -> String {
    if let Some((premise, conclusion)) = of.as_implies() {
        return format!("({} -> {})", term(premise, bound), term(conclusion, bound));
    }
    let (keyword, function) = of.as_forall().map_or(("fun", of), |predicate| ("forall", predicate));
    match function.kind() {
        TermKind::Abs(name, from, body) => {
            let name = format!("{name}_{}", bound.len());
            bound.push(name.clone());
            let body = term(body, bound);
            bound.pop();
            format!(
                "({keyword} {name} : {}{} {body})",
                ty(from),
                if keyword == "fun" { " =>" } else { "," }
            )
        }
        _ if keyword == "forall" => format!("(all {})", term(function, bound)),
        TermKind::App(..) => {
            let (head, rest) = of.spine();
            let parts: Vec<_> =
                [head].into_iter().chain(rest).map(|part| term(part, bound)).collect();
            format!("({})", parts.join(" "))
        }
        TermKind::Bound(index) => {
            bound.iter().nth_back(index as usize).cloned().unwrap_or_default()
        }
        TermKind::Const(constant, []) => constant.name().to_string(),
        TermKind::Const(constant, types) => match constant.name().as_str() {
            name @ ("eq" | "ex" | "PropSet") => format!("(@{name}{})", arguments(types)),
            name => format!("({name}{})", arguments(types)),
        },
        TermKind::Var(var) => var.name.to_string(),
        TermKind::Literal(literal) => format!("{literal:?}"),
    }
}
