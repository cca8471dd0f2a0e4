//! A script that is being edited, and what an editor asks about it.
//!
//! A [`Buffer`] checks its text on a thread of its own, with the error recovery of
//! [`Checker`](crate::Checker), and keeps the state after each sentence. An edit throws away the
//! states from the edited sentence on. A [`Snapshot`] is the work done so far, and answers
//! questions while checking goes on.
//!
//! ```
//! use leaf_script::Options;
//! use leaf_script::editor::{Home, Text, Workspace};
//!
//! let script = "Lemma same (P : Prop) : P → P.\nProof. intros H. exact H. Qed.";
//! let workspace = Workspace::new(Options::default());
//! let buffer = workspace.open(Home::Folder(".".into()), Text::new(script), || {});
//! let goals = buffer.finished().goals(script.find("exact").unwrap()).unwrap();
//! assert!(goals.each[0].contains("H : P"));
//!
//! buffer.set_text(Text::new(&script.replace("exact H", "exact I")));
//! let snapshot = buffer.finished();
//! assert_eq!((snapshot.problems().len(), snapshot.sentences_run()), (1, 2));
//! ```

mod binders;
mod buffer;
mod completion;
mod meaning;
mod problems;
mod snapshot;
mod text;
mod workspace;

pub use buffer::Buffer;
pub use completion::{Candidate, CandidateKind, Completions};
pub use meaning::Description;
pub use problems::Problem;
pub use snapshot::{Goals, NotReached, Snapshot};
pub use text::{Place, Text};
pub use workspace::{Home, Location, Workspace};

#[cfg(test)]
mod tests;
