//! The law of a measured loop, in words.

use super::words::{amount, of_law};
use crate::experiment::loop_laws::LoopPart;
use crate::outcome::Outcome;
use crate::outcome::search::{AddedTerm, Amount, Described};
use crate::project::searches::LawKind;
use crate::signal::notation::listed;
use crate::structure::Port;
use indexmap::IndexMap;

impl Described for LoopPart {
    fn describe(&self) -> String {
        match self {
            Self::BoucWen => "Bouc–Wen".into(),
            Self::Slack => "backlash in series".into(),
            Self::Asymmetry => "a force that differs by direction".into(),
            _ => self.name().replace('_', " "),
        }
    }

    fn place(&self) -> Port {
        Port::Mode(1)
    }

    fn added(&self) -> AddedTerm {
        AddedTerm {
            law: self.name().into(),
            place: "Mode(1)".into(),
            absolute: false,
            parameters: IndexMap::new(),
        }
    }
}

/// With the numbers that the `outcome` has for it. Friction also has its force at full slip.
pub fn added(part: LoopPart, outcome: &Outcome) -> AddedTerm {
    let prefix = format!("{}_", part.name());
    let own = outcome.parameters.iter().filter_map(|found| {
        Some((found.name.strip_prefix(&prefix)?.to_owned(), Amount::from(found)))
    });
    let mut parameters: IndexMap<String, Amount> = own.collect();
    let unit = outcome.parameter("offset").map_or(String::new(), |offset| offset.unit.clone());
    let slip_force = match part {
        LoopPart::Coulomb | LoopPart::Dahl => parameters.get("force").cloned(),
        LoopPart::Masing => outcome.product_of(["masing_stiffness", "masing_mean_slip"], unit),
        _ => None,
    };
    parameters.extend(slip_force.map(|force| ("slip_force".into(), force)));
    AddedTerm { parameters, ..part.added() }
}

pub fn of_parts(parts: &[LoopPart], all: &[AddedTerm]) -> String {
    let of_part = |(&part, added): (&LoopPart, &AddedTerm)| {
        let of = |field| amount(added, field);
        match part {
            LoopPart::Coulomb => of_law(LawKind::Coulomb, added),
            LoopPart::Jenkins => of_law(LawKind::Jenkins, added),
            LoopPart::Masing => of_law(LawKind::Masing, added),
            LoopPart::Cubic => of_law(LawKind::Cubic, added),
            LoopPart::Spring => of_law(LawKind::Spring, added),
            LoopPart::Viscous => of_law(LawKind::Viscous, added),
            LoopPart::Backlash => of_law(LawKind::Backlash, added),
            LoopPart::BoucWen => {
                format!("Bouc–Wen hysteresis with a first stiffness of {}", of("stiffness"))
            }
            LoopPart::PowerDamping => {
                format!("a damper with the power {} of the velocity", of("exponent"))
            }
            LoopPart::Dahl => format!("Dahl friction of {} in parallel", of("force")),
            LoopPart::Degradation => "degradation with the work done".into(),
            LoopPart::Pinching => "pinching".into(),
            LoopPart::Asymmetry => {
                format!("{} times that force in the negative direction", of("ratio"))
            }
            LoopPart::Slack => format!("a backlash of {} to each side in series", of("gap")),
            LoopPart::Maxwell => {
                format!("a dashpot of {} behind a spring of {}", of("damping"), of("stiffness"))
            }
        }
    };
    listed(parts.iter().zip(all).map(of_part))
}
