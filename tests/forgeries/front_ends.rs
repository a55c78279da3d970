//! The producer's front end and the kernel's accept the same texts, with the same meaning.

use crate::forge::{one_token_changed, produce, trials};
use crate::support;
use fastrand::Rng;
use pts_certs::bundle::Source;
use pts_driver::Unsaved;
use pts_kernel::Class;
use std::path::Path;

/// The class of the first error that the producer and the kernel each find; `None` if the text
/// imports a file that is not there.
pub fn verdicts(path: &Path, text: &str) -> Option<[Option<Class>; 2]> {
    use pts_front::diagnostic::Class as Found;
    let bytes = text.as_bytes();
    let loaded = pts_front::load(path, &Unsaved { path, bytes }).unwrap();
    let producer = match loaded.diagnostics.first().map(|it| it.class) {
        None => None,
        Some(Found::Syntax) => Some(Class::Syntax),
        Some(Found::Type) => Some(Class::Type),
        Some(Found::Permission) => Some(Class::Permission),
        Some(_) => return None,
    };
    let source = |file: &pts_front::source::SourceFile| Source {
        path: file.name.clone(),
        text: file.text.clone(),
        aliases: file.aliases.clone(),
    };
    let mut sources: Vec<_> = loaded.sources.originals().iter().map(source).collect();
    sources[0].text = text.into();
    let kernel = pts_kernel::check_sources(&sources).err();
    Some([producer, kernel.map(|it| it.class())])
}

/// Whether both accept `text`. `pts` hands each bundle to the kernel, which works out every goal
/// again: so if the two read a verified text differently, it gets no bundle.
#[track_caller]
fn both_accept(path: &Path, text: &str) -> bool {
    let Some([producer, kernel]) = verdicts(path, text) else {
        return false;
    };
    assert_eq!(
        producer.is_none(),
        kernel.is_none(),
        "{producer:?}, {kernel:?}:\n{text}"
    );
    producer.is_none()
}

#[track_caller]
fn is_certified(path: &Path, text: &str) -> bool {
    let report = produce(path, text);
    let refused = report
        .diagnostics
        .iter()
        .find(|it| it.message.contains("kernel"));
    assert!(refused.is_none(), "{refused:#?}\n{text}");
    report.bundle.is_some()
}

#[test]
fn on_the_cases_with_one_token_changed() {
    let (mut random, mut certified) = (Rng::with_seed(2), 0);
    for path in support::programs("tests/cases") {
        let original = std::fs::read_to_string(&path).unwrap();
        let is_quick = original.len() < 2_000 && !original.contains("while");
        for _ in 0..trials(15) {
            let text = one_token_changed(&original, &mut random);
            if both_accept(&path, &text) && is_quick && text != original {
                certified += usize::from(is_certified(&path, &text));
            }
        }
    }
    assert!(certified > 20, "only {certified} were certified");
}

/// Each capital that `expand` knows stands for one of its alternatives. The first ends soonest.
#[rustfmt::skip]
const GRAMMAR: [(char, &[&str]); 5] = [
    ('I', &["x", "y", "1", "0x1_0", "TWO", "p.n", "p.v", "q.w.n", "-I", "(I)", "I + I", "I - I", "I * 3", "TWO * I", "I / 2", "I % 3",
            "(B ? I : I)", "more(I)", "p.next()", "fresh().v", "pair().w.v", "(1 < TWO < 3 ? 2 : 3) * I"]),
    ('B', &["b", "true", "YES", "!B", "(B)", "I < I", "I <= I < I", "I > I >= I", "I == I", "(B) != (B)", "B && B", "B || B", "B ==> B",
            "B ? B : B", "q is Full", "B ∧ B", "ate(O)", "saw(O)", "kept(O)"]),
    ('O', &["p", "r", "q.w", "fresh()", "new Cell(I)", "new Cell(k, k > I) { v = k; }", "pair().w"]),
    ('T', &["B", "*"]),
    ('S', &["x = I;", "y += I;", "b = B;", "assume B;", "print(I, B);", "S S", "S S S", "if (T) { S }", "if (T) { S } else if (T) { S } else { S }",
            "while [q is Full] (T) { S }", "while [q is Full] (true) { S if (T) { S break; } S }", "while [q is Full] (T) { if (T) { S continue; } S }",
            "match (I) { case 1 { S } case (TWO) { S } default { S } }", "match (*) { case (x > y) { S } default { S } }",
            "p = O;", "r = O;", "q.w = O;", "p.v = I;", "p.next();", "q.w.next();", "ate(O);", "kept(O);", "{ var t = O; S }",
            "let t = I in { S }", "if (T) { S return; }", "q = pair();", "assert x + y > x + y - 1;"]),
];

fn expand(text: &str, depth: u32, random: &mut Rng) -> String {
    let expanded = crate::forge::pieces(text).into_iter().map(|piece| {
        match GRAMMAR
            .iter()
            .find(|(symbol, _)| piece.chars().eq([*symbol]))
        {
            None => piece.to_string(),
            Some((_, ways)) if depth == 0 => expand(ways[0], 0, random),
            Some((_, ways)) => expand(random.choice(*ways).unwrap(), depth - 1, random),
        }
    });
    expanded.collect()
}

const AROUND: &str = "
val TWO = 2; val YES = TWO > 1;
def int more(int a) = a + 1;
state Cell { type C : Pi (n) -> Cell; var int v = 0; FINAL extern method int next()[unique C(a) >> unique C(a + 1)]; }
state Pair { FINAL } state Empty case of Pair; state Full case of Pair { var unique Cell w; }
extern method unique Cell fresh();
extern method unique Full pair();
extern method bool ate(unique Cell >> none c);
extern method bool saw(Cell c);
extern method bool kept(immutable Cell c);
method void main() { var x, y; var bool b; var p = fresh(); var r = fresh(); var q = pair();
";

#[test]
fn on_generated_programs() {
    let (mut random, path, mut certified) = (Rng::with_seed(3), Path::new("main.pts"), 0);
    for _ in 0..trials(600) {
        let around = AROUND.replace("FINAL", if random.bool() { "final;" } else { "" });
        let text = format!(
            "{around}{} }}",
            expand("S S S", random.u32(2..5), &mut random)
        );
        certified += usize::from(both_accept(path, &text) && is_certified(path, &text));
    }
    assert!(certified > 100, "only {certified} were certified");
}
