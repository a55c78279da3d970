//! Sets of small numbers.

#[derive(Clone)]
pub struct Bits(Vec<u64>);

impl Bits {
    /// It has room for the numbers below `count`.
    pub fn none(count: usize) -> Bits {
        Bits(vec![0; count.div_ceil(64)])
    }

    pub fn has(&self, number: usize) -> bool {
        self.0[number / 64] >> (number % 64) & 1 == 1
    }

    pub fn add(&mut self, number: usize) {
        self.0[number / 64] |= 1 << (number % 64);
    }

    /// Tells whether it was there.
    pub fn take(&mut self, number: usize) -> bool {
        let was_there = self.has(number);
        self.0[number / 64] &= !(1 << (number % 64));
        was_there
    }

    /// Tells whether any was new.
    pub fn add_all(&mut self, other: &Bits) -> bool {
        let mut new = 0;
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            new |= other & !*own;
            *own |= other;
        }
        new != 0
    }

    pub fn keep_only(&mut self, other: &Bits) {
        (self.0.iter_mut().zip(&other.0)).for_each(|(own, other)| *own &= other);
    }
}
