//! The numbers of a crossing: its extremes, how it was solved, and what to be wary of.

use crate::crossing::{Basis, Scheme};
use crate::dynamics::Quantity;
use crate::experiment::crossing::peaks::{Peaks, WheelPeaks};
use crate::experiment::crossing::scene::{Reading, Scene, Source};
use crate::experiment::warning::{Warning, WarningKind};
use crate::outcome::{Axis, Cell, Outcome, Table};
use crate::signal::notation::{engineering, percent};
use crate::structure::frame::Damping;

/// EN 1990, A2.4.4.2.1, in m/s².
pub const DECK_LIMITS: [(&str, f64); 2] = [("ballasted track", 3.5), ("direct fastening", 5.0)];
/// In the place of a factor on a static peak that is next to nothing.
pub const NO_AMPLIFICATION: &str = "none: no static peak to speak of";

impl Reading {
    pub fn axis(&self) -> Axis {
        Axis::new(&self.name, &self.unit)
    }

    pub fn is_deck_acceleration(&self) -> bool {
        matches!(self.source, Source::Gauge(_, Quantity::Acceleration)) && self.unit == "m/s²"
    }
}

pub fn add(outcome: &mut Outcome, scene: &Scene, scheme: Scheme, peaks: &Peaks) {
    let mut table =
        Table::new("Extremes", &["sensor", "least", "greatest", "static peak", "amplification"]);
    for reading @ Reading { name, unit, .. } in &scene.readings {
        let Some(sensor) = peaks.sensors[reading.index] else { continue };
        let mut row = outcome.add_extremes(&reading.axis(), sensor.extremes);
        let mut gist = format!("`{name}` reaches {}", engineering(sensor.extremes.peak(), unit, 4));
        if let Some(peak) = sensor.static_peak {
            outcome.metrics.insert(format!("static.{name}"), peak);
            let factor = sensor.amplification.map(|factor| Cell::quantity(factor, ""));
            row.extend([Cell::quantity(peak, unit), factor.unwrap_or(NO_AMPLIFICATION.into())]);
        }
        if let Some(factor) = sensor.amplification {
            outcome.metrics.insert(format!("daf.{name}"), factor);
            gist += &amplified(reading, factor);
        }
        outcome.gist.get_or_insert(gist);
        row.resize(table.columns.len(), "".into());
        table.rows.push(row);
        outcome.typed_warnings.extend(over_the_limit(scene, reading, sensor.extremes.peak(), ""));
    }
    outcome.tables.push(table);
    if peaks.lacks_statics {
        outcome.typed_warnings.push(no_statics(""));
    }
    add_wheels(outcome, scene, scheme, &peaks.wheels);
    add_method(outcome, scene, scheme);
}

/// The end of a sentence on a sensor's peak.
pub fn amplified(reading: &Reading, factor: f64) -> String {
    if reading.offset == 0.0 {
        format!(", which is {factor:.3} times its static peak")
    } else {
        format!(", and the traffic's part is {factor:.3} times its static peak")
    }
}

pub fn no_statics(circumstances: &str) -> Warning {
    let sentence = format!(
        "the laws find no equilibrium under the loads at rest{circumstances}, so there is no static peak. \
         A bearing may slip or lift for good"
    );
    Warning::new(WarningKind::Assumption, sentence)
}

pub fn over_the_limit(
    scene: &Scene,
    reading: &Reading,
    peak: f64,
    circumstances: &str,
) -> Option<Warning> {
    let (track, limit) = DECK_LIMITS
        .into_iter()
        .rfind(|limit| peak > limit.1)
        .filter(|_| scene.crossing().rail && reading.is_deck_acceleration())?;
    Some(Warning::new(
        WarningKind::DesignLimit,
        format!(
            "`{}` reaches {}{circumstances}, above EN 1990's {limit} m/s² for {track}",
            reading.name,
            engineering(peak, "m/s²", 3)
        ),
    ))
}

impl WheelPeaks {
    pub fn lift_off(&self, circumstances: &str) -> Option<Warning> {
        let name = &self.name;
        let sentence = if self.airborne > 0.0 {
            format!(
                "wheel `{name}` is off the road for {}{circumstances}",
                engineering(self.airborne, "s", 2)
            )
        } else if self.force.min < 0.0 {
            format!(
                "wheel `{name}` pulls on the road{circumstances}, because lift-off is turned off"
            )
        } else {
            return None;
        };
        Some(Warning::new(WarningKind::LiftOff, sentence))
    }

    pub fn drifting(&self, circumstances: &str) -> Option<Warning> {
        let sentence = format!(
            "wheel `{}` drifts {} from the road{circumstances}. Take a shorter step or another treatment",
            self.name,
            engineering(self.drift, "m", 2)
        );
        self.drifts_far.then(|| Warning::new(WarningKind::TimeStep, sentence))
    }
}

fn add_wheels(outcome: &mut Outcome, scene: &Scene, scheme: Scheme, peaks: &[WheelPeaks]) {
    let columns = ["wheel", "least force", "greatest", "at rest", "index", "treatment", "drift"];
    let mut table = Table::new("Wheels", &columns);
    let wheels = scene.problem.moving_vehicles.iter().flat_map(|vehicle| {
        vehicle.chassis.iter().flat_map(|chassis| &chassis.indices).zip(&vehicle.wheels)
    });
    for ((&index, path), wheel @ WheelPeaks { name, .. }) in wheels.zip(peaks) {
        let treatment = scheme.treatment.unwrap_or(index.usual_treatment());
        let mut row = outcome.add_extremes(&Axis::new(name, "N"), wheel.force);
        row.extend([
            Cell::quantity(path.load, "N"),
            Cell::quantity(f64::from(index as u8), ""),
            Cell::Text(format!("{} (index {} is left)", treatment.name(), index.under(treatment))),
            Cell::quantity(wheel.drift, "m"),
        ]);
        table.rows.push(row);
        outcome.metrics.insert(format!("index.{name}"), f64::from(index as u8));
        outcome.metrics.insert(format!("drift.{name}"), wheel.drift);
        outcome.typed_warnings.extend(wheel.lift_off("").into_iter().chain(wheel.drifting("")));
    }
    outcome.tables.extend(Some(table).filter(|table| !table.rows.is_empty()));
}

pub fn add_method(outcome: &mut Outcome, scene: &Scene, scheme: Scheme) {
    let bridge = &scene.problem.bridge;
    let modes = bridge.eigenvalues().len();
    let basis = match scheme.basis {
        Basis::Modal => format!(
            "{modes} modes up to {}, and the static flexibility of the rest",
            engineering(scene.frequency(modes - 1), "Hz", 3)
        ),
        Basis::Direct => format!("direct, with {} degrees of freedom", bridge.analysis.size()),
    };
    let stepping = if scene.problem.is_uncoupled(scheme.basis) {
        "exact for each mode".into()
    } else {
        format!("generalized-α with ρ∞ = {}", scheme.radius)
    };
    let mut rows = vec![
        ["bridge".into(), basis],
        [
            "steps".into(),
            format!("{} of {}, {stepping}", scheme.steps, engineering(scheme.step, "s", 3)),
        ],
    ];
    if let (Basis::Direct, Damping::Modal(ratios)) = (scheme.basis, &bridge.damping)
        && let Some(&ratio) = ratios.first().filter(|&&ratio| ratio > 0.0)
    {
        rows.push([
            "damping".into(),
            format!(
                "Rayleigh, through the ratios of the first ({}) and the third vertical mode",
                percent(ratio)
            ),
        ]);
    }
    if scene.has_bearings() {
        let words = "its laws hold it up, so its modes are those on their stiffness at rest";
        rows.push(["bearings".into(), words.into()]);
    }
    let balance = match scene.imbalance() {
        Some(share) => format!("the static reactions balance a wheel to {share:.0e} of its load"),
        None => "not checked: imported matrices may hold supports of their own".into(),
    };
    rows.push(["equilibrium".into(), balance]);
    outcome.metrics.extend(scene.imbalance().map(|share| ("imbalance".into(), share)));
    outcome.metrics.extend([("step".into(), scheme.step), ("modes".into(), modes as f64)]);
    outcome.tables.push(Table {
        rows: rows.into_iter().map(|row| row.map(Cell::Text).into()).collect(),
        ..Table::new("Method", &["of", "used"])
    });
}
