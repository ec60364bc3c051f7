//! The restoring force surface, and its two slices.

use super::channels::{axis, history, of_windows, tone};
use crate::experiment::first_look::{Channel, Observed};
use crate::identify::restoring_force::{ForceSurface, RestoringForces};
use crate::outcome::{Axis, Figure, Outcome, Role, Series, Shading, Style, Surface};
use crate::signal::notation::{engineering, percent};

const MOST_DOTS: usize = 5000;
/// If more than this share of the force is left, it is no function of displacement and velocity.
const UNEXPLAINED: f64 = 0.3;

/// `force` is the channel that drives the mass, if a force does.
pub fn outcome(
    observed: &Observed,
    output: &Channel,
    force: Option<&Channel>,
    found: &RestoringForces,
    is_mass_given: bool,
) -> Outcome {
    let mut outcome = of_windows(std::slice::from_ref(observed));
    let unit = match (force, found.mass) {
        (Some(force), _) => axis(force).unit,
        (None, Some(_)) => "N".into(),
        (None, None) => output.integrated(output.derivative - 2).to_string(),
    };
    let ForceSurface { lines, means, unexplained } = found.surface();
    let mut finding = format!(
        "displacement and velocity leave {} of the restoring force of `{}` unexplained",
        percent(unexplained),
        output.name
    );
    if let Some(mass) = found.mass {
        outcome.metrics.insert("mass".into(), mass);
        if !is_mass_given {
            finding += &format!(", with a mass of {}", engineering(mass, "kg", 4));
        }
    }
    if unexplained > UNEXPLAINED {
        finding += ". It has more than one mode, or a memory such as Masing's";
    }
    outcome.findings.push(finding);
    let axes = [("displacement", 0), ("velocity", 1)]
        .map(|(name, order)| Axis::new(name, output.integrated(output.derivative - order)));
    for (along, subject) in ["stiffness", "damping"].into_iter().enumerate() {
        let dots = Series::through("measured", tone(output), found.slice(along).take(MOST_DOTS));
        let axes = [axes[along].clone(), Axis::new("restoring force", &unit)];
        outcome.figures.push(Figure::new(
            Role::Slices,
            subject,
            axes,
            vec![dots.styled(Style::Dots)],
        ));
    }
    let surface = Surface {
        name: "restoring force".into(),
        unit,
        shading: Shading::Signed,
        lines,
        logarithmic: [false; 2],
        values: means,
    };
    outcome.figures.push(Figure {
        surface: Some(surface),
        ..Figure::new(Role::Surface, &output.name, axes, Vec::new())
    });
    outcome.figures.push(history(observed, output));
    outcome
}
