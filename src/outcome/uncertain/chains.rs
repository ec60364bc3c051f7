//! The outcome of Markov chains: their samples, and how the sampler fared.

use super::samples::Samples;
use crate::calibrate::sampling::{Keeper, Sampling};
use crate::calibrate::{Chain, Counts};
use crate::experiment::priors::Priors;
use crate::experiment::warning::WarningKind;
use crate::outcome::{Cell, Outcome, Table};
use crate::project::{Document, Number};
use crate::signal::notation::percent;

pub fn outcome(
    document: &Document<Number>,
    priors: &Priors,
    sampling: &Sampling<impl Keeper>,
) -> Outcome {
    let (samples, diagnoses) =
        (Samples::new(priors, &sampling.draws()), sampling.diagnoses(priors.names.len()));
    let mut outcome = Outcome::of(document, &[], &[]);
    samples.add_to(priors, &diagnoses, &mut outcome);
    let counts: Vec<Counts> = sampling.chains.iter().map(|chain| chain.1.counts()).collect();
    let sum = |of: fn(&Counts) -> usize| counts.iter().map(of).sum::<usize>() as f64;
    let (runs, failed) =
        (sum(|counts| counts.runs) + sampling.training as f64, sum(|counts| counts.failures));
    let acceptance = sum(|counts| counts.walks.taken + counts.jumps.taken)
        / sum(|counts| counts.walks.tried + counts.jumps.tried).max(1.0);
    let second = (sampling.training > 0).then(|| {
        sum(|counts| counts.second_stage.taken) / sum(|counts| counts.second_stage.tried).max(1.0)
    });
    outcome.metrics.extend(
        [("runs", runs), ("failed", failed), ("acceptance", acceptance)]
            .into_iter()
            .chain(second.map(|share| ("acceptance.second", share)))
            .map(|(key, value)| (key.into(), value)),
    );
    let (effective, rhat) =
        diagnoses.iter().fold((f64::INFINITY, 0.0_f64), |(least, most), found| {
            (least.min(found.effective), most.max(found.rhat))
        });
    outcome.findings.push(format!("{effective:.0} effective samples from {runs} runs of the model. R-hat is {rhat:.3} at most, and {} of the proposals were taken", percent(acceptance)));
    outcome.findings.extend(priors.finding.clone());
    if failed > 0.01 * runs {
        outcome.warn(
            WarningKind::FailedRuns,
            format!("the model failed in {failed} of {runs} runs. Each counts as a rejection"),
        );
    }
    outcome.tables.push(chain_table(sampling));
    Outcome { samples: Some(samples.into()), ..outcome }
}

fn chain_table(sampling: &Sampling<impl Keeper>) -> Table {
    let row = |(number, chain): &(usize, Chain)| {
        let counts = chain.counts();
        let rates = [counts.walks, counts.jumps, counts.second_stage]
            .map(|rate| if rate.tried > 0 { Cell::Fraction(rate.share()) } else { "".into() });
        let learnt = chain
            .surrogate()
            .map_or(String::new(), |surrogate| (surrogate.runs() - sampling.training).to_string());
        [number + 1, counts.runs, counts.failures]
            .map(|count| Cell::Text(count.to_string()))
            .into_iter()
            .chain(rates)
            .chain([Cell::Text(learnt)])
            .collect()
    };
    Table {
        rows: sampling.chains.iter().map(row).collect(),
        ..Table::new(
            "Chains",
            &[
                "chain",
                "runs",
                "failed",
                "steps taken",
                "jumps taken",
                "second stage",
                "runs learnt",
            ],
        )
    }
}
