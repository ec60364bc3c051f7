//! Laws that hold a structure up.
//!
//! A structure that only its laws hold has modes without stiffness, which give it no statics and take no modal
//! damping. So each such law's stiffness at rest goes into the frame as a spring, and comes off the law again.
//! The forces stay as they are, and the modes become those of the supported structure.

use super::assembly::{LawSource, Place, law, law_ports};
use super::warning::{Warning, WarningKind};
use crate::crossing::GRAVITY;
use crate::laws::{Law, Memory, Motion, Polynomial, Term};
use crate::math::Real;
use crate::project::Document;
use crate::signal::notation::engineering;
use crate::structure::frame::Spring;
use crate::structure::{Analysis, Frame, ModeCount, Port};
use std::f64::consts::TAU;

/// A law's stiffness at rest is its secant over this displacement.
const AT_REST: f64 = 1e-9;
/// A law with a gap must carry the structure's weight within this displacement.
const FURTHEST: f64 = 1.0;
/// While a fit moves a law, its spring keeps at least this share of the first stiffness.
const SOFTEST: f64 = 1e-3;
/// Laws move a mode far if they raise one of this many frequencies by more than this share.
const WATCHED_MODES: usize = 3;
const FAR: f64 = 0.1;

#[derive(Clone, Debug)]
pub struct Bearing {
    /// Its place among the ports of the laws.
    pub port: usize,
    pub on: Port,
    /// The displacement over which its secant is taken.
    reach: f64,
    /// At the values that it was found with.
    pub stiffness: f64,
}

/// What to do with a law that has no stiffness at rest, such as one with a gap.
#[derive(Clone, Copy, PartialEq)]
pub enum Slack {
    LeaveOut,
    /// It takes its secant under the structure's weight.
    TakeUp,
}

/// That of the stiffer side, from the virgin state, and so slowly that no dashpot resists.
fn secant<T: Real>(laws: &[Law<T>], reach: f64) -> T {
    let force = |displacement: f64| {
        let motion = Motion { displacement, velocity: 0.0 };
        let each = |law: &Law<T>| law.respond(&Memory::default(), motion, |number| number).force;
        laws.iter().fold(T::zero(), |sum, law| sum + each(law))
    };
    let [up, down] = [reach, -reach].map(|reach| (force(reach) - force(0.0)) * reach.recip());
    if up.value() >= down.value() { up } else { down }
}

/// The law that takes a bearing's spring off its port again.
pub fn relief<T: Real>(stiffness: T) -> Law<T> {
    Law::Polynomial(Polynomial { terms: vec![Term { coefficient: -stiffness, x: 1, v: 0 }] })
}

impl Bearing {
    /// For other values of its laws' numbers.
    pub fn stiffness_of<T: Real>(&self, laws: &[Law<T>]) -> T {
        let (stiffness, least) = (secant(laws, self.reach), SOFTEST * self.stiffness);
        if stiffness.value() > least { stiffness } else { T::from(least) }
    }

    /// `None` for a port that cannot take a spring, or laws that give none. `weight` is what it may have to carry.
    fn new(
        document: &Document<f64>,
        port: usize,
        (place, sources): &(Place, Vec<LawSource>),
        weight: Option<f64>,
    ) -> Option<Self> {
        let on = place.port().filter(|on| !matches!(on, Port::Mode(_)))?;
        let laws: Vec<Law<f64>> = sources.iter().map(|&source| law(document, source)).collect();
        let is_taut = secant(&laws, AT_REST) > 0.5 * secant(&laws, 10.0 * AT_REST).abs();
        let reach = if is_taut {
            AT_REST
        } else {
            let reaches = std::iter::successors(Some(AT_REST), |reach| Some(1.1 * reach));
            let weight = weight?;
            reaches
                .take_while(|&reach| reach < FURTHEST)
                .find(|&reach| secant(&laws, reach) * reach > weight)?
        };
        let stiffness = secant(&laws, reach);
        stiffness.is_finite().then_some(Self { port, on, reach, stiffness })
    }
}

/// Every port whose laws have a stiffness at rest, whether the structure needs it or not.
fn at_rest(document: &Document<f64>, ports: &[(Place, Vec<LawSource>)]) -> Vec<Bearing> {
    let bearing = |(index, port)| Bearing::new(document, index, port, None);
    ports.iter().enumerate().filter_map(bearing).collect()
}

/// The ports that move in the first `loose` modes, which have no stiffness. `shape` gives all modes at a port.
pub fn find(
    document: &Document<f64>,
    ports: &[(Place, Vec<LawSource>)],
    (loose, shape): (usize, impl Fn(usize) -> Vec<f64>),
    slack: Slack,
) -> Vec<Bearing> {
    let bearing = |(index, port)| {
        let squares: Vec<f64> = shape(index).iter().map(|share| share * share).collect();
        let mobility: f64 = squares[..loose].iter().sum();
        if mobility <= 1e-10 * squares.iter().sum::<f64>() {
            return None;
        }
        Bearing::new(document, index, port, (slack == Slack::TakeUp).then_some(GRAVITY / mobility))
    };
    ports.iter().enumerate().filter_map(bearing).collect()
}

/// The frame with a spring for each bearing.
pub fn supported(frame: &Frame<f64>, bearings: &[Bearing]) -> Frame<f64> {
    let mut frame = frame.clone();
    let spring =
        |bearing: &Bearing| Spring { on: bearing.on.clone(), stiffness: bearing.stiffness };
    frame.springs.extend(bearings.iter().map(spring));
    frame
}

/// Warns where laws that the structure stands without move its modes far from those that `Modal` damps.
pub fn moved_modes(
    document: &Document<f64>,
    analysis: &Analysis,
    bearings: &[Bearing],
) -> Option<Warning> {
    let frame = document.structure.frame().filter(|frame| frame.damping.is_modal())?;
    let mut all = at_rest(document, &law_ports(document));
    all.retain(|other| bearings.iter().all(|bearing| bearing.port != other.port));
    if all.is_empty() {
        return None;
    }
    all.extend_from_slice(bearings);
    let count = (analysis.loose_modes() + WATCHED_MODES).min(analysis.modes.values.len());
    let stiffened =
        Analysis::new(&supported(frame, &all), &document.corrections(), ModeCount::Lowest(count))
            .ok()?;
    let pairs = analysis
        .modes
        .values
        .iter()
        .zip(&stiffened.modes.values)
        .map(|(a, b)| [a.sqrt() / TAU, b.sqrt() / TAU]);
    let (index, hertz) =
        pairs.enumerate().find(|(_, [bare, held])| *bare > 0.0 && held / bare > 1.0 + FAR)?;
    let [bare, held] = hertz.map(|hertz| engineering(hertz, "Hz", 3));
    let sentence = format!(
        "at rest, the laws raise mode {} from {bare} to {held}. `Modal` damps the modes without them, so the \
         structure has other damping ratios than those given. Make their linear part a spring, or take `Rayleigh`",
        index + 1
    );
    Some(Warning::new(WarningKind::Assumption, sentence))
}
