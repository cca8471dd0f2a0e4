(** * The kernel's laws are those that have a model

    Kernel.v is written by [leaf laws --coq] from the kernel's own terms. Each of its statements is
    proved here from the law of the same name, so a mistyped law fails. *)
From Coq Require Import ClassicalEpsilon.
From foundation Require Import Standard Laws Extensional.
From foundation Require Kernel.

(** In the kernel an algebra is a value, and its laws are a premise. *)
Definition bundle {A : Set} (M : Kernel.ra A) (H : Kernel.ra_laws A M) : ra.
Proof.
  refine {| ra_car := A; ra_op := Kernel.ra_op A M; ra_unit := Kernel.ra_unit A M;
            ra_valid := Kernel.ra_valid A M; ra_core := Kernel.ra_core A M |}; apply H.
Defined.

(** The kernel's other operations on masks are those of std++ by definition. *)
Lemma kernel_singleton (γ : name) : Kernel.propset_singleton Kernel.gname γ = ({[γ]} : mask).
Proof.
  apply mask_ext. intros δ. unfold Kernel.propset_singleton.
  rewrite elem_of_singleton elem_of_PropSet. done.
Qed.
Lemma kernel_infinite (N : mask) : Kernel.set_infinite Kernel.gname N → set_infinite N.
Proof.
  intros H xs. destruct (H xs) as (γ & Hin & Hfresh). exists γ. split; [exact Hin|].
  intros Hxs. apply Hfresh. clear -Hxs. induction Hxs; [left|right]; done.
Qed.

Section agreement.
Context (T : Type) (C : Connectives T) (S : Standard T).
Notation PROP := (standard_bi T).
Context (Prims : Primitives PROP) (L : Laws PROP).

Definition unbundled_own (A : Set) (M : Kernel.ra A) (γ : name) (a : A) : PROP :=
  match excluded_middle_informative (Kernel.ra_laws A M) with
  | left H => own (bundle M H) γ a
  | right _ => True%I
  end.

Definition primitives : Kernel.primitives := {|
  Kernel.iProp := T;
  Kernel.bi_entails := s_entails;
  Kernel.bi_pure := s_pure;
  Kernel.bi_and := s_and;
  Kernel.bi_or := s_or;
  Kernel.bi_impl := s_impl;
  Kernel.bi_forall := s_forall;
  Kernel.bi_exist := s_exist;
  Kernel.bi_sep := s_sep;
  Kernel.bi_wand := s_wand;
  Kernel.bi_intuitionistically := s_box;
  Kernel.bi_later := s_later;
  Kernel.fupd := fupd (PROP:=PROP);
  Kernel.own := unbundled_own;
  Kernel.saved := saved (PROP:=PROP);
  Kernel.consistent := consistent (PROP:=PROP) |}.

Local Ltac with_algebra :=
  cbn [Kernel.own primitives]; unfold unbundled_own;
  destruct (excluded_middle_informative _) as [Hlaws|]; [|contradiction].
Local Ltac as_box law :=
  let H := fresh in pose proof law as H; rewrite standard_box in H; exact H.

Lemma primitives_obey_laws : @Kernel.laws primitives.
Proof using L.
  repeat apply conj.
  - exact Standard.entails_refl.
  - exact Standard.entails_trans.
  - exact Standard.entails_antisym.
  - exact Standard.pure_intro.
  - exact Standard.pure_elim.
  - exact Standard.and_iff.
  - exact Standard.or_iff.
  - exact Standard.impl_iff.
  - intros A _. exact (Standard.forall_iff A).
  - intros A _. exact (Standard.exist_iff A).
  - exact Standard.sep_true.
  - exact Standard.sep_comm.
  - exact Standard.sep_assoc.
  - exact Standard.wand_iff.
  - exact Standard.box_intro.
  - exact Standard.box_and_sep.
  - intros A HA Φ. exact (Standard.box_forall A Φ HA).
  - intros A HA Φ. exact (Standard.box_exist A Φ HA).
  - exact Standard.later_mono.
  - exact Standard.loeb.
  - intros A HA Φ. exact (Standard.later_forall A Φ HA).
  - intros A HA Φ. exact (Standard.later_exist A Φ HA).
  - exact Standard.later_sep.
  - exact Standard.later_box.
  - exact Standard.later_false_em.
  - exact (fupd_mask_empty (PROP:=PROP)).
  - exact (fupd_bind (PROP:=PROP)).
  - exact (Laws.fupd_mask_frame (PROP:=PROP)).
  - exact (fupd_later_false (PROP:=PROP)).
  - intros A _ M H. with_algebra. exact (own_unit (PROP:=PROP) (bundle M Hlaws)).
  - intros A _ M H. with_algebra. exact (own_op (PROP:=PROP) (bundle M Hlaws)).
  - intros A _ M H. with_algebra. exact (own_valid (PROP:=PROP) (bundle M Hlaws)).
  - intros A _ M H γ a. with_algebra. as_box (own_core (PROP:=PROP) (bundle M Hlaws) γ a).
  - intros A _ M H. with_algebra. exact (own_later (PROP:=PROP) (bundle M Hlaws)).
  - intros A _ M H. with_algebra. exact (own_update_some (PROP:=PROP) (bundle M Hlaws)).
  - intros A _ M H. with_algebra. exact (own_and (PROP:=PROP) (bundle M Hlaws)).
  - intros A _ M H. with_algebra. exact (point_own (PROP:=PROP) (bundle M Hlaws)).
  - exact (point_sep (PROP:=PROP)).
  - intros γ P. as_box (saved_box (PROP:=PROP) γ P).
  - exact (saved_agree (PROP:=PROP)).
  - intros γ P. rewrite kernel_singleton. as_box (saved_invariant (PROP:=PROP) γ P).
  - intros A _ N M H a P HN%kernel_infinite. with_algebra.
    exact (name_alloc (PROP:=PROP) N (bundle M Hlaws) a P HN).
  - intros A _ M H. with_algebra. exact (consistent_own (PROP:=PROP) (bundle M Hlaws)).
  - exact (consistent_fupd (PROP:=PROP)).
  - exact (consistent_later (PROP:=PROP)).
  - exact (consistent_pure (PROP:=PROP)).
Qed.
End agreement.

Theorem kernel_has_model : ∃ signature : Kernel.primitives, @Kernel.laws signature.
Proof.
  destruct table_has_model as (T & C & S & Prims & L).
  exists (primitives T C S Prims). exact (primitives_obey_laws T C S Prims L).
Qed.

Print Assumptions kernel_has_model.
