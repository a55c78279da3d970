//! The programs in the docs and in the pages of `pts explain`.

use crate::support::{Scratch, manual};
use pts::explain::pages;
use pts::{Options, Report, Verdict};
use pts_front::diagnostic::Code;
use std::collections::BTreeSet;
use std::fs;

/// A block fenced as `pts`. A line `// file: NAME` starts a file, and the last file is the main one.
struct Example<'t> {
    /// What follows `pts` on the fence: `no-infer`, `latin-1`, or `file=NAME` for later blocks to import.
    flag: &'t str,
    text: &'t str,
}

fn examples(markdown: &str) -> Vec<Example<'_>> {
    let blocks = markdown
        .split("\n```pts")
        .skip(1)
        .map(|rest| rest.split_once("```").unwrap().0);
    let parts = blocks.map(|block| block.split_once('\n').unwrap());
    parts
        .map(|(flag, text)| Example {
            flag: flag.trim(),
            text,
        })
        .collect()
}

impl Example<'_> {
    fn check(&self, scratch: &Scratch) -> Report {
        let mut main = self.flag.strip_prefix("file=").unwrap_or("main.pts");
        for (position, file) in self.text.split("// file: ").enumerate() {
            let text;
            (main, text) = if position == 0 {
                (main, file)
            } else {
                file.split_once('\n').unwrap()
            };
            match self.flag {
                "latin-1" => scratch.write(
                    main,
                    Vec::from_iter(text.chars().map(|letter| letter as u8)),
                ),
                _ => scratch.write(main, text),
            }
        }
        let mut options = Options::default();
        options.infer = self.flag != "no-infer";
        pts::check_file(scratch.path(main), &options)
    }
}

#[test]
fn programs_in_the_docs_get_their_verdicts() {
    let mut checked = 0;
    for path in manual() {
        let scratch = Scratch::new();
        for example in examples(&fs::read_to_string(&path).unwrap()) {
            let report = example.check(&scratch);
            let context = format!(
                "{}:\n{}{:#?}",
                path.display(),
                example.text,
                report.diagnostics
            );
            match example
                .text
                .lines()
                .next()
                .unwrap()
                .strip_prefix("// expect: rejected ")
            {
                None => assert_eq!(report.verdict, Verdict::Verified, "{context}"),
                Some(class) => {
                    assert_eq!(report.verdict, Verdict::Rejected, "{context}");
                    assert!(
                        report.diagnostics.iter().all(|error| error.class == class),
                        "{context}"
                    );
                }
            }
            checked += 1;
        }
    }
    assert!(checked > 10);
}

#[test]
fn each_page_shows_its_error_and_how_to_mend_it() {
    let mut shown = 0;
    for page in pages() {
        let [wrong, mended] = &examples(page.text)[..] else {
            assert!(!page.text.contains("```pts"), "{}", page.code);
            continue;
        };
        let found = wrong.check(&Scratch::new()).diagnostics;
        let codes: BTreeSet<_> = found.iter().map(|error| error.code).collect();
        assert_eq!(codes, [page.code].into(), "{found:#?}");
        let report = mended.check(&Scratch::new());
        assert!(
            report.verdict == Verdict::Verified && report.diagnostics.is_empty(),
            "{}: {:#?}",
            page.code,
            report.diagnostics
        );
        shown += 1;
    }
    assert!(shown > 50);
}

#[test]
fn each_code_has_one_page() {
    let mut codes = Vec::from_iter(Code::ALL.iter().map(|code| code.name()));
    let mut explained = Vec::from_iter(pages().map(|page| page.code));
    codes.sort_unstable();
    explained.sort_unstable();
    assert_eq!(codes, explained);
}

#[test]
fn explain_prints_a_page_a_list_or_the_nearest_code() {
    let scratch = Scratch::new();
    scratch
        .pts(&["explain", "error[moved]"])
        .exits(0)
        .says("moved: A reference is used")
        .says("\n    state Ticket;\n");
    assert_eq!(
        scratch.pts(&["explain"]).exits(0).out.lines().count(),
        pages().count()
    );
    assert_eq!(
        scratch.pts(&["explain", "lent", "--json"]).exits(0).json()["code"],
        "lent"
    );
    scratch
        .pts(&["explain", "precondtion"])
        .exits(2)
        .says("did you mean `precondition`?");
}
