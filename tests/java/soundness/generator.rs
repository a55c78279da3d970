//! Random Java classes. Most calls stand behind a test that is right, or that misses by little.

use fastrand::Rng;
use std::collections::BTreeSet;

pub const METHODS: usize = 5;

const PARAMETERS: &str = "ByteBuffer a, ByteBuffer b, List<Integer> xs, Iterator<Integer> it, \
                          Lock l, Lock k, int n, long w, boolean f, byte[] bytes";

pub const IMPORTS: &str = "import java.io.IOException;\nimport java.nio.*;\nimport java.util.*;\n\
                           import java.util.concurrent.locks.Lock;\n";

const FIELDS: &str = "  public ByteBuffer held;
  private final ArrayDeque<Integer> stack = new ArrayDeque<>();
  private int depth;
  private boolean flag;
  private ByteBuffer getHeld() { return held; }
";

// In a template, `$` and a letter is a hole: see `Writer::hole`. Within one template, `$B`, `$C`,
// `$L`, `$V`, `$T` and `$X` are the same at each use.

const PLAIN: &[&str] = &[
    "$i = $e;",
    "$i += $c;",
    "$i++;",
    "z = $e + w;",
    "g = $t;",
    "p = $b;",
    "p = $t ? $b : $b;",
    "q = $l;",
    "q = $t ? $l : $l;",
    "$b.flip();",
    "$b.clear();",
    "$b.compact();",
    "$b.mark();",
    "$C.add(1);",
    "$C.clear();",
    "$C.remove((Object) 1);",
    "ys = $t ? xs : ys;",
    "ys = new ArrayList<>(xs);",
    "p = $b.slice();",
    "p = $b.duplicate();",
    "if ($t) return $e;",
    "if ($t) throw new Outside.Stop();",
];

const GUARDED: &[&str] = &[
    "if ($B.remaining() >= $4) { $m $B.getInt(); }",
    "if ($B.remaining() < $4) return 0; $m $B.getShort(); $m $B.putShort((short) 1);",
    "if ($B.hasRemaining()) { $m $B.get(); }",
    "if (a.remaining() >= 4 && b.remaining() >= 4) { $m $b.getInt(); }",
    "{ int $V = $e; if ($V >= $0 && $V <= $B.remaining()) { $m $B.position($B.position() + $V); } }",
    "{ int $V = $e; if ($V >= $0 && $V + 4 <= $B.limit()) $B.getInt($V); }",
    "{ int $V = $e; if ($V >= $0 && $V + 4L <= $B.limit()) $B.getInt($V); }",
    "{ int $V = $e; if ($V > 0 && $V * 4 <= $B.remaining()) { $B.getInt(); } }",
    "{ int $V = $e; if ($V < $B.limit()) $B.get(Math.max($V, $0)); }",
    "if ($B.limit() > $4) { $m $B.get($n); }",
    "if ($B.capacity() >= 16) { $B.clear(); $B.position($n + $n); }",
    "if (bytes.length <= $B.remaining() + $0) { $m $B.get(bytes); }",
    "{ ByteBuffer $V = ByteBuffer.allocate($4 + 4); $V.putInt(1).putInt(2).flip(); $V.getLong(); }",
    "{ ByteBuffer $V = ByteBuffer.allocate($4); $V.position($n); }",
    "{ $B.mark(); $m $B.reset(); }",
    "while ($B.remaining() >= $4) { Outside.tick(); $m $B.getInt(); }",
    "for (int $V = $B.remaining() / $4; $V > 0; $V--) { $B.getInt(); }",
    "switch ($B.remaining()) { case $4: $B.getShort(); case 2: $B.getShort(); break; default: $m }",
    "try { $B.getLong(); $m } catch (BufferUnderflowException $V) { $m }",
    "if (!$C.isEmpty()) { $m $C.get($0); }",
    "if ($C.size() > $4) { $m $C.get($n); }",
    "if ($C.size() >= 2 + $0) { $C.remove(0); $m $C.remove(0); }",
    "{ int $V = $e; if ($V >= $0 && $V < $C.size()) { $m $C.set($V, 1); } }",
    "for (int $V = 0; $V < $C.size() + $0; $V++) { Outside.tick(); $m $C.get($V); }",
    "{ $C.add(1); $m $C.iterator().next(); }",
    "if ($C.size() > 1) { $C.subList(0, 1).clear(); $C.get($0); }",
    "if (!$C.isEmpty()) { Iterator<Integer> $V = $C.iterator(); $V.next(); if ($t) $V.remove(); $C.get(0); }",
    "if (it.hasNext()) { $m it.next(); }",
    "while (it.hasNext()) { it.next(); $m }",
    "{ g = it.hasNext(); $m if (g) it.next(); }",
    "{ $L.lock(); $m $L.unlock(); }",
    "{ $L.lock(); try { $s } finally { $L.unlock(); } }",
    "if ($L.tryLock()) { try { $s } finally { $L.unlock(); } }",
    "{ if ($T) $L.lock(); $m if ($T) $L.unlock(); }",
    "{ int $X = $n; for (int $V = 0; $V < $X; $V++) $L.lock(); $m for (int $V = $0; $V < $X; $V++) $L.unlock(); }",
    "try (Handle $V = new Handle()) { $s $V.use(); }",
    "{ Handle $V = new Handle(); $m $V.use(); $V.close(); }",
    "{ Handle $V = new Handle(); try { if ($T) $V.close(); $m if (!($T)) $V.use(); } finally { $V.close(); } }",
];

const COMPOUND: &[&str] = &[
    "if ($t) { $s } else { $s }",
    "for (int $V = 0; $V < ($e & 3); $V++) { $s if ($t) continue; $m }",
    "for (int $V = 0; $V < n; $V++) { Outside.tick(); $s if ($t) break; }",
    "{ int $V = 0; do { $s } while (++$V < 3 && $t); }",
    "for (int $V : $C) { Outside.tick(); $s }",
    "switch ($e) { case 0: $s case 1: $m break; case 7: $m default: $m }",
    "$V: { $m if ($t) break $V; $s }",
    "try { $s } catch (Outside.Stop $V) { $m }",
    "try { $s } catch (Throwable $V) { Outside.saw($V); $m throw $V; } finally { $m }",
    "synchronized (bytes) { $s }",
];

/// With these a path depends on more than the entry.
const FROM_OUTSIDE: &[&str] = &[
    "$i = Outside.number();",
    "Outside.risky();",
    "Outside.touch($b);",
    "Outside.touch($C);",
    "try { $m Outside.risky(); $s } catch (IOException $V) { $m }",
    "try { $s } catch (Exception $V) { Outside.saw($V); $m }",
    "if ($B.remaining() >= 2) $i = $B.getShort();",
    "{ Runnable $V = () -> xs.clear(); $m $V.run(); }",
    "Outside.run(() -> a.flip());",
    "Outside.run(xs::clear);",
    "{ ByteBuffer[] $V = {a, b}; $V[n & 1].flip(); }",
    "{ Object $V = $t ? a : xs; if ($V instanceof ByteBuffer) ((ByteBuffer) $V).flip(); }",
    "held = $b;",
    "p = getHeld();",
    "if (held.remaining() >= $4) { $m held.getInt(); }",
    "Outside.run(this);",
];

const ON_PRIVATE_FIELDS: &[&str] = &[
    "{ stack.push(1); $m depth++; }",
    "{ stack.push(1); depth++; }",
    "if (depth > $0) { stack.pop(); depth--; }",
    "if (depth > 0) { $m stack.pop(); depth--; }",
    "if (!stack.isEmpty()) { $m stack.pop(); depth--; }",
    "while (depth > 0) { depth--; stack.pop(); }",
    "{ stack.clear(); depth = $0; flag = false; }",
    "if (!flag) { stack.push(1); depth++; flag = true; }",
    "if (flag) stack.getFirst();",
];

const CALLBACKS: &[&str] = &[
    "",
    "held.flip();",
    "stack.clear(); depth = 0; flag = false;",
    "stack.poll();",
];

const TERMS: &[&str] = &[
    "$e + $e",
    "$e - $e",
    "$e * $c",
    "$e / 3",
    "$e % 4",
    "$e / -2",
    "$e >> 1",
    "$e >>> 28",
    "$e << 30",
    "$e & 7",
    "$e | 1",
    "$e ^ -1",
    "$e & -4",
    "-$e",
    "(byte) $e",
    "(char) $e",
    "(short) $e",
    "(int) z",
    "(int) (z >> 32)",
    "Math.abs($e)",
    "Math.min($e, $e)",
    "Math.max($e, $e)",
    "$t ? $e : $e",
];
const ATOMS: &[&str] = &[
    "n",
    "n",
    "i",
    "j",
    "$c",
    "$b.remaining()",
    "$C.size()",
    "bytes.length",
];
const CONSTANTS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "4",
    "8",
    "(-1)",
    "0x7fffffff",
    "0x40000000",
];

/// Each looks as if it lay between 0 and 3.
const NARROWED: &[&str] = &[
    "($e & 3)",
    "($e % 4)",
    "($e >>> 30)",
    "($e >> 30)",
    "(Math.abs($e) % 4)",
    "Math.min($e & 0xff, 3)",
    "Math.min((byte) $e, 3)",
    "((char) $e / 16384)",
    "((int) (z & 3))",
    "Math.max(0, Math.min($e, 3))",
    "(($e & 7) / 2)",
];
const TESTS: &[&str] = &[
    "f",
    "g",
    "!g",
    "$e < $e",
    "$e == $e",
    "$e >= 0",
    "n > 0",
    "z > $e",
    "$b.hasRemaining()",
    "$C.isEmpty()",
    "p == a",
    "f && $e != 1",
    "g || $e <= 2",
];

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
        Method {
            // In a `try`, even `tick` may throw.
            is_closed: !self.may_look_outside
                && !(text.contains("try") && text.contains("Outside.tick")),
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
            "public final class {name} implements Runnable {{\n{FIELDS}  public void run() {{ {callback} }}\n{bodies}}}\n"
        ),
        name,
        methods,
    }
}
