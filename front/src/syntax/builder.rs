//! The parser's actions: they build the tree, and refuse what the grammar is too generous with.

use super::ast::*;
use super::error;
use super::expected::misspelt_statement;
use super::lexer::digits_and_radix;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::program::Comparison;
use crate::source::{FileId, Span};
use pts_certs::{Int, int};

pub struct Items {
    pub list: Vec<Item>,
    /// The first `|` between two of them.
    pub bar: Option<Span>,
}

pub struct Builder<'a> {
    file: FileId,
    text: &'a str,
    errors: Vec<Diagnostic>,
    /// Calls with an item that is no argument, and that item. Only the target of a `<-` may be one.
    type_like_calls: Vec<(Span, Span)>,
    too_high: bool,
}

impl<'a> Builder<'a> {
    pub fn new(file: FileId, text: &'a str) -> Self {
        Builder {
            file,
            text,
            errors: Vec::new(),
            type_like_calls: Vec::new(),
            too_high: false,
        }
    }

    pub fn into_errors(mut self) -> Vec<Diagnostic> {
        for &(_, item) in &self.type_like_calls {
            let found = error(Code::Unexpected, item, "expected an argument");
            self.errors.push(found.note("`_`, `name = term`, `index: item` and `|` stand only in types; arguments are values with commas between them"));
        }
        self.errors
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span {
            file: self.file,
            start,
            end,
        }
    }

    fn source(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    fn invalid(&mut self, found: Diagnostic) -> Expr {
        let span = found.span;
        self.errors.push(found);
        Expr {
            span,
            height: 0,
            kind: ExprKind::Invalid,
        }
    }

    /// Later passes recurse, so a tree that is too high is cut off here.
    fn allows(&mut self, height: u32, span: Span) -> bool {
        if height > limits::HEIGHT && !std::mem::replace(&mut self.too_high, true) {
            let message = format!("this chain has more than {} links", limits::HEIGHT);
            let start = Span {
                end: span.start,
                ..span
            };
            self.errors
                .push(error(Code::Limit, start, message).help("split it into several statements"));
        }
        height <= limits::HEIGHT
    }

    pub fn expr(&mut self, start: u32, end: u32, kind: ExprKind) -> Expr {
        let span = self.span(start, end);
        let mut height = 0;
        kind.for_each_child(&mut |child| height = height.max(child.height + 1));
        match self.allows(height, span) {
            true => Expr { span, height, kind },
            false => Expr {
                span,
                height: 0,
                kind: ExprKind::Invalid,
            },
        }
    }

    pub fn stmt(&mut self, start: u32, end: u32, kind: StmtKind) -> Stmt {
        let span = self.span(start, end);
        let mut height = 0;
        kind.for_each_child(&mut |child| height = height.max(child.height + 1));
        match self.allows(height, span) {
            true => Stmt { span, height, kind },
            false => Stmt {
                span,
                height: 0,
                kind: StmtKind::Invalid,
            },
        }
    }

    pub fn name(name: Name) -> Expr {
        Expr {
            span: name.span,
            height: 0,
            kind: ExprKind::Name(name.symbol),
        }
    }

    pub fn one(span: Span) -> Expr {
        Expr {
            span,
            height: 0,
            kind: ExprKind::Int(Int::ONE),
        }
    }

    pub fn number(&mut self, span: Span) -> Expr {
        let (digits, radix) = digits_and_radix(self.source(span));
        let value = u64::from_str_radix(digits, radix)
            .map(Int::from)
            .ok()
            .or_else(|| {
                let digits = format!("0{}", digits.replace('_', "").trim_start_matches('0'));
                // Each digit is worth more than three bits, so a longer number need not be read.
                let readable = digits.len() <= limits::NUMBER_BITS / 3;
                readable.then(|| Int::from_str_radix(&digits, radix).ok())?
            });
        match value.filter(|value| int::bits(value) <= limits::NUMBER_BITS) {
            Some(value) => Expr {
                span,
                height: 0,
                kind: ExprKind::Int(value),
            },
            None => {
                let message = format!("this number has more than {} bits", limits::NUMBER_BITS);
                self.invalid(error(Code::Limit, span, message))
            }
        }
    }

    pub fn string(&self, span: Span) -> String {
        let quoted = self.source(span);
        let mut characters = quoted[1..quoted.len() - 1].chars();
        let mut text = String::new();
        while let Some(next) = characters.next() {
            text.push(match next {
                '\\' => match characters.next() {
                    Some('n') => '\n',
                    Some('t') => '\t',
                    other => other.unwrap_or('\\'),
                },
                _ => next,
            });
        }
        text
    }

    pub fn object_type(&self, object: Object) -> Type {
        Type {
            span: object.span,
            permission: None,
            shape: Shape::Object(Box::new(object)),
        }
    }

    /// A state or an alias.
    pub fn bare_type(&self, name: Name) -> Type {
        self.object_type(Object {
            span: name.span,
            name,
            items: Vec::new(),
            state: None,
        })
    }

    pub fn implies(&mut self, left: Expr, right: Expr) -> Expr {
        self.expr(
            left.span.start,
            right.span.end,
            ExprKind::Implies(Box::new([left, right])),
        )
    }

    pub fn run(&mut self, mut left: Expr, operator: Operator, right: Expr) -> Expr {
        let level = |operator| match operator {
            Operator::Or => 0,
            Operator::And => 1,
            Operator::Compare(_) => 2,
            Operator::Add | Operator::Subtract => 3,
            Operator::Multiply | Operator::Divide | Operator::Remainder => 4,
        };
        if let ExprKind::Run(run) = &mut left.kind
            && level(run.rest[0].0) == level(operator)
        {
            left.span.end = right.span.end;
            left.height = left.height.max(right.height + 1);
            run.rest.push((operator, right));
            return left;
        }
        let (start, end) = (left.span.start, right.span.end);
        let run = Run {
            first: left,
            rest: vec![(operator, right)],
        };
        self.expr(start, end, ExprKind::Run(Box::new(run)))
    }

    pub fn compare(&mut self, left: Expr, next: Comparison, right: Expr) -> Expr {
        use Comparison::*;
        match (comparison_in(&left), next) {
            (None, _) | (Some(Lt | Le), Lt | Le) | (Some(Gt | Ge), Gt | Ge) => {
                self.run(left, Operator::Compare(next), right)
            }
            _ => self.wrong_chain(left.span.to(right.span)),
        }
    }

    pub fn is(&mut self, left: Expr, state: Name) -> Expr {
        if comparison_in(&left).is_some() {
            return self.wrong_chain(left.span.to(state.span));
        }
        self.expr(
            left.span.start,
            state.span.end,
            ExprKind::Is(Box::new((left, state))),
        )
    }

    fn wrong_chain(&mut self, span: Span) -> Expr {
        let found = error(
            Code::ComparisonChain,
            span,
            "these comparisons do not chain",
        )
        .note("only `<` and `<=` chain with each other, and `>` and `>=`")
        .help("join them with `&&`, or put one in parentheses");
        self.invalid(found)
    }

    pub fn call(
        &mut self,
        start: u32,
        end: u32,
        receiver: Option<Expr>,
        name: Name,
        items: Option<Items>,
    ) -> Expr {
        let (items, bar) = items.map_or((Vec::new(), None), |items| (items.list, items.bar));
        let no_argument = items.iter().find(|item| !matches!(item, Item::Value(_)));
        if let Some(item) = no_argument.map(Item::span).or(bar) {
            self.type_like_calls.push((self.span(start, end), item));
        }
        self.expr(
            start,
            end,
            ExprKind::Call(Box::new(Call {
                receiver,
                name,
                items,
            })),
        )
    }

    pub fn place(&mut self, place: Expr) -> Expr {
        if place.is_place() {
            return place;
        }
        let found = error(
            Code::Unexpected,
            place.span,
            "expected a variable or a field to change",
        );
        self.invalid(found.help("keep the value in a variable first"))
    }

    pub fn add(&mut self, place: Expr, amount: Expr, negate: bool) -> StmtKind {
        StmtKind::Add {
            operands: Box::new([self.place(place), amount]),
            negate,
        }
    }

    /// What a `let` does before its `in`.
    pub fn binding(&mut self, place: Expr, value: Expr) -> StmtKind {
        match place.without_parens().name() {
            Some(name) if !name.is_this() && !name.symbol.has_prefix() => {
                StmtKind::Declare(Box::new(Local {
                    mutable: false,
                    ty: None,
                    names: vec![name],
                    value: Some(value),
                }))
            }
            _ => StmtKind::Assign(Box::new([self.place(place), value])),
        }
    }

    pub fn change(
        &mut self,
        place: Expr,
        object: Object,
        fields: Option<Vec<(Name, Expr)>>,
    ) -> StmtKind {
        let target = Target::Object(Creation {
            object,
            fields: fields.unwrap_or_default(),
        });
        StmtKind::Change(Box::new((self.place(place), target)))
    }

    pub fn change_to_value(&mut self, place: Expr, value: Expr) -> StmtKind {
        let target = self.type_or_value(value);
        StmtKind::Change(Box::new((self.place(place), target)))
    }

    /// What follows the `=` of an argument in `with`.
    pub fn given(&mut self, value: Expr) -> Given {
        match self.type_or_value(value) {
            Target::Object(Creation { object, .. }) => Given::Type(self.object_type(object)),
            Target::Value(value) => Given::Value(value),
        }
    }

    /// What looks like a call is a type, if one of its items is no argument.
    fn type_or_value(&mut self, value: Expr) -> Target {
        let span = value.span;
        let is_type_like = |last: &(Span, Span)| last.0 == span;
        match value.kind {
            ExprKind::Call(call)
                if call.receiver.is_none()
                    && self.type_like_calls.last().is_some_and(is_type_like) =>
            {
                self.type_like_calls.pop();
                Target::Object(Creation {
                    object: Object {
                        span,
                        name: call.name,
                        items: call.items,
                        state: None,
                    },
                    fields: Vec::new(),
                })
            }
            _ => Target::Value(value),
        }
    }

    pub fn call_statement(&mut self, call: Expr) -> StmtKind {
        if let ExprKind::Call(inner) = call.kind {
            return StmtKind::Call(inner, call.span);
        }
        let found = error(
            Code::Unexpected,
            call.span,
            "expected a statement, found a value",
        );
        self.errors
            .push(match misspelt_statement(self.source(call.span)) {
                Some(meant) => found.help(format!("did you mean `{meant}`?")),
                None => found.help("a call needs parentheses, as in `door.open();`"),
            });
        StmtKind::Invalid
    }
}

/// The comparison that `expr` is, outside any parentheses. `is` chains like `==`: with nothing.
fn comparison_in(expr: &Expr) -> Option<Comparison> {
    match &expr.kind {
        ExprKind::Is(_) => Some(Comparison::Eq),
        ExprKind::Run(run) => match run.rest[0].0 {
            Operator::Compare(comparison) => Some(comparison),
            _ => None,
        },
        _ => None,
    }
}
