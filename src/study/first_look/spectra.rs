//! The `Spectra` study: densities, spectrograms, and frequency responses at each level.

use crate::dynamics::StopSignal;
use crate::experiment::failure::Failure;
use crate::experiment::first_look::{Level, Linearity, Modelled, Observed};
use crate::experiment::frf::hammer::frf_of;
use crate::experiment::warning::WarningKind;
use crate::outcome::Outcome;
use crate::outcome::first_look::spectra::ChannelSpectra;
use crate::outcome::first_look::{linearity, of_windows};
use crate::project::Project;
use crate::project::first_look::Spectra;

pub fn run(
    project: &Project,
    name: &String,
    settings: &Spectra,
    stop: StopSignal,
) -> Result<Outcome, Failure> {
    let windows = &Observed::all(project, name)?;
    let shortest = windows.iter().map(Observed::samples).min().unwrap_or_default();
    let usual = (shortest / 8).next_power_of_two().clamp(128, 1 << 14);
    let length = settings.length.unwrap_or(usual).min(shortest);
    let first = &windows[0];
    let mut outcome = of_windows(windows);
    if let [input, _, ..] = &first.inputs[..] {
        let sentence = format!(
            "the frequency responses are from `{}` alone. The other inputs count as noise",
            input.name
        );
        outcome.warn(WarningKind::Assumption, sentence);
    }
    let modelled = Modelled::new(project, first);
    for (index, channel) in first.outputs.iter().chain(&first.inputs).enumerate() {
        let levels = &Level::all(windows, &channel.name, length, stop)?;
        let spectra = ChannelSpectra { windows, channel, levels };
        outcome.figures.extend(spectra.figures());
        if index < first.outputs.len() {
            if let Some(input) = first.inputs.first() {
                outcome.figures.extend(spectra.responses(input, modelled.as_ref()));
                let transfers = levels.iter().filter_map(|level| level.transfer.as_ref());
                outcome.frfs.extend(
                    transfers
                        .map(|transfer| frf_of(transfer, channel, input))
                        .filter(|frf| !frf.hertz.is_empty()),
                );
            }
            linearity::add(&channel.name, &Linearity::of(levels, stop)?, &mut outcome);
        }
    }
    Ok(outcome)
}
