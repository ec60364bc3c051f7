//! The `Identify` and `Discover` studies on FRFs: modes where there is no model, and laws where there are levels.

use super::fit::{self, Measured};
use crate::experiment::failure::Failure;
use crate::experiment::frf::FrfExperiment;
use crate::experiment::frf::modal_model::{FrfMatrix, least_distorted};
use crate::experiment::frf::search::{FrfModel, FrfSearch, Trial};
use crate::experiment::model_updating::{Drawing, Update, allow_gains};
use crate::experiment::search::telling_test::TellingTest;
use crate::experiment::warning::WarningKind;
use crate::identify::modal::Pole;
use crate::identify::pole_residue::ModalEstimate;
use crate::outcome::Outcome;
use crate::outcome::first_look::modes::add_pole;
use crate::outcome::frf::comparison::as_measured;
use crate::outcome::identification::plain_answer::PlainAnswer;
use crate::outcome::identification::words::{natural_modes, of_frequencies};
use crate::outcome::search::{Ranking, Searched};
use crate::outcome::{Table, mode_shapes};
use crate::progress::{Events, Progress, Reporter};
use crate::project::searches::{Discover, Identify, LawKind};
use crate::project::studies::{Fit, Study};
use crate::project::{Document, LawPlace, Named, Number, Origin, Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::frf::{Frf, band};
use crate::structure::Port;
use crate::study::first_look::proposal::without_model;
use crate::study::search::discover::CRITERION;

/// A first harmonic shows these. A one-sided law only shows in it as a softer or a stiffer one would.
const USUAL_LAWS: [LawKind; 8] = {
    use LawKind::*;
    [Masing, Jenkins, Coulomb, Cubic, Backlash, QuadraticDamping, VanDerPol, Prestress]
};
const USUAL_MOST: usize = 2;
const MOST_PLACES: usize = 4;
/// The poles of one nonlinear mode lie within this share of its frequency.
const DISTORTED: f64 = 0.25;
/// Within a band of this ratio, the modes below it cannot be told from those above.
const NARROW: f64 = 1.5;
/// No further law is tried within this factor of the noise floor.
const NEAR_FLOOR: f64 = 1.15;

/// A linear model, and where to look for laws on it.
struct Start {
    document: Document<Number>,
    updates: Vec<Update>,
    places: Vec<LawPlace>,
}

pub fn identify(
    project: &Project,
    study: &String,
    measured: Measured,
    settings: &Identify,
    reporter: &Reporter,
) -> Result<Outcome, Failure> {
    let search = Discover {
        laws: settings.laws.clone(),
        most: settings.most,
        tolerances: settings.tolerances,
        ..Discover::default()
    };
    let document = &project.document;
    if !settings.afresh && document.has_model() && !document.sensors.is_empty() {
        return discover(project, measured, &search, reporter);
    }
    let (windows, fitted) = measured;
    let is_wanted = |frf: &&Frf| {
        settings.responses.is_empty() || settings.responses.contains(&frf.response.name)
    };
    let frfs =
        least_distorted(windows[..fitted].iter().flat_map(|window| &window.frfs).filter(is_wanted));
    if frfs.is_empty() {
        return Err(ValidationError::new(
            steps!["studies", study, "responses"],
            "no FRF has one of these responses",
        )
        .into());
    }
    reporter.reached(Progress::new(1, 3, 0), || Some(as_measured(windows)));
    let matrix = FrfMatrix::new(&frfs, document)
        .map_err(|error| ValidationError::new(steps!["studies", study], error))?;
    let estimates = matrix.estimates(&|| reporter.is_stopped())?;
    let is_stepped = frfs.iter().any(|frf| frf.level().is_some());
    let Some(estimate) = linear_modes(estimates, &frfs) else {
        return Ok(Outcome {
            figures: as_measured(windows).figures,
            is_of_frfs: true,
            ..PlainAnswer::Noise.outcome()
        });
    };
    let mut modal = without_model(
        document,
        windows[..fitted].iter().map(|window| window.name.clone()).collect(),
    );
    modal
        .studies
        .insert(study.clone(), Study::Identify(Identify { afresh: true, ..settings.clone() }));
    matrix.write_model(&estimate, &mut modal);
    let places = places_on(&matrix, &estimate);
    let mut outcome = answer(
        Start { document: modal, updates: Vec::new(), places },
        measured,
        &search,
        reporter,
    )?;
    add_modes(&mut outcome);
    if is_stepped && matrix.driving_point().is_none() {
        outcome.findings.push("a law's force is taken to act where its mode moves most, as if the input did too. Name the response at the input like that if it is one".into());
    }
    Ok(outcome.with_warnings(matrix.warnings))
}

/// The fullest estimate. Of stepped sines the plainest, for a distorted peak takes several poles.
fn linear_modes(mut estimates: Vec<ModalEstimate>, frfs: &[&Frf]) -> Option<ModalEstimate> {
    if frfs.iter().all(|frf| frf.level().is_none()) {
        return estimates.into_iter().next();
    }
    let plainest = estimates.pop()?;
    let mut estimate = plainest.with_neighbours_merged(DISTORTED).unwrap_or(plainest);
    let [lowest, highest] = band(frfs);
    if highest < NARROW * lowest {
        estimate.residuals.iter_mut().flatten().for_each(|residual| residual.accelerance = 0.0);
    }
    Some(estimate)
}

/// The driving point, and then the modes from the strongest.
fn places_on(matrix: &FrfMatrix, estimate: &ModalEstimate) -> Vec<LawPlace> {
    let mut modes: Vec<usize> =
        (0..estimate.modes.len()).filter(|&mode| !estimate.modes[mode].is_residual).collect();
    modes.sort_by(|&a, &b| estimate.modes[b].share.total_cmp(&estimate.modes[a].share));
    let driven = matrix
        .driving_point()
        .filter(|_| modes.len() > 1)
        .map(|[_, response]| Port::Point(matrix.responses[response].name.clone()));
    let ports = driven.into_iter().chain(modes.into_iter().map(|mode| Port::Mode(mode + 1)));
    ports.map(|on| LawPlace { on, absolute: false, origin: Origin::Drawn }).collect()
}

pub fn discover(
    project: &Project,
    measured: Measured,
    settings: &Discover,
    reporter: &Reporter,
) -> Result<Outcome, Failure> {
    let mut drawn = project.document.clone();
    let places = drawn.law_places(&settings.places);
    for name in drawn.names(Named::Supplement).iter().filter(|_| !settings.keep) {
        if drawn.supplements[name].port().is_some() {
            drawn.remove(Named::Supplement, name);
        }
    }
    let experiment = FrfExperiment::new(&drawn, measured.0, settings.resolution.modes)?;
    let (document, updates) = fit::with_updates(&experiment, settings.tolerances, Drawing::Uniform);
    answer(Start { document, updates, places }, measured, settings, reporter)
}

/// Adds one law after another while that helps. The first candidate has none.
fn candidates(
    start: &Start,
    search: &FrfSearch,
    settings: &Discover,
    show: &dyn Fn(&[FrfModel]),
) -> Result<Vec<FrfModel>, Failure> {
    let no_model = || {
        Failure::from(ValidationError::new(
            steps!["structure"],
            "the linear model has no finite answer at these frequencies",
        ))
    };
    let first = Trial::new(Vec::new(), start.document.clone());
    let is_stepped =
        search.windows.iter().flat_map(|window| &window.frfs).any(|frf| frf.level().is_some());
    let linear = if is_stepped { search.fit(&first, None)?.ok_or_else(no_model)? } else { first };
    let kinds = if settings.laws.is_empty() { &USUAL_LAWS[..] } else { &settings.laws };
    let places = &start.places[..if is_stepped { start.places.len().min(MOST_PLACES) } else { 0 }];
    let mut trials = search.extend(&linear, kinds, places)?;
    let weights = &search.weights(trials.first().unwrap_or(&linear))?.ok_or_else(no_model)?;
    let mut candidates = search.assess(&[linear], weights)?;
    if candidates.is_empty() {
        return Err(no_model());
    }
    for terms in 1..=settings.most.unwrap_or(USUAL_MOST) {
        candidates.extend(search.assess(&trials, weights)?);
        show(&candidates);
        let winner = CRITERION.winner(&candidates);
        if winner.terms.len() < terms
            || winner.misfit.excess() < NEAR_FLOOR.ln()
            || terms == settings.most.unwrap_or(USUAL_MOST)
        {
            break;
        }
        trials = search.extend(
            &Trial::new(winner.terms.clone(), winner.model.document.clone()),
            kinds,
            places,
        )?;
    }
    Ok(candidates)
}

fn answer(
    start: Start,
    measured: Measured,
    settings: &Discover,
    reporter: &Reporter,
) -> Result<Outcome, Failure> {
    let (windows, most) = (&measured.0[..measured.1], settings.most.unwrap_or(USUAL_MOST));
    let names: Vec<&String> = windows.iter().map(|window| &window.name).collect();
    let searched = Searched {
        windows: &names,
        resolution: settings.resolution,
        tolerances: settings.tolerances,
        keeps_laws: settings.keep,
    };
    let search =
        FrfSearch { windows, modes: settings.resolution.modes, stop: &|| reporter.is_stopped() };
    let show = |candidates: &[FrfModel]| {
        let so_far = || Ranking { searched, criterion: CRITERION, candidates }.laws_so_far();
        reporter.reached(Progress::new(2, 3, candidates.len()), || {
            Some(Outcome { figures: as_measured(windows).figures, is_of_frfs: true, ..so_far() })
        });
    };
    let candidates = candidates(&start, &search, settings, &show)?;
    let ranking = Ranking { searched, criterion: CRITERION, candidates: &candidates };
    let (events, found) = (Events::none(), &ranking.winner().model.document);
    // The winner's standard errors carry the tolerances that would slow the search.
    let (mut winner, mut updates) = (found.clone(), start.updates.clone());
    if winner.structure.frame().is_some() {
        let experiment = FrfExperiment::new(found, measured.0, settings.resolution.modes)?;
        let (loose, more) = fit::with_updates(&experiment, settings.tolerances, Drawing::ByMember);
        winner = loose;
        updates.extend(more);
    } else if !ranking.winner().terms.is_empty() {
        updates.extend(allow_gains(&mut winner, settings.tolerances));
    }
    let settings_of_fit = Fit {
        resolution: settings.resolution,
        priors: winner.parameters.values().any(|parameter| parameter.prior.is_some()),
        ..Fit::default()
    };
    let mut drawn = winner.clone();
    drawn.parameters.retain(|name, _| updates.iter().all(|update| update.name != *name));
    let (outcome, document) = fit::fit(
        &drawn,
        (&winner, &updates),
        measured,
        &settings_of_fit,
        &Reporter::new(reporter.control, &events),
    )?;
    let mut outcome = Outcome {
        proposal: Some(searched.proposal(document)),
        path: Default::default(),
        has_headline: true,
        ..outcome
    };
    ranking.add_laws(most, Some(TellingTest::TimeRecord), &mut outcome);
    if windows.iter().flat_map(|window| &window.frfs).all(|frf| frf.level().is_none()) {
        let sentence = "FRFs with no level cannot show a law, so none was looked for. For stepped sines, give each its input's amplitude";
        outcome.warn(WarningKind::Incomplete, sentence);
    } else {
        outcome.findings.push("a stepped sine shows only each law's first harmonic, so a one-sided law would pass for a symmetric one".into());
    }
    Ok(outcome)
}

/// Lists the typed-in modes of the model that the outcome proposes.
fn add_modes(outcome: &mut Outcome) {
    let Some(proposal) = outcome.proposal.clone() else { return };
    let modes = natural_modes(&proposal.document, outcome);
    let aside = if proposal.document.supplements.is_empty() { "" } else { ", without the laws" };
    let mut table = Table::new(&format!("Modes{aside}"), &["mode", "natural frequency", "damping"]);
    let resonant = || modes.iter().filter(|mode| !mode.is_residual);
    for (number, mode) in (1..).zip(resonant()) {
        table.rows.push(add_pole(
            outcome,
            number,
            Pole { frequency: mode.frequency.value, damping: mode.damping.value },
        ));
    }
    outcome.findings.insert(
        1.min(outcome.findings.len()),
        of_frequencies(&Vec::from_iter(resonant().map(|mode| mode.frequency.value))) + aside,
    );
    outcome.tables.insert(0, table);
    outcome.figures.extend(mode_shapes::of_typed_modes(&proposal.document));
}
