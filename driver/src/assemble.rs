//! One bundle from the certificates of all declarations.

use super::evidence::Certificate;
use pts_certs::bundle::{Assumption, AssumptionKind, Bundle, Hash, Source};
use pts_certs::derivation::Evidence;
use pts_typing::Context;
use rustc_hash::FxHashMap;

/// Equal obligations become one, and stand in the order of their first use.
pub(super) fn bundle(context: &Context, certificates: Vec<Certificate>) -> Bundle {
    let sources = context.sources.originals().iter().map(|file| Source {
        path: file.name.clone(),
        text: file.text.clone(),
        aliases: file.aliases.clone(),
    });
    let mut bundle = Bundle {
        sources: sources.collect(),
        assumptions: assumptions(context),
        ..Bundle::default()
    };
    let mut numbers: FxHashMap<Hash, u32> = FxHashMap::default();
    for Certificate {
        mut section,
        records,
    } in certificates
    {
        let hashes: Vec<Hash> = records.iter().map(|record| record.hash).collect();
        let mut records: Vec<_> = records.into_iter().map(Some).collect();
        for step in &mut section.nodes {
            if let Evidence::Obligation(instance) = &mut step.evidence {
                let own = instance.obligation as usize;
                instance.obligation = *numbers.entry(hashes[own]).or_insert_with(|| {
                    bundle.obligations.extend(records[own].take());
                    bundle.obligations.len() as u32 - 1
                });
            }
        }
        bundle.sections.push(section);
    }
    bundle
}

fn assumptions(context: &Context) -> Vec<Assumption> {
    let externs = context
        .program
        .methods
        .iter()
        .filter(|method| method.body.is_none())
        .map(|method| (method.header, AssumptionKind::Extern));
    let mut all: Vec<_> = externs
        .chain(
            context
                .program
                .assumes
                .iter()
                .map(|&span| (span, AssumptionKind::Assume)),
        )
        .collect();
    all.sort_unstable();
    all.into_iter()
        .map(|(span, kind)| Assumption {
            kind,
            file: context.sources.original(span.file).0,
            line: context.sources.line(span),
        })
        .collect()
}
