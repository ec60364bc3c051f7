//! The marks and the label of a plot's axis.

use super::envelope::Extremes;
use super::notation::Scale;

/// The stops of the viridis scale (van der Walt and Smith), from bright to dark.
const VIRIDIS: [[f64; 3]; 5] = [
    [253.0, 231.0, 37.0],
    [94.0, 201.0, 98.0],
    [33.0, 145.0, 140.0],
    [59.0, 82.0, 139.0],
    [68.0, 1.0, 84.0],
];

/// The colour at a share from 0 to 1.
pub fn viridis(share: f64) -> [u8; 3] {
    let place = 4.0 * share.clamp(0.0, 0.9999);
    let [from, to] = [VIRIDIS[place as usize], VIRIDIS[place as usize + 1]];
    [0, 1, 2].map(|i| (from[i] + (to[i] - from[i]) * place.fract()) as u8)
}

/// About `count` marks at steps of 1, 2 or 5, and their step. A log axis is given in decades, and
/// gets marks at those or at 1, 2 and 5 in each.
pub fn marks(from: f64, to: f64, count: f64, logarithmic: bool) -> (Vec<f64>, f64) {
    let wanted = (to - from) / count.max(2.0);
    let decade = 10f64.powf(wanted.log10().floor());
    let plain = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|&step| step >= wanted)
        .unwrap_or(wanted);
    let within: &[f64] =
        if logarithmic && (0.04..0.36).contains(&wanted) { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let step = if logarithmic && wanted >= 0.04 { plain.max(1.0) } else { plain };
    let values = (0..40)
        .map(|index| ((from / step).floor() + f64::from(index)) * step)
        .flat_map(|mark| within.iter().map(move |factor| mark + factor.log10()));
    let values: Vec<f64> = values.filter(|value| (from..=to).contains(value)).collect();
    // One number alone gives no scale.
    if values.len() < 2 && count < 8.0 {
        return marks(from, to, 1.3 * count.max(2.0), logarithmic);
    }
    (values, step)
}

#[derive(Clone)]
pub struct Labels {
    pub title: String,
    factor: f64,
    logarithmic: bool,
    /// Whether the marks of a log axis have exponents. All have one, or none has.
    has_exponents: bool,
    names: Vec<String>,
}

impl Labels {
    pub fn new(name: &str, unit: &str, range: Extremes, logarithmic: bool) -> Self {
        // Times read best in seconds and frequencies in hertz, and a log axis gives each mark its own size.
        let plain = logarithmic
            || range.is_empty()
            || (["s", "Hz"].contains(&unit) && (0.1..1e4).contains(&range.max));
        let scale = Scale::suiting(if plain { 1.0 } else { range.peak() }, unit);
        let title = if scale.axis_unit().is_empty() {
            name.into()
        } else {
            format!("{name} [{}]", scale.axis_unit())
        };
        let has_exponents = range.min < 5e-4 || range.max >= 1e5;
        Self { title, factor: scale.factor(), logarithmic, has_exponents, names: Vec::new() }
    }

    /// With these at 1, 2 and so on in place of numbers, unless there are none.
    pub fn named(self, names: &[String]) -> Self {
        Self { names: names.into(), ..self }
    }

    /// The room that a mark needs: the `usual` one, or that for a name, across the plot or up it.
    pub fn spacing(&self, usual: f64, is_across: bool) -> f64 {
        match self.names.iter().map(|name| name.chars().count()).max() {
            None => usual,
            Some(letters) if is_across => 12.0 + 6.5 * letters as f64,
            Some(_) => 12.0,
        }
    }

    /// As the function [`marks`], or one at each name that has room.
    pub fn marks(&self, from: f64, to: f64, count: f64) -> (Vec<f64>, f64) {
        if self.names.is_empty() {
            marks(from, to, count, self.logarithmic)
        } else {
            let stride = ((to - from) / count.max(1.0)).ceil().max(1.0) as usize;
            ((1..=self.names.len()).step_by(stride).map(|place| place as f64).collect(), 1.0)
        }
    }

    pub fn mark(&self, place: f64, step: f64) -> String {
        match self.logarithmic {
            _ if let Some(name) = self.names.get((place.round() as usize).wrapping_sub(1)) => {
                name.clone()
            }
            true => {
                let value = 10f64.powf(place);
                let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
                if self.has_exponents { format!("{rounded:e}") } else { format!("{rounded}") }
            }
            false => format!(
                "{:.*}",
                (-(step / self.factor * 1.001).log10().floor()).clamp(0.0, 12.0) as usize,
                place / self.factor + 0.0
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_axis_still_has_two_marks() {
        for [from, to] in [[-9.0, 9.0], [-4.9, 4.2], [0.1, 9.9], [101.0, 149.0]] {
            assert!((2..=5).contains(&marks(from, to, 1.5, false).0.len()), "{from} to {to}");
        }
    }

    #[test]
    fn a_log_axis_keeps_to_one_notation() {
        let marks = |min: f64, max: f64| {
            let labels = Labels::new("x", "m", Extremes { min, max }, true);
            let (places, step) = labels.marks(min.log10(), max.log10(), 5.0);
            places.into_iter().map(|place| labels.mark(place, step)).collect::<Vec<_>>()
        };
        assert_eq!(marks(4e-5, 6e-4), ["5e-5", "1e-4", "2e-4", "5e-4"]);
        assert_eq!(marks(0.04, 0.6), ["0.05", "0.1", "0.2", "0.5"]);
    }
}
