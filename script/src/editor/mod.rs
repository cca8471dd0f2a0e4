//! A script that is being edited, and what an editor asks about it.
