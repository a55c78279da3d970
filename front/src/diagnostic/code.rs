//! The codes of errors and warnings. Each has a page in `cli/explain/`.

use std::fmt;

macro_rules! codes {
    ($($variant:ident $name:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            /// As users see it, in `error[name]` and in JSON. A released name never changes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    // syntax.md
    Encoding "encoding"
    Character "character"
    Literal "literal"
    Unclosed "unclosed"
    Unexpected "unexpected"
    ComparisonChain "comparison-chain"
    Limit "limit"
    EmptyFile "empty-file"
    MissingImport "missing-import"

    // type.md
    ImportCycle "import-cycle"
    UnknownName "unknown-name"
    DuplicateName "duplicate-name"
    WrongSort "wrong-sort"
    TypeMismatch "type-mismatch"
    Arity "arity"
    NotPresburger "not-presburger"
    NotConstant "not-constant"
    Formula "formula"
    Cycle "cycle"
    StateTree "state-tree"
    Misplaced "misplaced"
    MissingReturn "missing-return"
    NotAssignable "not-assignable"
    NeedsValue "needs-value"
    NeedsLeaf "needs-leaf"
    DeclarationsDisagree "declarations-disagree"
    Private "private"
    NeedsFinal "needs-final"
    CapturedName "captured-name"

    // permission.md
    Moved "moved"
    MovedField "moved-field"
    NotUnique "not-unique"
    Lent "lent"
    Aliased "aliased"
    NotHandedBack "not-handed-back"
    AssignedParameter "assigned-parameter"
    ForeignChange "foreign-change"
    PostType "post-type"

    // proof.md
    Precondition "precondition"
    Postcondition "postcondition"
    Assertion "assertion"
    WrongState "wrong-state"
    MissingField "missing-field"
    LocalType "local-type"
    ChangeState "change-state"
    NotWhole "not-whole"
    FamilyConstraint "family-constraint"
    ItemConstraint "item-constraint"
    NoSuchIndex "no-such-index"
    LoopInvariant "loop-invariant"
    Unmatched "unmatched"
    ExternOutcome "extern-outcome"
    Unfinished "unfinished"
    FinalField "final-field"
    VacuousAssume "vacuous-assume"
    VacuousPrecondition "vacuous-precondition"
    DeadBranch "dead-branch"
    VacuousFamily "vacuous-family"
    VacuousInvariant "vacuous-invariant"

    // unknown.md
    WeakInvariant "weak-invariant"
    ForgottenField "forgotten-field"
    Undecided "undecided"
    RunLimit "run-limit"
    FileAccess "file-access"
    SolverTrouble "solver-trouble"
    SolverDisagreement "solver-disagreement"
    KernelRefused "kernel-refused"

    // monitor.md
    Refusal "refusal"
    LogLine "log-line"
    MonitorLimit "monitor-limit"

    // java.md
    RefusedCall "refused-call"
    Unbalanced "unbalanced"
    Leak "leak"
    ConditionalMethod "conditional-method"
    UndecidedMethod "undecided-method"
    JavaBinding "java-binding"
    DamagedClass "damaged-class"
    NotCompiled "not-compiled"
    ClassPath "class-path"
    StaleClass "stale-class"
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}
