//! Channels and FRFs as a universal file.

use super::units::Quantity;
use crate::signal::Channel;
use crate::signal::frf::{Frf, NodeFreedom, Site};
use crate::signal::units::{Dimension, Unit};
use indexmap::IndexSet;
use std::fmt::Write;

/// The format has nothing but ASCII.
pub(super) fn ascii(text: &str, width: usize) -> String {
    let text =
        text.replace('²', "^2").replace('³', "^3").replace('·', "*").replace(['µ', 'μ'], "u");
    text.chars()
        .map(|c| if c.is_ascii_graphic() || c == ' ' { c } else { '_' })
        .take(width)
        .collect()
}

/// As Fortran writes it, with two digits of exponent at least.
pub(super) fn real(value: f64, digits: usize) -> String {
    let text = format!("{value:.digits$E}");
    text.split_once('E').map_or(text.clone(), |(mantissa, exponent)| {
        format!("{mantissa}E{:+03}", exponent.parse::<i32>().unwrap_or(0))
    })
}

/// One of records 8 to 11.
fn axis(data_type: u32, [length, force]: [i8; 2], name: &str, unit: &str) -> String {
    format!("{data_type:10}{length:5}{force:5}{:5} {name:20} {unit:20}\n", 0)
}

/// The same, of values in this unit.
fn labelled_axis(unit: &str) -> String {
    let Quantity { data_type, powers } = Quantity::of(unit);
    axis(
        data_type,
        [powers.length, powers.force],
        "NONE",
        &if unit.is_empty() { "NONE".into() } else { ascii(unit, 20) },
    )
}

/// A dataset 58 of double precision for each channel, whose times must be even.
pub fn write(channels: &[Channel]) -> Vec<u8> {
    let mut text = String::new();
    for (channel, number) in channels.iter().zip(1..) {
        let name = match ascii(&channel.name, 80) {
            name if name.starts_with(|c: char| c.is_ascii_alphanumeric()) => name,
            name => ascii(&format!("channel{number}_{}", name.trim_matches('_')), 80)
                .trim_end_matches('_')
                .into(),
        };
        text += &format!("    -1\n    58\n{name}\nloopfit\nNONE\nNONE\nNONE\n");
        text += &format!(
            "{:5}{number:10}{zero:5}{zero:10} {none:10}{number:10}{zero:4} {none:10}{zero:10}{zero:4}\n",
            1,
            zero = 0,
            none = "NONE"
        );
        let start = channel.timing.start().unwrap_or(0.0);
        // A seventh digit fits where there is no sign.
        let start = real(start, if start.is_sign_negative() { 5 } else { 6 });
        let step = real(channel.timing.step().unwrap_or(1.0), 6);
        text += &format!(
            "{:10}{:10}{:10}{start:>13}{step:>13}{:>13}\n",
            4,
            channel.values.len(),
            1,
            real(0.0, 5)
        );
        text += &axis(17, [0, 0], "Time", "s");
        text += &labelled_axis(&channel.unit);
        text += &axis(0, [0, 0], "NONE", "NONE").repeat(2);
        for row in channel.values.chunks(4) {
            row.iter().for_each(|&value| _ = write!(text, "{:>20}", real(value, 11)));
            text.push('\n');
        }
        text += "    -1\n";
    }
    text.into_bytes()
}

/// Each site's own node and direction. Unless all have those, the sites are numbered by their names, along X.
pub(super) fn numbered(sites: &[&Site]) -> Vec<NodeFreedom> {
    let names: IndexSet<&String> = sites.iter().map(|site| &site.name).collect();
    let by_name = |site: &&Site| NodeFreedom {
        node: names.get_index_of(&site.name).unwrap_or(0) as u32 + 1,
        direction: 1,
    };
    sites
        .iter()
        .map(|site| site.freedom)
        .collect::<Option<_>>()
        .unwrap_or_else(|| sites.iter().map(by_name).collect())
}

/// Records 9 and 10 of an FRF in SI: a motion over a force where it is that, and else its unit as a whole.
fn ratio_axes(frf: &Frf) -> String {
    let over_force = Unit::parse(&frf.unit)
        .filter(|unit| unit.factor == 1.0 && unit.dimension.power_of_force() == -1);
    let units = match over_force {
        Some(unit) => [unit.dimension.times(Dimension::FORCE).to_string(), "N".into()],
        None if frf.unit.is_empty() => Default::default(),
        None => [frf.unit.clone(), "1".into()],
    };
    units.map(|unit| labelled_axis(&unit)).concat()
}

/// A dataset 58 for each FRF, and one for each coherence. A stepped sine has its usual level as its z value.
pub fn write_frfs(frfs: &[Frf]) -> Vec<u8> {
    let sites: Vec<&Site> =
        frfs.iter().map(|frf| &frf.response).chain(frfs.iter().map(|frf| &frf.reference)).collect();
    let (freedoms, mut text) = (numbered(&sites), String::new());
    for (index, frf) in frfs.iter().enumerate() {
        let [response, reference] = [freedoms[index], freedoms[frfs.len() + index]]
            .map(|freedom| format!(" {:10}{:10}{:4}", "NONE", freedom.node, freedom.direction));
        let (start, count) = (frf.hertz[0], frf.hertz.len());
        let step = (frf.hertz[count - 1] - start) / (count.max(2) - 1) as f64;
        // An even abscissa has six digits for its step, and the others for each line.
        let is_even =
            step > 0.0
                && frf.hertz.iter().zip(0..).all(|(hertz, line)| {
                    (hertz - start - step * f64::from(line)).abs() < 1e-4 * step
                });
        let parts: [(u32, Vec<Vec<f64>>); 2] = [
            (4, frf.values.iter().map(|value| vec![value.re, value.im]).collect()),
            (6, frf.coherence.iter().map(|&share| vec![share]).collect()),
        ];
        for (kind, points) in parts.into_iter().filter(|part| !part.1.is_empty()) {
            text += &format!(
                "    -1\n    58\n{}\nNONE\nNONE\nNONE\nNONE\n",
                ascii(&format!("loopfit: {}", frf.name()), 80)
            );
            _ = writeln!(text, "{kind:5}{:10}{:5}{:10}{response}{reference}", index + 1, 0, 0);
            let [start, step, level] =
                [start * f64::from(is_even), step * f64::from(is_even), frf.level().unwrap_or(0.0)]
                    .map(|value| real(value, 6));
            _ = writeln!(
                text,
                "{:10}{count:10}{:10}{start:>13}{step:>13}{level:>13}",
                if kind == 4 { 6 } else { 4 },
                u8::from(is_even)
            );
            text += &axis(18, [0, 0], "Frequency", "Hz");
            text += &if kind == 4 { ratio_axes(frf) } else { labelled_axis("").repeat(2) };
            text += &labelled_axis(if frf.levels.is_empty() {
                ""
            } else if frf.level_unit.is_empty() {
                "N"
            } else {
                &frf.level_unit
            });
            let cells = points.iter().zip(&frf.hertz).map(|(point, &hertz)| {
                let abscissa =
                    if is_even { String::new() } else { format!("{:>13}", real(hertz, 6)) };
                point
                    .iter()
                    .fold(abscissa, |cell, &value| cell + &format!("{:>20}", real(value, 11)))
            });
            let in_a_row = [[1, 2], [2, 4]][usize::from(is_even)][usize::from(kind == 6)];
            Vec::from_iter(cells).chunks(in_a_row).for_each(|row| text += &(row.concat() + "\n"));
            text += "    -1\n";
        }
    }
    text.into_bytes()
}
