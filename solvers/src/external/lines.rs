//! The marks between steps shift a script's lines. This puts a solver's line numbers back.

use super::reply::MARK;

/// What comes before a line number in the errors of z3, and of cvc5 and cvc4.
const BEFORE_A_NUMBER: [&str; 2] = ["line ", "<stdin>:"];

#[derive(Default)]
pub(super) struct Lines {
    ends_sent: usize,
    /// For each step of a script, its first line as sent and in the script.
    starts: Vec<(usize, usize)>,
    /// The lines, as sent, that hold a mark.
    marks: Vec<usize>,
}

impl Lines {
    /// Notes that `text` is sent next, and begins on `line` of the script if it is from one.
    pub fn note(&mut self, text: &str, line: Option<usize>) {
        self.starts
            .extend(line.map(|line| (self.ends_sent + 1, line)));
        self.ends_sent += text.matches('\n').count();
        let is_mark = line.is_none() && text.contains(MARK);
        self.marks.extend(is_mark.then_some(self.ends_sent));
    }

    /// `message`, with its first line number as the script has it.
    pub fn restored(&self, message: &str) -> String {
        let restore = |before: &str| {
            let (head, rest) = message.split_once(before)?;
            let tail = rest.trim_start_matches(|it: char| it.is_ascii_digit());
            let sent: usize = rest[..rest.len() - tail.len()].parse().ok()?;
            // A mark has no error, but cvc5 1.0 counts from 0 and so names the line before.
            let sent = sent + usize::from(self.marks.contains(&sent));
            let (start, line) = self.starts.iter().rfind(|(start, _)| *start <= sent)?;
            Some(format!("{head}{before}{}{tail}", sent - start + line))
        };
        let restored = BEFORE_A_NUMBER.into_iter().find_map(restore);
        restored.unwrap_or_else(|| message.into())
    }
}
