//! Random programs. Most of what is written is right, and much of it is close to being wrong.

mod calls;
mod expressions;
mod methods;
mod objects;
mod statements;
mod trees;

use crate::draft::Draft;
use fastrand::Rng;
use methods::Signature;
use trees::Tree;

pub const LIBRARY: &str = "library.pts";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Int,
    Bool,
    Object(usize),
}

/// Strongest first. It is a guess: the checker has the last word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Access {
    Owned,
    /// A unique parameter that is handed back.
    Borrowed,
    Immutable,
    Lent,
    Moved,
}

#[derive(Clone)]
struct Variable {
    name: String,
    kind: Kind,
    access: Access,
    assignable: bool,
}

/// What is known of the method that is being written.
#[derive(Default)]
struct Body {
    variables: Vec<Variable>,
    /// The tree whose objects `<-` may change.
    tree: Option<usize>,
    result: Option<(Kind, Access)>,
    /// For each loop around, the number of variables outside it.
    loops: Vec<usize>,
    depth: usize,
}

#[derive(Default)]
struct Generator {
    rng: Rng,
    draft: Draft,
    trees: Vec<Tree>,
    signatures: Vec<Signature>,
    body: Body,
    /// What the expressions written since the last statement need in order to be safe.
    guards: Vec<String>,
    names: usize,
    /// The library is a module, with aliases, attributes and indices by name.
    composes: bool,
}

pub fn program(seed: u64) -> Draft {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        composes: seed % 3 == 2,
        ..Generator::default()
    };
    generator.write();
    generator.draft
}

impl Generator {
    fn write(&mut self) {
        if self.composes {
            self.module_heading();
        } else {
            self.draft.fixed(format!("import \"{LIBRARY}\";"));
            self.draft.in_library = true;
            let limit = self.rng.u8(2..6);
            self.draft.fixed(format!("val LIMIT = {limit};"));
        }
        self.draft
            .fixed("def int least(int x, int y) = x < y ? x : y;");
        self.draft
            .fixed("def bool fits(int x) = 0 <= x && least(x, LIMIT) == x;");
        self.draft
            .fixed("def bool even(int x) = exists half . x == 2 * half;");
        for _ in 0..self.pick(&[1, 1, 1, 2, 2, 2, 3]) {
            self.tree();
        }
        self.draft.in_library = false;
        for _ in 0..self.rng.u8(0..3) {
            self.top_level_method();
        }
        self.main();
    }

    fn module_heading(&mut self) {
        let arguments = self.pick(&[
            "",
            " with Number = int",
            " with LIMIT = 5",
            " with LIMIT = 1 + 2, Number = int",
        ]);
        self.draft
            .fixed(format!("import \"{LIBRARY}\" as lib{arguments};"));
        self.draft.in_library = true;
        self.draft.prefixed = Some(is_exported);
        self.draft.fixed("private val SPARE = 1;");
        self.draft.fixed("param val LIMIT = 2 + SPARE;");
        self.draft.fixed("param type Number = int;");
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn below(&mut self, count: usize) -> usize {
        self.rng.u32(..count as u32) as usize
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    fn pick_any<T: Clone>(&mut self, options: &[T]) -> Option<T> {
        (!options.is_empty()).then(|| self.pick(options))
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Now and then it is wrong, for the checker to find.
    fn can_see(&mut self, is_private: bool) -> bool {
        !is_private || self.draft.in_library || self.chance(2)
    }

    fn declare(&mut self, name: &str, kind: Kind, access: Access, assignable: bool) {
        self.body.variables.push(Variable {
            name: name.into(),
            kind,
            access,
            assignable,
        });
    }

    fn any_kind(&mut self, percent_objects: u8) -> Kind {
        if self.chance(percent_objects) {
            Kind::Object(self.below(self.trees.len()))
        } else {
            self.pick(&[Kind::Int, Kind::Int, Kind::Int, Kind::Bool])
        }
    }
}

/// Whether `word` is a top-level name of the library.
fn is_exported(word: &str) -> bool {
    let stems = ["new", "make", "Owned", ""].into_iter();
    let mut rests = stems.filter_map(|stem| word.strip_prefix(stem)?.strip_prefix(['A', 'B', 'C']));
    ["LIMIT", "Number", "least", "fits", "even"].contains(&word)
        || rests.any(|rest| rest == "Type" || rest.parse::<u8>().is_ok())
}

fn private_if(is_private: bool) -> &'static str {
    if is_private { "private " } else { "" }
}

/// `term + offset` as a person would write it.
fn shifted(term: &str, offset: i32) -> String {
    match offset {
        0 => term.into(),
        1.. => format!("{term} + {offset}"),
        _ => format!("{term} - {}", -offset),
    }
}
