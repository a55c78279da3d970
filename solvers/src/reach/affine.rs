//! Affine forms over numbered integer variables. They belong to no term store, so engines share them.

use crate::form;
use pts_certs::{Int, int};
use rustc_hash::FxHashMap;

/// Variables below [`NEXT`] are the parameters of the current predicate.
pub type Var = form::Var;

/// The first parameter of the predicate that a rule leads to.
pub const NEXT: Var = 1 << 28;
/// The first value that a move chooses freely.
pub const INPUT: Var = 2 << 28;
/// The first local variable of a rule.
pub const LOCAL: Var = 3 << 28;
/// The first variable that lives only within one operation.
pub const SCRATCH: Var = 4 << 28;

/// The values of a predicate's parameters.
pub type State = Vec<Int>;

pub type Affine = form::Affine<Int>;

impl Affine {
    pub fn var(var: Var) -> Self {
        Affine {
            parts: vec![(var, Int::ONE)],
            constant: Int::ZERO,
        }
    }

    /// The `count` variables from `first` on.
    pub fn vars(first: Var, count: usize) -> Vec<Self> {
        (first..).take(count).map(Affine::var).collect()
    }

    pub fn constant(value: impl Into<Int>) -> Self {
        Affine {
            parts: Vec::new(),
            constant: value.into(),
        }
    }

    pub fn constants(values: &[Int]) -> Vec<Self> {
        values.iter().cloned().map(Affine::constant).collect()
    }

    /// From parts in any order, with repeats.
    pub fn new(mut parts: Vec<(Var, Int)>, constant: Int) -> Self {
        form::normalize(&mut parts);
        Affine { parts, constant }
    }

    pub fn coefficient(&self, var: Var) -> Option<&Int> {
        form::coefficient(&self.parts, var)
    }

    pub fn variables(&self) -> impl DoubleEndedIterator<Item = Var> + '_ {
        self.parts.iter().map(|part| part.0)
    }

    pub fn as_var(&self) -> Option<Var> {
        match &self.parts[..] {
            [(var, factor)] if factor.is_one() && self.constant.is_zero() => Some(*var),
            _ => None,
        }
    }

    pub fn leads_negative(&self) -> bool {
        self.parts.first().is_some_and(|part| part.1 < Int::ZERO)
    }

    pub fn plus(mut self, value: impl Into<Int>) -> Self {
        self.constant += value.into();
        self
    }

    pub fn without_constant(mut self) -> Self {
        self.constant = Int::ZERO;
        self
    }

    pub fn scaled(mut self, factor: &Int) -> Self {
        if factor.is_zero() {
            return Affine::default();
        }
        self.parts.iter_mut().for_each(|part| part.1 *= factor);
        self.constant *= factor;
        self
    }

    pub fn negated(mut self) -> Self {
        form::negate(&mut self.parts);
        self.constant = -self.constant;
        self
    }

    pub fn plus_scaled(mut self, factor: &Int, other: &Affine) -> Self {
        form::append(&mut self.parts, factor, &other.parts);
        Affine::new(self.parts, self.constant + factor * &other.constant)
    }

    pub fn minus(self, other: &Affine) -> Self {
        self.plus_scaled(&Int::NEG_ONE, other)
    }

    /// The greatest common divisor of the coefficients; zero if there are none.
    pub fn content(&self) -> Int {
        form::gcd(Int::ZERO, &self.parts)
    }

    /// Divides the coefficients, which `divisor` divides, and rounds the constant down.
    pub fn divided(mut self, divisor: &Int) -> Self {
        if !divisor.is_one() {
            form::divide(&mut self.parts, divisor);
            self.constant = int::floor_div(&self.constant, divisor);
        }
        self
    }

    /// Replaces all variables at once; `None` keeps one.
    pub fn substituted<'a>(&self, image: impl Fn(Var) -> Option<&'a Affine>) -> Self {
        let mut parts = Vec::with_capacity(self.parts.len());
        let mut constant = self.constant.clone();
        for (var, factor) in &self.parts {
            match image(*var) {
                None => parts.push((*var, factor.clone())),
                Some(image) => {
                    form::append(&mut parts, factor, &image.parts);
                    constant += factor * &image.constant;
                }
            }
        }
        Affine::new(parts, constant)
    }

    pub fn replace(&mut self, var: Var, image: &Affine) {
        if self.coefficient(var).is_some() {
            *self = self.substituted(|other| (other == var).then_some(image));
        }
    }

    /// With the given forms for the first parameters and inputs.
    pub fn at(&self, state: &[Affine], inputs: &[Affine]) -> Self {
        self.substituted(|var| match var.checked_sub(INPUT) {
            Some(input) => inputs.get(input as usize),
            None => state.get(var as usize),
        })
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Self {
        let parts = self.parts.iter();
        let parts = parts.map(|(var, factor)| (rename(*var), factor.clone()));
        Affine::new(parts.collect(), self.constant.clone())
    }

    /// What `var`, whose coefficient is 1 or -1, equals if this form is zero.
    pub fn solved_for(&self, var: Var) -> Self {
        let sign = self.coefficient(var).expect("the variable occurs");
        Affine::var(var).plus_scaled(&-sign, self)
    }

    pub fn value(&self, point: &(impl Point + ?Sized)) -> Int {
        let mut total = self.constant.clone();
        for (var, factor) in &self.parts {
            if factor.is_one() {
                total += point.get(*var);
            } else {
                total += factor * point.get(*var);
            }
        }
        total
    }
}

static ZERO: Int = Int::ZERO;

/// Gives each variable a value.
pub trait Point {
    fn get(&self, var: Var) -> &Int;
}

impl Point for [Int] {
    fn get(&self, var: Var) -> &Int {
        &self[var as usize]
    }
}

/// A state and inputs. Inputs that are not chosen yet count as zero.
impl Point for (&[Int], &[Int]) {
    fn get(&self, var: Var) -> &Int {
        match var.checked_sub(INPUT) {
            Some(input) => self.1.get(input as usize).unwrap_or(&ZERO),
            None => &self.0[var as usize],
        }
    }
}

/// Values by variable; one that is left out is zero.
#[derive(Clone, Debug, Default)]
pub struct Values(pub FxHashMap<Var, Int>);

impl Point for Values {
    fn get(&self, var: Var) -> &Int {
        self.0.get(&var).unwrap_or(&ZERO)
    }
}

impl Values {
    /// The values of the `count` variables from `first` on.
    pub fn range(&self, first: Var, count: usize) -> Vec<Int> {
        let vars = (first..).take(count);
        vars.map(|var| self.get(var).clone()).collect()
    }

    pub fn set_range(&mut self, first: Var, values: &[Int]) {
        self.0.extend((first..).zip(values.iter().cloned()));
    }
}
