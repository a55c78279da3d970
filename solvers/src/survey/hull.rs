//! The affine hull of some points.

use crate::reach::affine::{Affine, State, Var};

/// The forms over the first `count` variables that are zero at all `points`, of which there is at
/// least one. Each gives its first variable in terms of later ones that come first in none.
pub fn hull(points: &[State], count: Var) -> Vec<Affine> {
    let mut forms: Vec<Affine> = (0..count)
        .map(|var| Affine::var(var).plus(-&points[0][var as usize]))
        .collect();
    for point in points {
        let value = |form: &Affine| form.value(&point[..]);
        let Some(last) = forms.iter().rposition(|form| !value(form).is_zero()) else {
            continue;
        };
        let pivot = forms.remove(last);
        for form in &mut forms[..last] {
            let scaled = form.clone().scaled(&value(&pivot));
            *form = in_lowest_terms(scaled.plus_scaled(&-value(form), &pivot));
        }
    }
    forms
}

/// The form is zero at some point, so what divides its coefficients divides its constant.
fn in_lowest_terms(form: Affine) -> Affine {
    let content = form.content();
    let form = form.divided(&content);
    if form.leads_negative() {
        form.negated()
    } else {
        form
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pts_certs::Int;

    #[test]
    fn points_on_a_line_give_its_equations_in_lowest_terms() {
        let points = [[1, 0, 7], [5, 6, 7], [3, 3, 7]].map(|it| it.map(Int::from).to_vec());
        let line = Affine::new(vec![(0, 3.into()), (1, (-2).into())], (-3).into());
        assert_eq!(hull(&points, 3), [line, Affine::var(2).plus(-7)]);
    }
}
