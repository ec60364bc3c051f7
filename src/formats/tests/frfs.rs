//! FRFs in tables and in universal files, and modes in those.

use super::*;
use crate::dynamics::Phasor;
use crate::signal::frf::{Frf, MeasuredMode, ModeSet, Site};

/// 3 + 4i at 10 Hz, as analysers and scripts write it.
const TABLES: [&str; 6] = [
    "Frequency (Hz),Real,Imag\n10,3,4\n11,3,3\n12,3,2\n13,3,1\n",
    "f;Re(tip);Im(tip);coherence\n10;3,0;4,0;0,9\n11;3,0;3,0;1\n12;3,0;2,0;1\n13;3,0;1,0;1\n",
    "freq [kHz]\tMagnitude [m/N]\tPhase [deg]\n0.01\t5\t53.130102\n0.02\t5\t0\n0.03\t5\t-60\n",
    "omega [rad/s],H mag [dB],H phase [rad]\n62.831853,13.9794,0.9272952\n70,0,0\n80,-6,-1\n",
    "force [N],frequency [Hz],x amplitude [m],x phase [deg]\n2,10,10,53.130102\n2,11,1,0\n2,12,1,-9\n",
    "Hz,force re [N],force im [N],x re [m],x im [m]\n10,0,2,-8,6\n11,0,2,1,1\n12,0,2,1,0\n",
];

fn frfs_in(bytes: &[u8]) -> Result<Vec<Frf>, String> {
    let record = parse(bytes, &ReadOptions::default());
    record.map(|record| record.frfs).map_err(|error| error.to_string())
}

/// One on even lines with its coherence, and a stepped sine downwards.
fn pair() -> [Frf; 2] {
    let first = Frf {
        response: Site::named("tip of the wing"),
        reference: Site::named("hammer"),
        unit: "m/N".into(),
        hertz: vec![1.0, 1.5, 2.0, 2.5, 3.0],
        values: Vec::from_iter((1..6).map(|line| Phasor::cis(-0.5 * f64::from(line)) * 1e-3)),
        coherence: vec![0.5, 0.75, 1.0, 1.0, 0.25],
        ..Frf::default()
    };
    let second = Frf {
        hertz: vec![9.0, 8.0, 7.5, 7.25, 7.0],
        coherence: Vec::new(),
        levels: vec![2.5; 5],
        level_unit: "N".into(),
        ..first.clone()
    };
    [first, second]
}

/// A real mode and a complex one.
fn modes() -> ModeSet {
    let mode =
        |hertz, shape: [Phasor; 2]| MeasuredMode { hertz, damping: 0.02, shape: shape.into() };
    ModeSet {
        sites: ["mid", "tip"].map(Site::named).into(),
        modes: vec![
            mode(12.0, [0.5.into(), 1.25.into()]),
            mode(70.0, [Phasor::new(-0.75, 0.125), Phasor::new(1.0, 0.25)]),
        ],
        is_scaled: true,
    }
}

pub fn samples() -> impl Iterator<Item = Vec<u8>> {
    TABLES.map(Vec::from).into_iter().chain([write_frfs(&pair()), write_modes(&modes())])
}

#[test]
fn every_kind_of_table_gives_the_same_frf() {
    for table in TABLES {
        let [frf] = &frfs_in(table.as_bytes()).unwrap()[..] else { panic!("{table}") };
        let miss = (frf.values[0] - Phasor::new(3.0, 4.0)).norm() + (frf.hertz[0] - 10.0).abs();
        assert!(miss < 1e-5, "{table}: {frf:?}");
        assert_eq!(frf.level(), table.contains("force").then_some(2.0), "{table}");
    }
}

#[test]
fn sweeps_up_and_down_and_at_other_levels_are_kept_apart() {
    let mut table = String::from("force [N],f [Hz],re [m/N],im [m/N]\n");
    for (level, hertz) in [(1, [1, 2, 3, 4, 5]), (1, [5, 4, 3, 2, 1]), (3, [1, 2, 3, 4, 5])] {
        table.extend(hertz.map(|hertz| format!("{level},{hertz},1,-1\n")));
    }
    let frfs = frfs_in(table.as_bytes()).unwrap();
    let found = Vec::from_iter(frfs.iter().map(|frf| (frf.level().unwrap(), frf.hertz[0])));
    assert_eq!(found, [(1.0, 1.0), (1.0, 5.0), (3.0, 1.0)]);
}

#[test]
fn a_table_that_could_be_misread_is_refused() {
    for (table, says) in [
        ("Hz,mag,phase [deg]\n1,-20,0\n2,-3,-90\n3,-9,-170\n", "decibels"),
        ("Hz,re [m/N],im [mm/N]\n1,1,0\n2,0,-1\n3,-1,0\n", "different units"),
        ("Hz,mag,phase [s]\n1,1,0\n2,2,1\n3,1,2\n", "not in degrees or radians"),
    ] {
        assert!(frfs_in(table.as_bytes()).unwrap_err().contains(says), "{table}");
    }
}

#[test]
fn frfs_come_back_from_a_universal_file() {
    let read = frfs_in(&write_frfs(&pair())).unwrap();
    assert_eq!(read.len(), 2);
    for (read, written) in read.iter().zip(pair()) {
        assert_eq!((read.name(), &read.unit), (written.name(), &written.unit));
        let lines = |frf: &Frf| [&frf.hertz, &frf.levels, &frf.coherence].map(Vec::clone);
        assert_eq!(lines(read), lines(&written));
        assert!(read.values.iter().zip(&written.values).all(|(a, b)| (a - b).norm() < 1e-13));
    }
}

#[test]
fn modes_come_back_from_a_universal_file() {
    let read = parse_modes(&write_modes(&modes())).unwrap();
    assert_eq!(Vec::from_iter(read.sites.iter().map(|site| &site.name)), ["mid", "tip"]);
    assert!(read.is_scaled && read.modes.len() == 2);
    for (read, written) in read.modes.iter().zip(modes().modes) {
        assert!((read.hertz - written.hertz).abs() + (read.damping - 0.02).abs() < 1e-3);
        assert!(read.shape.iter().zip(&written.shape).all(|(a, b)| (a - b).norm() < 1e-5));
    }
    let unscaled = parse_modes(&write_modes(&ModeSet { is_scaled: false, ..modes() })).unwrap();
    assert!(unscaled.doubt().is_some());
}
