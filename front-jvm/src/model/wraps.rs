//! Finds the sums that cannot overflow, such as `i + 1` after `i < n`, or only in one direction.

use super::{Action, End, Model, Range, Shape, narrow};
use crate::class::Comparison;
use crate::expr::Expr;

pub fn resolve(model: &mut Model) {
    let mut is_worthwhile = false;
    for block in &model.blocks {
        let reads = block
            .steps
            .iter()
            .filter_map(|it| it.action.formula_or_term());
        is_worthwhile |= reads.chain(block.end.test()).any(may_be_resolved);
    }
    let Some(shape) = is_worthwhile.then(|| Shape::of_model(model)).flatten() else {
        return;
    };
    let declared: Vec<Range> = model.variables.iter().map(|it| it.range).collect();
    let mut arriving: Vec<Option<Vec<Range>>> = vec![None; model.blocks.len()];
    for id in shape.order.blocks() {
        let mut known = arriving[id.index()]
            .take()
            .unwrap_or_else(|| declared.clone());
        let in_loop = shape.loops[id.index()]
            .iter()
            .flat_map(|it| &model.blocks[*it].steps);
        for changed in in_loop.filter_map(|step| step.action.written()) {
            known[changed.index()] = declared[changed.index()];
        }
        let block = model.block_mut(id);
        for step in &mut block.steps {
            step.action.map_reads(|read| resolved(read, &known));
            match &step.action {
                Action::Assign(variable, value) => {
                    let range = Range::of(value, &|it| known[it.index()]);
                    known[variable.index()] = declared[variable.index()].meet(range);
                }
                Action::Draw(variable, _) => known[variable.index()] = declared[variable.index()],
                Action::Assume(formula, _) | Action::Assert { formula, .. } => {
                    narrow(&mut known, formula)
                }
            }
        }
        if let End::Branch {
            test: Some(test), ..
        } = &mut block.end
        {
            *test = resolved(test, &known);
        }
        let successors = block.end.successors();
        for (side, (next, mut known)) in successors
            .iter()
            .zip(std::iter::repeat_n(known, successors.len()))
            .enumerate()
        {
            if let Some(test) = block.end.test() {
                narrow(
                    &mut known,
                    &if side == 0 {
                        test.clone()
                    } else {
                        test.negated()
                    },
                );
            }
            match &mut arriving[next.index()] {
                Some(other) => (other.iter_mut().zip(known)).for_each(|(a, b)| *a = a.hull(b)),
                none => *none = Some(known),
            }
        }
    }
}

fn may_be_resolved(expr: &Expr) -> bool {
    let mut may = matches!(expr, Expr::Wrap(..) | Expr::Modulo(..) | Expr::Divide(..));
    expr.for_each_child(|it| may = may || may_be_resolved(it));
    may
}

fn resolved(expr: &Expr, known: &[Range]) -> Expr {
    if !may_be_resolved(expr) {
        return expr.clone();
    }
    let range_of = |term: &Expr| Range::of(term, &|it| known[it.index()]);
    let expr = expr.map_children(|child| resolved(child, known));
    match &expr {
        Expr::Wrap(inner, bits) => {
            let (range, fits, period) = (range_of(inner), Range::signed(*bits), 1 << bits);
            if !range.is_within(Range::new(fits.low - period, fits.high + period)) {
                return expr;
            }
            let mut result = (**inner).clone();
            if range.low < fits.low {
                let is_low = (**inner)
                    .clone()
                    .compare(Comparison::Less, Expr::int(fits.low));
                result = is_low.choose((**inner).clone().offset(period), result);
            }
            if range.high > fits.high {
                let is_high = (**inner)
                    .clone()
                    .compare(Comparison::Greater, Expr::int(fits.high));
                result = is_high.choose((**inner).clone().offset(-period), result);
            }
            result
        }
        Expr::Modulo(inner, divisor) if range_of(inner).is_within(Range::new(0, divisor - 1)) => {
            (**inner).clone()
        }
        // Division towards zero asks for the sign.
        Expr::Choose(parts) => match &parts[0] {
            Expr::Compare(Comparison::AtLeast, sides)
                if range_of(&sides[0]).low >= range_of(&sides[1]).high =>
            {
                parts[1].clone()
            }
            _ => expr,
        },
        _ => expr,
    }
}
