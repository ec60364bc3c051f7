//! NumPy's arrays, alone or in an archive. A structured array gives a channel for each field.

use super::arrays::Variables;
use super::bytes::{Archive, Number, Reader, is_zip, volume};
use super::text::label;
use super::{Format, FormatError};

const MARK: &[u8] = b"\x93NUMPY";

pub const FORMAT: Format = Format {
    recognises: |bytes| bytes.starts_with(MARK),
    parse: |bytes, options| {
        let mut variables = Variables::default();
        array(bytes, None, &mut variables)?;
        variables.into_record(options)
    },
};

pub const ARCHIVE: Format = Format {
    recognises: |bytes| {
        is_zip(bytes)
            && Archive::open(bytes)
                .is_ok_and(|archive| archive.names().iter().any(|name| name.ends_with(".npy")))
    },
    parse: |bytes, options| {
        let mut archive = Archive::open(bytes)?;
        let mut variables = Variables::default();
        for name in archive.names() {
            name.strip_suffix(".npy")
                .into_iter()
                .try_for_each(|stem| array(&archive.read(&name)?, Some(stem), &mut variables))?;
        }
        variables.into_record(options)
    },
};

/// From a type such as `<f8`, with whether it is big-endian.
fn number(code: &str) -> Option<(Number, bool)> {
    let kind = match (code.get(1..2)?, code.get(2..)?.parse().ok()?) {
        ("f", 4) => Number::Single,
        ("f", 8) => Number::Double,
        ("i", size @ 1..=8) => Number::Signed(size),
        ("u" | "b", size @ 1..=8) => Number::Unsigned(size),
        _ => return None,
    };
    Some((kind, code.starts_with('>')))
}

fn array(bytes: &[u8], name: Option<&str>, variables: &mut Variables) -> Result<(), FormatError> {
    let mut file =
        Reader::new(bytes.strip_prefix(MARK).ok_or("an entry is no NumPy array")?, false);
    let version = file.take(2)?[0];
    let length = file.count(if version == 1 { 2 } else { 4 })?;
    let header = label(file.take(length)?);
    let after = |key: &str| {
        header
            .split_once(&format!("'{key}':"))
            .map(|parts| parts.1.trim_start())
            .ok_or(FormatError::Other(format!("its header lacks `{key}`")))
    };
    let sides = after("shape")?
        .split(')')
        .next()
        .unwrap_or_default()
        .split(['(', ',', ' ', 'L'])
        .filter(|side| !side.is_empty());
    let mut shape: Vec<usize> = sides
        .map(str::parse)
        .collect::<Result<_, _>>()
        .map_err(|_| "its shape is not a list of sizes")?;
    if !after("fortran_order")?.starts_with("True") {
        shape.reverse();
    }
    // Either one type, or a list of names and types.
    let description = after("descr")?;
    let array_name = name.unwrap_or("data");
    let list =
        description.strip_prefix('[').and_then(|list| list.split_once(")]")).map(|parts| parts.0);
    let words: Vec<&str> = list.unwrap_or(description).split('\'').skip(1).step_by(2).collect();
    let fields: Option<Vec<_>> = match list {
        None => words.first().and_then(|code| Some(vec![(array_name, number(code)?)])),
        Some(list) if list.contains("', (") => None,
        Some(_) => words.chunks(2).map(|field| Some((field[0], number(field.get(1)?)?))).collect(),
    };
    let Some(fields) = fields.filter(|fields| !fields.is_empty()) else {
        variables
            .leave_out(array_name, "it holds complex numbers, text or objects, so no time record");
        return Ok(());
    };
    let (size, mut offset): (usize, _) = (fields.iter().map(|(_, (kind, _))| kind.size()).sum(), 0);
    let data = file.take(volume(&shape).saturating_mul(size))?;
    for (field, (kind, big_endian)) in fields {
        variables.make_room(&shape)?;
        variables.add(
            field,
            &shape,
            data.chunks_exact(size)
                .map(|entry| kind.decode(&entry[offset..], big_endian))
                .collect(),
        )?;
        offset += kind.size();
    }
    Ok(())
}
