//! `--list-protocols` and `--print-protocol`.

use crate::output::{self, inert};
use clap::builder::PossibleValuesParser;
use pts_jvm::protocol::{BUILT_IN, Counter, Protocols};
use serde_json::json;

pub fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(BUILT_IN.iter().map(|(name, _)| *name))
}

pub fn text_of(name: &str) -> &'static str {
    BUILT_IN
        .iter()
        .find(|it| it.0 == name)
        .map_or("", |it| it.1)
}

fn described(counter: &Counter) -> String {
    let states: Vec<String> = counter
        .values
        .iter()
        .map(|it| it.1.replace("{} is ", ""))
        .collect();
    match states.is_empty() {
        false => pts_front::wording::either(&states),
        true if counter.is_balanced => format!("{} (balanced)", counter.name),
        true => counter.name.clone(),
    }
}

pub fn print(protocols: &Protocols, as_json: bool) {
    let dotted = |names: &[String]| Vec::from_iter(names.iter().map(|it| it.replace('/', ".")));
    for id in protocols.ids() {
        let (protocol, covered) = (protocols.get(id), protocols.covered(id));
        let (types, except) = (dotted(&covered.types), dotted(&covered.except));
        if types.is_empty() {
            continue;
        }
        if as_json {
            let counters = protocol
                .counters
                .iter()
                .map(|it| json!({"name": it.name, "balanced": it.is_balanced}));
            output::print_json(&json!({
                "protocol": protocol.name,
                "built_in": covered.is_built_in,
                "counters": Vec::from_iter(counters),
                "types": types,
                "except": except,
            }));
            continue;
        }
        let counters = Vec::from_iter(protocol.counters.iter().map(described));
        output::print(&(inert(&format!("{}: {}", protocol.name, counters.join(", "))) + "\n"));
        for (word, names) in [("also", &types[1..]), ("but not", &except[..])] {
            let simple = Vec::from_iter(names.iter().filter_map(|it| it.rsplit('.').next()));
            if !simple.is_empty() {
                output::print(&format!("    {word} {}\n", inert(&simple.join(", "))));
            }
        }
    }
}
