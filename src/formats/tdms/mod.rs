//! NI's TDMS files: segments of metadata and raw data, plain, interleaved or as DAQmx left them.

mod object;

use super::arrays::{Columns, time_axis};
use super::bytes::{Number, Reader};
use super::{Format, FormatError, ReadOptions, within_limits};
use crate::signal::{Record, Timing};
use indexmap::IndexMap;
use object::{Layout, Object};

pub const FORMAT: Format =
    Format { recognises: |bytes| bytes.starts_with(b"TDSm") || bytes.starts_with(b"TDSh"), parse };

/// Bits of a segment's table of contents.
const HAS_METADATA: usize = 1 << 1;
const NEW_LIST: usize = 1 << 2;
const HAS_DATA: usize = 1 << 3;
const INTERLEAVED: usize = 1 << 5;
const BIG_ENDIAN: usize = 1 << 6;

#[derive(Default)]
struct File {
    objects: IndexMap<String, Object>,
    /// The objects of the present segment in their order, each with whether it has data there.
    listed: IndexMap<usize, bool>,
    values: usize,
    /// Digital lines take a bit each, and nothing takes less.
    most_values: usize,
}

fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    if bytes[3] == b'h' {
        return Err("it is only the index of a TDMS file. Open the file beside it".into());
    }
    let mut file = File { most_values: bytes.len().saturating_mul(8), ..File::default() };
    let mut rest = Reader::new(bytes, false);
    let mut warnings = Vec::new();
    while !rest.rest.is_empty() {
        rest.big_endian = false;
        if rest.take(4)? != b"TDSm" {
            return Err(FormatError::Other(format!(
                "it is damaged: no segment starts at byte {}",
                bytes.len() - rest.rest.len() - 4
            )));
        }
        let contents = rest.count(4)?;
        rest.big_endian = contents & BIG_ENDIAN != 0;
        let _version = rest.count(4)?;
        let mut length = rest.count(8)?;
        let metadata = rest.count(8)?;
        if length == usize::MAX {
            warnings.push(
                "its last segment was not closed, as after a crash. What is whole of it is read"
                    .into(),
            );
            length = rest.rest.len();
        }
        let mut segment = rest.part(length)?;
        let head = segment.part(metadata)?;
        if contents & HAS_METADATA != 0 {
            file.read_metadata(head, contents & NEW_LIST != 0)?;
        }
        if contents & HAS_DATA != 0 {
            file.read_data(segment, contents & INTERLEAVED != 0)?;
        }
    }
    file.into_record(warnings, options)
}

impl File {
    fn read_metadata(&mut self, mut head: Reader, is_new_list: bool) -> Result<(), FormatError> {
        if is_new_list {
            self.listed.clear();
        }
        for _ in 0..head.count(4)? {
            let entry = self.objects.entry(object::string(&mut head)?);
            let index = entry.index();
            let object = entry.or_default();
            self.listed.insert(index, object.read(&mut head)?);
            within_limits(self.objects.len() / 2, 0)?;
        }
        Ok(())
    }

    /// A segment repeats its chunk for as long as it has data.
    fn read_data(&mut self, data: Reader, is_interleaved: bool) -> Result<(), FormatError> {
        let with_data = self
            .listed
            .iter()
            .filter(|entry| *entry.1)
            .filter_map(|(&index, _)| Some((index, self.objects[index].layout.clone()?)));
        let layouts: Vec<(usize, Layout)> = with_data.filter(|entry| entry.1.count > 0).collect();
        let row = layouts.iter().map(|entry| entry.1.size).fold(0, usize::saturating_add);
        let mut chunk = 0_usize;
        let mut places = Vec::new();
        for (_, layout) in &layouts {
            let (offset, stride, end) = match &layout.daqmx {
                Some(raw) => {
                    let bytes_of = |widths: &[usize]| {
                        widths
                            .iter()
                            .copied()
                            .fold(0, usize::saturating_add)
                            .saturating_mul(layout.count)
                    };
                    (
                        bytes_of(&raw.widths[..raw.buffer]).saturating_add(raw.offset),
                        raw.widths[raw.buffer],
                        bytes_of(&raw.widths),
                    )
                }
                None if is_interleaved && layout.size > 0 => (
                    places
                        .len()
                        .checked_sub(1)
                        .map_or(0, |last| layouts[..=last].iter().map(|entry| entry.1.size).sum()),
                    row,
                    row.saturating_mul(layout.count),
                ),
                None => (chunk, layout.size, chunk.saturating_add(layout.bytes)),
            };
            chunk = chunk.max(end);
            places.push((offset, stride));
        }
        for chunk in
            data.rest.chunks(chunk.max(1)).take(if layouts.is_empty() { 0 } else { usize::MAX })
        {
            for ((index, layout), &(offset, stride)) in
                layouts.iter().zip(&places).filter(|entry| entry.0.1.kind.is_some())
            {
                let values = &mut self.objects[*index].values;
                let raw_bytes = chunk.get(offset..).unwrap_or_default();
                let before = values.len();
                values.extend(
                    raw_bytes
                        .chunks(stride.max(1))
                        .take(layout.count)
                        .filter(|cell| cell.len() >= layout.size)
                        .filter_map(|cell| layout.decode(cell, data.big_endian)),
                );
                self.values += (values.len() - before).max(1);
            }
            within_limits(0, self.values)?;
            if self.values > self.most_values {
                return Err(FormatError::Overclaims("a list of channels"));
            }
        }
        Ok(())
    }

    /// A name stands alone unless two groups share it. A group's channels may bring their own time.
    fn into_record(
        self,
        mut warnings: Vec<String>,
        options: &ReadOptions,
    ) -> Result<Record, FormatError> {
        let mut groups: IndexMap<String, Vec<_>> = IndexMap::new();
        for (path, object) in self.objects.into_iter().filter(|entry| !entry.1.values.is_empty()) {
            let parts: Vec<String> = path
                .strip_prefix("/'")
                .and_then(|path| path.strip_suffix('\''))
                .unwrap_or(&path)
                .split("'/'")
                .map(|part| part.replace("''", "'"))
                .collect();
            match object.into_channel(&parts[parts.len() - 1]) {
                Ok(channel) => groups.entry(parts[0].clone()).or_default().push(channel),
                Err(reason) => {
                    warnings.push(format!("`{}` is left out: {reason}", parts.join("/")))
                }
            }
        }
        let names: Vec<String> =
            groups.values().flatten().map(|channel| channel.name.clone()).collect();
        let mut record = Record { channels: Vec::new(), warnings };
        for (group, mut channels) in groups {
            if channels.len() > 1
                && channels.iter().all(|channel| channel.timing == Timing::Unknown)
            {
                let timed =
                    time_axis(Columns { channels, step: None, warnings: Vec::new() }, options);
                let timed = timed.map_err(|error| {
                    if let FormatError::AtLine { cause, .. } = error {
                        FormatError::Other(format!("in group `{group}`, {cause}"))
                    } else {
                        error
                    }
                })?;
                record.warnings.extend(timed.warnings);
                channels = timed.channels;
            }
            for mut channel in channels {
                if names.iter().filter(|&name| *name == channel.name).count() > 1 {
                    channel.name = format!("{group}/{}", channel.name);
                }
                record.channels.push(channel);
            }
        }
        Ok(record)
    }
}

/// Of the types of plain data. The floats "with a unit" are stored like the others.
fn number(code: usize) -> Option<Number> {
    match code {
        1..=4 => Some(Number::Signed(1 << (code - 1))),
        5..=8 => Some(Number::Unsigned(1 << (code - 5))),
        9 | 0x19 => Some(Number::Single),
        10 | 0x1a => Some(Number::Double),
        11 | 0x1b => Some(Number::Extended),
        0x21 => Some(Number::Unsigned(1)),
        _ => None,
    }
}
