//! Pseudo-arc-length continuation (Keller 1977): the solutions of n equations in n + 1 unknowns, as a path that may fold.
//!
//! The last unknown is the parameter. Lengths and angles are measured in each unknown's own scale.

use nalgebra::{DMatrix, DVector};

const LONGEST_STEP: f64 = 0.12;
const SHORTEST_STEP: f64 = 1e-6;
/// A step that is shorter than this may turn by any angle, for a law's corner gives the path one.
const CORNER_STEP: f64 = 2e-3;
/// The cosine of the angle that a longer step may turn by.
const STRAIGHT: f64 = 0.94;
/// Newton's last step on a path. The error that is left is about its square.
const ON_PATH: f64 = 1e-4;
const CLOSE: f64 = 1e-7;
const EXACT: f64 = 1e-9;
const GOLDEN_STEPS: usize = 16;

pub struct Linearised {
    pub residual: DVector<f64>,
    /// It has one column more than it has rows.
    pub jacobian: DMatrix<f64>,
}

pub trait Equations {
    /// `None` where they are not defined.
    fn linearise(&self, point: &DVector<f64>) -> Option<Linearised>;

    /// The change of each unknown that counts as large here. An equation has the scale of the unknown in its place.
    fn scales(&self, point: &DVector<f64>) -> DVector<f64>;
}

/// A solution.
#[derive(Clone, Debug)]
pub struct Station {
    pub point: DVector<f64>,
    /// It is of any length, and points along the path.
    tangent: DVector<f64>,
    /// Whether the determinant at a fixed parameter is negative. That changes at each fold.
    pub is_reversed: bool,
}

impl Station {
    pub fn parameter(&self) -> f64 {
        self.point[self.point.len() - 1]
    }

    /// Whether the parameter rises along the path.
    pub fn rises(&self) -> bool {
        self.tangent[self.tangent.len() - 1] > 0.0
    }

    pub fn heading_up(mut self, rises: bool) -> Self {
        if self.rises() != rises {
            self.tangent.neg_mut();
        }
        self
    }

    fn direction(&self, scales: &DVector<f64>) -> DVector<f64> {
        self.tangent.component_div(scales).normalize()
    }
}

/// Newton's method within the plane through `guess` that has this `normal`.
struct Corrector<'a, E> {
    equations: &'a E,
    scales: &'a DVector<f64>,
    normal: &'a DVector<f64>,
}

impl<E: Equations> Corrector<'_, E> {
    /// The station after one step, with the tangent before it, and the step's length.
    fn step(&self, point: &DVector<f64>) -> Option<(Station, f64)> {
        let Linearised { residual, jacobian } = self.equations.linearise(point)?;
        let (scales, last) = (self.scales, point.len() - 1);
        let entry = |row: usize, column: usize| match row == last {
            true => self.normal[column],
            false => jacobian[(row, column)] * scales[column] / scales[row],
        };
        let factors = DMatrix::from_fn(last + 1, last + 1, entry).lu();
        let right = |row: usize, column: usize| match (row == last, column) {
            (false, 0) => -residual[row] / scales[row],
            (is_last, _) => f64::from(is_last && column == 1),
        };
        let solved = factors.solve(&DMatrix::from_fn(last + 1, 2, right))?;
        let length = solved.column(0).norm();
        // The determinant itself could overflow. Cramer's rule gives that without the border.
        let pivots = factors.u().diagonal().iter().map(|pivot| pivot.signum()).product::<f64>();
        let sign = pivots * factors.p().determinant::<f64>() * solved[(last, 1)];
        let station = Station {
            point: point + solved.column(0).component_mul(scales),
            tangent: solved.column(1).component_mul(scales),
            is_reversed: sign < 0.0,
        };
        (length.is_finite() && sign.is_finite()).then_some((station, length))
    }

    /// It halves a step after which the next one would be no shorter.
    fn converge(&self, guess: &DVector<f64>, tolerance: f64, most: usize) -> Option<Station> {
        let (mut from, (mut station, mut length)) = (guess.clone(), self.step(guess)?);
        for _ in 0..most {
            if length < tolerance {
                return Some(station);
            }
            match self.step(&station.point).filter(|next| next.1 < length) {
                Some(next) => {
                    from = station.point;
                    (station, length) = next;
                }
                None => station.point = 0.5 * (&from + &station.point),
            }
        }
        (length < tolerance).then_some(station)
    }
}

/// The solution near `guess` that has its parameter.
pub fn solve(equations: &impl Equations, guess: &DVector<f64>) -> Option<Station> {
    let normal = &DVector::from_fn(guess.len(), |row, _| f64::from(row + 1 == guess.len()));
    Corrector { equations, scales: &equations.scales(guess), normal }.converge(guess, EXACT, 30)
}

/// The solution near `guess` at which `excess` is zero, whatever its parameter. A fold does not hinder it.
pub fn solve_where(
    equations: &impl Equations,
    guess: &DVector<f64>,
    excess: impl Fn(&DVector<f64>) -> f64,
) -> Option<DVector<f64>> {
    const NUDGE: f64 = 1e-6;
    let mut point = guess.clone();
    let mut normal = DVector::from_fn(guess.len(), |row, _| f64::from(row + 1 == guess.len()));
    for _ in 0..16 {
        let scales = &equations.scales(&point);
        let (station, _) = Corrector { equations, scales, normal: &normal }.step(&point)?;
        normal = station.direction(scales);
        let (along, here) = (normal.component_mul(scales), excess(&station.point));
        let slope = (excess(&(&station.point + &along * NUDGE)) - here) / NUDGE;
        let change = station.point - along * (here / slope) - &point;
        let length = change.component_div(scales).norm();
        point += change * (LONGEST_STEP / length).min(1.0);
        if length.is_nan() || length < CLOSE {
            return length.is_finite().then_some(point);
        }
    }
    None
}

/// The solution at a `parameter` that lies between those of two neighbours.
pub fn solve_between(
    equations: &impl Equations,
    [first, second]: [&Station; 2],
    parameter: f64,
) -> Option<Station> {
    let share = (parameter - first.parameter()) / (second.parameter() - first.parameter());
    let found = solve(equations, &first.point.lerp(&second.point, share))?;
    Some(found.heading_up(second.parameter() > first.parameter()))
}

/// Where `height` is greatest between the outer two of three neighbours, by golden section.
/// True if that lies after the middle one. `None` if no place is higher than that one.
pub fn summit(
    equations: &impl Equations,
    [before, middle, after]: [&Station; 3],
    height: impl Fn(&Station) -> f64,
) -> Option<(Station, bool)> {
    let scales = &equations.scales(&middle.point);
    let at = |place: f64| {
        let towards = if place < 0.0 { before } else { after };
        let chord = (&towards.point - &middle.point) * place.signum();
        let normal = &chord.component_div(scales).normalize();
        let guess = &middle.point + chord * place;
        Corrector { equations, scales, normal }.converge(&guess, ON_PATH, 6)
    };
    let (mut ends, mut place, mut best) = ([-1.0, 1.0], 0.0, (None, height(middle)));
    for _ in 0..GOLDEN_STEPS {
        let side = usize::from(ends[1] - place > place - ends[0]);
        let trial = place + 0.382 * (ends[side] - place);
        match at(trial).map(|station| (height(&station), station)) {
            Some((reached, station)) if reached > best.1 => {
                ends[1 - side] = place;
                (place, best) = (trial, (Some(station), reached));
            }
            _ => ends[side] = trial,
        }
    }
    Some((best.0?, place > 0.0))
}

/// The stations after a first one. It ends where no step can be taken.
pub struct Path<'a, E> {
    equations: &'a E,
    station: Station,
    step: f64,
}

impl<'a, E: Equations> Path<'a, E> {
    pub fn new(equations: &'a E, station: Station) -> Self {
        Self { equations, station, step: 0.5 * LONGEST_STEP }
    }

    /// One step from a point, and the cosine of the angle that it turns by.
    fn attempt(&self, from: &Station, step: f64) -> Option<(Station, f64)> {
        let scales = &self.equations.scales(&from.point);
        let normal = &from.direction(scales);
        let guess = &from.point + normal.component_mul(scales) * step;
        let corrector = Corrector { equations: self.equations, scales, normal };
        let next = corrector.converge(&guess, ON_PATH.min(0.01 * step), 7)?;
        let aside = (&next.point - guess).component_div(scales).norm() / step;
        let cosine = next.direction(scales).dot(normal);
        let is_smooth = cosine > STRAIGHT && aside < 0.35;
        (is_smooth || (step < CORNER_STEP && aside < 10.0)).then_some((next, cosine))
    }

    /// No plane ahead meets a path that turns back at a corner. Its orientation tells the way on from there.
    fn round_corner(&self) -> Option<Station> {
        let (from, scales) = (&self.station, &self.equations.scales(&self.station.point));
        let normal = &from.direction(scales);
        let beyond = &from.point + normal.component_mul(scales) * (10.0 * SHORTEST_STEP);
        let (turned, _) = Corrector { equations: self.equations, scales, normal }.step(&beyond)?;
        let rises = from.rises() == (from.is_reversed == turned.is_reversed);
        let turned = Station { point: beyond, ..turned }.heading_up(rises);
        [0.9, 0.1].iter().find_map(|share| Some(self.attempt(&turned, share * CORNER_STEP)?.0))
    }
}

impl<E: Equations> Iterator for Path<'_, E> {
    type Item = Station;

    fn next(&mut self) -> Option<Station> {
        self.station = loop {
            if self.step < SHORTEST_STEP {
                self.step = 0.5 * CORNER_STEP;
                break self.round_corner()?;
            }
            let Some((next, cosine)) = self.attempt(&self.station, self.step) else {
                self.step *= 0.4;
                continue;
            };
            if cosine > 0.5 * (1.0 + STRAIGHT) || self.step < CORNER_STEP {
                self.step = (1.6 * self.step).min(LONGEST_STEP);
            }
            break next;
        };
        Some(self.station.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One equation in x and the parameter, given with its two slopes.
    struct Curve(fn(f64, f64) -> [f64; 3]);

    impl Equations for Curve {
        fn linearise(&self, point: &DVector<f64>) -> Option<Linearised> {
            let [value, by_x, by_parameter] = (self.0)(point[0], point[1]);
            let jacobian = DMatrix::from_row_slice(1, 2, &[by_x, by_parameter]);
            Some(Linearised { residual: vec![value].into(), jacobian })
        }

        fn scales(&self, _: &DVector<f64>) -> DVector<f64> {
            DVector::repeat(2, 1.0)
        }
    }

    fn follow(curve: &Curve, start: [f64; 2], until: f64) -> Vec<Station> {
        let first = solve(curve, &start.to_vec().into()).unwrap().heading_up(true);
        Path::new(curve, first).take(2000).take_while(|station| station.point[0] < until).collect()
    }

    #[test]
    fn a_cubic_is_followed_through_both_folds_and_reversed_between_them() {
        let curve = &Curve(|x, p| [x * x * x - 3.0 * x - p, 3.0 * x * x - 3.0, -1.0]);
        let path = follow(curve, [-3.0, -18.0], 3.0);
        assert!(path.last().unwrap().point[0] > 2.9);
        for station in &path {
            let x = station.point[0];
            assert!((x * x * x - 3.0 * x - station.parameter()).abs() < 1e-6);
            assert_eq!((station.is_reversed, station.rises()), (x.abs() < 1.0, x.abs() > 1.0));
        }
        let near = path.windows(3).find(|near| near[1].rises() != near[2].rises()).unwrap();
        let (fold, _) = summit(curve, [&near[0], &near[1], &near[2]], Station::parameter).unwrap();
        assert!((fold.parameter() - 2.0).abs() < 1e-7);
    }

    #[test]
    fn a_path_that_turns_back_at_a_sharp_corner_goes_on() {
        let curve = &Curve(|x, p| [p + 5.0 * x.abs(), 5.0 * x.signum(), 1.0]);
        let last = follow(curve, [-1.0, -5.0], 1.0).pop().unwrap();
        assert!(last.point[0] > 0.9 && (last.parameter() + 5.0 * last.point[0]).abs() < 1e-9);
    }
}
