//! Sparse linear forms over numbered variables, for each kind of integer that the searches use.

pub type Var = u32;

/// Ascending by variable, and no coefficient is zero.
pub type Form<N> = Vec<(Var, N)>;

/// `Σ coefficient · variable + constant`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Affine<N> {
    pub parts: Form<N>,
    pub constant: N,
}

/// An exact integer.
pub trait Coefficient: Sized {
    const ZERO: Self;

    fn is_zero(&self) -> bool;
    fn is_one(&self) -> bool;
    fn increase(&mut self, other: &Self);
    fn times(&self, other: &Self) -> Self;
    fn negate(&mut self);
    /// `divisor` divides it.
    fn divide(&mut self, divisor: &Self);
    /// Never negative.
    fn gcd(&self, other: &Self) -> Self;
}

/// Makes a form of any list of products.
pub fn normalize<N: Coefficient>(form: &mut Form<N>) {
    form.sort_unstable_by_key(|(var, _)| *var);
    form.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1.increase(&later.1);
        }
        same
    });
    form.retain(|(_, coefficient)| !coefficient.is_zero());
}

/// Appends `factor · other`. Call [`normalize`] afterwards.
#[inline]
pub fn append<N: Coefficient>(form: &mut Form<N>, factor: &N, other: &[(Var, N)]) {
    form.extend(other.iter().map(|(var, value)| (*var, factor.times(value))));
}

#[inline]
pub fn coefficient<N>(form: &[(Var, N)], var: Var) -> Option<&N> {
    let position = form.binary_search_by_key(&var, |(var, _)| *var).ok()?;
    Some(&form[position].1)
}

/// The greatest common divisor of `start` and the coefficients.
pub fn gcd<N: Coefficient>(start: N, form: &[(Var, N)]) -> N {
    let mut divisor = start;
    for (_, coefficient) in form {
        if divisor.is_one() {
            break;
        }
        divisor = divisor.gcd(coefficient);
    }
    divisor
}

/// `divisor` divides every coefficient.
pub fn divide<N: Coefficient>(form: &mut Form<N>, divisor: &N) {
    form.iter_mut().for_each(|part| part.1.divide(divisor));
}

pub fn negate<N: Coefficient>(form: &mut Form<N>) {
    form.iter_mut().for_each(|part| part.1.negate());
}

/// `point` has a value for each variable.
pub fn evaluate<N: Coefficient>(form: &[(Var, N)], point: &[N]) -> N {
    let mut total = N::ZERO;
    for (var, coefficient) in form {
        total.increase(&coefficient.times(&point[*var as usize]));
    }
    total
}
