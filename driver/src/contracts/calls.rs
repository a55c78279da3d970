//! Which methods get contracts, and in what order.

use pts_certs::Int;
use pts_front::program::{
    Argument, Call, Expr, ExprKind, Method, MethodId, Parameter, Program, VarId,
};
use pts_front::source::FileId;
use pts_solvers::summary::strata;

/// The methods of the main file that have a body, but for `main`.
pub fn inferable(program: &Program) -> Vec<MethodId> {
    program
        .method_ids()
        .filter(|&id| is_inferable(program, id))
        .collect()
}

fn is_inferable(program: &Program, id: MethodId) -> bool {
    let method = &program[id];
    method.span.file == FileId::MAIN && method.body.is_some() && program.main != Some(id)
}

pub(super) struct CallGraph {
    /// For each method, the inferable ones that it calls.
    callees: Vec<Vec<usize>>,
}

impl CallGraph {
    pub fn of(program: &Program) -> CallGraph {
        let callees = |id: MethodId| {
            let mut found = Vec::new();
            for_each_call(&program[id], |call| found.extend(&call.callees));
            found.retain(|&it| is_inferable(program, it));
            found.sort_unstable();
            found.dedup();
            found.into_iter().map(MethodId::index).collect()
        };
        CallGraph {
            callees: program.method_ids().map(callees).collect(),
        }
    }

    pub fn callees(&self, method: MethodId) -> impl Iterator<Item = MethodId> {
        self.callees[method.index()]
            .iter()
            .map(|&it| MethodId(it as u32))
    }

    /// The `roots` and all that they lead to, in groups that call each other. Callees come first.
    pub fn groups(&self, roots: &[MethodId]) -> Vec<Vec<MethodId>> {
        let groups = strata(&self.callees, roots.iter().map(|it| it.index()));
        let ids = |group: Vec<usize>| group.into_iter().map(|it| MethodId(it as u32)).collect();
        groups.into_iter().map(ids).collect()
    }

    /// The groups in layers, of which each calls only into earlier ones.
    pub fn layers(&self, roots: &[MethodId]) -> Vec<Vec<Vec<MethodId>>> {
        let mut layer_after = vec![0; self.callees.len()];
        let mut layers: Vec<Vec<Vec<MethodId>>> = Vec::new();
        for group in self.groups(roots) {
            let callees = group.iter().flat_map(|&it| self.callees(it));
            let layer = callees.map(|it| layer_after[it.index()]).max().unwrap_or(0);
            group
                .iter()
                .for_each(|it| layer_after[it.index()] = layer + 1);
            layers.resize(layers.len().max(layer + 1), Vec::new());
            layers[layer].push(group);
        }
        layers
    }
}

/// A call, with the value of each argument that is a constant.
pub(super) struct ConstantCall {
    pub callee: MethodId,
    pub arguments: Vec<(VarId, Int)>,
}

/// The calls into `group` from outside that have a constant among their arguments.
pub(super) fn constant_arguments(program: &Program, group: &[MethodId]) -> Vec<ConstantCall> {
    let mut found = Vec::new();
    for caller in program.method_ids().filter(|it| !group.contains(it)) {
        for_each_call(&program[caller], |call| {
            for &callee in call.callees.iter().filter(|it| group.contains(it)) {
                let constant = |(parameter, argument): (&Parameter, &Argument)| match argument {
                    Argument::Value { value, .. } if let ExprKind::Int(value) = &value.kind => {
                        Some((parameter.variable, value.clone()))
                    }
                    _ => None,
                };
                let pairs = program[callee].parameters.iter().zip(&call.arguments);
                let arguments: Vec<(VarId, Int)> = pairs.filter_map(constant).collect();
                found.extend((!arguments.is_empty()).then_some(ConstantCall { callee, arguments }));
            }
        });
    }
    found
}

/// Visits each expression in the body of a method.
pub(super) fn for_each_expr<'a>(method: &'a Method, mut visit: impl FnMut(&'a Expr)) {
    if let Some(body) = &method.body {
        body.walk(&mut |statement| statement.for_each_expr(|expr| expr.walk(&mut visit)));
    }
}

fn for_each_call(method: &Method, mut visit: impl FnMut(&Call)) {
    for_each_expr(method, |expr| {
        if let ExprKind::Call(call) = &expr.kind {
            visit(call);
        }
    });
}
