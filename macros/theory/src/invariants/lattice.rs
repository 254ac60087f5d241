//! Sets of integer points that linear equations and congruences describe, as in Karr's and Granger's analyses.
//!
//! Where a number would overflow, a set is made larger or a test fails. Either can only lose a proof.

pub(super) type Int = i128;

/// Leaves room to add up a few small multiples without a check.
const LARGEST: Int = 1 << 100;

/// A sum of multiples of coordinates, and a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Form {
    pub weights: Vec<(usize, Int)>,
    pub constant: Int,
}

impl Form {
    /// How much the form grows along `vector`.
    pub fn slope(&self, vector: &[Int]) -> Int {
        self.weights.iter().map(|&(coordinate, weight)| weight * vector[coordinate]).sum()
    }

    pub fn at(&self, point: &[Int]) -> Int {
        self.slope(point) + self.constant
    }
}

/// `m·a + n·b`, unless that is too large.
pub(super) fn combine(m: Int, a: &[Int], n: Int, b: &[Int]) -> Option<Vec<Int>> {
    let mut sum = Vec::with_capacity(a.len());
    for (&a, &b) in a.iter().zip(b) {
        sum.push(m.checked_mul(a)?.checked_add(n.checked_mul(b)?).filter(|sum| (-LARGEST..LARGEST).contains(sum))?);
    }
    Some(sum)
}

/// The points that `base` becomes by whole numbers of `steps`, forwards or back.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Lattice {
    pub base: Vec<Int>,
    pub steps: Vec<Vec<Int>>,
}

fn leading(vector: &[Int]) -> Option<usize> {
    vector.iter().position(|&entry| entry != 0)
}

/// A vector, after a number that is linear in it.
type Weighed = (Int, Vec<Int>);

/// Euclid's algorithm on two vectors' numbers. It leaves their common divisor on `a`, and 0 on `b`.
fn gather(a: &mut Weighed, b: &mut Weighed) -> Option<()> {
    while b.0 != 0 {
        *a = (a.0 % b.0, combine(1, &a.1, -(a.0 / b.0), &b.1)?);
        std::mem::swap(a, b);
    }
    Some(())
}

impl Lattice {
    /// The coordinates of both, each with any point of the other.
    pub fn product(&self, other: &Self) -> Self {
        let (before, after) = (vec![0; self.base.len()], vec![0; other.base.len()]);
        let own = self.steps.iter().map(|step| [step.as_slice(), &after].concat());
        let steps = own.chain(other.steps.iter().map(|step| [before.as_slice(), step].concat())).collect();
        Self { base: [self.base.as_slice(), &other.base].concat(), steps }
    }

    /// Keeps the points at which `form` is a multiple of `modulus`, which may be 0. Returns whether any are left.
    pub fn restrict(&mut self, form: &Form, modulus: Int) -> bool {
        let Some((pivot, steps)) = self.along(form, modulus) else { return true };
        let excess = form.at(&self.base);
        if excess.checked_rem(pivot.0).unwrap_or(excess) != 0 {
            return false;
        }
        if let Some(base) = combine(1, &self.base, -excess.checked_div(pivot.0).unwrap_or(0), &pivot.1) {
            *self = Self { base, steps };
        }
        true
    }

    /// The same steps as one that changes `form` by the least amount that any can, and others that keep it.
    fn along(&self, form: &Form, modulus: Int) -> Option<(Weighed, Vec<Vec<Int>>)> {
        let (mut pivot, mut level) = ((modulus, vec![0; self.base.len()]), Vec::new());
        for step in &self.steps {
            let mut step = (form.slope(step), step.clone());
            gather(&mut pivot, &mut step)?;
            level.extend(leading(&step.1).map(|_| step.1));
        }
        Some((pivot, level))
    }

    /// Whether every point of `other` is one of these. It can miss that unless [`join`](Self::join) made the steps.
    pub fn includes(&self, other: &Self) -> bool {
        self.base.len() == other.base.len()
            && combine(1, &other.base, -1, &self.base).is_some_and(|shift| self.spans(shift))
            && other.steps.iter().all(|step| self.spans(step.clone()))
    }

    fn spans(&self, vector: Vec<Int>) -> bool {
        self.remainder(vector, 0).is_some_and(|rest| leading(&rest).is_none())
    }

    /// `vector` less as many of each step, from the one numbered `first`, as its leading entry allows.
    fn remainder(&self, mut vector: Vec<Int>, first: usize) -> Option<Vec<Int>> {
        for step in &self.steps[first..] {
            let at = leading(step)?;
            if vector[at] != 0 {
                vector = combine(1, &vector, -vector[at].div_euclid(step[at]), step)?;
            }
        }
        Some(vector)
    }

    /// Grows to the least lattice that has `other` too. The steps are kept in Hermite's normal form.
    pub fn join(&mut self, other: &Self) {
        if self.try_join(other).is_none() {
            let count = self.base.len();
            let unit = |at| (0..count).map(|coordinate| Int::from(coordinate == at)).collect();
            *self = Self { base: vec![0; count], steps: (0..count).map(unit).collect() };
        }
    }

    fn try_join(&mut self, other: &Self) -> Option<()> {
        for mut vector in other.steps.iter().cloned().chain([combine(1, &other.base, -1, &self.base)?]) {
            while let Some(at) = leading(&vector) {
                let row = self.steps.partition_point(|step| leading(step) < Some(at));
                if self.steps.get(row).is_none_or(|step| step[at] == 0) {
                    self.steps.insert(row, vector);
                    break;
                }
                let (mut step, mut rest) = ((self.steps[row][at], self.steps[row].clone()), (vector[at], vector));
                gather(&mut step, &mut rest)?;
                (self.steps[row], vector) = (step.1, rest.1);
            }
        }
        for row in (0..self.steps.len()).rev() {
            let step = &self.steps[row];
            self.steps[row] = self.remainder(combine(step[leading(step)?].signum(), step, 0, step)?, row + 1)?;
        }
        self.base = self.remainder(self.base.clone(), 0)?;
        Some(())
    }
}
