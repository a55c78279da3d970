//! What each kind of goal asks for, and what to try when it fails.

use super::finishers::finishers;
use super::{Purpose, Watch, quote};
use crate::context::Context;
use crate::derivation::Goal;
use pts_certs::derivation::Rule;
use pts_front::diagnostic::Code;
use pts_front::program::{ExprKind, FieldId, Final, Method, State, StateId, TreeId, VarId};
use pts_front::source::Span;
use pts_front::wording;

pub(super) struct Need {
    pub code: Code,
    /// "`closeTag` needs `n > m`".
    pub statement: String,
    /// The words at the site.
    pub label: String,
    /// Where it is asked for.
    pub asked_at: Vec<(Span, String)>,
    pub help: String,
}

pub(super) struct Asker<'a> {
    pub context: &'a Context<'a>,
    pub method: Option<&'a Method>,
    pub goal: &'a Goal,
    pub watches: &'a [Watch],
    pub keeps_index: bool,
    /// The object that the goal is about, as "`p`" or "the object", and its tree.
    pub subject: String,
    pub tree: Option<TreeId>,
    /// Its leaf in the counterexample.
    pub leaf: Option<StateId>,
    /// Likewise the object whose invariant or field type asks.
    pub owner: String,
}

impl Asker<'_> {
    pub fn need(&self) -> Need {
        match (&self.goal.purpose, self.goal.rule) {
            (Purpose::Call(callee, _), Rule::Dispatch) => {
                self.dispatch(&self.context.program[*callee])
            }
            (Purpose::Call(callee, _), _) => self.precondition(&self.context.program[*callee]),
            (
                &Purpose::Exit {
                    variable,
                    kept: true,
                },
                _,
            ) => self.unchanged(variable),
            (Purpose::Exit { .. }, _) | (_, Rule::Ensures) => self.postcondition(),
            (Purpose::Local(variable), _) => self.local_type(*variable),
            (Purpose::Field(field), _) => self.field(*field),
            (Purpose::KeptField(field), _) => self.kept_field(*field),
            (Purpose::KeptLeaf, _) => self.kept_leaf(),
            (Purpose::FieldType(field), _) => {
                let name = &self.context.program[*field].name;
                self.not_whole(&format!("the type of its field `{name}`"))
            }
            (Purpose::Invariant(state), _) => {
                let name = &self.context.program[*state].name;
                self.not_whole(&format!("the invariant of `{name}`"))
            }
            (Purpose::Family(tree), _) => self.family_constraint(*tree),
            (Purpose::OpenIndices(tree), _) => self.open_indices(*tree),
            (Purpose::Arrival(from), _) => self.arrival(*from),
            (Purpose::Release { shared, .. }, _) => self.unfinished(*shared),
            (Purpose::Owned(field), _) => self.owned(*field),
            (_, Rule::Exhaustive) => self.exhaustive(),
            (_, Rule::HasOutcome) => self.outcome(),
            (_, Rule::Inductive) => {
                let statement = "the inferred invariant must hold at this loop's head";
                self.plain(Code::LoopInvariant, statement.into(), "", "")
            }
            (_, Rule::PtsC) => self.items(),
            _ => self.assertion(),
        }
    }

    fn own_name(&self) -> &str {
        self.method.map_or("", |method| &method.name)
    }

    fn precondition(&self, callee: &Method) -> Need {
        let statement = format!("`{}` needs {}", callee.name, self.wanted());
        let need = self.plain(Code::Precondition, statement, "this call", "required here");
        match self.own_name() {
            "main" => need.help("test for that before the call"),
            own => need.help(format!(
                "test for that before the call, or ask for it in the contract of `{own}`"
            )),
        }
    }

    fn unchanged(&self, parameter: VarId) -> Need {
        let (own, name) = (self.own_name(), self.variable(parameter));
        let statement = format!(
            "`{own}` must hand `{name}` back in the state and with the indices that it came with"
        );
        self.plain(
            Code::Postcondition,
            statement,
            "at this exit",
            "no `>>` here",
        )
        .help("say what it becomes: `unique Before >> unique After`")
    }

    fn postcondition(&self) -> Need {
        let statement = format!("`{}` promises {}", self.own_name(), self.wanted());
        self.plain(
            Code::Postcondition,
            statement,
            "at this exit",
            "promised here",
        )
        .help("make this path keep the promise, or weaken the promise")
    }

    fn local_type(&self, local: VarId) -> Need {
        let (name, wanted) = (self.variable(local), self.wanted());
        let statement = format!("the type of `{name}` needs {wanted}");
        self.plain(Code::LocalType, statement, "this value", "required here")
            .help("correct the type, or leave it out")
    }

    fn kept_field(&self, field: FieldId) -> Need {
        let (name, subject) = (&self.context.program[field].name, &self.subject);
        let statement =
            format!("this `<-` keeps the field `{name}`, so {subject} must have it already");
        let help = format!("give it a value: `{{ {name} = …; }}`; defaults apply only to `new`");
        self.plain(Code::MissingField, statement, "this change", "the field")
            .help(help)
    }

    fn kept_leaf(&self) -> Need {
        let wanted = self.wanted();
        let statement = format!("a `<-` that names no leaf keeps the leaf, so it needs {wanted}");
        self.plain(Code::ChangeState, statement, "this change", "not a leaf")
            .help("name the leaf that the object is to be in")
    }

    fn family_constraint(&self, tree: TreeId) -> Need {
        let statement = format!("every `{}` needs {}", self.family(tree), self.wanted());
        self.plain(
            Code::FamilyConstraint,
            statement,
            "these indices",
            "required here",
        )
        .help("a family's constraints hold at all times: test for it first, or require it")
    }

    fn open_indices(&self, tree: TreeId) -> Need {
        let (clause, family) = (
            quote(self.context.sources, self.goal.clause),
            self.family(tree),
        );
        let statement =
            format!("some indices must meet both `{clause}` and the constraints of `{family}`");
        self.plain(Code::NoSuchIndex, statement, "there are none", "")
            .help("loosen the constraints, or give the indices")
    }

    fn owned(&self, field: FieldId) -> Need {
        let name = &self.context.program[field].name;
        let statement = format!("this `final` must make the field `{name}` finished");
        let help = "tie the field to the indices with its type or an invariant, \
                    or strengthen the `final`";
        self.plain(Code::FinalField, statement, "this `final`", "the field")
            .help(help)
    }

    fn exhaustive(&self) -> Need {
        let statement = "some case of this `match` must apply";
        self.plain(Code::Unmatched, statement.into(), "no case applies", "")
            .help("add the missing case, or a `default`")
    }

    fn outcome(&self) -> Need {
        let own = self.own_name();
        let statement =
            format!("every legal call of `{own}` must have an outcome that meets its contract");
        let help = "an impossible promise would prove everything after the call: \
                    strengthen `requires`, or weaken the promise";
        self.plain(Code::ExternOutcome, statement, "a call has none", "")
            .help(help)
    }

    fn items(&self) -> Need {
        let statement = format!("these items need {}", self.wanted());
        self.plain(Code::ItemConstraint, statement, "here", "required here")
            .help("correct the indices, or the constraint")
    }

    fn assertion(&self) -> Need {
        let statement = format!("the assertion needs {}", self.wanted());
        let help = "a method knows only its own precondition and its callees' contracts: \
                    strengthen those, or correct the assertion";
        self.plain(Code::Assertion, statement, "this can fail", "this part")
            .help(help)
    }

    fn plain(&self, code: Code, statement: String, label: &str, at_clause: &str) -> Need {
        let Goal {
            site, clause, rule, ..
        } = *self.goal;
        let is_all_of_assertion = rule == Rule::Holds
            && (site.end - site.start) - (clause.end - clause.start) <= "assert ;".len() as u32;
        let shown = !at_clause.is_empty() && clause != site && !is_all_of_assertion;
        let asked_at = Vec::from_iter(shown.then(|| (clause, at_clause.to_owned())));
        Need {
            code,
            statement,
            label: label.into(),
            asked_at,
            help: String::new(),
        }
    }

    /// "`n > m`", "`p` to be in `Open`" or "`p.ns` to be `n + 1`".
    fn wanted(&self) -> String {
        let (program, subject) = (self.context.program, &self.subject);
        let clause = quote(self.context.sources, self.goal.clause);
        match self.watches.last() {
            Some(Watch::Leaf {
                wanted: Some(state),
                ..
            }) => format!("{subject} to be in `{}`", program[*state].name),
            Some(Watch::Leaf { .. }) => format!("{subject} to be in the state that it came in"),
            Some(Watch::Index {
                object, position, ..
            }) => {
                let index = &program[object.tree].indices()[*position];
                if self.keeps_index {
                    return format!(
                        "to keep the index `{index}` of {subject}, which `{clause}` does not name"
                    );
                }
                match subject
                    .strip_suffix('`')
                    .filter(|_| subject.starts_with('`'))
                {
                    Some(place) => format!("{place}.{index}` to be `{clause}`"),
                    None => format!("the index `{index}` of {subject} to be `{clause}`"),
                }
            }
            _ if self.goal.rule == Rule::Outcomes => format!("{subject} to be one of `{clause}`"),
            _ => format!("`{clause}`"),
        }
    }

    fn variable(&self, variable: VarId) -> &str {
        self.method.map_or("", |method| &method[variable].name)
    }

    fn family(&self, tree: TreeId) -> &str {
        self.context.program[tree]
            .family
            .as_ref()
            .map_or("", |family| &family.name)
    }

    fn dispatch(&self, callee: &Method) -> Need {
        let program = self.context.program;
        let states = self.tree.iter().flat_map(|&tree| &program[tree].states);
        let declares = |&&state: &&StateId| {
            program[state]
                .methods
                .iter()
                .any(|&method| program[method].name == callee.name)
        };
        let names: Vec<String> = states
            .filter(declares)
            .map(|&state| format!("`{}`", program[state].name))
            .collect();
        let statement = format!(
            "`{}` needs {} to be in {}",
            callee.name,
            self.subject,
            wording::either(&names)
        );
        self.plain(Code::WrongState, statement, "this call", "declared here")
            .help("test the state first, with `is` or `match`, or make the call that leads to that state")
    }

    fn field(&self, field: FieldId) -> Need {
        let field = &self.context.program[field];
        let state = &self.context.program[field.owner].name;
        let statement = format!(
            "the field `{}` needs {} to be in `{state}`",
            field.name, self.subject
        );
        self.plain(Code::MissingField, statement, "this field", "declared here")
            .help(format!("test `… is {state}` first"))
    }

    fn not_whole(&self, asker: &str) -> Need {
        self.plain(
            Code::NotWhole,
            format!(
                "{} must be whole here: {asker} needs {}",
                self.owner,
                self.wanted()
            ),
            "used as a whole here",
            "required here",
        )
        .help("restore it before the object is passed, moved, returned or handed back")
    }

    fn arrival(&self, from: Option<Span>) -> Need {
        let wanted = self.wanted();
        let when = if from.is_some() {
            "at the end of each round"
        } else {
            "when the loop is entered"
        };
        let mut need = self
            .plain(
                Code::LoopInvariant,
                format!("the loop's invariant needs {wanted} {when}"),
                "this can fail",
                "this part",
            )
            .help("correct the invariant, or leave it out and let pts infer one");
        need.asked_at
            .extend(from.map(|span| (span, "the round ends here".into())));
        need
    }

    fn unfinished(&self, shared: bool) -> Need {
        let Context {
            program, sources, ..
        } = self.context;
        let states = self
            .tree
            .iter()
            .flat_map(|&tree| &program[tree].states)
            .map(|&state| &program[state]);
        let finals: Vec<_> = states
            .flat_map(|state| state.finals.iter().map(move |accepting| (state, accepting)))
            .collect();
        let describe = |(state, accepting): &(&State, &Final)| match accepting.condition.kind {
            ExprKind::Bool(true) => format!("in `{}`", state.name),
            _ => format!(
                "in `{}` with `{}`",
                state.name,
                quote(sources, accepting.condition.span)
            ),
        };
        let ways = wording::either(&finals.iter().map(describe).collect::<Vec<_>>());
        let verb = if shared { "shared" } else { "dropped" };
        let statement = format!("{} is {verb} unfinished: it must be {ways}", self.subject);
        let asked_at = finals
            .iter()
            .take(3)
            .map(|(_, accepting)| (accepting.span, "how it may finish".into()))
            .collect();
        let calls = self.leaf.map_or(Vec::new(), |leaf| {
            finishers(self.context, self.method, leaf)
        });
        let perhaps = match &calls[..] {
            [] => String::new(),
            calls => format!(", perhaps with {}", wording::either(calls)),
        };
        let help = match shared {
            true => format!(
                "no one can change a shared object: only lend it, or finish it first{perhaps}"
            ),
            false if calls.is_empty() => {
                "finish it on this path too, or hand it to something that does".into()
            }
            false => format!("finish it on this path too{perhaps}"),
        };
        Need {
            code: Code::Unfinished,
            statement,
            label: format!("{verb} here"),
            asked_at,
            help,
        }
    }
}

impl Need {
    fn help(self, help: impl Into<String>) -> Need {
        Need {
            help: help.into(),
            ..self
        }
    }
}
