//! The progress bar. It appears only on a terminal, and only once a run has proved long.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use leaf_script::Progress;

const PATIENCE: Duration = Duration::from_millis(300);
const TEMPLATE: &str = "Checking [{bar:30}] {percent:>3}% {elapsed:>3}  {wide_msg}";

#[derive(Default)]
pub struct Bar(Mutex<State>);

#[derive(Default)]
struct State {
    started: Option<Instant>,
    shown: Option<ProgressBar>,
}

impl Bar {
    pub fn update(&self, progress: Progress<'_>) {
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if state.started.get_or_insert_with(Instant::now).elapsed() < PATIENCE {
            return;
        }
        let bar = state.shown.get_or_insert_with(|| {
            let style = ProgressStyle::with_template(TEMPLATE);
            let style =
                style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
            ProgressBar::new(progress.total).with_style(style)
        });
        bar.set_length(progress.total);
        bar.set_position(progress.done);
        bar.set_message(progress.module.to_owned());
    }

    /// Takes the bar off the screen, ready for another run.
    pub fn clear(&self) {
        let state = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(bar) = state.shown {
            bar.finish_and_clear();
        }
    }
}
