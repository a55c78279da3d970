//! The object fields that a method names, and so may know about.

use pts_front::program::{
    Argument, Expr, ExprKind, FieldId, Kind, Method, Place, Program, Stmt, StmtKind, TreeId, VarId,
};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A set of paths, as a tree.
#[derive(Debug, Default)]
pub(crate) struct Shape {
    pub fields: BTreeMap<FieldId, Shape>,
    /// The body names a field of the object here, or changes it by `<-`.
    pub is_looked_into: bool,
}

pub(crate) type Shapes = FxHashMap<TreeId, Shape>;

pub(crate) fn shapes(program: &Program, method: &Method) -> Shapes {
    let mut collector = Collector {
        program,
        method,
        shapes: Shapes::default(),
    };
    if let Some(body) = &method.body {
        body.walk(&mut |statement| collector.statement(statement));
    }
    collector.shapes
}

struct Collector<'a> {
    program: &'a Program,
    method: &'a Method,
    shapes: Shapes,
}

impl Collector<'_> {
    /// The shape of the last object on the path.
    fn path(&mut self, root: VarId, fields: &[FieldId]) -> Option<&mut Shape> {
        let Kind::Object(tree) = self.method[root].kind else {
            return None;
        };
        let mut shape = self.shapes.entry(tree).or_default();
        for &field in fields {
            shape.is_looked_into = true;
            if self.program[field].object.is_some() {
                shape = shape.fields.entry(field).or_default();
            }
        }
        Some(shape)
    }

    fn place(&mut self, place: &Place) {
        self.path(place.root, &place.fields);
    }

    fn statement(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Assign { place, .. } | StmtKind::Add { place, .. } => self.place(place),
            StmtKind::Change(change) => {
                if let Some(shape) = self.path(change.place.root, &change.place.fields) {
                    shape.is_looked_into = true;
                }
            }
            _ => {}
        }
        statement.for_each_expr(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Field(..) => {
                let (mut base, mut fields) = (expr, Vec::new());
                while let ExprKind::Field(owner, field) = &base.kind {
                    fields.push(*field);
                    base = owner;
                }
                fields.reverse();
                match base.kind {
                    ExprKind::Var(root) => _ = self.path(root, &fields),
                    _ => self.expr(base),
                }
            }
            ExprKind::Take(place, _) => self.place(place),
            ExprKind::Call(call) => {
                for argument in &call.arguments {
                    match argument {
                        Argument::Value { value, .. } => self.expr(value),
                        Argument::Place { place, .. } => self.place(place),
                    }
                }
            }
            _ => expr.for_each_child(&mut |operand| self.expr(operand)),
        }
    }
}
