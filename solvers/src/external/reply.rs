//! What a solver prints, line by line. An answer is a whole line and nothing else.

use pts_certs::bundle::Answer;
use std::io::{BufRead, Read};

/// Echoed after each step, with the step's number.
pub(super) const MARK: &str = "pts-step-";

/// What `supervisor.sh` prints before the solver's exit status.
const EXIT: &str = "\0exit ";

/// Some solvers print each definition of a model on one line.
pub(super) const LONGEST_LINE: usize = 1 << 18;
const LONGEST_QUOTE: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Reply {
    Answer(Answer),
    Mark(usize),
    Unsupported,
    Error(String),
    /// Not yet safe to print.
    Other(String),
    /// The solver has ended, with this status as a shell gives it.
    Exit(Option<u8>),
}

/// Hands each reply in `output` to `take`, for as long as that returns true.
pub(super) fn read_replies(output: &mut impl BufRead, mut take: impl FnMut(Reply) -> bool) {
    let mut line = Vec::new();
    let mut continues_a_line = false;
    loop {
        line.clear();
        let mut limited = output.take(LONGEST_LINE as u64);
        if !matches!(limited.read_until(b'\n', &mut line), Ok(1..)) {
            return;
        }
        let text = String::from_utf8_lossy(&line);
        let (text, status) = match text.split_once(EXIT) {
            Some((before, status)) => (before, Some(status.trim().parse().ok())),
            None => (&*text, None),
        };
        let ends_a_line = text.ends_with('\n');
        let reply = match text.trim() {
            _ if continues_a_line => None,
            text if text.is_empty() || text == "success" || text.starts_with(';') => None,
            text => Some(classify(text, ends_a_line)),
        };
        continues_a_line = !ends_a_line;
        if !reply
            .into_iter()
            .chain(status.map(Reply::Exit))
            .all(&mut take)
        {
            return;
        }
    }
}

fn classify(text: &str, is_whole: bool) -> Reply {
    let number = text.trim_matches('"').strip_prefix(MARK);
    let head = text.strip_prefix('(').map(str::trim_start);
    let after_error = head.and_then(|head| head.strip_prefix("error"));
    match text {
        _ if after_error
            .is_some_and(|rest| rest.is_empty() || rest.trim_start().starts_with('"')) =>
        {
            Reply::Error(quote(text))
        }
        _ if !is_whole => Reply::Other(text.into()),
        "sat" => Reply::Answer(Answer::Sat),
        "unsat" => Reply::Answer(Answer::Unsat),
        "unknown" => Reply::Answer(Answer::Unknown),
        "timeout" => Reply::Answer(Answer::Timeout),
        "unsupported" => Reply::Unsupported,
        _ => match number.and_then(|number| number.parse().ok()) {
            Some(number) => Reply::Mark(number),
            None => Reply::Other(text.into()),
        },
    }
}

/// The start of a solver's text, safe to print on a terminal.
pub(crate) fn quote(text: &str) -> String {
    let shown = |c: char| if c.is_control() { '\u{fffd}' } else { c };
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    words.chars().take(LONGEST_QUOTE).map(shown).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replies(mut output: &[u8]) -> Vec<Reply> {
        let mut all = Vec::new();
        read_replies(&mut output, |reply| {
            all.push(reply);
            true
        });
        all
    }

    #[test]
    fn only_a_whole_line_is_an_answer() {
        assert_eq!(replies(b" sat\r\n"), [Reply::Answer(Answer::Sat)]);
        let long = [&[b'x'; LONGEST_LINE][..], b"sat\n"].concat();
        for output in [
            &b"satisfied\n"[..],
            b"unsat",
            b"sat sat\n",
            b"\xffsat\n",
            &long,
        ] {
            assert!(matches!(replies(output)[..], [Reply::Other(_)]));
        }
    }

    #[test]
    fn half_a_line_before_the_exit_is_no_answer() {
        let expected = [Reply::Other("unsat".into()), Reply::Exit(Some(139))];
        assert_eq!(replies(b"unsat\0exit 139\n"), expected);
    }

    #[test]
    fn a_value_of_a_constant_named_error_is_no_error() {
        assert!(matches!(replies(b"(error 3)\n")[..], [Reply::Other(_)]));
        let expected = [Reply::Error("(error \"\u{fffd}[2J\")".into())];
        assert_eq!(replies(b"(error \"\x1b[2J\")\n"), expected);
    }
}
