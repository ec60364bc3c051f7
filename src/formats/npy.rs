//! NumPy's arrays, alone or in an archive. A structured array gives a channel for each field.

use super::bytes::{Archive, Number, Reader, is_zip, volume, write_zip};
use super::text::{characters, label};
use super::time_base::seconds_in;
use super::variables::Variables;
use super::{Format, FormatError, within_limits};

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
            let Some(stem) = name.strip_suffix(".npy") else {
                variables.leave_out(&name, "not saved by NumPy");
                continue;
            };
            // Its header tells whether it is worth unpacking.
            if let Ok((header, _)) = Header::read(&archive.read_start(&name, 4096)?) {
                variables.has_room_for(&header.shape, volume(&header.shape))?;
            }
            array(&archive.read(&name)?, Some(stem), &mut variables)?;
        }
        variables.into_record(options)
    },
};

#[derive(Clone, Copy)]
enum Content {
    Number(Number),
    /// Four bytes for each letter.
    Unicode,
    Bytes,
    /// `datetime64` and `timedelta64`, in so many seconds.
    Ticks(f64),
    Other,
}

/// A type such as `<f8`.
#[derive(Clone, Copy)]
struct Type {
    content: Content,
    size: usize,
    big_endian: bool,
}

impl Type {
    /// Gives `None` for objects, which are pickled.
    fn of(code: &str) -> Option<Self> {
        let (size, tick) = code.get(2..)?.split_once('[').unwrap_or((&code[2..], ""));
        let size: usize = size.parse().ok()?;
        let (content, size) = match (code.get(1..2)?, size) {
            ("f", 2) => (Content::Number(Number::Half), 2),
            ("f", 4) => (Content::Number(Number::Single), 4),
            ("f", 8) => (Content::Number(Number::Double), 8),
            ("i", 1..=8) => (Content::Number(Number::Signed(size)), size),
            ("u" | "b", 1..=8) => (Content::Number(Number::Unsigned(size)), size),
            ("M" | "m", 8) if let Some(seconds) = seconds_in(tick.trim_end_matches(']')) => {
                (Content::Ticks(seconds), 8)
            }
            ("U", _) => (Content::Unicode, size.checked_mul(4)?),
            ("S", _) => (Content::Bytes, size),
            ("O", _) => return None,
            _ => (Content::Other, size),
        };
        Some(Self { content, size, big_endian: code.starts_with('>') })
    }
}

struct Field {
    /// `None` in an array of one type, and empty for padding.
    name: Option<String>,
    kind: Type,
    /// A field may be a small array.
    count: usize,
}

struct Header {
    /// The first index runs fastest.
    shape: Vec<usize>,
    /// `None` if they cannot be told apart.
    fields: Option<Vec<Field>>,
}

/// The sizes of a tuple, from its start.
fn sides(tuple: &str) -> Option<Vec<usize>> {
    let words =
        tuple.split(')').next()?.split(['(', ',', ' ', 'L']).filter(|side| !side.is_empty());
    words.map(|side| side.parse().ok()).collect()
}

impl Header {
    /// Also gives the data.
    fn read(bytes: &[u8]) -> Result<(Self, Reader<'_>), FormatError> {
        let mut file =
            Reader::new(bytes.strip_prefix(MARK).ok_or("an entry is no NumPy array")?, false);
        let version = file.take(2)?[0];
        let length = file.count(if version == 1 { 2 } else { 4 })?;
        let header = label(file.take(length)?);
        let after = |key: &str| {
            header
                .split_once(&format!("'{key}':"))
                .map(|parts| parts.1.trim_start())
                .ok_or_else(|| FormatError::Other(format!("its header lacks `{key}`")))
        };
        let mut shape = sides(after("shape")?).ok_or("its shape is not a list of sizes")?;
        if !after("fortran_order")?.starts_with("True") {
            shape.reverse();
        }
        Ok((Self { shape, fields: fields(after("descr")?) }, file))
    }
}

/// From one type, or from a list such as `[('t', '<f8'), ('acc', '<f4', (3,))]`.
fn fields(description: &str) -> Option<Vec<Field>> {
    let Some(list) = description.strip_prefix('[') else {
        return Some(vec![Field {
            name: None,
            kind: Type::of(description.split('\'').nth(1)?)?,
            count: 1,
        }]);
    };
    let parts: Vec<&str> = list.split_once(")]")?.0.split('\'').skip(1).collect();
    let field = |parts: &[&str]| {
        let [name, ", ", code, after] = *parts else { return None };
        let count =
            after.strip_prefix(", (").map_or(Some(1), |tuple| Some(volume(&sides(tuple)?)))?;
        Some(Field { name: Some(name.into()), kind: Type::of(code)?, count })
    };
    parts.chunks(4).map(field).collect()
}

fn array(bytes: &[u8], name: Option<&str>, variables: &mut Variables) -> Result<(), FormatError> {
    let (Header { shape, fields }, mut file) = Header::read(bytes)?;
    let array_name = name.unwrap_or("data");
    let width = |field: &Field| field.kind.size.saturating_mul(field.count);
    let size = fields.iter().flatten().map(width).fold(0, usize::saturating_add);
    let Some(fields) = fields.filter(|_| size > 0) else {
        variables.leave_out(array_name, "objects or nested records, not numbers");
        return Ok(());
    };
    variables.has_room_for(&shape, volume(&shape).saturating_mul(fields.len()))?;
    let data = file.take(volume(&shape).saturating_mul(size))?;
    let mut offset = 0;
    for field in &fields {
        let name = field.name.as_deref().unwrap_or(array_name);
        within_limits(field.count, 0)?;
        for index in (0..field.count).filter(|_| !name.is_empty()) {
            let name = if field.count == 1 { name.into() } else { format!("{name}_{}", index + 1) };
            let start = offset + index * field.kind.size;
            let cells = data.chunks_exact(size).map(|entry| &entry[start..start + field.kind.size]);
            add(&name, &shape, field.kind, cells, variables)?;
        }
        offset += width(field);
    }
    Ok(())
}

fn add<'a>(
    name: &str,
    shape: &[usize],
    Type { content, big_endian, .. }: Type,
    mut cells: impl Iterator<Item = &'a [u8]>,
    variables: &mut Variables,
) -> Result<(), FormatError> {
    variables.make_room(shape)?;
    match content {
        Content::Number(kind) => {
            variables.add(name, shape, cells.map(|cell| kind.decode(cell, big_endian)).collect())?
        }
        Content::Ticks(seconds) => {
            let time = |cell| match Number::Signed(8).decode(cell, big_endian) {
                not_a_time if not_a_time == i64::MIN as f64 => f64::NAN,
                ticks => ticks * seconds,
            };
            variables.add_text(&format!("{name}_unit"), "s".into());
            variables.add(name, shape, cells.map(time).collect())?;
        }
        Content::Unicode if volume(shape) == 1 => {
            let codes =
                Number::Unsigned(4).decode_all(cells.next().unwrap_or_default(), big_endian);
            variables.add_text(name, characters(codes));
        }
        Content::Bytes if volume(shape) == 1 => {
            variables.add_text(name, label(cells.next().unwrap_or_default()))
        }
        _ => variables.leave_out(name, "text or complex numbers"),
    }
    Ok(())
}

/// Named vectors, as `numpy.savez` writes them. Noise does not compress, so they are only stored.
pub fn write_archive(arrays: &[(&str, &[f64])]) -> std::io::Result<Vec<u8>> {
    let entry = |&(name, values): &(&str, &[f64])| {
        let header =
            format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({},), }}", values.len());
        // With the mark, the version and its own length, the header fills 128 bytes.
        let mut bytes = [MARK, &[1, 0, 118, 0], format!("{header:117}\n").as_bytes()].concat();
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        (format!("{name}.npy"), bytes)
    };
    write_zip(arrays.iter().map(entry), zip::CompressionMethod::Stored)
}
