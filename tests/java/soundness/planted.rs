//! Mistakes that a translation could make, to show that the generated methods would expose them.
//!
//! pts is shown each method as such a translation would read it, while the JVM runs the true one.

use super::generator::{self, Class};
use super::{Tally, run_batch};

pub struct Mistake {
    name: &'static str,
    real: &'static str,
    misread: &'static str,
}

const fn mistake(name: &'static str, real: &'static str, misread: &'static str) -> Mistake {
    Mistake {
        name,
        real,
        misread,
    }
}

const MISTAKES: [Mistake; 8] = [
    mistake("sums do not wrap", " + 4 <=", " + 4L <="),
    mistake("a remainder is never negative", " % 4)", " & 3)"),
    mistake("a shift drops the sign", " >> 30", " >>> 30"),
    mistake(
        "a copy is another object",
        "ByteBuffer p = a;",
        "ByteBuffer p = a.duplicate();",
    ),
    mistake(
        "unknown code changes nothing",
        "Outside.touch(",
        "Objects.isNull(null == ",
    ),
    mistake(
        "a view leaves its list alone",
        "return x.subList(0, x.size());",
        "return new ArrayList<>(x);",
    ),
    mistake(
        "a callee does not throw",
        "x.flip(); throw new Outside.Stop();",
        "",
    ),
    mistake("a callback changes no field", "Outside.run(this);", ";"),
];

impl Mistake {
    pub fn applied(&self, text: &str) -> String {
        text.replace(self.real, self.misread)
    }
}

#[test]
#[ignore = "it compiles and runs thousands of methods"]
fn each_planted_mistake_gives_a_false_proof() {
    let is_caught = |mistake: &Mistake| {
        let is_touched = |class: &Class| mistake.applied(&class.text) != class.text;
        let mut classes = (0..).map(generator::class).filter(is_touched);
        (1..=10).any(|batch| {
            let mut tally = Tally::new();
            run_batch(
                &Vec::from_iter(classes.by_ref().take(60)),
                Some(mistake),
                &mut tally,
            );
            println!("{}, batch {batch}: {tally:?}", mistake.name);
            tally.contains_key("FALSE PROOF")
        })
    };
    let missed: Vec<&str> = MISTAKES
        .iter()
        .filter(|it| !is_caught(it))
        .map(|it| it.name)
        .collect();
    assert!(missed.is_empty(), "{missed:?}");
}
