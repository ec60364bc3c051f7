//! MATLAB's version 7.3, and other HDF5 files of plain arrays.

use super::arrays::Variables;
use super::bytes::{BEST_COMPRESSION, volume};
use super::{Format, FormatError, MOST_DEPTH, damaged, guarded};
use hdf5_pure::{File, Group};

const MARK: &[u8] = b"\x89HDF\r\n\x1a\n";
/// Links can make a small file into an endless tree.
const MOST_ENTRIES: usize = 20_000;

pub const FORMAT: Format = Format {
    recognises: |bytes| [0, 512].iter().any(|&at| bytes.get(at..at + MARK.len()) == Some(MARK)),
    parse: |bytes, options| {
        let plain = read(bytes.into())?;
        let renewed =
            (!plain.warnings.is_empty()).then(|| read(with_new_layouts(bytes)).ok()).flatten();
        renewed
            .filter(|renewed| renewed.warnings.len() < plain.warnings.len())
            .unwrap_or(plain)
            .into_record(options)
    },
};

fn read(bytes: Vec<u8>) -> Result<Variables, FormatError> {
    let most_values = bytes.len().saturating_mul(BEST_COMPRESSION as usize / 8);
    let mut walk = Walk { variables: Variables::default(), most_values, entries: 0 };
    guarded(|| walk.group(&File::from_bytes(bytes).map_err(damaged)?.root(), "", 0))?;
    Ok(walk.variables)
}

/// The crate reads no data layout message before version 3, and old MATLABs wrote versions 1 and 2.
/// The same facts fit in their place.
fn with_new_layouts(bytes: &[u8]) -> Vec<u8> {
    let renewed = |message: &[u8]| {
        let &[8, 0, size, 0, _, 0, 0, 0, 1 | 2, rank, class, 0, 0, 0, 0, 0, ref rest @ ..] =
            message
        else {
            return None;
        };
        let (address, sides) = rest.get(..8 + 4 * usize::from(rank))?.split_at(8);
        let length =
            sides.as_chunks().0.iter().fold(1, |length: u64, side| {
                length.saturating_mul(u32::from_le_bytes(*side).into())
            });
        let body = match class {
            1 => [&[3, 1], address, &length.to_le_bytes()].concat(),
            2 => [&[3, 2, rank], address, sides].concat(),
            _ => return None,
        };
        (body.len() <= size.into() && 8 + body.len() <= message.len()).then_some(body)
    };
    let mut copy = bytes.to_vec();
    for (at, body) in
        (0..bytes.len()).step_by(8).filter_map(|at| Some((at + 8, renewed(&bytes[at..])?)))
    {
        copy[at..at + body.len()].copy_from_slice(&body);
    }
    copy
}

struct Walk {
    variables: Variables,
    most_values: usize,
    entries: usize,
}

impl Walk {
    fn group(&mut self, group: &Group, path: &str, depth: usize) -> Result<(), FormatError> {
        let datasets = group.datasets().map_err(damaged)?;
        let groups = group.groups().map_err(damaged)?;
        self.entries += datasets.len() + groups.len();
        if depth > MOST_DEPTH || self.entries > MOST_ENTRIES {
            return Err(FormatError::Other(format!(
                "its groups nest deeper than {MOST_DEPTH}, or have more than {MOST_ENTRIES} entries"
            )));
        }
        for member in datasets {
            let dataset = group.dataset(&member).map_err(damaged)?;
            let name = format!("{path}{member}");
            let attributes = dataset.attrs().unwrap_or_default();
            let text = |key: &str| attributes.get(key).and_then(|value| value.as_str());
            // HDF5 runs its last index fastest.
            let shape: Vec<usize> = dataset
                .shape()
                .map_err(damaged)?
                .into_iter()
                .rev()
                .map(|side| side as usize)
                .collect();
            self.most_values = self
                .most_values
                .checked_sub(volume(&shape))
                .ok_or(FormatError::Overclaims("the size of an array"))?;
            self.variables.make_room(&shape)?;
            let class = text("MATLAB_class").unwrap_or("double");
            let is_number =
                ["double", "single", "logical", "char"].contains(&class) || class.contains("int");
            match dataset.read_f64() {
                _ if attributes.contains_key("MATLAB_empty") => {}
                Ok(codes) if class == "char" => self.variables.add_text(
                    &name,
                    codes
                        .into_iter()
                        .take(200)
                        .filter_map(|code| char::from_u32(code as u32))
                        .collect(),
                ),
                Ok(values) if is_number => self.variables.add(&name, &shape, values)?,
                _ => self
                    .variables
                    .leave_out(&name, "it is no array of real numbers, or cannot be read"),
            }
            text("unit")
                .or(text("units"))
                .into_iter()
                .for_each(|unit| self.variables.add_text(&format!("{name}_unit"), unit.into()));
        }
        for member in groups.iter().filter(|member| !member.starts_with('#')) {
            let inner = group.group(member).map_err(damaged)?;
            if !inner.attrs().unwrap_or_default().contains_key("MATLAB_sparse") {
                self.group(&inner, &format!("{path}{member}."), depth + 1)?;
            }
        }
        Ok(())
    }
}
