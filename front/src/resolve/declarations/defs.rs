//! The bodies of `def`s, and how far a call of one unfolds.

use super::aliases;
use crate::limits;
use crate::program::{Def, DefId, Expr, ExprKind, Kind};
use crate::resolve::order::order;
use crate::resolve::report::{Report, cycle};
use crate::resolve::terms::{Resolver, Role, Site, too_large};
use crate::resolve::world::{Traits, World};
use pts_certs::{Int, int};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

pub fn resolve_all(world: &mut World, report: &mut Report) {
    for number in 0..world.defs.len() {
        let written = world.defs[number].written;
        let mut kind = |ty| aliases::scalar(world, ty, &[Kind::Int, Kind::Bool], report);
        let parameters = written.parameters.iter().map(|(ty, _)| kind(ty)).collect();
        world.defs[number].result = kind(&written.result);
        world.defs[number].parameters = parameters;
    }
    let mut traits = vec![Traits::default(); world.defs.len()];
    let mut calls = vec![Vec::new(); world.defs.len()];
    for number in 0..world.defs.len() {
        let entry = &world.defs[number];
        let (written, parameters) = (entry.written, entry.parameters.clone());
        let mut resolver = Resolver::new(world, report, Site::Def);
        for (&(_, name), &kind) in written.parameters.iter().zip(&parameters) {
            resolver.declare(name, kind, Role::Parameter);
        }
        let body = resolver.formula(&written.body, entry.result);
        traits[number].faulty = body.is_err();
        let body = body.unwrap_or(Expr {
            span: written.body.span,
            kind: ExprKind::Any(Kind::Void),
        });
        body.walk(&mut |part| match part.kind {
            ExprKind::Def(callee, _) => calls[number].push((callee.index(), part.span)),
            ExprKind::Quantifier { .. } => _ = traits[number].quantifier.get_or_insert(part.span),
            _ => {}
        });
        world.program.defs.push(Def {
            name: world.full_name(written.name),
            span: written.name.span,
            parameters,
            body,
        });
    }
    let callees: Vec<Vec<_>> = calls
        .iter()
        .map(|calls| calls.iter().map(|call| call.0).collect())
        .collect();
    let order = order(&callees);
    let defs = &world.program.defs;
    for (def, next) in order.cycles {
        let named = |number: usize| (defs[number].name.as_str(), defs[number].span);
        report.fail(
            cycle("the `def`", named(def), named(next))
                .help("a `def` cannot be recursive; a method can"),
        );
        traits[def].faulty = true;
    }
    for number in order.nodes {
        let mut own = traits[number];
        for &(callee, span) in &calls[number] {
            let inner = traits[callee];
            if inner.too_large && !own.faulty {
                report.fail(too_large(&defs[callee].name, span));
            }
            own.faulty |= inner.faulty || inner.too_large;
            own.quantifier = own.quantifier.or(inner.quantifier);
            own.calls = own.calls.saturating_add(inner.calls);
            own.height = own.height.max(inner.height);
        }
        own.calls = own.calls.saturating_add(1);
        own.height += world.defs[number].written.body.height as usize;
        own.too_large = !own.faulty
            && (own.height > limits::STEPS
                || own.calls > limits::DEF_CALLS
                    && !unfolds_within_limit(defs, DefId(number as u32)));
        traits[number] = own;
    }
    for (entry, traits) in world.defs.iter_mut().zip(traits) {
        entry.traits = traits;
    }
}

fn unfolds_within_limit(defs: &[Def], def: DefId) -> bool {
    let arguments = (0..defs[def.index()].parameters.len())
        .map(fingerprint)
        .collect();
    Unfolding {
        defs,
        results: FxHashMap::default(),
    }
    .call(def, arguments)
    .is_some()
}

/// Tells calls apart by fingerprints of their arguments. Sums are computed modulo a prime, so
/// terms with one linear normal form have one fingerprint, and no number grows.
struct Unfolding<'a> {
    defs: &'a [Def],
    results: FxHashMap<(DefId, Vec<u64>), u64>,
}

const PRIME: u64 = (1 << 61) - 1;

fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish() % PRIME
}

fn residue(value: &Int) -> u64 {
    u64::try_from(int::floor_mod(value, &Int::from(PRIME))).unwrap_or_default()
}

impl Unfolding<'_> {
    fn call(&mut self, def: DefId, arguments: Vec<u64>) -> Option<u64> {
        let key = (def, arguments);
        if let Some(&result) = self.results.get(&key) {
            return Some(result);
        }
        let result = self.term(&self.defs[def.index()].body, &key)?;
        self.results.insert(key, result);
        (self.results.len() <= limits::DEF_CALLS).then_some(result)
    }

    fn term(&mut self, expr: &Expr, call: &(DefId, Vec<u64>)) -> Option<u64> {
        let mut operands = Some(Vec::new());
        expr.for_each_child(&mut |child| {
            operands = operands.take().and_then(|mut operands| {
                operands.push(self.term(child, call)?);
                Some(operands)
            });
        });
        let operands = operands?;
        Some(match &expr.kind {
            ExprKind::Int(value) => residue(value),
            ExprKind::Bool(value) => fingerprint(value),
            ExprKind::Var(variable) => call
                .1
                .get(variable.index())
                .copied()
                .unwrap_or_else(|| fingerprint((call.0, variable))),
            ExprKind::Sum(parts) => {
                parts
                    .iter()
                    .zip(operands)
                    .fold(0, |sum, ((factor, _), operand)| {
                        ((u128::from(residue(factor)) * u128::from(operand) + u128::from(sum))
                            % u128::from(PRIME)) as u64
                    })
            }
            ExprKind::Def(def, _) => self.call(*def, operands)?,
            ExprKind::Div(_, divisor) => fingerprint(('/', residue(divisor), operands)),
            ExprKind::Mod(_, divisor) => fingerprint(('%', residue(divisor), operands)),
            ExprKind::Compare(_, links) => fingerprint((
                Vec::from_iter(links.iter().map(|link| link.0 as u8)),
                operands,
            )),
            ExprKind::Quantifier { universal, .. } => fingerprint((universal, operands)),
            other => fingerprint((std::mem::discriminant(other), operands)),
        })
    }
}
