//! A simulation's responses, recorded with noise like a measurement.

use super::{Comparison, Figure, Outcome, Role, Series, Tone};
use crate::math::statistics::deviation;
use crate::math::{Random, normal_draws};
use crate::signal::Channel;

/// The model's responses with noise, whose level is a share of each one's standard deviation. The figures get them too.
pub fn record(outcome: &mut Outcome, noise: f64, random: &mut Random) -> Vec<Channel> {
    let mut channels = Vec::new();
    for (index, Comparison { sensor, time, model, .. }) in outcome.comparisons.iter().enumerate() {
        let level = noise * deviation(model);
        let draws = normal_draws(random, model.len());
        let values: Vec<f64> =
            model.iter().zip(draws).map(|(clean, draw)| clean + level * draw).collect();
        let is_response =
            |figure: &&mut Figure| figure.role == Role::Response && figure.subject == sensor.name;
        if level > 0.0
            && let Some(figure) = outcome.figures.iter_mut().find(is_response)
        {
            figure.series.insert(
                0,
                Series::new("recorded", Tone::Item(index), (*time).into(), values.clone()),
            );
        }
        channels.push(Channel::new(&sensor.name, &sensor.unit, values));
    }
    channels
}
