//! The `Discover` study: which laws the data ask for, and where.

use super::final_fit::final_fit;
use crate::dynamics::StopSignal;
use crate::experiment::model_updating::Drawing;
use crate::experiment::search::added_law::AddedLaw;
use crate::experiment::search::fitter::{CandidateFitter, Course, FittedModel, Haste};
use crate::experiment::search::laws::{LawLibrary, candidate, with_roundings_held};
use crate::experiment::search::telling_test::telling_test;
use crate::experiment::{Compare, Experiment};
use crate::identify::model_selection::stepwise::StepwiseSelection;
use crate::identify::model_selection::{Candidate, Criterion, Term};
use crate::laws::Law;
use crate::outcome::Outcome;
use crate::outcome::search::{Ranking, Searched};
use crate::progress::{Progress, Reporter};
use crate::project::document::Supplement;
use crate::project::searches::{Discover, LawKind};
use crate::project::{Named, Origin, Project, ValidationError};
use crate::signal::field::steps;
use crate::study::fit::updating::with_updates;
use rayon::prelude::*;

const USUAL_MOST: usize = 3;
pub const CRITERION: Criterion = Criterion { least_gain: 0.06, earned: 25.0 };
/// A port of its own must lower a law's error by this share, for it has a number for each mode.
const PORT_GAIN: f64 = 0.1;
/// Within this factor of the noise floor, no such port is tried.
const NEAR_FLOOR: f64 = 1.15;
/// In a quick search, one pass over the slopes of all its fits may take so many steps of one mode. That is about half a minute.
const MOST_WORK: usize = 26_000_000;
const FEWEST_FITS: usize = 4;
const MOST_FITS: usize = 120;

pub type LawModel = Candidate<AddedLaw, FittedModel>;

pub struct LawSearch<'a> {
    pub project: &'a Project,
    pub study: &'a String,
    pub windows: &'a [&'a String],
    pub settings: &'a Discover,
    pub reporter: &'a Reporter<'a>,
    /// With these, it tries no other models.
    pub among: Option<&'a [LawModel]>,
    pub haste: Haste,
    /// What the effective masses sum to, where nothing else fixes them.
    pub total_mass: Option<f64>,
    /// Adds to what is shown of the best model so far.
    pub so_far: &'a (dyn Fn(&LawModel, &mut Outcome) + Sync),
}

pub struct Found {
    pub outcome: Outcome,
    /// The winner, and then its rivals. There are none if it was stopped before its first fit.
    pub contenders: Vec<LawModel>,
}

pub fn run(
    project: &Project,
    study: &String,
    settings: &Discover,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let windows = &project.document.main_windows(&project.document.studies[study]);
    let search = LawSearch {
        project,
        study,
        windows,
        settings,
        reporter,
        among: None,
        haste: Haste::Thorough,
        total_mass: None,
        so_far: &|_, _| {},
    };
    Ok(search.run()?.outcome)
}

impl LawSearch<'_> {
    pub fn run(&self) -> Result<Found, ValidationError> {
        let Self { project, windows, settings, reporter, .. } = *self;
        let invalid = |message: &str| ValidationError::new(steps!["studies", self.study], message);
        if windows.is_empty() || project.document.inputs.values().any(|input| input.unknown) {
            return Err(invalid("it needs a measurement whose inputs are known"));
        }
        let mut drawn = project.document.clone();
        for (supplement_name, supplement) in &project.document.supplements {
            if !settings.keep && supplement.port().is_some() {
                drawn.remove(Named::Supplement, supplement_name);
            }
        }
        let Discover { resolution, tolerances, .. } = *settings;
        let records = &project.records(windows)?;
        let experiment = &Experiment::on_records(&drawn, records, resolution, Compare::Always)?;
        let (document, updates) = with_updates(experiment, tolerances, Drawing::ByMember);
        let stop = &|| reporter.is_stopped();
        let mut fitter = CandidateFitter::new(
            (records, experiment),
            (resolution, tolerances),
            (document.free_names().len(), self.haste),
            stop,
        );
        let kinds = if settings.laws.is_empty() { &LawKind::ALL[..] } else { &settings.laws };
        let first = match fitter.first_fit(document.clone()) {
            Some(first) => candidate(Vec::new(), first, kinds),
            None if stop() => {
                return Ok(Found {
                    outcome: Outcome::of(&drawn, &[], &[]),
                    contenders: Vec::new(),
                });
            }
            None => return Err(invalid("the model to start from diverges")),
        };
        let places = project.document.law_places(&settings.places);
        let mut library = LawLibrary { fitter, places, kinds, drawn: &document };
        let is_nonlinear = |supplement: &Supplement<_>| matches!(supplement, Supplement::Law { law, .. } if !matches!(law, Law::Viscous(_)));
        let keeps_laws = drawn.supplements.values().any(is_nonlinear);
        let searched = Searched { windows, resolution, tolerances, keeps_laws };
        let mut candidates = self.select(&mut library, first, searched, stop);
        if let Some(total) = self.total_mass {
            candidates
                .iter_mut()
                .for_each(|candidate| candidate.model = candidate.model.with_total_mass(total));
        }

        if self.haste != Haste::Thorough {
            candidates.iter_mut().for_each(|candidate| {
                candidate.model = candidate.model.with_uncoupled_masses_held()
            });
        }

        let ranking = Ranking { searched, criterion: CRITERION, candidates: &candidates };
        let (fitter, winner, rivals) = (&library.fitter, ranking.winner(), ranking.rivals());
        let best = (fitter, &with_roundings_held(winner));
        let mut outcome =
            final_fit((project, searched), best, &updates, &settings.validate, reporter)?;
        let test =
            rivals.first().and_then(|rival| telling_test(fitter, [&winner.model, &rival.model]));
        ranking.add_laws(self.most(), test, &mut outcome);
        Ok(Found { outcome, contenders: [winner].into_iter().chain(rivals).cloned().collect() })
    }

    fn most(&self) -> usize {
        self.settings.most.unwrap_or(USUAL_MOST).max(1)
    }

    fn select(
        &self,
        library: &mut LawLibrary,
        first: LawModel,
        searched: Searched,
        stop: StopSignal,
    ) -> Vec<LawModel> {
        let most = self.most();
        let reached = &|terms: usize, candidates: &[LawModel]| {
            let ranking = Ranking { searched, criterion: CRITERION, candidates };
            self.reporter.reached(
                Progress::new(terms.min(most) + 1, most + 1, candidates.len()),
                || {
                    let mut outcome = ranking.laws_so_far();
                    (self.so_far)(ranking.winner(), &mut outcome);
                    Some(outcome)
                },
            );
        };
        let within =
            |work: usize| (work / library.fitter.work.max(1)).clamp(FEWEST_FITS, MOST_FITS);
        let most_fits = match self.haste {
            Haste::Thorough => usize::MAX,
            Haste::Quick => within(MOST_WORK),
            Haste::Brief => within(MOST_WORK / 3),
        };
        let select = |library: &mut LawLibrary, known, most, most_fits| {
            StepwiseSelection { library, criterion: CRITERION, most, most_fits, stop, reached }
                .run(known)
        };
        let mut candidates = vec![first];
        reached(0, &candidates);
        if let Some(among) = self.among {
            let fit = |known: &LawModel| {
                library.fit_document(
                    &candidates[0].model,
                    known.model.document.clone(),
                    known.terms.clone(),
                    Course::WHOLE,
                )
            };
            let fitted: Vec<_> =
                among.par_iter().filter(|known| !known.terms.is_empty()).filter_map(fit).collect();
            candidates.extend(fitted);
            return select(library, candidates, most, 0);
        }
        if !self.settings.fitted_ports
            || library.fitter.modes < 2
            || library.drawn.structure.frame().is_some()
        {
            return select(library, candidates, most, most_fits);
        }
        // A joint between the sensors would otherwise be pieced together from several laws at them.
        candidates = select(library, candidates, 1, most_fits / 2);
        let spent = candidates.len();
        add_own_port(library, &mut candidates);
        candidates = select(library, candidates, most, most_fits.saturating_sub(spent));
        if CRITERION.winner(&candidates).nonlinear_terms().len() > 1
            && add_own_port(library, &mut candidates)
        {
            candidates = select(library, candidates, most, 0);
        }
        candidates
    }
}

/// Gives the laws of the winner and of its best other model a port of their own, and keeps the best of those if it gains enough.
fn add_own_port(library: &mut LawLibrary, candidates: &mut Vec<LawModel>) -> bool {
    let winner = CRITERION.winner(candidates);
    let size = winner.nonlinear_terms().len().max(1);
    let mut sources: Vec<&LawModel> =
        candidates.iter().filter(|other| other.nonlinear_terms().len() == size).collect();
    sources.sort_by(|a, b| a.misfit.level.total_cmp(&b.misfit.level));
    let Some(best) =
        sources.first().map(|best| best.misfit).filter(|best| best.excess() > NEAR_FLOOR.ln())
    else {
        return false;
    };
    let is_fixed_place = |term: &&AddedLaw| {
        !term.is_linear() && !term.place.absolute && term.place.origin != Origin::Fitted
    };
    let moves = sources.into_iter().flat_map(|source| {
        source.terms.iter().filter(is_fixed_place).map(move |term| (source, term))
    });
    let place = library.new_port();
    let fit = |(source, term)| library.fit_on_own_port(source, term, &place);
    let fitted: Vec<LawModel> =
        moves.take(2).collect::<Vec<_>>().into_par_iter().filter_map(fit).collect();
    let better = fitted.into_iter().min_by(|a, b| a.misfit.level.total_cmp(&b.misfit.level));
    let Some(better) =
        better.filter(|better| better.misfit.level < best.level + (1.0 - PORT_GAIN).ln())
    else {
        return false;
    };
    library.places.push(place);
    candidates.push(better);
    true
}
