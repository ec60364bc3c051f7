//! The windows of a hammer test, as hits and as the FRFs that the good ones give.

use crate::experiment::first_look::{Channel, Observed, values_of};
use crate::experiment::warning::{Warning, WarningKind};
use crate::identify::hammer::{HammerRecord, Hit, HitFault, mark_short_hits};
use crate::project::first_look::Hammer;
use crate::signal::frf::Frf;
use crate::signal::transfer::Transfer;

#[derive(Debug, thiserror::Error)]
pub enum HammerError {
    #[error("window `{0}` has no force. Make the hammer's channel an input")]
    NoForce(String),
    #[error("`{0}` shows no hammer blow")]
    NoHit(String),
    #[error(
        "window `{0}` has another rate or other channels than the first, so their hits cannot be averaged"
    )]
    Unlike(String),
    #[error("there is no hit {number}. The record has {count}")]
    NoSuchHit { number: usize, count: usize },
}

pub struct ListedHit {
    /// The place of its window.
    pub window: usize,
    pub hit: Hit,
    pub is_used: bool,
}

pub struct HammerTest<'a> {
    pub windows: &'a [Observed],
    pub hits: Vec<ListedHit>,
    /// How many samples of each hit are taken.
    pub length: usize,
}

/// The excited lines of a transfer function, with the coherence if it is an average.
pub fn frf_of(transfer: &Transfer, response: &Channel, reference: &Channel) -> Frf {
    let lines = transfer.excited();
    Frf {
        hertz: lines.clone().map(|line| line.0).collect(),
        values: lines.clone().map(|line| line.1.h1()).collect(),
        coherence: lines.filter(|_| transfer.averages > 1).map(|line| line.1.coherence()).collect(),
        ..response.over(reference)
    }
}

fn record_of(observed: &Observed) -> HammerRecord<'_> {
    let responses = values_of(&observed.outputs);
    HammerRecord { force: &observed.inputs[0].values, responses, step: observed.step }
}

impl<'a> HammerTest<'a> {
    pub fn new(windows: &'a [Observed], settings: &Hammer) -> Result<Self, HammerError> {
        let mut hits = Vec::new();
        for (window, observed) in windows.iter().enumerate() {
            if observed.inputs.is_empty() {
                return Err(HammerError::NoForce(observed.window.clone()));
            } else if !observed.is_like(&windows[0]) {
                return Err(HammerError::Unlike(observed.window.clone()));
            }
            hits.extend(record_of(observed).hits().into_iter().map(|hit| ListedHit {
                window,
                hit,
                is_used: true,
            }));
        }
        if hits.is_empty() {
            return Err(HammerError::NoHit(windows[0].inputs[0].name.clone()));
        }
        if let Some(&number) = settings
            .keep
            .iter()
            .chain(&settings.reject)
            .find(|number| !(1..=hits.len()).contains(number))
        {
            return Err(HammerError::NoSuchHit { number, count: hits.len() });
        }
        mark_short_hits(hits.iter_mut().map(|listed| &mut listed.hit));
        for (number, listed) in (1..).zip(&mut hits) {
            listed.is_used = (listed.hit.fault.is_none() || settings.keep.contains(&number))
                && !settings.reject.contains(&number);
        }
        let lengths = |is_wanted: fn(&&ListedHit) -> bool| {
            hits.iter().filter(is_wanted).map(|listed| listed.hit.range.len()).min()
        };
        let length =
            lengths(|listed| listed.is_used).or(lengths(|_| true)).unwrap_or_default().max(32);
        Ok(Self { windows, hits, length })
    }

    pub fn used(&self) -> impl Iterator<Item = &ListedHit> + Clone {
        self.hits.iter().filter(|listed| listed.is_used)
    }

    /// False for a fault of the data that only the hits have which are left out.
    pub fn is_limited_by(&self, warning: &Warning) -> bool {
        let is_faulty =
            |listed: &ListedHit| listed.hit.fault.is_some_and(|fault| fault != HitFault::CutShort);
        let is_of_hits = warning.kind == WarningKind::Data && self.hits.iter().any(is_faulty);
        !is_of_hits || self.used().any(is_faulty)
    }

    pub fn transfer(&self, listed: &ListedHit, response: usize) -> Transfer {
        record_of(&self.windows[listed.window]).transfer(&listed.hit, response, self.length)
    }

    pub fn frf(&self, transfer: &Transfer, response: usize) -> Frf {
        frf_of(transfer, &self.windows[0].outputs[response], &self.windows[0].inputs[0])
    }

    /// By response. There are none if no hit is used.
    pub fn averaged(&self) -> Vec<Frf> {
        let of_response = |response: usize| {
            let sum = self
                .used()
                .map(|listed| self.transfer(listed, response))
                .reduce(Transfer::joined)?;
            Some(self.frf(&sum, response))
        };
        (0..self.windows[0].outputs.len()).filter_map(of_response).collect()
    }

    /// The largest share of its first swing that any response has left at the end of a hit.
    pub fn remainder(&self) -> f64 {
        self.used()
            .map(|listed| {
                record_of(&self.windows[listed.window]).remainder(&listed.hit, self.length)
            })
            .fold(0.0, f64::max)
    }
}
