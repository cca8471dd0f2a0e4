//! The editor's progress indicator, for checks that take long enough to notice.

use std::io;

use lsp_server::Request;
use lsp_types::notification::Progress;
use lsp_types::request::{Request as _, WorkDoneProgressCreate};
use lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport,
};

use crate::lsp::transport::{notification, send};

#[derive(Default)]
pub struct Indicator {
    /// How often it has appeared. Each time needs a new token.
    count: u64,
    shown: Option<String>,
}

impl Indicator {
    /// Shows what is going on, or with `None` that nothing is.
    pub fn show(&mut self, message: Option<String>) -> io::Result<()> {
        let before = std::mem::replace(&mut self.shown, message.clone());
        if before == message {
            return Ok(());
        }
        self.count += u64::from(before.is_none());
        let name = format!("leaf/checking/{}", self.count);
        let token = ProgressToken::String(name.clone());
        let progress = if message.is_none() {
            WorkDoneProgress::End(WorkDoneProgressEnd::default())
        } else if before.is_some() {
            WorkDoneProgress::Report(WorkDoneProgressReport { message, ..Default::default() })
        } else {
            let params = WorkDoneProgressCreateParams { token: token.clone() };
            send(Request::new(name.into(), WorkDoneProgressCreate::METHOD.to_owned(), params))?;
            let title = "Checking".to_owned();
            WorkDoneProgress::Begin(WorkDoneProgressBegin { title, message, ..Default::default() })
        };
        let value = ProgressParamsValue::WorkDone(progress);
        send(notification::<Progress>(ProgressParams { token, value }))
    }
}
