//! A Masing law as Jenkins elements, which any finite-element program has as elastic-plastic springs.

use crate::laws::{Law, Memory, Motion, Strand};
use crate::outcome::{Cell, Table};
use crate::project::Project;
use crate::project::document::Supplement;

/// Spaced by factors, so that the loss is right at small amplitudes too.
const ELEMENTS: usize = 50;

pub fn tables(project: &Project) -> Vec<Table> {
    let table = |(name, supplement): (&String, &Supplement<f64>)| {
        let Supplement::Law { on, law, .. } = supplement else { return None };
        let units = [on.units().stiffness(), on.units().force, on.units().displacement]
            .map(|unit| unit.to_string());
        let row = |strand: Strand<f64>| {
            [strand.stiffness, strand.slip_force, strand.slip()]
                .iter()
                .zip(&units)
                .map(|(&value, unit)| Cell::quantity(value, unit))
                .collect()
        };
        let rows: Vec<_> = elements(law).into_iter().map(row).collect();
        (!rows.is_empty()).then(|| Table {
            rows,
            ..Table::new(
                &format!("Jenkins elements of {name}"),
                &["stiffness", "slip force", "slips at"],
            )
        })
    };
    project.document.resolved().supplements.iter().filter_map(table).collect()
}

/// Together they meet the backbone wherever one of them slips.
fn elements(law: &Law<f64>) -> Vec<Strand<f64>> {
    let fine = law.strands(2000);
    let (Some(last), false) =
        (fine.last().map(Strand::slip).filter(|slip| slip.is_normal()), law.is_discrete())
    else {
        return fine;
    };
    let places: Vec<f64> = [0.0]
        .into_iter()
        .chain(
            (1..=ELEMENTS).map(|index| last * 1e-3_f64.powf(1.0 - index as f64 / ELEMENTS as f64)),
        )
        .collect();
    let force = |displacement: f64| {
        law.respond(&Memory::default(), Motion { displacement, velocity: 0.0 }, |number| number)
            .force
    };
    let slopes: Vec<f64> = places
        .windows(2)
        .map(|pair| (force(pair[1]) - force(pair[0])) / (pair[1] - pair[0]))
        .chain([0.0])
        .collect();
    let strand = |(pair, slip): (&[f64], &f64)| Strand {
        stiffness: pair[0] - pair[1],
        slip_force: (pair[0] - pair[1]) * slip,
    };
    slopes
        .windows(2)
        .zip(&places[1..])
        .map(strand)
        .filter(|strand| strand.stiffness > 0.0)
        .collect()
}

#[cfg(test)]
mod tests {
    use crate::laws::{Jenkins, Law};

    #[test]
    fn the_elements_make_the_same_loops_as_their_law() {
        for law in
            crate::laws::tests::every_law().into_iter().filter(|law| !law.strands(1).is_empty())
        {
            let exported = Law::Jenkins(Jenkins { elements: super::elements(&law) });
            for amplitude in [0.02, 0.3, 3.0] {
                let pairs =
                    law.cycle(amplitude, 1.0).into_iter().zip(exported.cycle(amplitude, 1.0));
                assert!(
                    pairs.into_iter().all(|(point, other)| (point[1] - other[1]).abs()
                        < 0.01 * law.cycle(amplitude, 1.0)[60][1]),
                    "{law:?} at {amplitude}"
                );
            }
        }
    }
}
