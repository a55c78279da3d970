//! Names for lines that survive edits elsewhere in the file, so that a viewer can follow a result.

use rustc_hash::FxHashMap;

/// A line is known by so many UTF-16 units from its start, without spaces and tabs.
const WINDOW: usize = 100;
const BASE: u64 = 37;
const END_OF_FILE: u16 = u16::MAX;

/// The `primaryLocationLineHash` of each line. GitHub computes the same when a log is uploaded, and
/// warns of any other value.
pub fn of_lines(text: &str) -> Vec<String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.replace([' ', '\t'], "");
    let units = Vec::from_iter(text.encode_utf16().chain([END_OF_FILE]));
    let starts = (0..units.len()).filter(|&at| at == 0 || units[at - 1] == u16::from(b'\n'));
    let mut occurrences: FxHashMap<u64, usize> = FxHashMap::default();
    let fingerprint = |start: usize| {
        let window = units[start..].iter().chain(std::iter::repeat(&0));
        let hash = window.take(WINDOW).fold(0, |hash: u64, &unit| {
            hash.wrapping_mul(BASE).wrapping_add(unit.into())
        });
        let occurrence = occurrences.entry(hash).or_default();
        *occurrence += 1;
        format!("{hash:x}:{occurrence}")
    };
    starts.map(fingerprint).collect()
}

#[cfg(test)]
mod tests {
    use super::of_lines;

    #[test]
    fn the_values_are_those_that_github_computes() {
        assert_eq!(of_lines(""), ["c129715d7a2bc9a3:1"]);
        assert_eq!(
            of_lines(" a\r\nb\r  \t\tc\n d")[..2],
            ["271789c17abda88f:1", "54703d4cd895b18:1"]
        );
        let repeated = of_lines(&"skip;\n".repeat(40));
        assert_eq!(repeated[1], repeated[0].replace(":1", ":2"));
    }
}
