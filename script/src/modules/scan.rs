//! Finds a script's imports without checking it, so that they can be checked first and in parallel.

/// The modules named by the `Require` sentences of `text`, in order.
///
/// The real parser cannot do this, since its tokens depend on the notations imported. The scan
/// needs only comments, strings and full stops. Whatever it finds in a malformed sentence is
/// harmless: the module is checked, and the parser refuses the sentence.
pub fn imports(text: &str) -> Vec<String> {
    let mut names = Vec::new();
    // Imports come first in most files, so most of the text need not be scanned.
    let Some(last) = text.rfind("Require") else { return names };
    let mut scanner = Scanner { text, offset: 0 };
    while scanner.offset <= last {
        let mut words = scanner.sentence().into_iter().skip_while(|word| *word == "Fail");
        let prefix = match words.next() {
            Some("Require") => String::new(),
            Some("From") => match (words.next(), words.next()) {
                (Some(prefix), Some("Require")) => format!("{prefix}."),
                _ => continue,
            },
            _ => continue,
        };
        let words = words.skip_while(|word| matches!(*word, "Import" | "Export"));
        names.extend(words.map(|word| format!("{prefix}{word}")));
    }
    names
}

struct Scanner<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Scanner<'a> {
    /// The names in the next sentence.
    fn sentence(&mut self) -> Vec<&'a str> {
        let mut words = Vec::new();
        while let Some(first) = self.rest().chars().next() {
            let rest = self.rest();
            if rest.starts_with("(*") {
                self.skip_comment();
            } else if let Some(string) = rest.strip_prefix('"') {
                self.offset += string.find('"').map_or(rest.len(), |close| close + 2);
            } else if is_name_character(first) {
                let end = rest.find(|next| !is_name_character(next) && next != '.');
                let word = rest[..end.unwrap_or(rest.len())].trim_end_matches('.');
                words.push(word);
                self.offset += word.len();
            } else {
                self.offset += first.len_utf8();
                let rest = self.rest();
                if first == '.' && (rest.starts_with(char::is_whitespace) || rest.starts_with("(*"))
                {
                    break;
                }
            }
        }
        words
    }

    fn skip_comment(&mut self) {
        let mut depth = 0_usize;
        loop {
            let step = match self.text.as_bytes()[self.offset..] {
                [] => return,
                [b'(', b'*', ..] => {
                    depth += 1;
                    2
                }
                [b'*', b')', ..] => {
                    depth -= 1;
                    2
                }
                _ => 1,
            };
            self.offset += step;
            if depth == 0 {
                return;
            }
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

#[cfg(test)]
mod tests {
    use super::imports;

    #[test]
    fn finds_every_form() {
        let text =
            "Require Import leaf.base a.b.\nCheck 1. From leaf Require Export iris. Require c.";
        assert_eq!(imports(text), ["leaf.base", "a.b", "leaf.iris", "c"]);
    }

    #[test]
    fn ignores_comments_and_strings() {
        let text = "(* x. (* é *) Require a. *) Check \". Require b. \". Require (* c *) d.";
        assert_eq!(imports(text), ["d"]);
        assert!(imports("(* Require a.").is_empty());
    }
}
