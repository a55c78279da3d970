//! Where the time went.

use super::inert;
use pts_driver::Outcome;
use pts_typing::Context;
use serde::Serialize;
use std::fmt;

const MOST_ROWS: usize = 10;

#[derive(Serialize)]
pub struct Stats {
    phases: Vec<Phase>,
    declarations: usize,
    from_cache: usize,
    goals: usize,
    /// The slowest declarations, slowest first.
    slowest: Vec<Slow>,
}

#[derive(Serialize)]
struct Phase {
    name: &'static str,
    seconds: f64,
}

#[derive(Serialize)]
struct Slow {
    name: String,
    seconds: f64,
    inference_seconds: f64,
    goals: usize,
    slowest_goal: Option<SlowGoal>,
}

#[derive(Serialize)]
struct SlowGoal {
    line: u32,
    clause: String,
    seconds: f64,
}

impl Stats {
    pub fn of(outcome: &Outcome) -> Stats {
        let mut slowest: Vec<_> = outcome.checked.iter().collect();
        slowest.sort_by_key(|checked| std::cmp::Reverse(checked.time));
        let context = outcome
            .program
            .as_ref()
            .map(|program| Context::new(program, &outcome.sources));
        let rows = context.iter().flat_map(|context| {
            slowest.iter().take(MOST_ROWS).map(|checked| Slow {
                name: context.name(checked.declaration),
                seconds: checked.time.as_secs_f64(),
                inference_seconds: checked.inference_time.as_secs_f64(),
                goals: checked.goals,
                slowest_goal: checked.slowest_goal.map(|(time, clause, site)| SlowGoal {
                    line: context.sources.line(site),
                    clause: context.sources.text(clause).chars().take(40).collect(),
                    seconds: time.as_secs_f64(),
                }),
            })
        });
        Stats {
            phases: outcome
                .phases
                .iter()
                .map(|&(name, time)| Phase {
                    name,
                    seconds: time.as_secs_f64(),
                })
                .collect(),
            declarations: outcome.checked.len(),
            from_cache: outcome
                .checked
                .iter()
                .filter(|checked| checked.cached)
                .count(),
            goals: outcome.checked.iter().map(|checked| checked.goals).sum(),
            slowest: rows.collect(),
        }
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let milliseconds = |seconds: f64| format!("{:.1} ms", seconds * 1000.0);
        writeln!(
            out,
            "{} declarations, {} from the cache, {} goals",
            self.declarations, self.from_cache, self.goals
        )?;
        for phase in &self.phases {
            writeln!(out, "{:>12}  {}", milliseconds(phase.seconds), phase.name)?;
        }
        writeln!(
            out,
            "{:>12}  {:>12}  {:>6}  declaration, and its slowest goal",
            "time", "inference", "goals"
        )?;
        for row in &self.slowest {
            write!(
                out,
                "{:>12}  {:>12}  {:>6}  {}",
                milliseconds(row.seconds),
                milliseconds(row.inference_seconds),
                row.goals,
                row.name
            )?;
            if let Some(goal) = &row.slowest_goal {
                write!(
                    out,
                    ": `{}` at line {}, {}",
                    inert(&goal.clause),
                    goal.line,
                    milliseconds(goal.seconds)
                )?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
