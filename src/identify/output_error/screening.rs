//! What further laws would gain, from one pass and no fit.
//!
//! A law of zero strength changes nothing, but the sensitivities to its strength say how much of the
//! residual it could explain. A Kalman filter keeps a poor model near the measured path meanwhile.

use super::residuals::{Family, OutputError, Setting, unknowns};
use crate::dynamics::{FeedbackModel, Filter, KalmanGain, Run, Start, StopSignal, Tape};
use crate::identify::estimator::{Detail, Residuals, Rows, Unknowns};
use crate::identify::residual::redundancy;
use crate::identify::{FreeParameter, Held, ModelError, Models, Problem, Segment};
use crate::laws::{Law, Motion, PortUnits};
use crate::math::Real;
use crate::math::dense::{inner, product, solve_normal};
use crate::math::statistics::rms;
use crate::signal::field::{Field, Walk};
use nalgebra::{DMatrix, DVector};

/// A law's force is in proportion to its numbers of these names.
pub const STRENGTHS: [&str; 5] = ["stiffness", "slip_force", "force", "coefficient", "damping"];
/// It stands for zero, at which a slider would have no slip distance.
const IDLE: f64 = 1e-40;

/// A model's filtered residual, and what its own unknowns can do about that.
pub struct Screen {
    gains: Vec<Option<KalmanGain>>,
    starts: Vec<Option<Start<f64>>>,
    substeps: usize,
    /// By row. Each channel counts by its error, and by how many independent values that has.
    weights: DVector<f64>,
    /// After `own_step`.
    residual: DVector<f64>,
    slopes: DMatrix<f64>,
    /// The inverse of the curvature, with the priors.
    covariance: DMatrix<f64>,
    /// What they would do by themselves, and the squared error that this would leave.
    own_step: DVector<f64>,
    left: f64,
}

/// The normal equations of some laws' strengths, where the model's own unknowns follow them.
pub struct Promises {
    gradient: DVector<f64>,
    curvature: DMatrix<f64>,
    /// How far each of those unknowns moves for a unit of each strength.
    following: DMatrix<f64>,
    own_step: DVector<f64>,
    left: f64,
}

/// What some laws would do together.
pub struct Promise {
    /// The share of the squared error that they explain.
    pub gain: f64,
    pub strengths: Vec<f64>,
    /// What they would add to the coordinates of the model's own unknowns.
    pub shift: DVector<f64>,
}

/// One port of a model, along its filtered run.
pub struct Probed<'a, M> {
    pub model: Held<'a, M>,
    pub port: usize,
    pub segments: &'a [Segment],
    pub stop: StopSignal<'a>,
}

/// The law with its force times `factor`.
pub fn scaled<T: Real>(law: &Law<f64>, factor: T) -> Law<T> {
    let convert = &mut |&value: &f64, field: Field| {
        if STRENGTHS.contains(&field.name()) { factor * value } else { T::from(value) }
    };
    law.map(PortUnits::TRANSLATION, &mut Walk::new(convert))
}

/// The model with `laws` on a port, whose strengths are the parameters.
struct WithLaws<'a, M> {
    probed: &'a Probed<'a, M>,
    starts: &'a [Option<Start<f64>>],
    laws: &'a [Law<f64>],
}

impl<M: Models> Models for WithLaws<'_, M> {
    fn bind<T: Real>(
        &self,
        strengths: &[T],
        id: usize,
        model: &mut FeedbackModel<T>,
    ) -> Result<(), ModelError> {
        *model = self.probed.model.build(&[], id)?;
        if let Some(Start::Moving { modes, preloads }) = &self.starts[id] {
            let lists = model.start.clear();
            lists.0.extend(modes.iter().map(|state| state.map(T::from)));
            lists.1.extend(preloads.iter().map(|&preload| T::from(preload)));
        }
        let laws = self.laws.iter().zip(strengths).map(|(law, &strength)| scaled(law, strength));
        model.ports[self.probed.port].laws.extend(laws);
        Ok(())
    }
}

/// The residuals of all channels, one after another, and a column of slopes for each unknown. Missing samples give zeros.
fn sensitivities<M: Models>(residuals: &OutputError<M>) -> Option<(Vec<Vec<f64>>, DMatrix<f64>)> {
    let (unknowns, mut all) = (residuals.family.unknowns, Vec::new());
    let point = unknowns.start();
    let mut slopes = DMatrix::zeros(residuals.rows() as usize, unknowns.count());
    let mut first_row = 0;
    for (index, part) in residuals.parts().iter().enumerate() {
        let length = part.channels[0].rows;
        let mut errors = vec![Vec::new(); part.channels.len()];
        let record = residuals.run(&point, index, &mut |_| {}).ok()??;
        let keep = &mut |rows: Rows| {
            let first = first_row + rows.channel * length + rows.first;
            for (lane, &unknown) in part.unknowns.iter().enumerate() {
                let both = rows.slopes[lane / 4][rows.range()].iter().zip(&*rows.residuals);
                for (row, (four, residual)) in (first..).zip(both) {
                    slopes[(row, unknown)] = if residual.is_nan() { 0.0 } else { four.0[lane % 4] };
                }
            }
            errors[rows.channel]
                .extend(rows.residuals.iter().map(|&x| if x.is_nan() { 0.0 } else { x }));
        };
        residuals.replay(&point, index, &record, Detail::Slopes, keep).ok()?.then_some(())?;
        first_row += length * errors.len();
        all.append(&mut errors);
    }
    slopes.iter().all(|slope| slope.is_finite()).then_some((all, slopes))
}

impl Screen {
    /// At the problem's start values, with a filter of this `strength`. `None` if the model diverges, and once stopped.
    ///
    /// The unknowns of a law that is `removed` are held, and each is taken back by so much of its coordinate.
    pub fn new<M: Models>(
        problem: &Problem<M>,
        (starts, substeps): (&[Option<Start<f64>>], usize),
        strength: f64,
        removed: &[(usize, f64)],
        stop: StopSignal,
    ) -> Option<Self> {
        let (unknowns, states) = unknowns(problem, starts).ok()?;
        let family = Family { models: problem.models, unknowns: &unknowns, states: &states, stop };
        let mut residuals = OutputError::new(&family, problem.segments);
        let point = unknowns.start();
        for (index, segment) in problem.segments.iter().enumerate() {
            let model = residuals.model(&point, index, &[]).ok()?;
            let gain = KalmanGain::design(
                &model,
                segment.step,
                segment.range.len(),
                &segment.scales(),
                strength,
            );
            residuals.settings.push(Setting {
                excitation: segment.excitation(substeps),
                gain,
                finer: None,
            });
        }
        let (errors, mut slopes) = sensitivities(&residuals)?;
        let count = residuals.rows() / redundancy(&errors);
        let share = (count / residuals.rows()).sqrt();
        let weights = errors.iter().flat_map(|errors| {
            std::iter::repeat_n(share / rms(errors).max(f64::MIN_POSITIVE.sqrt()), errors.len())
        });
        let weights = DVector::from_iterator(slopes.nrows(), weights);
        slopes.column_iter_mut().for_each(|mut column| column.component_mul_assign(&weights));
        let mut residual = DVector::from_vec(errors.concat()).component_mul(&weights);
        for &(index, whole) in removed {
            residual -= slopes.column(index) * whole;
            slopes.column_mut(index).fill(0.0);
        }
        // One that rests on a bound cannot follow.
        for (index, limits) in unknowns.limits().iter().enumerate() {
            if point[index] <= limits.lower || point[index] >= limits.upper {
                slopes.column_mut(index).fill(0.0);
            }
        }
        let prior = unknowns.prior(&point);
        let curvature = inner(&slopes, &slopes) + prior.curvature;
        let covariance = solve_normal(&curvature, &DMatrix::identity(point.len(), point.len()));
        let own_step = -&covariance * (slopes.tr_mul(&residual) + prior.gradient);
        residual += &slopes * &own_step;
        Some(Self {
            gains: residuals.settings.into_iter().map(|setting| setting.gain).collect(),
            starts: starts.into(),
            substeps,
            left: residual.norm_squared(),
            residual,
            weights,
            covariance,
            slopes,
            own_step,
        })
    }

    /// The port's motion at each scored sample of each segment.
    pub fn motions<M: Models>(&self, probed: &Probed<M>) -> Option<Vec<Motion>> {
        let mut motions = Vec::new();
        for (segment, gain) in probed.segments.iter().zip(&self.gains) {
            let model = WithLaws { probed, starts: &self.starts, laws: &[] }
                .build::<f64>(&[], segment.id)
                .ok()?;
            let excitation = segment.excitation(self.substeps);
            let filter = gain.as_ref().map(|gain| Filter { gain, measured: &segment.measured });
            let (mut run, mut tape) = (Run::new(&model, &excitation, filter), Tape::default());
            let mut outputs = vec![0.0; excitation.block() * model.sensors.len()];
            for block in excitation.blocks() {
                if run.advance(block.len(), &mut outputs, Some(&mut tape)) < block.len()
                    || (probed.stop)()
                {
                    return None;
                }
                let scored = block.start.max(segment.unscored)..block.end;
                motions.extend(scored.map(|sample| tape.at(sample).motion(probed.port)));
            }
        }
        Some(motions)
    }

    /// For these laws on the port, each of which is taken for one of unit strength.
    pub fn promises<M: Models>(&self, probed: &Probed<M>, laws: &[Law<f64>]) -> Option<Promises> {
        let strength = FreeParameter {
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
            ..FreeParameter::held_at(IDLE)
        };
        let unknowns = Unknowns::of_parameters(&vec![strength; laws.len()]);
        let known_start = |segment: &Segment| Segment { free_start: false, ..segment.clone() };
        let segments: Vec<Segment> = probed.segments.iter().map(known_start).collect();
        let models = &WithLaws { probed, starts: &self.starts, laws };
        let states = &super::InitialStates::new(models, &[], segments.iter()).ok()?;
        let family = Family { models, unknowns: &unknowns, states, stop: probed.stop };
        let mut residuals = OutputError::new(&family, &segments);
        for (segment, gain) in segments.iter().zip(&self.gains) {
            let excitation = segment.excitation(self.substeps);
            residuals.settings.push(Setting { excitation, gain: gain.clone(), finer: None });
        }
        let (_, mut slopes) = sensitivities(&residuals)?;
        slopes.column_iter_mut().for_each(|mut column| column.component_mul_assign(&self.weights));
        let coupling = inner(&self.slopes, &slopes);
        let following = -product(&self.covariance, &coupling);
        let own = inner(&slopes, &slopes);
        // A law that the model's own unknowns can stand in for has nothing to promise.
        let curvature =
            &own + inner(&coupling, &following) + DMatrix::from_diagonal(&own.diagonal()) * 1e-6;
        Some(Promises {
            gradient: slopes.tr_mul(&self.residual),
            curvature,
            following,
            own_step: self.own_step.clone(),
            left: self.left,
        })
    }
}

impl Promises {
    /// Of the laws with these indices.
    pub fn of(&self, laws: &[usize]) -> Promise {
        let pull = DMatrix::from_fn(laws.len(), 1, |row, _| -self.gradient[laws[row]]);
        let strengths = solve_normal(&self.curvature.select_rows(laws).select_columns(laws), &pull);
        Promise {
            gain: strengths.dot(&pull) / self.left,
            shift: self.following.select_columns(laws) * strengths.column(0) + &self.own_step,
            strengths: strengths.as_slice().into(),
        }
    }
}
