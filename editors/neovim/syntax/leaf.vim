if exists("b:current_syntax")
  finish
endif
let b:current_syntax = "leaf"

syntax keyword leafCommand Lemma Theorem Example Corollary Fact Remark Proposition Goal Instance
      \ Definition Let Fixpoint Inductive Variant Record Structure Subtype Protocol Class Ltac
      \ Section Module End Context Variable Variables Hypothesis Hypotheses Proof Qed Defined
      \ Require From Import Export Notation Infix Reserved Overload Coercion Canonical Arguments
      \ Implicit Open Close Scope Existing Opaque Transparent Typeclasses Hint Tactic Local Global
      \ Check Print About Search Help Compute Eval Run Explore Show Undo Fail
syntax keyword leafUnproved Admitted Abort Axiom Axioms Parameter Parameters admit
syntax keyword leafKeyword forall exists fun match with end if then else let rec in as by WP RET
syntax keyword leafSort Prop Set Type iProp
syntax match leafTactic "\<\%(i\u\|wp_\)\k\+"
syntax match leafNumber "\<\d\+\>"
syntax match leafOperator "-∗\|[∀∃λ∗⊢⊣▷□◇■↦⤔⇛→↔∧∨¬⌜⌝]"
syntax region leafString start=+"+ end=+"+ end=+\ze\.\s*$+
syntax region leafComment start="(\*" skip=+"[^"]*"+ end="\*)" contains=leafComment,@Spell
syntax sync fromstart

highlight default link leafCommand Statement
highlight default link leafUnproved Todo
highlight default link leafKeyword Keyword
highlight default link leafSort Type
highlight default link leafTactic Function
highlight default link leafNumber Number
highlight default link leafOperator Operator
highlight default link leafString String
highlight default link leafComment Comment
