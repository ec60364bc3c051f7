//! The answer in words: the modes, the laws, the errors, and how sure that is.

use crate::experiment::search::added_law::AddedLaw;
use crate::experiment::search::fitted_port::shape_at;
use crate::experiment::warning::WarningKind;
use crate::identify::modal::Pole;
use crate::identify::modal::assurance;
use crate::identify::pole_residue::is_split;
use crate::math::prior::Prior;
use crate::outcome::search::{AddedTerm, Verdict};
use crate::outcome::{Cell, Outcome, Table};
use crate::project::searches::LawKind;
use crate::project::{Document, Number, Origin};
use crate::signal::notation::{engineering, listed, with_deviation};
use crate::structure::{Port, Structure, TypedMode};

/// More modes than this are given by their range.
const LISTED: usize = 6;
/// With this damping ratio, a pole has no peak of its own.
const BACKGROUND: f64 = 0.3;
/// A fitted port is named after a place that it resembles this well.
const ALIKE: f64 = 0.9;
/// Below this one, the nearest place tells nothing.
const UNLIKE: f64 = 0.3;
/// A frequency is not fixed if its standard error is this share of it.
const LOOSE: f64 = 0.005;

/// A value with its standard error, where it has one.
#[derive(Clone, Copy)]
pub struct Measure {
    pub value: f64,
    pub deviation: Option<f64>,
}

/// The natural frequency and the viscous damping ratio of a mode, without the laws.
pub struct NaturalMode {
    pub frequency: Measure,
    pub damping: Measure,
    /// That of the linear model, where a law can stand in for so much of the stiffness that the data do not fix the rest.
    pub apparent: Option<f64>,
    pub is_residual: bool,
}

impl NaturalMode {
    pub fn hertz(&self) -> f64 {
        self.apparent.unwrap_or(self.frequency.value)
    }

    fn pole(&self) -> Pole {
        Pole { frequency: self.hertz(), damping: self.damping.value }
    }

    /// Whether the two lie within each other's peaks.
    pub fn overlaps(&self, other: &Self) -> bool {
        is_split(self.pole(), other.pole(), 0.0)
    }

    /// Whether it has a frequency that the data fix, and a peak.
    fn resonates(&self) -> bool {
        self.apparent.is_none() && self.damping.value < BACKGROUND
    }
}

impl Measure {
    fn in_unit(self, factor: f64, unit: &str) -> String {
        with_deviation(factor * self.value, factor * self.deviation.unwrap_or(0.0), unit)
    }
}

/// Those of typed-in modes, with the `outcome`'s standard errors.
pub fn natural_modes(document: &Document<Number>, outcome: &Outcome) -> Vec<NaturalMode> {
    let Structure::Modes(modes) = &document.structure else { return Vec::new() };
    let measure = |number: &Number| {
        let name = if let Number::Named(name) = number { Some(name) } else { None };
        let found = outcome
            .parameters
            .iter()
            .chain(&outcome.updates)
            .filter(|found| Some(&found.name) == name);
        Measure {
            value: document.value(number),
            deviation: found.filter_map(|found| found.deviation).next(),
        }
    };
    let natural = |mode: &TypedMode<Number>| {
        let (frequency, damping) = (measure(&mode.frequency), measure(&mode.damping));
        let prior = if let Number::Named(name) = &mode.frequency {
            document.parameters[name].prior
        } else {
            None
        };
        let apparent = match prior {
            Some(Prior::LogNormal { median, .. })
                if frequency.deviation.is_some_and(|error| {
                    error > LOOSE * median && (frequency.value - median).abs() < 5.0 * error
                }) =>
            {
                Some(median)
            }
            _ => None,
        };
        NaturalMode { frequency, damping, apparent, is_residual: mode.residual }
    };
    modes.iter().map(natural).collect()
}

fn counted(count: usize, noun: &str) -> String {
    let words = ["No", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"];
    let number = words.get(count).map_or(count.to_string(), |&word| word.into());
    format!("{number} {noun}{}", if count == 1 { "" } else { "s" })
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map_or(String::new(), |first| first.to_uppercase().chain(letters).collect())
}

/// To four digits, with its zeros.
fn hertz(frequency: f64) -> String {
    let decimals = (3.0 - frequency.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{frequency:.decimals$}")
}

pub fn of_frequencies(frequencies: &[f64]) -> String {
    let elastic: Vec<f64> =
        frequencies.iter().copied().filter(|&frequency| frequency > 0.0).collect();
    let modes = counted(elastic.len(), "mode");
    match elastic[..] {
        [] => "A mass with no spring".into(),
        [first, .., last] if elastic.len() > LISTED => {
            format!("{modes} from {} to {} Hz", hertz(first), hertz(last))
        }
        _ => format!("{modes} at {} Hz", listed(elastic.iter().map(|&frequency| hertz(frequency)))),
    }
}

fn of_damping(modes: &[&NaturalMode]) -> Option<String> {
    let elastic = modes.iter().filter(|mode| mode.frequency.value > 0.0);
    let ratios: Vec<f64> = elastic.map(|mode| 100.0 * mode.damping.value).collect();
    let show = |ratio: f64| engineering(if ratio < 1e-3 { 0.0 } else { ratio }, "", 2);
    let numbers = match ratios.len() {
        0 => return None,
        1..=LISTED => listed(ratios.iter().map(|&ratio| show(ratio))),
        _ => format!(
            "{} to {}",
            show(ratios.iter().copied().fold(f64::INFINITY, f64::min)),
            show(crate::math::statistics::peak(&ratios))
        ),
    };
    Some(format!("{numbers} % viscous damping"))
}

/// One of a law's numbers with its standard error.
pub fn amount(added: &AddedTerm, field: &str) -> String {
    added.parameters.get(field).map_or("an unknown size".into(), |found| {
        with_deviation(found.value, found.std.unwrap_or(0.0), &found.unit)
    })
}

pub fn of_law(kind: LawKind, added: &AddedTerm) -> String {
    let of = |field| amount(added, field);
    match kind {
        LawKind::Spring => format!("a spring of {}", of("coefficient")),
        LawKind::Viscous => format!("a dashpot of {}", of("damping")),
        LawKind::Coulomb => format!("dry friction of {}", of("force")),
        LawKind::Jenkins => format!(
            "dry friction of {} behind a spring of {} (a Jenkins element)",
            of("slip_force"),
            of("stiffness")
        ),
        LawKind::Masing => format!(
            "Masing friction of {} at full slip, with a stiffness of {} while it sticks",
            of("slip_force"),
            of("stiffness")
        ),
        LawKind::Cubic => {
            let softens =
                added.parameters.get("coefficient").is_some_and(|found| found.value < 0.0);
            format!(
                "a {} cubic spring of {}",
                if softens { "softening" } else { "hardening" },
                of("coefficient")
            )
        }
        LawKind::Square => format!("a quadratic spring of {}", of("coefficient")),
        LawKind::Backlash => format!(
            "a spring of {} behind a backlash of {} to each side",
            of("stiffness"),
            of("gap")
        ),
        LawKind::Prestress => format!("a prestress of {}", of("force")),
        LawKind::Contact => {
            format!("a one-sided contact of {} beyond a gap of {}", of("stiffness"), of("gap"))
        }
        LawKind::QuadraticDamping => format!("quadratic damping of {}", of("coefficient")),
        LawKind::VanDerPol if added.parameters.contains_key("damping") => format!(
            "Van der Pol damping of {}, fed by a negative damping of {}",
            of("coefficient"),
            of("damping")
        ),
        LawKind::VanDerPol => format!("Van der Pol damping of {}", of("coefficient")),
    }
}

/// It is empty where there is only one place.
fn of_place(term: &AddedLaw, document: &Document<Number>) -> String {
    let has_base = document.has_base_motion();
    let is_alone = matches!(&document.structure, Structure::Modes(modes) if modes.len() == 1);
    let against = match (term.place.absolute, has_base) {
        (true, _) => "a fixed wall",
        (false, true) => "the base",
        (false, false) => "the ground",
    };
    match &term.place.on {
        Port::Actuator { pushes, .. } => format!(" in the actuator of `{pushes}`"),
        _ if is_alone && !has_base => String::new(),
        _ if is_alone => format!(", against {against}"),
        Port::Point(point) if term.place.origin == Origin::Fitted => {
            format!(" on the fitted port `{point}`")
        }
        Port::Point(point) => format!(", between `{point}` and {against}"),
        Port::Across(first, second) => format!(", between `{first}` and `{second}`"),
        _ => format!(" on {}", term.place),
    }
}

/// "Error 2.1 %; linear model 14 %; noise floor 1.9 %", as far as the outcome has them.
pub fn of_errors(outcome: &Outcome, is_linear: bool) -> Option<String> {
    let share = |value: f64| {
        if value < 1e-5 {
            "below 0.001 %".into()
        } else {
            format!("{} %", engineering(100.0 * value, "", 2))
        }
    };
    let mut parts = vec![format!("Error {}", share(outcome.error?))];
    parts.extend(
        outcome
            .metric("error.linear")
            .filter(|_| !is_linear)
            .map(|error| format!("linear model {}", share(error))),
    );
    parts
        .extend(outcome.metric("error.noise").map(|floor| format!("noise floor {}", share(floor))));
    Some(parts.join("; "))
}

pub fn of_verdict(verdict: Option<Verdict>) -> &'static str {
    match verdict {
        None => "no verdict: the search did not come to its end, and this is the best model so far",
        Some(Verdict::Linear) => "linear: no law adds to this model",
        Some(Verdict::Identified) => "identified: no other model that was tried comes near",
        Some(Verdict::Ambiguous) => {
            "ambiguous: it is nonlinear, but the data cannot tell this model from its rivals"
        }
        Some(Verdict::Unexplained) => {
            "unexplained: far more than the noise is left, so this is only the best model that was tried"
        }
    }
}

/// Puts the answer in the place of a search's first finding. `laws` are in words.
pub fn set_headline(outcome: &mut Outcome, modes: Option<String>, laws: &str, is_linear: bool) {
    let verdict = outcome.answer.as_ref().map(|answer| answer.verdict);
    let sentences = modes.into_iter().chain([capitalised(laws)]);
    let mut sentences: Vec<String> = sentences.filter(|sentence| !sentence.is_empty()).collect();
    outcome.gist = Some(sentences.join(". "));
    sentences.extend(of_errors(outcome, is_linear));
    let headline = sentences.join(". ");
    outcome
        .findings
        .splice(..outcome.findings.len().min(1), [headline, of_verdict(verdict).into()]);
    outcome.has_headline = true;
}

/// Whether two of the modes lie within each other's peaks.
pub fn overlap(modes: &[NaturalMode]) -> bool {
    let overlaps = |(index, mode): (usize, &NaturalMode)| {
        modes[..index].iter().any(|other| mode.overlaps(other))
    };
    modes.iter().enumerate().any(overlaps)
}

/// The modes to report, by frequency. It warns of the poles that may be no modes of their own.
fn physical<'a>(modes: &'a [NaturalMode], outcome: &mut Outcome) -> Vec<&'a NaturalMode> {
    let mut modes: Vec<&NaturalMode> = modes.iter().filter(|mode| !mode.is_residual).collect();
    modes.sort_by(|a, b| a.hertz().total_cmp(&b.hertz()));
    let count = modes.len();
    // Among few modes, a law may be what leaves a frequency loose.
    modes.retain(|mode| count <= LISTED || mode.resonates());
    if modes.len() < count {
        let sentence = format!(
            "the model also has {} with no peak or no fixed frequency. Such background is not listed",
            counted(count - modes.len(), "pole").to_lowercase()
        );
        outcome.warn(WarningKind::Imprecise, sentence);
    }
    let is_linear = outcome.answer.as_ref().is_some_and(|answer| answer.verdict == Verdict::Linear);
    let pairs = (1..).zip(modes.windows(2));
    let close = pairs.filter(|(_, pair)| !is_linear && pair[0].overlaps(pair[1]));
    let close: Vec<String> =
        close.map(|(number, _)| format!("{number} and {}", number + 1)).collect();
    if !close.is_empty() {
        let sentence = format!(
            "modes {} overlap. Such a pair may be one mode that changes with its amplitude",
            close.join(", ")
        );
        outcome.warn(WarningKind::Ambiguous, sentence);
    }
    modes
}

/// For the outcome of a search whose winner has these `laws`, each in words, and these `modes`.
pub fn add_answer(
    outcome: &mut Outcome,
    modes: &[NaturalMode],
    laws: Vec<String>,
    is_linear: bool,
) {
    let modes = physical(modes, outcome);
    let frequencies: Vec<f64> = modes.iter().map(|mode| mode.hertz()).collect();
    let is_sure = outcome.answer.as_ref().is_some_and(|answer| answer.verdict == Verdict::Linear);
    // A law's place has commas and an "and" of its own.
    let is_long = laws.len() > 1 && laws.iter().any(|law| law.contains(", "));
    let damping = of_damping(&modes);
    let laws = if laws.is_empty() && damping.is_some() {
        if is_sure { "it is linear" } else { "no law was found" }.into()
    } else if is_long {
        laws.join("; ")
    } else {
        listed(laws)
    };
    let with_damping = damping.map_or(String::new(), |damping| format!(", with {damping}"));
    set_headline(outcome, Some(of_frequencies(&frequencies) + &with_damping), &laws, is_linear);
    let mut table =
        Table::new("Modes, without the laws", &["mode", "natural frequency", "viscous damping"]);
    for (number, mode) in (1..).zip(modes) {
        outcome.metrics.insert(format!("frequency.{number}"), mode.hertz());
        if mode.apparent.is_some() {
            let sentence = format!(
                "mode {number} is given at the frequency at which it rings in the record. The data do not fix how much of its stiffness is the law's"
            );
            outcome.warn(WarningKind::Imprecise, sentence);
        }
        outcome.metrics.insert(format!("damping.{number}"), mode.damping.value);
        table.rows.push(
            [
                format!("{number}"),
                mode.frequency.in_unit(1.0, "Hz"),
                mode.damping.in_unit(100.0, "%"),
            ]
            .map(Cell::Text)
            .into(),
        );
    }
    outcome.tables.insert(0, table);
}

/// Each of a winner's `terms` in words, with the numbers that the outcome has.
pub fn of_terms(terms: &[AddedLaw], document: &Document<Number>, outcome: &Outcome) -> Vec<String> {
    let each = terms.iter().zip(outcome.added.iter().flatten());
    each.map(|(term, added)| of_law(term.kind, added) + &of_place(term, document)).collect()
}

/// Which of the `places` a fitted port moves like. `amplitudes` are those of the modal coordinates.
pub fn of_fitted_port(
    port: &Port,
    places: &[Port],
    document: &Document<Number>,
    amplitudes: &[f64],
) -> String {
    // A mode counts by the root of its amplitude: a faint one tells of the place too, but less surely.
    let weighted = |port| {
        shape_at(document, port)
            .iter()
            .zip(amplitudes)
            .map(|(share, size)| share * size.sqrt())
            .collect::<Vec<_>>()
    };
    let sensed = places.iter().filter(|place| !place.points().is_empty());
    let best = sensed
        .map(|place| (place, assurance(&weighted(port), &weighted(place))))
        .max_by(|a, b| a.1.total_cmp(&b.1));
    let whereabouts = match best {
        Some((place, likeness)) if likeness > ALIKE => {
            format!("moves much like {place} (MAC {likeness:.2})")
        }
        Some((place, likeness)) if likeness > UNLIKE => {
            format!("lies at no sensor. The nearest in its motion is {place} (MAC {likeness:.2})")
        }
        Some(_) => "lies at no sensor, and moves like none".into(),
        None => "cannot be placed by these sensors".into(),
    };
    let shape = listed(shape_at(document, port).iter().map(|&share| engineering(share, "", 2)));
    format!(
        "{port} {whereabouts}. The modes move it by {shape}; the data fix only those ratios, and its law's numbers scale with them"
    )
}
