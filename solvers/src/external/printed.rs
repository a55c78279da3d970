//! Collects what a solver prints after each answer, where its model is.

use super::reply::{LONGEST_LINE, Reply};
use super::{Role, Step};

const LONGEST_MODEL: usize = 16 << 20;

#[derive(Default)]
pub(super) struct Printed {
    /// For each answer so far; `None` once a part is lost.
    texts: Vec<Option<String>>,
    /// The step after the latest mark.
    step: usize,
    /// The latest step in which the solver reported an error.
    erred_in: Option<usize>,
}

impl Printed {
    /// What follows belongs to a new answer.
    pub fn begin(&mut self) {
        self.texts.push(Some(String::new()));
    }

    /// Without marks there is no telling which step a reply is to.
    pub fn note(&mut self, reply: &Reply, steps: &[Step], has_marks: bool) {
        let role = steps.get(self.step).map(|step| step.role);
        let is_of_model = !has_marks || matches!(role, Some(Role::Check | Role::Model));
        match (reply, self.texts.last_mut()) {
            (Reply::Mark(mark), _) => self.step = mark.saturating_add(1),
            (Reply::Error(_), _) => self.erred_in = Some(self.step),
            (Reply::Other(line), Some(Some(text)))
                if is_of_model && line.len() < LONGEST_LINE / 2 && text.len() < LONGEST_MODEL =>
            {
                text.extend([line, "\n"])
            }
            (Reply::Other(_), Some(text)) if is_of_model => *text = None,
            // A symbol on a line of its own can look like an answer.
            (Reply::Answer(_) | Reply::Unsupported, Some(text)) if role == Some(Role::Model) => {
                *text = None
            }
            _ => {}
        }
    }

    /// The present step, if the solver has reported an error in it.
    pub fn failing_step(&self) -> Option<usize> {
        self.erred_in.filter(|&step| step == self.step)
    }

    pub fn into_texts(self) -> impl Iterator<Item = String> {
        self.texts.into_iter().map(Option::unwrap_or_default)
    }
}
