//! Whether a document makes sense, as far as that can be told without its data or its modes.

mod frame;
mod studies;
mod traffic;
mod uncertain;

pub use studies::MOST_SUBSTEPS;

use super::document::{Action, Supplement};
use super::measurement::{InitialState, Measurement, Span};
use super::{Document, Number, ValidationError, unknown_name};
use crate::dynamics::Quantity;
use crate::signal::field::{Field, Step, steps};
use crate::signal::sensitivity::Sensitivity;
use crate::signal::units::Unit;
use crate::structure::{Port, Structure};

pub const MOST_MODES: usize = 500;

type Checked = Result<(), ValidationError>;

fn at<T>(path: Vec<Step>, result: Result<T, impl ToString>) -> Checked {
    result.map(drop).map_err(|message| ValidationError::new(path, message))
}

fn require(holds: bool, path: Vec<Step>, message: impl ToString) -> Checked {
    if holds { Ok(()) } else { Err(ValidationError::new(path, message)) }
}

fn is_positive(value: f64) -> bool {
    value.is_finite() && value > 0.0
}

impl Document<Number> {
    /// The first mistake.
    pub fn check(&self) -> Checked {
        self.check_model()?;
        self.check_measurements()?;
        self.check_traffic()?;
        self.check_inputs()?;
        self.check_sensors()?;
        self.check_priors()?;
        self.check_studies()?;
        self.check_lesson()
    }

    /// As much as a study of the data alone depends on.
    pub fn check_data(&self) -> Checked {
        self.check_measurements()?;
        self.check_studies()
    }

    /// For a study that runs the model as it stands.
    pub fn check_values(&self) -> Checked {
        let cause = "its value is left open, and this study cannot find one. Give it one, or run a fit first";
        let mut all = self.parameters.iter();
        all.try_for_each(|(name, known)| require(!known.open, steps!["parameters", name], cause))
    }

    fn check_measurements(&self) -> Checked {
        self.measurements
            .iter()
            .try_for_each(|(name, measurement)| self.check_measurement(name, measurement))
    }

    /// As much as the modes depend on.
    pub fn check_model(&self) -> Checked {
        self.check_parameters()?;
        self.check_numbers()?;
        match &self.structure {
            Structure::Frame(frame) => {
                frame::check_frame(frame, &|number| self.value(number), steps!["structure"])?
            }
            Structure::Modes(modes) => require(
                (1..=MOST_MODES).contains(&modes.len()),
                steps!["structure"],
                format!("there must be from 1 to {MOST_MODES} modes"),
            )?,
        }
        self.check_residual_terms()?;
        self.check_supplements()
    }

    fn check_residual_terms(&self) -> Checked {
        require(
            self.structure.frame().is_none() || self.units == Default::default(),
            steps!["units"],
            "a frame is in metres and newtons; only typed-in modes have other units",
        )?;
        for (index, term) in self.residual_terms.iter().enumerate() {
            for point in [&term.at].into_iter().chain(&term.from) {
                at(
                    steps!["residual_terms", index],
                    self.structure.check_port(&Port::Point(point.clone())),
                )?;
            }
        }
        Ok(())
    }

    fn check_parameters(&self) -> Checked {
        for (name, parameter) in &self.parameters {
            let path = || steps!["parameters", name];
            let value = parameter.value;
            let min = parameter.min.unwrap_or(f64::NEG_INFINITY);
            let max = parameter.max.unwrap_or(f64::INFINITY);
            require(
                value.is_finite(),
                path(),
                format!("its value is {value}, but must be a finite number"),
            )?;
            require(min < max, path(), format!("`min` ({min}) must be below `max` ({max})"))?;
            require(
                (min..=max).contains(&value),
                path(),
                format!("its value {value} lies outside its bounds, {min} to {max}"),
            )?;
            if let Some(text) = &parameter.unit
                && let Some(unit) = Unit::parse(text)
            {
                let advice = format!(
                    "values are in SI, and `{text}` is not. Write {} and leave the unit out",
                    value * unit.factor
                );
                require(unit.factor == 1.0, path(), advice)?;
            }
        }
        Ok(())
    }

    fn check_numbers(&self) -> Checked {
        let mut first = Ok(());
        let mut check = |number: &Number, field: Field| {
            let value = self.value(number);
            let needed = field.domain.describe();
            let mistake = match number {
                Number::Named(name) if !self.parameters.contains_key(name) => ValidationError::new(
                    field.path.into(),
                    unknown_name("parameter", name, self.parameters.keys()),
                ),
                _ if field.domain.contains(value) => return,
                Number::Named(name) => ValidationError::new(
                    steps!["parameters", name],
                    format!("it is {value}, but as `{}` it must be {needed}", field.name()),
                ),
                Number::Literal(_) => ValidationError::new(
                    field.path.into(),
                    format!("`{}` is {value}, but must be {needed}", field.name()),
                ),
            };
            if first.is_ok() {
                first = Err(mistake);
            }
        };
        self.map(&mut check);
        self.visit_levels(&mut check);
        first
    }

    fn check_measurement(&self, name: &String, measurement: &Measurement<Number>) -> Checked {
        for (key, rate) in [
            ("rate", measurement.rate),
            ("resample", measurement.resample),
            ("level", measurement.level),
        ] {
            require(
                rate.is_none_or(is_positive),
                steps!["measurements", name, key],
                format!("`{key}` must be above zero"),
            )?;
        }
        for (channel, setup) in &measurement.channels {
            let path = || steps!["measurements", name, "channels", channel];
            require(
                is_positive(setup.scale.abs()),
                path(),
                format!("the scale of `{channel}` must be a number other than zero"),
            )?;
            require(setup.delay.is_finite(), path(), "`delay` must be a finite number")?;
            if let Some(Err(error)) = setup.sensitivity.as_deref().map(Sensitivity::parse) {
                return Err(ValidationError::new(path(), error));
            }
            let unit = setup.unit.as_deref().unwrap_or_default();
            require(
                Unit::parse(unit).is_some(),
                path(),
                format!("the unit `{unit}` is not known. Use SI, and convert with `scale`"),
            )?;
        }
        for (index, (window_name, window)) in measurement.windows.iter().enumerate() {
            let path = |key: &str| steps!["measurements", name, "windows", window_name, key];
            let is_first = self.window(window_name).is_some_and(|(owner, _)| owner == name);
            require(
                is_first,
                path("span"),
                format!("another measurement has a window `{window_name}` too; rename one"),
            )?;
            let ordered = match window.span {
                Span::All => true,
                Span::Seconds(from, to) => from >= 0.0 && is_positive(to - from),
                Span::Samples(from, to) => from < to,
            };
            require(
                ordered,
                path("span"),
                format!(
                    "window `{window_name}` must start at zero or later, and end after it starts"
                ),
            )?;
            match &window.start {
                InitialState::Released { on, .. } => {
                    let mut ports = self.supplements.values().filter_map(Supplement::port);
                    require(
                        ports.all(|port| port.pushed().is_none()),
                        path("start"),
                        "a model with an actuator cannot be released. Estimate its start",
                    )?;
                    at(path("start"), self.structure.check_port(on))?
                }
                InitialState::After(earlier) => {
                    let before = measurement.windows.keys().take(index);
                    let known = measurement
                        .windows
                        .get_index_of(earlier)
                        .is_some_and(|position| position < index);
                    require(known, path("start"), unknown_name("earlier window", earlier, before))?;
                }
                InitialState::Estimated | InitialState::Rest => {}
            }
        }
        Ok(())
    }

    fn check_only(&self, only: &[String], path: Vec<Step>) -> Checked {
        match only.iter().find(|name| !self.measurements.contains_key(*name)) {
            Some(name) => Err(ValidationError::new(
                path,
                unknown_name("measurement", name, self.measurements.keys()),
            )),
            None => Ok(()),
        }
    }

    fn check_inputs(&self) -> Checked {
        for (name, input) in &self.inputs {
            let path = || steps!["inputs", name, "acts"];
            self.check_only(&input.only, steps!["inputs", name, "only"])?;
            require(
                !input.unknown || input.signal.is_none(),
                steps!["inputs", name],
                "an input that is unknown cannot have a signal",
            )?;
            match input.acts {
                Action::Load(ref port) => at(path(), self.structure.check_port(port))?,
                Action::BaseDisplacement(direction) | Action::BaseAcceleration(direction) => {
                    require(
                        !direction.is_rotation(),
                        path(),
                        "the base moves along X, Y or Z; it does not turn",
                    )?;
                    at(
                        path(),
                        self.structure
                            .frame()
                            .map_or(Ok(()), |frame| frame.geometry.check_direction(direction)),
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Whether the port moves with a base of which only the acceleration is known.
    pub(super) fn rides_unknown_base(&self, port: &Port) -> bool {
        self.inputs.values().any(|input| matches!(input.acts, Action::BaseAcceleration(direction) if port.share_of(direction) != 0.0))
    }

    fn check_sensors(&self) -> Checked {
        for (name, sensor) in &self.sensors {
            at(steps!["sensors", name, "on"], self.check_sensor_port(&sensor.on))?;
            require(
                sensor.reads == Quantity::Displacement || !sensor.on.is_gauge(),
                steps!["sensors", name, "reads"],
                format!(
                    "{} has no velocity or acceleration; let it read its own quantity (`reads` left out, or `reads: Displacement`)",
                    sensor.on
                ),
            )?;
            self.check_only(&sensor.only, steps!["sensors", name, "only"])?;
            require(
                sensor.noise.is_none_or(is_positive),
                steps!["sensors", name, "noise"],
                "`noise` must be above zero",
            )?;
            require(
                sensor.relative
                    || sensor.reads == Quantity::Acceleration
                    || !self.rides_unknown_base(&sensor.on),
                steps!["sensors", name],
                "the base's acceleration does not tell its position. Let the sensor measure against the base (`relative: true`), or give the base's displacement",
            )?;
        }
        Ok(())
    }

    fn check_supplements(&self) -> Checked {
        for (name, supplement) in &self.supplements {
            let path = |key: &str| steps!["supplements", name, key];
            let Supplement::Law { on, law, absolute } = supplement else {
                // How many parts imported matrices have is known once they are read.
                let has_parts =
                    self.structure.frame().is_some_and(|frame| frame.matrices.is_some());
                if has_parts && matches!(supplement, Supplement::Stiffness { member: 1.., .. }) {
                    continue;
                }
                let frame = self
                    .structure
                    .frame()
                    .ok_or("typed-in modes have no members to correct".to_owned());
                at(
                    path("member"),
                    frame.and_then(|frame| {
                        frame
                            .member(supplement.member().unwrap_or(0))
                            .map_err(|error| error.to_string())
                    }),
                )?;
                continue;
            };
            at(path("on"), self.structure.check_port(on))?;
            require(
                !(*absolute && self.rides_unknown_base(on)),
                path("absolute"),
                "a fixed end needs the base's displacement, not its acceleration",
            )?;
            at(path("law"), law.check(&|number| self.value(number)))?;
        }
        Ok(())
    }
}
