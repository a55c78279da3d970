//! The sparse tableau of the simplex.
//!
//! Every bound is an integer, so every non-basic variable has an integer value, and a row needs
//! only one denominator. A slack variable has a row only while some bound needs it, and in a
//! crowded column the same goes for an unknown.

use super::simplex::Simplex;
use super::{Form, Num, Var};
use crate::form;
use std::cmp::Ordering;
use std::mem::take;

/// A column longer than this sheds its unbounded rows whenever its variable moves.
const LONG_COLUMN: usize = 24;
/// A column longer than this parks the unbounded rows that it cannot shed.
const CROWDED_COLUMN: usize = 128;
/// So many frozen entries of one row are worth bundling.
const BUNDLE_SIZE: usize = 8;

/// `denominator · basic = entries + a constant`, and `value` is the value of either side.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub basic: Var,
    pub denominator: Num,
    pub entries: Form,
    pub value: Num,
}

impl Row {
    fn reduce(&mut self) {
        if self.denominator.is_one() {
            return;
        }
        let divisor = form::gcd(self.denominator.gcd(&self.value), &self.entries);
        if !divisor.is_one() {
            form::divide(&mut self.entries, &divisor);
            self.denominator = self.denominator.floor_div(&divisor);
            self.value = self.value.floor_div(&divisor);
        }
    }

    pub fn coefficient(&self, var: Var) -> &Num {
        form::coefficient(&self.entries, var).expect("a column lists only rows that hold it")
    }

    pub fn is_integral(&self) -> bool {
        self.value.floor_mod(&self.denominator).is_zero()
    }

    fn take(&mut self) -> Row {
        Row {
            basic: self.basic,
            denominator: self.denominator.clone(),
            entries: take(&mut self.entries),
            value: self.value.clone(),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Place {
    /// A slack variable that is not in the tableau.
    Absent,
    Basic(u32),
    NonBasic(Num),
    /// Out of the tableau, with the row that it had, whose `value` is just its constant; and with
    /// the value that it had, rounded. The row holds no variable that was parked earlier.
    Parked(Box<Row>, Num),
}

impl Simplex {
    /// Gives a row to a variable that is absent or parked.
    pub(super) fn add_row(&mut self, var: Var) {
        let place = &mut self.variables[var as usize].place;
        if let Place::Parked(row, _) = place {
            let row = row.take();
            self.install(row);
        } else if matches!(place, Place::Absent) {
            self.install(Row {
                basic: var,
                denominator: Num::ONE,
                entries: self.definitions[var as usize].clone(),
                value: Num::ZERO,
            });
        }
    }

    /// Brings back every parked row, so that each unknown has its true value.
    pub fn unpark(&mut self) {
        while let Some(var) = self.parked.pop() {
            self.add_row(var);
        }
    }

    /// Adds a row whose entries may be basic, and whose `value` is just its constant.
    fn install(&mut self, mut row: Row) {
        let mut scale = Num::ONE;
        for (var, _) in &row.entries {
            self.add_row(*var);
            if let Some(other) = self.row_of(*var) {
                scale = scale.lcm(&other.denominator);
            }
        }
        (row.denominator, row.value) = (&row.denominator * &scale, &row.value * &scale);
        let mut written = std::mem::replace(&mut row.entries, take(&mut self.spare_entries));
        for (var, coefficient) in written.drain(..) {
            let coefficient = &coefficient * &scale;
            if let Some(other) = self.row_of(var) {
                let factor = coefficient.floor_div(&other.denominator);
                form::append(&mut row.entries, &factor, &other.entries);
                row.value.add_product(&factor, &other.value);
            } else {
                row.value
                    .add_product(&coefficient, self.non_basic_value(var));
                row.entries.push((var, coefficient));
            }
        }
        self.spare_entries = written;
        self.work += (4 + row.entries.len() as u64) * row.denominator.cost();
        form::normalize(&mut row.entries);
        self.compact(&mut row);
        let index = self.spare_rows.pop().unwrap_or(self.rows.len() as u32);
        for (var, _) in &row.entries {
            self.link(*var, index);
        }
        self.variables[row.basic as usize].place = Place::Basic(index);
        match self.rows.get_mut(index as usize) {
            Some(spare) => *spare = row,
            None => self.rows.push(row),
        }
    }

    /// Takes the rows that no bound needs out of a column.
    fn shed_rows(&mut self, var: Var) {
        let mut column = take(&mut self.variables[var as usize].column);
        let is_crowded = column.len() > CROWDED_COLUMN;
        column.retain(|&index| !self.shed(index, is_crowded));
        self.variables[var as usize].column = column;
    }

    /// Says whether it removed the row.
    fn shed(&mut self, index: u32, may_park: bool) -> bool {
        let basic = self.rows[index as usize].basic as usize;
        let is_irreplaceable = self.variables[basic].is_irreplaceable;
        if self.variables[basic].is_bounded() || is_irreplaceable && !may_park {
            return false;
        }
        let row = self.rows[index as usize].take();
        for (var, _) in &row.entries {
            self.unlink(*var, index);
        }
        self.spare_rows.push(index);
        self.variables[basic].place = if is_irreplaceable {
            self.park(row)
        } else {
            Place::Absent
        };
        true
    }

    fn park(&mut self, mut row: Row) -> Place {
        let estimate = row.value.floor_div(&row.denominator);
        for (var, coefficient) in &row.entries {
            row.value = &row.value - &(coefficient * self.non_basic_value(*var));
            self.variables[*var as usize].is_irreplaceable = true;
        }
        self.parked.push(row.basic);
        Place::Parked(Box::new(row), estimate)
    }

    #[inline]
    fn link(&mut self, var: Var, row: u32) {
        let variable = &mut self.variables[var as usize];
        if !variable.frozen {
            variable.column.push(row);
        }
    }

    #[inline]
    fn unlink(&mut self, var: Var, row: u32) {
        let column = &mut self.variables[var as usize].column;
        self.work += column.len() as u64 / 64;
        if let Some(position) = column.iter().rposition(|&other| other == row) {
            column.swap_remove(position);
        }
    }

    /// Adds `delta` to a non-basic variable.
    pub(super) fn shift(&mut self, var: Var, delta: &Num) {
        self.work += 1 + self.variables[var as usize].column.len() as u64;
        if self.variables[var as usize].column.len() > LONG_COLUMN {
            self.shed_rows(var);
        }
        let variable = &mut self.variables[var as usize];
        if let Place::NonBasic(value) = &mut variable.place {
            *value = &*value + delta;
        }
        let column = take(&mut variable.column);
        for &index in &column {
            let row = &mut self.rows[index as usize];
            row.value = &row.value + &(row.coefficient(var) * delta);
            self.watch_row(index);
        }
        self.variables[var as usize].column = column;
    }

    /// Makes `entering` basic in a row, whose basic variable leaves with the value `target`.
    pub(super) fn pivot(&mut self, index: u32, entering: Var, target: Num) {
        self.shed_rows(entering);
        let old_value = self.non_basic_value(entering).clone();
        let mut row = self.rows[index as usize].take();
        let leaving = row.basic;
        let coefficient = row.coefficient(entering).clone();
        row.entries.retain(|(var, _)| *var != entering);
        let position = row.entries.partition_point(|(var, _)| *var < leaving);
        row.entries.insert(position, (leaving, -&row.denominator));
        row.value = &(&row.value - &(&coefficient * &old_value)) - &(&row.denominator * &target);
        if coefficient.is_positive() {
            form::negate(&mut row.entries);
            row.value = -&row.value;
        }
        (row.basic, row.denominator) = (entering, coefficient.abs());
        self.variables[leaving as usize].place = Place::NonBasic(target);
        self.variables[entering as usize].place = Place::Basic(index);
        self.link(leaving, index);
        self.compact(&mut row);
        let mut column = take(&mut self.variables[entering as usize].column);
        for other in column.drain(..) {
            if other != index {
                self.substitute(other, &row, &old_value);
                self.watch_row(other);
            }
        }
        self.variables[entering as usize].column = column;
        self.rows[index as usize] = row;
        self.watch_row(index);
    }

    /// Replaces the basic variable of `source`, whose value was `old_value`, in another row.
    fn substitute(&mut self, index: u32, source: &Row, old_value: &Num) {
        let mut row = self.rows[index as usize].take();
        let coefficient = row.coefficient(source.basic).clone();
        let common = source.denominator.gcd(&coefficient);
        let own_factor = source.denominator.floor_div(&common);
        let source_factor = coefficient.floor_div(&common);
        let mut merged = take(&mut self.spare_entries);
        let (own, added) = (&row.entries[..], &source.entries[..]);
        merged.reserve(own.len() + added.len());
        let (mut i, mut j) = (0, 0);
        while i < own.len() || j < added.len() {
            let var_at =
                |entries: &[(Var, Num)], at: usize| entries.get(at).map_or(Var::MAX, |e| e.0);
            let (own_var, added_var) = (var_at(own, i), var_at(added, j));
            match own_var.cmp(&added_var) {
                Ordering::Less => {
                    if own_var != source.basic {
                        merged.push((own_var, &own[i].1 * &own_factor));
                    }
                    i += 1;
                }
                Ordering::Greater => {
                    merged.push((added_var, &added[j].1 * &source_factor));
                    self.link(added_var, index);
                    j += 1;
                }
                Ordering::Equal => {
                    let sum = &(&own[i].1 * &own_factor) + &(&added[j].1 * &source_factor);
                    if sum.is_zero() {
                        self.unlink(own_var, index);
                    } else {
                        merged.push((own_var, sum));
                    }
                    (i, j) = (i + 1, j + 1);
                }
            }
        }
        row.value = &(&row.value - &(&coefficient * old_value)) * &own_factor;
        row.value.add_product(&source_factor, &source.value);
        row.denominator = &row.denominator * &own_factor;
        let cost = row.denominator.cost().max(source_factor.cost());
        self.work += (3 + merged.len() as u64 / 2) * cost;
        self.spare_entries = std::mem::replace(&mut row.entries, merged);
        self.spare_entries.clear();
        self.compact(&mut row);
        self.rows[index as usize] = row;
    }

    /// Keeps frozen variables from filling a row, which would make chains of equalities quadratic.
    /// If explanations have to be exact, they are gathered into one new variable, a bundle.
    fn compact(&mut self, row: &mut Row) {
        let is_frozen = |(var, _): &(Var, Num)| self.variables[*var as usize].frozen;
        if !self.explains_frozen {
            row.entries.retain(|entry| !is_frozen(entry));
        } else if row.entries.len() >= BUNDLE_SIZE
            && row.denominator.is_one()
            && row.entries.iter().filter(|entry| is_frozen(entry)).count() >= BUNDLE_SIZE
        {
            let parts = row
                .entries
                .extract_if(.., |entry| is_frozen(entry))
                .collect();
            let bundle = self.add_slack(parts);
            let variable = &mut self.variables[bundle as usize];
            (variable.frozen, variable.place) = (true, Place::NonBasic(Num::ZERO));
            row.entries.push((bundle, Num::ONE));
        }
        row.reduce();
    }
}
