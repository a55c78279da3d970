//! Linear claims in the source's notation.

use pts_certs::Int;
use pts_front::notation::push_sign;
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
        let left = self.print_part(Some(leader), &-factor);
        format!("{left} {sign} {}", self.print_sum(&right))
    }

    /// What is added comes first.
    fn print_sum(&self, form: &Affine) -> String {
        let variables = form.parts.iter().map(|(var, factor)| (Some(*var), factor));
        let constant = (!form.constant.is_zero()).then_some((None, &form.constant));
        let mut parts = Vec::from_iter(variables.chain(constant));
        parts.sort_by_key(|(_, factor)| **factor < Int::ZERO);
        let mut text = String::new();
        for (quantity, factor) in parts {
            let size = push_sign(&mut text, factor);
            text += &self.print_part(quantity, &size);
        }
        if text.is_empty() { "0".into() } else { text }
    }

    fn print_part(&self, quantity: Option<Var>, size: &Int) -> String {
        match quantity.map(|quantity| self.0[quantity as usize]) {
            Some(name) if size.is_one() => name.to_owned(),
            Some(name) => format!("{size} * {name}"),
            None => size.to_string(),
        }
    }
}
