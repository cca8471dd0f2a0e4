//! Messages on a pipe.
//!
//! `lsp_server` writes them, but does not read the editor's: it would lose an edit that holds half
//! a character, and would allocate whatever a header asks for.

use std::io::{self, BufRead, Read};
use std::thread;

use crossbeam_channel::Receiver;
use lsp_server::{ErrorCode, Message, Notification};
use lsp_types::notification::LogMessage;
use lsp_types::{LogMessageParams, MessageType};
use serde_json::{Value, json};

/// Enough for the largest script, however much of it is escaped.
const LARGEST_MESSAGE: u64 = 8 * leaf_script::MAXIMUM_SOURCE_SIZE as u64;
const LONGEST_HEADER: u64 = 4096;

/// Something that is not a message.
pub struct Malformed {
    /// The `id` in it, or null.
    id: Value,
    code: ErrorCode,
    reason: String,
}

/// The messages on standard input. The channel closes when that does.
pub fn listen() -> io::Result<Receiver<Result<Message, Malformed>>> {
    let (sender, receiver) = crossbeam_channel::unbounded();
    thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        std::iter::from_fn(|| read(&mut input)).try_for_each(|message| sender.send(message).ok())
    })?;
    Ok(receiver)
}

/// Writes to standard output.
pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

pub fn notification<N: lsp_types::notification::Notification>(params: N::Params) -> Notification {
    Notification::new(N::METHOD.to_owned(), params)
}

/// Writes to the editor's log.
pub fn log(message: String) -> io::Result<()> {
    send(notification::<LogMessage>(LogMessageParams { typ: MessageType::LOG, message }))
}

impl Malformed {
    /// Says what is wrong. A `Response` cannot, since it must have an `id`.
    pub fn answer(self) -> io::Result<()> {
        use io::Write;
        let error = json!({ "code": self.code as i32, "message": self.reason });
        let text = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        let mut output = io::stdout().lock();
        write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())?;
        output.flush()
    }

    fn unreadable(reason: impl Into<String>) -> Malformed {
        Malformed { id: Value::Null, code: ErrorCode::ParseError, reason: reason.into() }
    }
}

/// The next message; `None` at the end of the input.
fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_lowercase();
        // The body of a message without a length runs into the next header.
        match line.rsplit_once("content-length:") {
            Some((_, value)) => length = value.trim().parse::<u64>().ok(),
            None if line.trim().is_empty() => break,
            None => {}
        }
    }
    let Some(length) = length.filter(|&length| length <= LARGEST_MESSAGE) else {
        let reason = format!("expected a Content-Length of at most {LARGEST_MESSAGE}");
        return Some(Err(Malformed::unreadable(reason)));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    Some(parse(&String::from_utf8_lossy(&body)))
}

fn parse(body: &str) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_str(body)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(body)))
        .map_err(|error| Malformed::unreadable(format!("this is not JSON: {error}")))?;
    let id = value.get("id").cloned().unwrap_or_default();
    let is_response = value.get("result").is_some() || value.get("error").is_some();
    match serde_json::from_value(value) {
        Ok(Message::Notification(notification)) if id.is_null() => Ok(notification.into()),
        Ok(message @ (Message::Request(_) | Message::Response(_))) => Ok(message),
        _ => Err(Malformed {
            id: if is_response { Value::Null } else { id },
            code: ErrorCode::InvalidRequest,
            reason: "expected a `method`, and a 32-bit integer or a string as any `id`".to_owned(),
        }),
    }
}

/// JSON with U+FFFD, which is as wide, for each escaped surrogate that has no partner.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(backslash) = rest.find('\\') {
        mended.push_str(&rest[..backslash]);
        rest = &rest[backslash..];
        let (length, is_lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, false),
            (Some(0xD800..0xE000), _) => (6, true),
            _ => (rest.ceil_char_boundary(2), false),
        };
        mended.push_str(if is_lone { "\u{FFFD}" } else { &rest[..length] });
        rest = &rest[length..];
    }
    mended + rest
}

#[cfg(test)]
mod tests {
    use super::without_lone_surrogates;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let mended = without_lone_surrogates(r"\ud835 \ud835\udd38 \\ud835 \udd38 \é\");
        assert_eq!(mended, r"� \ud835\udd38 \\ud835 � \é\");
    }
}
