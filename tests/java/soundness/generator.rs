//! Random Java classes. Most calls stand behind a test that is right, or that misses by little.

use super::templates::{
    ATOMS, CALLBACKS, COMPOUND, CONSTANTS, EDGES, FROM_OUTSIDE, GUARDED, NARROWED, ON_A_BUFFER,
    ON_A_LIST, ON_PRIVATE_FIELDS, PLAIN, PREPARED, PROBES, TERMS, TESTS,
};
use fastrand::Rng;
use std::collections::BTreeSet;

pub const METHODS: usize = 5;

const PARAMETERS: &str = "ByteBuffer a, ByteBuffer b, List<Integer> xs, Iterator<Integer> it, \
                          Lock l, Lock k, int n, long w, boolean f, byte[] bytes";

pub const IMPORTS: &str = "import java.io.IOException;\nimport java.nio.*;\nimport java.util.*;\n\
                           import java.util.concurrent.locks.Lock;\n";

pub const SHAPES: &str = "interface Shape { void apply(ByteBuffer x); }
class Still implements Shape { public void apply(ByteBuffer x) { } }
class Flipper implements Shape { public void apply(ByteBuffer x) { x.flip(); } }
";

const FIELDS: &str = "  public ByteBuffer held;
  private final ArrayDeque<Integer> stack = new ArrayDeque<>();
  private int depth;
  private boolean flag;
  private ByteBuffer getHeld() { return held; }
  private void keep(ByteBuffer x) { held = x; }
  static ByteBuffer same(ByteBuffer x) { return x; }
  static ByteBuffer either(boolean c, ByteBuffer x, ByteBuffer y) { return c ? x : y; }
  static void flip(ByteBuffer x) { x.flip(); }
  static void flipAndStop(ByteBuffer x, boolean c) { if (c) { x.flip(); throw new Outside.Stop(); } }
  static void drain(Iterator<Integer> x) { while (x.hasNext()) { x.next(); x.remove(); } }
  static List<Integer> view(List<Integer> x) { return x.subList(0, x.size()); }
";

pub struct Method {
    pub text: String,
    /// The methods that it calls, directly or not.
    pub callees: BTreeSet<usize>,
    /// Its paths depend on its parameters alone.
    pub is_closed: bool,
}

pub struct Class {
    pub name: String,
    pub text: String,
    pub methods: Vec<Method>,
}

struct Writer<'a> {
    random: &'a mut Rng,
    earlier: &'a [Method],
    may_look_outside: bool,
    has_private_fields: bool,
    callees: BTreeSet<usize>,
    names: usize,
}

impl Writer<'_> {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn one_of(&mut self, templates: &[&'static str], depth: usize) -> String {
        let template = self.pick(templates);
        self.fill(template, depth)
    }

    fn fill(&mut self, template: &str, depth: usize) -> String {
        let mut parts = template.split('$');
        let mut text = parts.next().unwrap().to_owned();
        let mut fixed = std::collections::BTreeMap::new();
        for part in parts {
            let (letter, rest) = (part.as_bytes()[0] as char, &part[1..]);
            let filling = fixed
                .get(&letter)
                .cloned()
                .unwrap_or_else(|| self.hole(letter, depth));
            if letter.is_ascii_uppercase() {
                fixed.insert(letter, filling.clone());
            }
            text = text + &filling + rest;
        }
        text
    }

    fn hole(&mut self, letter: char, depth: usize) -> String {
        match letter {
            's' => self.statement(depth + 1),
            // Something that may spoil what a test has just shown.
            'm' if self.random.u8(..3) == 0 => self.statement(depth + 2),
            'm' => String::new(),
            'e' if depth < 4 && self.random.u8(..3) == 0 => {
                format!("({})", self.one_of(TERMS, depth + 2))
            }
            'e' => self.one_of(ATOMS, depth),
            // Arithmetic on `n` alone.
            'x' => {
                let term = self
                    .pick(TERMS)
                    .replace("$e", "$y")
                    .replace("$t", "n > 3")
                    .replace('z', "(n * 3L)");
                format!("({})", self.fill(&term, depth + 1))
            }
            'y' if depth < 3 && self.random.u8(..3) == 0 => self.hole('x', depth),
            'y' => self.one_of(&["n", "n", "n", "$c"], depth),
            'k' => self.pick(EDGES).into(),
            'n' => self.one_of(NARROWED, depth),
            't' | 'T' => format!("({})", self.one_of(TESTS, depth + 2)),
            'c' => self.pick(CONSTANTS).into(),
            'i' => self.pick(&["i", "j"]).into(),
            'b' | 'B' => self.pick(&["a", "a", "b", "p"]).into(),
            'l' | 'L' => self.pick(&["l", "l", "k", "q"]).into(),
            'C' => self.pick(&["xs", "ys"]).into(),
            '0' => self.pick(&["0", "0", "0", "0", "0", "0", "1", "-1"]).into(),
            '4' => self.pick(&["4", "4", "4", "4", "4", "5", "8", "3"]).into(),
            'V' | 'X' => {
                self.names += 1;
                format!("v{}", self.names)
            }
            _ => unreachable!("${letter}"),
        }
    }

    fn call(&mut self, depth: usize) -> String {
        let callee = self.random.usize(..=self.earlier.len());
        self.callees.insert(callee);
        let Some(method) = self.earlier.get(callee) else {
            return format!(
                "if (n > 0 && n < 4) i = m{callee}(a, b, xs, it, l, k, n - 1, w, f, bytes);"
            );
        };
        self.callees.extend(&method.callees);
        let objects = self.pick(&[
            "a, b, xs, it, l, k",
            "b, a, ys, it, k, l",
            "$b, $b, $C, it, $l, $l",
        ]);
        self.fill(
            &format!("$i = m{callee}({objects}, $e, z, $t, bytes);"),
            depth,
        )
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.random.u8(..20) {
            0..4 if self.may_look_outside && depth < 4 => self.one_of(FROM_OUTSIDE, depth),
            17..20 if self.may_look_outside && depth == 0 => {
                let harm = self.one_of(ON_A_BUFFER, 2);
                format!("if (a.remaining() >= 4) {{ {harm} a.getInt(); }}")
            }
            6..8 if self.may_look_outside && depth == 0 => {
                format!(
                    "if (!xs.isEmpty()) {{ {} xs.get(0); }}",
                    self.one_of(ON_A_LIST, 2)
                )
            }
            8..10 if self.may_look_outside && depth == 0 => self.one_of(PREPARED, depth),
            0..4 if !self.may_look_outside && depth == 0 => self.one_of(PROBES, depth),
            4..6 if self.may_look_outside => self.call(depth),
            6..14 if self.has_private_fields && depth < 4 => self.one_of(ON_PRIVATE_FIELDS, depth),
            14..17 if depth < 2 => self.one_of(COMPOUND, depth),
            chance if depth < 2 || chance % 3 == 0 && depth < 4 => self.one_of(GUARDED, depth),
            _ => self.one_of(PLAIN, depth),
        }
    }

    fn method(mut self) -> Method {
        let mut text = format!(
            "  public int m{}({PARAMETERS}) throws IOException {{\n",
            self.earlier.len()
        );
        text += "    int i = 0, j = n; long z = w; boolean g = f; ByteBuffer p = a; Lock q = l; List<Integer> ys = xs;\n";
        for depth in [4, 0, 4, 0] {
            if depth == 0 && !text.contains("\n     ") || self.random.u8(..3) == 0 {
                text += &format!("      {}\n", self.statement(depth));
            }
        }
        text += "    return i;\n  }\n";
        // In a `try`, even `tick` may throw.
        let may_catch = text.contains("try") && text.contains("Outside.tick");
        // A fault's example gives a list's size, but not its elements.
        let reads_elements = text.contains("remove((Object)");
        Method {
            is_closed: !self.may_look_outside && !may_catch && !reads_elements,
            text,
            callees: self.callees,
        }
    }
}

pub fn class(seed: u64) -> Class {
    let (mut random, mut methods) = (Rng::with_seed(seed), Vec::new());
    let has_private_fields = random.u8(..5) == 0;
    for _ in 0..METHODS {
        let writer = Writer {
            may_look_outside: has_private_fields || random.bool(),
            random: &mut random,
            earlier: &methods,
            has_private_fields,
            callees: BTreeSet::new(),
            names: 0,
        };
        methods.push(writer.method());
    }
    let (name, callback) = (
        format!("G{seed}"),
        CALLBACKS[random.usize(..CALLBACKS.len())],
    );
    let bodies: String = methods.iter().map(|it| it.text.as_str()).collect();
    Class {
        text: format!(
            "final class {name} implements Runnable {{\n{FIELDS}  public void run() {{ {callback} }}\n{bodies}}}\n"
        ),
        name,
        methods,
    }
}
