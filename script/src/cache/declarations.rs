//! The binary form of all that a module declares and reports.

use std::sync::Arc;

use leaf_syntax::parse::{Associativity, Name, NotationSpec, Piece, SlotLevel};
use leaf_syntax::signature::{
    Cases, Meaning, Numeral, Parameter as MeaningParameter, ParameterKind as MeaningParameterKind,
    Record, SyntaxDeclaration, TypeAlias,
};
use leaf_tactics::engine::{
    Abbreviation, Attribute, Datatype, Declaration, Deferred, Hint, Mode, Parameter, ParameterKind,
    Predicate, Reduction,
};

use super::codec::{Codec, Reader, Writer, records, variants};
use crate::interpreter::Exports;
use crate::{Assumption, AssumptionKind, DiagnosticKind, Severity, TheoremReport};

records! {
    Abbreviation { name, parameters, body, doc }
    Assumption { name, kind }
    Cases { con, constructors, case }
    Datatype { con, constructors, case, cases, induction, recursor }
    Meaning { term, parameters, scope, only_parsing }
    MeaningParameter { name, implicit, kind }
    NotationSpec { pieces, level, associativity, format }
    Numeral { function, scope, positive }
    Parameter { name, kind, implicit }
    Predicate { constant, parameters, rules, induction, inversion }
    Record { constructor, fields }
    TheoremReport { name, range, assumptions }
    TypeAlias { parameters, ty }
}

variants! {
    Associativity { Left, Right, None }
    AssumptionKind { Axiom, Admitted, Failed }
    Attribute { Opaque, InstanceOpaque, SimplNever, SimplAlways }
    Declaration {
        Syntax(declaration),
        Type(con),
        Constant(constant),
        Reduction(constant, reduction),
        DeferredReduction(constant, reduction),
        Attribute(constant, attribute, is_set),
        Datatype(datatype),
        Predicate(predicate),
        Lemma(name, lemma),
        Overload(name, lemma),
        Class(class, modes),
        Instance(class, lemma, priority),
        Hint(database, hint),
        Abbreviation(abbreviation),
    }
    Hint { Resolve(lemma, cost), Rewrite(lemma), Unfold(constant), Extern(cost, tactic) }
    MeaningParameterKind { Type(ty), Term { scope, binders }, Binder }
    Mode { Ground, Input, Output }
    ParameterKind { Type(ty), Term, Premise }
    Piece { Token(token), Slot(name, level) }
    Reduction { Unfold(definition), Equations(equations) }
    DiagnosticKind {
        Encoding, Syntax, Import, Term, Tactic, Budget, Interrupted, Command, Internal, Advice,
        Answer,
    }
    Severity { Information, Warning, Error }
    SlotLevel { Default, Next, At(level) }
    SyntaxDeclaration {
        Term { name, meaning },
        Overload { name, meaning },
        Type { name, alias },
        Syntax(spec),
        Coercion(function),
        Canonical(value),
        Numeral(numeral),
        Datatype(cases),
        Record(record),
        ImplicitType { name, ty },
        OpenScope(key),
        CloseScope(key),
    }
}

impl Codec for Exports {
    fn write(&self, writer: &mut Writer) {
        writer.put(&self.declarations.iter().map(deferred).collect::<Vec<_>>());
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        reader.get().map(Exports::new)
    }
}

/// The declaration, in the form that is quickest to load.
fn deferred(declaration: &Declaration) -> Declaration {
    match declaration.clone() {
        Declaration::Reduction(constant, reduction) => Declaration::DeferredReduction(
            constant,
            Arc::new(Deferred::new(Box::new(move || reduction))),
        ),
        other => other,
    }
}

impl Codec for Deferred<Reduction> {
    fn write(&self, writer: &mut Writer) {
        writer.put_deferred::<Reduction>(self);
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let decode = reader.get_deferred()?;
        Some(Deferred::new(Box::new(|| leaf_kernel::unmetered(decode))))
    }
}

impl Codec for Name {
    fn write(&self, writer: &mut Writer) {
        writer.block(self.as_bytes());
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        reader.text().map(Name::from)
    }
}
