//! Follows each reference through a body: checks its permission at each use, and writes out every
//! move, share and drop.

mod doubts;
mod errors;
mod holdings;
mod joins;
mod statements;
mod values;

pub use doubts::Doubts;

use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{
    Block, Drops, FieldId, Kind, Method, Passing, Place, Program, Release, VarId, Variable,
};
use crate::source::Span;
use crate::syntax::ast::Permission;
use errors::Errors;
use holdings::{Cause, Changes, Holdings, Level, Loss, below, covering};
use joins::Jumps;
use rustc_hash::FxHashMap;

/// Each exit lists its locals, so a long body could fill the memory. The kernel stops sooner.
const MOST_DROPS: usize = 16_000_000;

/// Gives the releases at the end of the body. `asked` holds the permissions in the locals' types.
pub fn check(
    program: &Program,
    method: &Method,
    variables: &[Variable],
    asked: &FxHashMap<VarId, Permission>,
    doubts: Doubts,
    body: &mut Block,
) -> Result<Vec<Release>, Vec<Diagnostic>> {
    let mut checker = Checker {
        program,
        method,
        variables,
        asked,
        holdings: Holdings::new(variables.len()),
        finishing: Vec::new(),
        dropped: 0,
        changed: Vec::new(),
        heads: FxHashMap::default(),
        doubts,
        errors: Errors::default(),
    };
    for parameter in &method.parameters {
        let level = match parameter.passing {
            Passing::Lent => Level::Lent,
            Passing::Immutable => Level::Immutable,
            _ => Level::Unique,
        };
        let loss = loss(&[], level, Cause::Declared, method[parameter.variable].span);
        checker.holdings.declare(parameter.variable, loss);
    }
    let mut outside_loops = Jumps::new(&checker);
    let end = body.span.last_byte();
    let exit = if checker.block(body, &mut outside_loops) {
        checker.hand_back(end)
    } else {
        Vec::new()
    };
    if checker.dropped > MOST_DROPS {
        checker.errors.push(too_many_drops(method));
    }
    let errors = checker.errors.finish(&checker.doubts);
    if errors.is_empty() {
        Ok(exit)
    } else {
        Err(errors)
    }
}

fn too_many_drops(method: &Method) -> Diagnostic {
    let message = format!("`{}` is too large to check", method.name);
    Diagnostic::error(Class::Unknown, Code::Undecided, method.span, message)
        .label(format!(
            "its exits drop more than {MOST_DROPS} objects in all"
        ))
        .help("split the method, or end the scopes of finished objects sooner")
}

struct Checker<'a> {
    program: &'a Program,
    method: &'a Method,
    variables: &'a [Variable],
    asked: &'a FxHashMap<VarId, Permission>,
    holdings: Holdings,
    /// The locals in scope whose trees must finish, ascending.
    finishing: Vec<VarId>,
    /// How many of those all exits so far have had to look at.
    dropped: usize,
    /// The root of each place changed so far.
    changed: Vec<VarId>,
    /// What each loop's head has been found to lose. An inner loop starts from there in the next
    /// round of an outer one, which keeps nested loops from being exponential.
    heads: FxHashMap<Span, Changes>,
    doubts: Doubts,
    errors: Errors,
}

fn loss(path: &[FieldId], level: Level, cause: Cause, span: Span) -> Option<Loss> {
    (level != Level::Unique).then(|| Loss {
        path: path.to_vec(),
        level,
        cause,
        span,
        partly: false,
    })
}

impl Checker<'_> {
    fn kind(&self, root: VarId, path: &[FieldId]) -> Kind {
        path.last()
            .map_or(self.variables[root.index()].kind, |&field| {
                self.program[field].kind
            })
    }

    fn must_finish(&self, kind: Kind) -> bool {
        matches!(kind, Kind::Object(tree) if self.program[tree].must_finish)
    }

    /// What makes the place less than unique: the weakest permission along it.
    fn weakness(&self, root: VarId, path: &[FieldId]) -> Option<Loss> {
        covering(self.holdings.of(root), path).cloned().or_else(|| {
            let immutable = |&field: &FieldId| {
                matches!(self.program[field].kind, Kind::Object(_)) && !self.program[field].unique
            };
            let at = path.iter().position(immutable)?;
            loss(
                &path[..=at],
                Level::Immutable,
                Cause::ImmutableField,
                self.program[path[at]].span,
            )
        })
    }

    /// The permission of a place that is used. One that has moved is reported, and gives `None`.
    fn reach(&mut self, root: VarId, path: &[FieldId], span: Span) -> Option<Level> {
        match self.weakness(root, path) {
            Some(loss) if loss.level == Level::Moved => {
                self.used_after_move(root, &loss, span);
                None
            }
            loss => Some(loss.map_or(Level::Unique, |loss| loss.level)),
        }
    }

    /// `purpose` ends the sentence "so it cannot …".
    fn require_unique(&mut self, root: VarId, path: &[FieldId], span: Span, purpose: &str) -> bool {
        let level = self.reach(root, path, span);
        if let (Some(_), Some(loss)) = (level, self.weakness(root, path)) {
            self.not_unique(root, path, &loss, span, purpose);
        }
        level == Some(Level::Unique)
    }

    fn require_whole(&mut self, root: VarId, path: &[FieldId], span: Span, purpose: &str) {
        if let Some(loss) = below(self.holdings.of(root), path).cloned() {
            self.not_whole(root, path, &loss, span, purpose);
        }
    }

    /// Whether the place holds a unique object that must finish, which then has to have all its fields.
    fn drops(&mut self, root: VarId, path: &[FieldId], span: Span) -> bool {
        let drops = self.must_finish(self.kind(root, path)) && self.weakness(root, path).is_none();
        if drops {
            self.require_whole(root, path, span, "be dropped");
        }
        drops
    }

    fn set(&mut self, place: &Place, level: Level, cause: Cause) {
        let loss = loss(&place.fields, level, cause, place.span);
        self.holdings
            .update(place.root, |path| path.starts_with(&place.fields), loss);
        self.changed.push(place.root);
    }

    /// The drops of the locals in `finishing` from position `first` on.
    fn leave_scopes(&mut self, first: usize, span: Span) -> Drops {
        self.dropped += self.finishing.len() - first;
        if self.dropped > MOST_DROPS {
            return Drops::new();
        }
        let mut drops = Drops::with_capacity(self.finishing.len() - first);
        for at in first..self.finishing.len() {
            let root = self.finishing[at];
            if self.holdings.of(root).is_empty() || self.drops(root, &[], span) {
                drops.push(root);
            }
        }
        drops
    }

    /// Checks the parameters at an exit, and gives their releases.
    fn hand_back(&mut self, span: Span) -> Vec<Release> {
        let mut releases = Vec::new();
        for parameter in &self.method.parameters {
            let root = parameter.variable;
            let release = |shared| Release {
                place: Place {
                    span,
                    root,
                    fields: Vec::new(),
                },
                shared,
            };
            let shared = match parameter.passing {
                Passing::Scalar | Passing::Lent | Passing::Immutable => continue,
                Passing::Consumed => {
                    releases.extend(self.drops(root, &[], span).then(|| release(false)));
                    continue;
                }
                Passing::Kept => false,
                Passing::Changed { shared, .. } => shared,
            };
            match self.weakness(root, &[]) {
                None => {
                    self.require_whole(root, &[], span, "be handed back to the caller");
                    releases.extend(shared.then(|| release(true)));
                }
                Some(loss) if shared && loss.level == Level::Immutable => {}
                Some(loss) => self.not_handed_back(root, &loss, span),
            }
        }
        releases
    }
}
