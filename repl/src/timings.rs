//! The tables of `leaf check --time`.

use std::cmp::Reverse;
use std::time::Duration;

use leaf_script::{FileReport, Source};

const ROWS: usize = 10;
const SENTENCE_WIDTH: usize = 60;

struct Row<'a> {
    duration: Duration,
    source: &'a Source,
    offset: usize,
    label: &'a str,
}

/// The slowest proofs, and the slowest sentences.
pub fn table(reports: &[FileReport]) -> String {
    let (mut proofs, mut sentences) = (Vec::new(), Vec::new());
    for FileReport { source, timings, .. } in reports {
        for run in timings.chunk_by(|a, b| a.theorem == b.theorem) {
            let Some((first, name)) = run.first().and_then(|t| Some((t, t.theorem.as_ref()?)))
            else {
                continue;
            };
            let duration = run.iter().map(|timing| timing.duration).sum();
            proofs.push(Row { duration, source, offset: first.range.start, label: name });
        }
        sentences.extend(timings.iter().map(|timing| Row {
            duration: timing.duration,
            source,
            offset: timing.range.start,
            label: source.text.get(timing.range.clone()).unwrap_or_default(),
        }));
    }
    format!("Slowest proofs:\n{}Slowest sentences:\n{}", slowest(proofs), slowest(sentences))
}

fn slowest(mut rows: Vec<Row<'_>>) -> String {
    rows.sort_by_key(|row| Reverse(row.duration));
    let show = |Row { duration, source, offset, label }: &Row<'_>| {
        let line = label.lines().next().unwrap_or_default();
        let shown: String = line.chars().take(SENTENCE_WIDTH).collect();
        let more = if shown.len() < label.len() { " …" } else { "" };
        let (milliseconds, position) = (duration.as_secs_f64() * 1e3, source.position(*offset));
        format!("{milliseconds:>10.1} ms  {}:{position}  {shown}{more}\n", source.name)
    };
    rows.iter().take(ROWS).map(show).collect()
}
