//! A formula as a little program that finds all its solutions from the values that a line gives.

mod code;
mod planner;

pub use planner::Role;

use code::Code;

enum Step {
    Check(Code),
    Assign(usize, Code),
}

enum End {
    Solved,
    /// Each case goes on by itself. With none there is no solution.
    Cases(Vec<Plan>),
    /// The solutions cannot be listed this way.
    Open,
}

pub struct Plan {
    steps: Vec<Step>,
    end: End,
}

impl Plan {
    pub fn is_impossible(&self) -> bool {
        matches!(&self.end, End::Cases(cases) if cases.is_empty())
    }

    /// Shows `found` every solution, perhaps more than once. `None` if there may be others.
    pub fn run(&self, variables: &mut [i128], found: &mut impl FnMut(&[i128])) -> Option<()> {
        for step in &self.steps {
            match step {
                Step::Check(code) if code.value(variables)? == 0 => return Some(()),
                Step::Check(_) => {}
                Step::Assign(variable, code) => variables[*variable] = code.value(variables)?,
            }
        }
        match &self.end {
            End::Solved => found(variables),
            End::Cases(cases) => cases
                .iter()
                .try_for_each(|case| case.run(variables, found))?,
            End::Open => return None,
        }
        Some(())
    }
}
