//! Linear claims in the source's notation.

use pts_certs::Int;
use pts_front::notation::Phrase;
use pts_solvers::reach::affine::{Affine, Var};
use pts_solvers::survey::Claim;

/// The name of each quantity.
pub struct Wording<'a>(pub Vec<&'a str>);

impl Wording<'_> {
    /// The first quantity stands alone on the left.
    pub fn print(&self, claim: &Claim) -> String {
        let (form, sign) = match claim {
            Claim::Remainder {
                quantity,
                modulus,
                rest,
            } => return format!("{} % {modulus} = {rest}", self.0[*quantity as usize]),
            Claim::Zero(form) => (form.clone(), "="),
            Claim::NotNegative(form) if form.leads_negative() => (form.clone().negated(), "<="),
            Claim::NotNegative(form) => (form.clone(), ">="),
        };
        let mut right = form.negated();
        let (leader, factor) = right.parts.remove(0);
        let is_relative = !right.parts.is_empty();
        let (sign, right) = match sign {
            ">=" if is_relative && right.constant == Int::ONE => (">", right.plus(-1)),
            "<=" if is_relative && right.constant == Int::NEG_ONE => ("<", right.plus(1)),
            _ => (sign, right),
        };
        let left = Phrase::sum([(-factor, self.name(leader))], &Int::ZERO);
        format!("{left} {sign} {}", self.print_sum(&right))
    }

    /// What is added comes first.
    fn print_sum(&self, form: &Affine) -> Phrase {
        let parts = form
            .parts
            .iter()
            .map(|(var, factor)| (factor.clone(), self.name(*var)));
        let mut parts = Vec::from_iter(parts);
        let mut constant = form.constant.clone();
        if constant > Int::ZERO {
            parts.push((Int::ONE, Phrase::number(&std::mem::take(&mut constant))));
        }
        parts.sort_by_key(|(factor, _)| *factor < Int::ZERO);
        Phrase::sum(parts, &constant)
    }

    fn name(&self, quantity: Var) -> Phrase {
        Phrase::word(self.0[quantity as usize])
    }
}
