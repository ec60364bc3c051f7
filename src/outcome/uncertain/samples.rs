//! Samples of a posterior.

use crate::experiment::priors::Priors;

/// The MCMC samples of a posterior, without the warm-up.
///
/// ```
/// let outcome = loopfit::Project::example("duffing-posterior")?.run(None)?;
/// let samples = outcome.samples().unwrap();
/// assert_eq!(samples.chains[0][0].len(), samples.names.len());
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Samples {
    /// Of the parameters.
    pub names: Vec<String>,
    /// By chain, by draw and by parameter, in SI.
    pub chains: Vec<Vec<Vec<f64>>>,
}

impl Samples {
    pub(crate) fn new(priors: &Priors, scores: &[&[Vec<f64>]]) -> Self {
        Self {
            names: priors.names.clone(),
            chains: scores
                .iter()
                .map(|chain| chain.iter().map(|draw| priors.values(draw)).collect())
                .collect(),
        }
    }

    /// In the long form that ArviZ and pandas take, with the columns `chain` and `draw` first.
    pub(crate) fn to_csv(&self) -> std::io::Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(
            ["chain", "draw"].into_iter().chain(self.names.iter().map(String::as_str)),
        )?;
        for (chain, draws) in self.chains.iter().enumerate() {
            draws
                .iter()
                .enumerate()
                .try_for_each(|(draw, values)| writer.serialize((chain, draw, values)))?;
        }
        writer.into_inner().map_err(|error| error.into_error())
    }
}
