//! The values of a model's parameters, and how the others give way when one is set.

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use crate::network_oracle::ratio;

/// A row, and a position in it.
pub type Entry = (usize, usize);

/// A distribution with a name.
pub struct Row {
    /// The pattern that opens it, with others.
    pub family: String,
    /// Those of its entries. The complement of a lone probability has none.
    pub names: Vec<String>,
    /// Whether arithmetic reads it. Then outcomes hold it among their constants.
    pub is_in_term: bool,
}

#[derive(Clone)]
pub struct Values {
    pub rows: Vec<Vec<BigRational>>,
    /// The entries that must stay 0.
    fixed: Vec<Entry>,
}

impl Values {
    pub fn new(rows: Vec<Vec<BigRational>>) -> Self {
        Self { rows, fixed: Vec::new() }
    }

    /// The values of a circuit, in which those that are 0 now stay so.
    pub fn compiled(&self) -> Self {
        let all = (0..self.rows.len()).flat_map(|row| self.entries(row));
        let fixed = all.filter(|&(row, at)| self.rows[row][at].is_zero()).collect();
        Self { rows: self.rows.clone(), fixed }
    }

    /// The entries of `row` that may be other than 0.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = Entry> {
        (0..self.rows[row].len()).map(move |at| (row, at)).filter(|it| !self.fixed.contains(it))
    }

    pub fn can_move(&self, entry: Entry) -> bool {
        !self.fixed.contains(&entry) && self.entries(entry.0).count() > 1
    }

    /// The part of what `entry` leaves that each other entry of its row gets.
    pub fn shares(&self, entry: Entry) -> Vec<(Entry, BigRational)> {
        let row = &self.rows[entry.0];
        let others: Vec<Entry> = self.entries(entry.0).filter(|&other| other != entry).collect();
        let rest = BigRational::one() - &row[entry.1];
        let share = |at: usize| match rest.is_zero() {
            true => ratio(1, others.len() as u32),
            false => &row[at] / &rest,
        };
        others.iter().map(|&other| (other, share(other.1))).collect()
    }

    pub fn set(&mut self, entry: Entry, value: &BigRational) {
        for ((row, at), share) in self.shares(entry) {
            self.rows[row][at] = share * (BigRational::one() - value);
        }
        self.rows[entry.0][entry.1] = value.clone();
    }

    pub fn float(&self, (row, at): Entry) -> f64 {
        self.rows[row][at].to_f64().unwrap()
    }
}
