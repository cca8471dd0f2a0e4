//! Compiling nested patterns to one case constant for each test.
//!
//! The rows form a matrix with one column for each value still to be looked at. The leftmost
//! column in which some row has a constructor is split first, as in Coq, so a `match` reduces when
//! it would there.

use std::rc::Rc;

use leaf_kernel::{Const, Literal, Substitution, Term, Thm, TypeKind};

use super::draft::Draft;
use super::error::At;
use super::patterns::{Row, not_a_pattern};
use super::solution::Solution;
use super::{ElabError, ElabErrorKind, ElabResult};
use crate::grow_stack;
use crate::parse::Span;

/// The most tests in one compiled `match`.
const MAX_TESTS: usize = 100_000;
/// Natural numbers up to this are matched as `S (S ..)`, larger ones by comparison.
const LARGEST_UNARY: u8 = 64;

/// What a row does once it is chosen.
struct Action {
    branch: usize,
    span: Span,
    wildcards: Vec<Term>,
    /// Each `as` variable, with its pattern.
    aliases: Vec<(Term, Term)>,
    body: Term,
}

/// A row of the matrix. A pattern of `None` matches anything and binds nothing.
#[derive(Clone)]
struct Line {
    action: Rc<Action>,
    patterns: Vec<Option<Term>>,
    bindings: Vec<(Term, Term)>,
}

struct Compiler<'s, 'a> {
    solution: &'s mut Solution<'a>,
    span: Span,
    subjects: Vec<Term>,
    /// The values split on the way here, each with its constructor and fields.
    path: Vec<(Term, Const, Vec<Term>)>,
    used: Vec<bool>,
    tests: usize,
}

impl Solution<'_> {
    pub(super) fn compile_match(
        &mut self,
        subjects: &[Draft],
        rows: &[Row],
        span: Span,
    ) -> ElabResult<Term> {
        let subjects = self.terms(subjects)?;
        let lines = rows.iter().map(|row| self.line(row)).collect::<ElabResult<Vec<_>>>()?;
        let used = vec![false; rows.last().map_or(0, |row| row.branch + 1)];
        let mut compiler = Compiler {
            solution: self,
            span,
            subjects: subjects.clone(),
            path: vec![],
            used,
            tests: 0,
        };
        let term = compiler.compile(&subjects, lines)?;
        match rows.iter().find(|row| !compiler.used[row.branch]) {
            Some(row) => Err(ElabError::invalid(
                row.span,
                "this branch is never taken: those before it match all that it does \
                 (a misspelt constructor is read as a variable)",
            )),
            None => Ok(term),
        }
    }

    fn line(&mut self, row: &Row) -> ElabResult<Line> {
        let wildcards = row.variables.wildcards.iter().map(|&id| self.variable(id));
        let wildcards = wildcards.collect::<ElabResult<_>>()?;
        let aliases = (row.variables.aliases.iter())
            .map(|&(id, pattern)| Ok((self.variable(id)?, self.term(pattern)?)))
            .collect::<ElabResult<_>>()?;
        let patterns = self.terms(&row.patterns)?.into_iter().map(Some).collect();
        let body = self.term(row.body)?;
        let action = Action { branch: row.branch, span: row.span, wildcards, aliases, body };
        Ok(Line { action: Rc::new(action), patterns, bindings: Vec::new() })
    }
}

impl Line {
    /// The pattern in `column`, unless it matches anything.
    fn test(&self, column: usize) -> Option<Term> {
        self.patterns[column].filter(|pattern| !self.action.wildcards.contains(pattern))
    }

    fn always_matches(&self) -> bool {
        (0..self.patterns.len()).all(|column| self.test(column).is_none())
    }

    /// Binds to `value` the variables that name the whole pattern in `column`.
    fn bind(&mut self, column: usize, value: Term) {
        let Some(pattern) = self.patterns[column] else { return };
        if self.test(column).is_none() {
            self.bindings.push((pattern, value));
        }
        let aliases = self.action.aliases.iter().filter(|alias| alias.1 == pattern);
        self.bindings.extend(aliases.map(|alias| (alias.0, value)));
    }

    /// The row once `value` has passed the test in `column`, which gives way to `fields`.
    fn specialised(&self, column: usize, value: Term, fields: Vec<Option<Term>>) -> Line {
        let mut line = self.clone();
        line.bind(column, value);
        line.patterns.splice(column..=column, fields);
        line
    }
}

impl Compiler<'_, '_> {
    fn compile(&mut self, values: &[Term], mut lines: Vec<Line>) -> ElabResult<Term> {
        self.tests += 1;
        if self.tests > MAX_TESTS {
            return Err(ElabError::invalid(
                self.span,
                "this `match` needs too many tests; split it",
            ));
        }
        if let Some(last) = lines.iter().position(Line::always_matches) {
            lines.truncate(last + 1);
        }
        let is_tested = |&column: &usize| lines.iter().any(|line| line.test(column).is_some());
        let Some(column) = (0..values.len()).find(is_tested) else {
            let line = lines.pop().ok_or_else(|| self.missing_case())?;
            return self.take(line, values);
        };
        let tests: Vec<Term> = lines.iter().filter_map(|line| line.test(column)).collect();
        let is_unary = |test: &Term| matches!(test.as_literal(), Some(Literal::Nat(n)) if *n <= LARGEST_UNARY.into());
        let compares =
            tests.iter().all(|test| test.as_literal().is_some()) && !tests.iter().all(is_unary);
        grow_stack(|| match compares {
            true => self.compare(values, &lines, column, tests[0]),
            false => self.split(values, &lines, column),
        })
    }

    fn take(&mut self, mut line: Line, values: &[Term]) -> ElabResult<Term> {
        self.used[line.action.branch] = true;
        values.iter().enumerate().for_each(|(column, &value)| line.bind(column, value));
        let substitution = Substitution::new([], line.bindings).at_span(self.span)?;
        line.action.body.substitute(&substitution).at_span(self.span)
    }

    /// `if decide (value = literal) then .. else ..`
    fn compare(
        &mut self,
        values: &[Term],
        lines: &[Line],
        column: usize,
        literal: Term,
    ) -> ElabResult<Term> {
        let (value, span) = (values[column], self.span);
        let passes =
            lines.iter().filter(|line| line.test(column).is_none_or(|test| test == literal));
        let passed = passes.map(|line| line.specialised(column, value, vec![None])).collect();
        let yes = self.compile(values, passed)?;
        let failed = lines.iter().filter(|line| line.test(column) != Some(literal));
        let no = self.compile(values, failed.cloned().collect())?;
        let mut condition = Term::equals(value, literal).at_span(span)?;
        if let Some(decide) = self.solution.state.signature.decide_constant() {
            condition = decide.apply(&[condition]).at_span(span)?;
        }
        self.solution.two_cases(condition, [yes, no], span)
    }

    /// The case constant of the value in `column`, with a branch for each constructor.
    fn split(&mut self, values: &[Term], lines: &[Line], column: usize) -> ElabResult<Term> {
        let (value, span, signature) = (values[column], self.span, self.solution.state.signature);
        let views =
            lines.iter().map(|line| self.view(line, column)).collect::<ElabResult<Vec<_>>>()?;
        let TypeKind::Con(con, type_arguments) = value.ty().kind() else {
            return Err(not_a_pattern(span));
        };
        let cases = signature.datatype(con).ok_or_else(|| not_a_pattern(span))?;
        let mut arguments = vec![value];
        for &constructor in &cases.constructors {
            let taken = || {
                let rows = lines.iter().zip(&views);
                rows.filter(|(_, view)| view.as_ref().is_none_or(|view| view.0 == constructor))
            };
            let field_types = constructor.at(type_arguments).at_span(span)?.ty().split_fun().0;
            let mut fields = Vec::new();
            for (index, ty) in field_types.into_iter().enumerate() {
                let patterns = taken().filter_map(|(_, view)| view.as_ref()?.1.get(index));
                let mut names = patterns.filter_map(|pattern| pattern.as_var()).map(|var| var.name);
                let name = names.find(|name| name.as_str() != "_").unwrap_or("x".into());
                fields.push(self.solution.state.metas.fresh_var(name, ty));
            }
            let specialise = |(line, view): (&Line, &Option<(Const, Vec<Term>)>)| {
                let patterns = (0..fields.len()).map(|index| view.as_ref()?.1.get(index).copied());
                line.specialised(column, value, patterns.collect())
            };
            let remaining = taken().map(specialise).collect();
            let inner = [&values[..column], &fields, &values[column + 1..]].concat();
            self.path.push((value, constructor, fields.clone()));
            let body = self.compile(&inner, remaining)?;
            self.path.pop();
            arguments.push(Term::lambda(&fields, body).at_span(span)?);
        }
        cases.case.apply(&arguments).at_span(span)
    }

    /// The constructor that the row asks for in `column`, and the patterns for its fields.
    fn view(&self, line: &Line, column: usize) -> ElabResult<Option<(Const, Vec<Term>)>> {
        let Some(pattern) = line.test(column) else { return Ok(None) };
        let expansion =
            Thm::expand_literal(pattern).ok().and_then(|thm| thm.conclusion().as_equals());
        let (head, fields) = expansion.map_or(pattern, |(_, expanded)| expanded).spine();
        let signature = self.solution.state.signature;
        match head.as_const() {
            Some((constant, _)) if signature.constructor_of(constant).is_some() => {
                Ok(Some((constant, fields)))
            }
            _ => Err(not_a_pattern(line.action.span)),
        }
    }

    fn missing_case(&self) -> ElabError {
        let patterns: Vec<_> = self.subjects.iter().map(|&value| self.describe(value, 0)).collect();
        ElabError::new(self.span, ElabErrorKind::MissingCase(patterns.join(", ")))
    }

    /// What the tests so far say of `value`, as a pattern.
    fn describe(&self, value: Term, depth: usize) -> String {
        let known = self.path.iter().find(|step| step.0 == value).filter(|_| depth < 12);
        let Some((_, constructor, fields)) = known else { return "_".to_owned() };
        let fields: Vec<_> = fields.iter().map(|&field| self.describe(field, depth + 1)).collect();
        let text = match (constructor.name().as_str(), &fields[..]) {
            ("True", []) => return "true".to_owned(),
            ("False", []) => return "false".to_owned(),
            ("O", []) => return "0".to_owned(),
            ("nil", []) => return "[]".to_owned(),
            (name, []) => return name.to_owned(),
            ("pair", [first, second]) => return format!("({first}, {second})"),
            ("cons", [head, tail]) => format!("{head} :: {tail}"),
            (name, _) => format!("{name} {}", fields.join(" ")),
        };
        if depth == 0 { text } else { format!("({text})") }
    }
}
