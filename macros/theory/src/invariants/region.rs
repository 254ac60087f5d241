//! What is known of some counters: a lattice that they lie on, and linear inequalities.

use std::collections::BTreeMap;

use super::lattice::{Form, Int, Lattice, combine};
use crate::machine::Terms;

/// Elimination can square the number of inequalities, so those past this many are forgotten.
const MOST_ROWS: usize = 128;
/// A bound that keeps falling is given up below minus this, and skips what is above it.
const SMALL: Int = 3;

/// A coordinate, or zero, with a number added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Count {
    pub coordinate: Option<usize>,
    pub offset: Int,
}

impl Count {
    pub fn of(coordinate: usize) -> Self {
        Self { coordinate: Some(coordinate), offset: 0 }
    }

    /// This count less a number.
    pub fn less(self, number: Int) -> Form {
        Form { weights: self.coordinate.map(|at| (at, 1)).into_iter().collect(), constant: self.offset - number }
    }
}

/// The points of a lattice at which no coordinate is negative, and no bound.
#[derive(Clone, Debug, Default)]
pub(super) struct Region {
    pub lattice: Lattice,
    pub bounds: Vec<Form>,
    /// How often a bound has had to give way.
    slips: usize,
}

/// The values that some counts have in a region.
pub(super) struct Image {
    pub region: Region,
    pub counts: Vec<Count>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Least {
    Unbounded,
    Bound(Int),
    Empty,
}

/// That a sum is not negative. The entries go with each step of a lattice, with a bound that is sought, and last with 1.
type Row = Vec<Int>;

/// A region as inequalities on the number of each step. Most bounds repeat others there, so they are merged once.
struct Inequalities<'a> {
    lattice: &'a Lattice,
    /// `None` if one is false.
    rows: Option<Vec<Row>>,
}

fn row(Lattice { base, steps }: &Lattice, form: &Form, sign: Int, sought: Int) -> Row {
    steps.iter().map(|step| sign * form.slope(step)).chain([sought, sign * form.at(base)]).collect()
}

impl Inequalities<'_> {
    /// A lower bound of `form`, by Fourier and Motzkin's elimination of the number of each step.
    fn least(&self, form: &Form, meter: &mut Terms) -> Least {
        let Some(mut rows) = self.rows.clone() else { return Least::Empty };
        rows.push(row(self.lattice, form, -1, 1));
        for column in 0..self.lattice.steps.len() {
            meter.spend(2 * rows.len());
            let mut fewer: Vec<Row> = rows.iter().filter(|row| row[column] == 0).cloned().collect();
            for above in rows.iter().filter(|row| row[column] > 0) {
                let belows = rows.iter().filter(|row| row[column] < 0);
                fewer.extend(belows.filter_map(|below| combine(-below[column], above, above[column], below)));
            }
            meter.spend(2 * fewer.len().saturating_sub(rows.len()));
            let Some(tightest) = tightest(fewer) else { return Least::Empty };
            rows = tightest;
        }
        meter.spend(1);
        rows.first().map_or(Least::Unbounded, |row| Least::Bound(-row[row.len() - 1]))
    }
}

impl Region {
    pub fn dimensions(&self) -> usize {
        self.lattice.base.len()
    }

    pub fn product(&self, other: &Self) -> Self {
        let moved = |bound: &Form| Form {
            weights: bound.weights.iter().map(|&(at, weight)| (at + self.dimensions(), weight)).collect(),
            constant: bound.constant,
        };
        let bounds = self.bounds.iter().cloned().chain(other.bounds.iter().map(moved)).collect();
        Self { lattice: self.lattice.product(&other.lattice), bounds, slips: 0 }
    }

    /// Takes one from a coordinate, and so drops the points at which it was zero.
    pub fn decrement(&mut self, coordinate: usize) {
        self.lattice.base[coordinate] -= 1;
        for bound in &mut self.bounds {
            bound.constant += bound.weights.iter().filter(|&&(at, _)| at == coordinate).map(|(_, w)| w).sum::<Int>();
        }
    }

    /// Whether it is shown to have no point. The work is charged to `meter`, as below.
    pub fn is_empty(&self, meter: &mut Terms) -> bool {
        let base = &self.lattice.base;
        let has_base = base.iter().all(|&count| count >= 0) && self.bounds.iter().all(|bound| bound.at(base) >= 0);
        !has_base && self.inequalities(meter).least(&Form::default(), meter) == Least::Empty
    }

    fn inequalities(&self, meter: &mut Terms) -> Inequalities<'_> {
        let lattice @ Lattice { base, steps } = &self.lattice;
        let naturals = (0..base.len()).map(|at| steps.iter().map(|step| step[at]).chain([0, base[at]]).collect());
        let rows: Vec<Row> = naturals.chain(self.bounds.iter().map(|bound| row(lattice, bound, 1, 0))).collect();
        meter.spend(2 * rows.len());
        Inequalities { lattice, rows: tightest(rows) }
    }

    /// The least region around `image` whose bounds are `templates` with a constant added.
    pub fn around(image: &Image, templates: Vec<Form>, meter: &mut Terms) -> Self {
        let points = image.lattice();
        let mut lattice = Lattice { base: points.base.clone(), steps: Vec::new() };
        lattice.join(&points);
        let mut least = image.least(meter);
        let bound = |template: Form| match least(&template) {
            Least::Bound(least) => Some(Form { constant: -least, ..template }),
            Least::Unbounded | Least::Empty => None,
        };
        Self { lattice, bounds: templates.into_iter().filter_map(bound).collect(), slips: 0 }
    }

    pub fn includes(&self, image: &Image, meter: &mut Terms) -> bool {
        self.lattice.includes(&image.lattice())
            && self.bounds.iter().map(image.least(meter)).all(|least| least >= Least::Bound(0))
    }

    /// Grows to include `image`, and returns whether it had to. That can happen only finitely often.
    pub fn absorb(&mut self, image: &Image, meter: &mut Terms) -> bool {
        let points = image.lattice();
        let has_grown = !self.lattice.includes(&points);
        if has_grown {
            meter.spend(2 * self.dimensions() * self.dimensions());
            self.lattice.join(&points);
        }
        let (is_exact, mut has_slipped) = (self.slips < 2, false);
        let mut least = image.least(meter);
        self.bounds.retain_mut(|bound| {
            let least = least(bound);
            has_slipped |= least < Least::Bound(0);
            if let Least::Bound(short @ ..0) = least {
                bound.constant = if is_exact { bound.constant - short } else { (bound.constant - short).max(-SMALL) };
                return is_exact || bound.constant <= SMALL;
            }
            least != Least::Unbounded
        });
        self.slips += usize::from(has_slipped);
        has_grown || has_slipped
    }
}

impl Image {
    fn lattice(&self) -> Lattice {
        let Lattice { base, steps } = &self.region.lattice;
        let entry = |count: &Count, vector: &[Int]| count.coordinate.map_or(0, |at| vector[at]);
        Lattice {
            base: self.counts.iter().map(|count| entry(count, base) + count.offset).collect(),
            steps: steps.iter().map(|step| self.counts.iter().map(|count| entry(count, step)).collect()).collect(),
        }
    }

    /// Gives a lower bound of each form whose coordinates are the counts.
    fn least(&self, meter: &mut Terms) -> impl FnMut(&Form) -> Least {
        let mut inequalities = None;
        move |form| {
            let mut inner = Form { weights: Vec::new(), constant: form.constant };
            for &(at, weight) in &form.weights {
                inner.weights.extend(self.counts[at].coordinate.map(|coordinate| (coordinate, weight)));
                inner.constant += weight * self.counts[at].offset;
            }
            inequalities.get_or_insert_with(|| self.region.inequalities(meter)).least(&inner, meter)
        }
    }
}

/// The rows in lowest terms, rounded as integers allow, and of each slope only the strongest. `None` if one is false.
fn tightest(rows: Vec<Row>) -> Option<Vec<Row>> {
    let mut by_slope = BTreeMap::new();
    for mut slope in rows {
        let constant = slope.pop()?;
        match slope.iter().fold(0, |divisor, &entry| common_divisor(divisor, entry)) {
            0 if constant < 0 => return None,
            0 => {}
            divisor => {
                slope.iter_mut().for_each(|entry| *entry /= divisor);
                let known = by_slope.entry(slope).or_insert(Int::MAX);
                *known = constant.div_euclid(divisor).min(*known);
            }
        }
    }
    let row = |(mut slope, constant): (Vec<Int>, Int)| {
        slope.push(constant);
        slope
    };
    Some(by_slope.into_iter().take(MOST_ROWS).map(row).collect())
}

pub(super) fn common_divisor(mut a: Int, mut b: Int) -> Int {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a.abs()
}
