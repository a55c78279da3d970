//! A bundle as text: its sources, assumptions, derivations and obligations.

use super::{annotations, counted, inert};
use crate::Diagnostic;
use pts_certs::bundle::{Bundle, Hash};
use pts_certs::derivation::{Evidence, Section};
use std::fmt::{self, Write};

/// Deeper nodes are not indented any further.
const DEEPEST: usize = 40;

/// The obligations must be well formed; the rest may be anything. The `warnings` are `None` if
/// they could not be looked for.
pub fn text(bundle: &Bundle, id: Hash, verdict: &str, warnings: Option<&[Diagnostic]>) -> String {
    let mut text = format!("bundle {id}\nkernel: {}\n", inert(verdict));
    match warnings {
        None => text += "pts could not look for parts of the proof that are empty\n",
        Some([]) => {}
        Some(warnings) => {
            text += "\nparts of the proof are empty, says pts; the kernel does not look for that\n";
            text.extend(
                warnings
                    .iter()
                    .map(|it| format!("  {}", annotations::short(it))),
            );
        }
    }
    write_all(&mut text, bundle).expect("writing to memory cannot fail");
    text
}

fn write_all(out: &mut String, bundle: &Bundle) -> fmt::Result {
    let path = |file: u32| {
        bundle
            .sources
            .get(file as usize)
            .map_or("?".into(), |source| inert(&source.path))
    };
    writeln!(out, "\nsources")?;
    for source in &bundle.sources {
        writeln!(
            out,
            "  {}  {}",
            Hash::of(source.text.as_bytes()),
            inert(&source.path)
        )?;
    }
    writeln!(out, "\n{}", counted(bundle.assumptions.len(), "assumption"))?;
    for assumption in &bundle.assumptions {
        writeln!(
            out,
            "  {}:{}: {}",
            path(assumption.file),
            assumption.line,
            format!("{:?}", assumption.kind).to_lowercase()
        )?;
    }
    for section in &bundle.sections {
        writeln!(
            out,
            "\nderivation of {} in {}",
            inert(&section.name),
            path(section.file)
        )?;
        write_section(out, section)?;
    }
    let mut answers = vec![String::new(); bundle.obligations.len()];
    for report in &bundle.solvers {
        writeln!(
            out,
            "\nsolver {} {}: {}",
            inert(&report.name),
            inert(&report.version),
            counted(report.answers.len(), "answer")
        )?;
        for answer in &report.answers {
            if let Some(line) = answers.get_mut(answer.obligation as usize) {
                write!(
                    line,
                    "; {}: {}",
                    inert(&report.name),
                    format!("{:?}", answer.answer).to_lowercase()
                )?;
            }
        }
    }
    for (number, (record, answers)) in bundle.obligations.iter().zip(answers).enumerate() {
        let status = if record.proof.is_some() {
            "proved"
        } else {
            "attested"
        };
        writeln!(
            out,
            "\nobligation {number}: {status}{answers}\n  sha256 {}",
            record.hash
        )?;
        record
            .obligation
            .smtlib_body()
            .lines()
            .try_for_each(|line| writeln!(out, "  {line}"))?;
    }
    Ok(())
}

/// The nodes of a section, each before its premises, with their depths.
pub fn pre_order(section: &Section) -> Vec<(usize, usize)> {
    let mut roots: Vec<usize> = Vec::new();
    let mut premises: Vec<Vec<usize>> = Vec::with_capacity(section.nodes.len());
    for (position, step) in section.nodes.iter().enumerate() {
        premises.push(roots.split_off(roots.len().saturating_sub(step.premises as usize)));
        roots.push(position);
    }
    let mut pending: Vec<(usize, usize)> = roots.into_iter().rev().map(|root| (root, 0)).collect();
    let mut order = Vec::with_capacity(premises.len());
    while let Some((position, depth)) = pending.pop() {
        order.push((position, depth));
        pending.extend(
            premises[position]
                .iter()
                .rev()
                .map(|&premise| (premise, depth + 1)),
        );
    }
    order
}

fn write_section(out: &mut String, section: &Section) -> fmt::Result {
    for (position, depth) in pre_order(section) {
        let step = &section.nodes[position];
        write!(
            out,
            "{:>6}  {}{}",
            step.line,
            "  ".repeat(depth.min(DEEPEST)),
            step.rule.name()
        )?;
        match &step.evidence {
            Evidence::Obligation(instance) => {
                writeln!(out, ", by obligation {}", instance.obligation)?
            }
            Evidence::Invariant(_) => writeln!(out, ", an inferred invariant")?,
            Evidence::None | Evidence::Numbers(_) => writeln!(out)?,
        }
    }
    Ok(())
}
