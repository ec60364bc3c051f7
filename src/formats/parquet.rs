//! Apache Parquet tables of plain columns, as pandas and Polars save them.

use super::bytes::Number;
use super::time_base::{Arrangement, Column, resolve};
use super::{Format, FormatError, ReadOptions, damaged, guarded, within_limits};
use crate::signal::names::name_and_unit;
use crate::signal::{Channel, Record};
use bytes::Bytes;
use parquet::basic::{Compression, ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;
use std::io::Read;
use std::sync::Arc;

pub const FORMAT: Format = Format {
    recognises: |bytes| bytes.starts_with(b"PAR1"),
    parse: |bytes, options| guarded(|| parse(bytes, options)),
};

const ROWS_AT_ONCE: usize = 1 << 16;
/// Writers keep a page to about a megabyte.
const MOST_PAGE_BYTES: u64 = 1 << 28;

fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Record, FormatError> {
    let file = Arc::new(Bytes::copy_from_slice(bytes));
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&*file).map_err(damaged)?;
    let descriptors = metadata.file_metadata().schema_descr().columns();
    let each = metadata.row_groups().iter().map(|group| group.num_rows() as usize);
    within_limits(
        descriptors.len(),
        each.fold(0, usize::saturating_add).saturating_mul(descriptors.len()),
    )?;
    let notes = pandas_notes(&metadata).unwrap_or_default();
    let (mut record, mut columns) = (Record::default(), Vec::new());
    for (index, descriptor) in descriptors.iter().enumerate() {
        let heading = descriptor.path().string();
        let is_text =
            matches!(descriptor.physical_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
        if descriptor.max_rep_level() > 0
            || (is_text && descriptor.logical_type_ref() != Some(&LogicalType::Float16))
        {
            record.left_out.name(&heading, "text or lists, not plain numbers");
            continue;
        }
        let mut values = Vec::new();
        for group in metadata.row_groups() {
            read_chunk(&file, group.column(index), group.num_rows() as usize, &mut values).map_err(|error| {
                FormatError::Other(format!("column `{heading}` of the Parquet table cannot be read ({error}). Save it with snappy or zstd"))
            })?;
        }
        // pandas has this name for an index that has none.
        let (name, unit) =
            name_and_unit(if heading == "__index_level_0__" { "index" } else { &heading });
        let tick = tick(descriptor).or_else(|| pandas_tick(&notes, &heading));
        let factor = tick.unwrap_or(crate::math::ten_to_the(-descriptor.type_scale().max(0)));
        values.iter_mut().for_each(|value| *value *= factor);
        columns.push(Column::from(Channel::new(
            name,
            if tick.is_some() { "s" } else { unit },
            values,
        )));
    }
    let rows = columns.first().map_or(0, |first| first.channel.values.len());
    columns.splice(..0, range_index(&notes, rows));
    resolve(columns, Arrangement::Table, record, options)
}

/// The seconds that a column of dates or times counts in.
fn tick(descriptor: &ColumnDescriptor) -> Option<f64> {
    let seconds = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1e-3,
        TimeUnit::MICROS => 1e-6,
        TimeUnit::NANOS => 1e-9,
    };
    match (descriptor.logical_type_ref(), descriptor.converted_type()) {
        (Some(LogicalType::Timestamp(time) | LogicalType::Time(time)), _) => {
            Some(seconds(&time.unit))
        }
        (_, ConvertedType::TIMESTAMP_MILLIS | ConvertedType::TIME_MILLIS) => Some(1e-3),
        (_, ConvertedType::TIMESTAMP_MICROS | ConvertedType::TIME_MICROS) => Some(1e-6),
        _ => (descriptor.physical_type() == Type::INT96).then_some(1e-9),
    }
}

fn pandas_notes(metadata: &ParquetMetaData) -> Option<Value> {
    let entries = metadata.file_metadata().key_value_metadata()?;
    serde_json::from_str(entries.iter().find(|entry| entry.key == "pandas")?.value.as_ref()?).ok()
}

/// pandas stores an index of even whole numbers only as a note. One with a name may be the time.
fn range_index(notes: &Value, rows: usize) -> Option<Column> {
    let index = &notes["index_columns"][0];
    let (name, unit) = name_and_unit(index["name"].as_str()?);
    let (start, step) = (index["start"].as_f64()?, index["step"].as_f64()?);
    let values = (0..rows).map(|row| start + step * row as f64);
    Some(Channel::new(name, unit, values.collect()).into())
}

/// Parquet has no durations. pandas stores them as whole numbers, and notes their type.
fn pandas_tick(notes: &Value, heading: &str) -> Option<f64> {
    let column =
        notes["columns"].as_array()?.iter().find(|column| column["field_name"] == heading)?;
    super::time_base::seconds_in(
        column["numpy_type"].as_str()?.strip_prefix("timedelta64[")?.strip_suffix(']')?,
    )
}

fn read_chunk(
    file: &Arc<Bytes>,
    chunk: &ColumnChunkMetaData,
    rows: usize,
    values: &mut Vec<f64>,
) -> ParquetResult<()> {
    let pages: Box<dyn PageReader> = if matches!(chunk.compression(), Compression::ZSTD(_)) {
        let raw =
            chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        Box::new(ZstdPages(SerializedPageReader::new(file.clone(), &raw, rows, None)?))
    } else {
        Box::new(SerializedPageReader::new(file.clone(), chunk, rows, None)?)
    };
    let descriptor = chunk.column_descr_ptr();
    let is_unsigned =
        matches!(descriptor.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
    let mut rows = Rows { count: rows, present: descriptor.max_def_level(), values };
    match get_column_reader(descriptor, pages) {
        ColumnReader::BoolColumnReader(reader) => {
            rows.read(reader, |&value| u8::from(value).into())
        }
        ColumnReader::Int32ColumnReader(reader) if is_unsigned => {
            rows.read(reader, |&value| (value as u32).into())
        }
        ColumnReader::Int32ColumnReader(reader) => rows.read(reader, |&value| value.into()),
        ColumnReader::Int64ColumnReader(reader) if is_unsigned => {
            rows.read(reader, |&value| value as u64 as f64)
        }
        ColumnReader::Int64ColumnReader(reader) => rows.read(reader, |&value| value as f64),
        ColumnReader::Int96ColumnReader(reader) => {
            rows.read(reader, |value| value.to_nanos() as f64)
        }
        ColumnReader::FloatColumnReader(reader) => rows.read(reader, |&value| value.into()),
        ColumnReader::DoubleColumnReader(reader) => rows.read(reader, |&value| value),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            rows.read(reader, |value| Number::Half.decode(value.data(), false))
        }
        ColumnReader::ByteArrayColumnReader(_) => Ok(()),
    }
}

/// The rows of one column in one row group.
struct Rows<'a> {
    count: usize,
    /// The definition level of a value that is not null.
    present: i16,
    values: &'a mut Vec<f64>,
}

impl Rows<'_> {
    fn read<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        convert: impl Fn(&T::T) -> f64,
    ) -> ParquetResult<()> {
        while self.count > 0 {
            let (mut levels, mut stored) = (Vec::new(), Vec::new());
            let (rows, ..) = reader.read_records(
                self.count.min(ROWS_AT_ONCE),
                Some(&mut levels),
                None,
                &mut stored,
            )?;
            if rows == 0 {
                return Err(ParquetError::EOF("it has fewer rows than its table".into()));
            }
            let mut stored = stored.iter().map(&convert);
            let is_null = |row: usize| levels.get(row).is_some_and(|&level| level < self.present);
            let value =
                |row: usize| if is_null(row) { None } else { stored.next() }.unwrap_or(f64::NAN);
            self.values.extend((0..rows).map(value));
            self.count -= rows;
        }
        Ok(())
    }
}

/// The crate's own zstd is written in C, and would need a compiler for each target.
struct ZstdPages(SerializedPageReader<Bytes>);

impl PageReader for ZstdPages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        let mut page = self.0.get_next_page()?;
        let (bytes, plain) = match &mut page {
            Some(Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. }) => (buf, 0),
            Some(Page::DataPageV2 {
                buf,
                is_compressed: true,
                def_levels_byte_len,
                rep_levels_byte_len,
                ..
            }) => (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize),
            _ => return Ok(page),
        };
        if let Some((levels, packed @ [_, ..])) = bytes.split_at_checked(plain) {
            let decoder = ruzstd::decoding::StreamingDecoder::new(packed)
                .map_err(|error| ParquetError::External(error.into()))?;
            let mut unpacked = levels.to_vec();
            decoder.take(MOST_PAGE_BYTES).read_to_end(&mut unpacked)?;
            *bytes = unpacked.into();
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.0.skip_next_page()
    }
}

impl Iterator for ZstdPages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
