//! Linear claims about a few numbered quantities, and their wording.

use pts_certs::Int;
use pts_front::notation::push_sign;

/// A coefficient for each quantity, and then a constant.
#[derive(Clone, PartialEq, Eq)]
pub struct Form(pub Vec<Int>);

/// A value for each quantity, and then 1.
pub type Example = Vec<Int>;

impl Form {
    pub fn of(count: usize, parts: &[(usize, i8)]) -> Form {
        let mut form = Form(vec![Int::ZERO; count + 1]);
        parts
            .iter()
            .for_each(|&(position, coefficient)| form.0[position] = coefficient.into());
        form
    }

    pub fn at(&self, example: &Example) -> Int {
        self.0
            .iter()
            .zip(example)
            .map(|(coefficient, value)| coefficient * value)
            .sum()
    }

    pub fn plus(&self, constant: Int) -> Form {
        let mut sum = self.clone();
        sum.0[self.0.len() - 1] += constant;
        sum
    }

    fn negated(&self) -> Form {
        Form(self.0.iter().map(|coefficient| -coefficient).collect())
    }

    /// The quantities that it mentions.
    pub fn support(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len() - 1).filter(|&position| !self.0[position].is_zero())
    }

    pub fn leader(&self) -> usize {
        self.support().next().unwrap_or(self.0.len())
    }

    /// In lowest terms, with a positive leader.
    fn reduced(self) -> Form {
        let divisor = self
            .0
            .iter()
            .fold(Int::ZERO, |divisor, it| gcd(divisor, it.clone()))
            * self.0[self.leader()].signum();
        Form(
            self.0
                .into_iter()
                .map(|coefficient| coefficient / &divisor)
                .collect(),
        )
    }
}

pub fn gcd(a: Int, b: Int) -> Int {
    if b.is_zero() {
        a.signum() * a
    } else {
        gcd(b.clone(), a % b)
    }
}

/// The forms over the first `count` quantities that are zero in all `examples`. Each gives its
/// leader in terms of later quantities that lead none.
pub fn hull(examples: &[Example], count: usize) -> Vec<Form> {
    let width = examples[0].len() - 1;
    let mut forms: Vec<Form> = (0..count)
        .map(|at| Form::of(width, &[(at, 1)]).plus(-&examples[0][at]))
        .collect();
    for example in examples {
        let Some(last) = forms.iter().rposition(|form| !form.at(example).is_zero()) else {
            continue;
        };
        let pivot = forms.remove(last);
        for form in &mut forms[..last] {
            let (own, pivots) = (form.at(example), pivot.at(example));
            *form = Form(
                form.0
                    .iter()
                    .zip(&pivot.0)
                    .map(|(a, b)| a * &pivots - b * &own)
                    .collect(),
            )
            .reduced();
        }
    }
    forms
}

#[derive(Clone)]
pub enum Claim {
    Zero(Form),
    NotNegative(Form),
    Remainder {
        quantity: usize,
        modulus: Int,
        rest: Int,
    },
}

/// The name of each quantity.
pub struct Wording<'a>(pub Vec<&'a str>);

impl Wording<'_> {
    /// The leader stands alone on the left.
    pub fn print(&self, claim: &Claim) -> String {
        let (form, sign) = match claim {
            Claim::Remainder {
                quantity,
                modulus,
                rest,
            } => return format!("{} % {modulus} = {rest}", self.0[*quantity]),
            Claim::Zero(form) => (form.clone(), "="),
            Claim::NotNegative(form) if form.0[form.leader()] > Int::ZERO => (form.clone(), ">="),
            Claim::NotNegative(form) => (form.negated(), "<="),
        };
        let (leader, last) = (form.leader(), self.0.len());
        let mut right = form.negated();
        right.0[leader] = Int::ZERO;
        let is_relative = right.support().next().is_some();
        let (sign, right) = match sign {
            ">=" if is_relative && right.0[last] == Int::ONE => (">", right.plus(Int::NEG_ONE)),
            "<=" if is_relative && right.0[last] == Int::NEG_ONE => ("<", right.plus(Int::ONE)),
            _ => (sign, right),
        };
        format!(
            "{} {sign} {}",
            self.print_part(leader, &form.0[leader]),
            self.print_sum(&right)
        )
    }

    /// What is added comes first.
    fn print_sum(&self, form: &Form) -> String {
        let mut parts: Vec<(usize, &Int)> = form
            .0
            .iter()
            .enumerate()
            .filter(|(_, coefficient)| !coefficient.is_zero())
            .collect();
        parts.sort_by_key(|(_, coefficient)| **coefficient < Int::ZERO);
        let mut text = String::new();
        for (position, coefficient) in parts {
            let size = push_sign(&mut text, coefficient);
            text += &self.print_part(position, &size);
        }
        if text.is_empty() { "0".into() } else { text }
    }

    fn print_part(&self, position: usize, size: &Int) -> String {
        match self.0.get(position) {
            Some(name) if size.is_one() => (*name).to_owned(),
            Some(name) => format!("{size} * {name}"),
            None => size.to_string(),
        }
    }
}
