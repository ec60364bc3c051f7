//! Reading binary files without running past their end.

use super::{FormatError, MOST_BYTES, damaged};
use std::io::{Cursor, Read, Write};

/// Deflate cannot do better, so a file that claims more is lying.
pub const BEST_COMPRESSION: u64 = 1100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// With its size in bytes.
    Signed(usize),
    Unsigned(usize),
    Half,
    Single,
    Double,
    /// The x87's 80 bits.
    Extended,
}

impl Number {
    pub fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Half => 2,
            Self::Single => 4,
            Self::Double => 8,
            Self::Extended => 10,
        }
    }

    /// From its first bytes, which must be there.
    #[inline]
    pub fn decode(self, bytes: &[u8], big_endian: bool) -> f64 {
        let bits = unsigned(&bytes[..self.size()], big_endian);
        match self {
            Self::Unsigned(_) => bits as u64 as f64,
            Self::Signed(size) => ((bits as i64) << (64 - 8 * size) >> (64 - 8 * size)) as f64,
            Self::Half => half::f16::from_bits(bits as u16).into(),
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits as u64),
            Self::Extended => {
                bits as u64 as f64 / 2f64.powi(63)
                    * 2f64.powi((bits >> 64 & 0x7fff) as i32 - 16383)
                    * if bits >> 79 == 1 { -1.0 } else { 1.0 }
            }
        }
    }

    pub fn decode_all(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        bytes.chunks_exact(self.size()).map(|bytes| self.decode(bytes, big_endian)).collect()
    }
}

#[inline]
fn unsigned(bytes: &[u8], big_endian: bool) -> u128 {
    let push = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub rest: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Reader<'a> {
    pub fn new(rest: &'a [u8], big_endian: bool) -> Self {
        Self { rest, big_endian }
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8], FormatError> {
        self.rest.split_off(..count).ok_or(FormatError::Overclaims("a header"))
    }

    pub fn part(&mut self, count: usize) -> Result<Self, FormatError> {
        Ok(Self::new(self.take(count)?, self.big_endian))
    }

    /// A whole number of `size` bytes. One that is too large for this machine becomes the largest there is.
    pub fn count(&mut self, size: usize) -> Result<usize, FormatError> {
        Ok(usize::try_from(unsigned(self.take(size)?, self.big_endian)).unwrap_or(usize::MAX))
    }

    pub fn number(&mut self, kind: Number) -> Result<f64, FormatError> {
        Ok(kind.decode(self.take(kind.size())?, self.big_endian))
    }

    /// Padding may be missing at the end of a file.
    pub fn skip(&mut self, count: usize) {
        self.rest = self.rest.get(count..).unwrap_or_default();
    }
}

/// The product of an array's sides, or the largest number there is.
pub fn volume(shape: &[usize]) -> usize {
    shape.iter().copied().fold(1, usize::saturating_mul)
}

pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// A ZIP archive of these names and contents.
pub fn write_zip(
    entries: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[u8]>)>,
    compression: zip::CompressionMethod,
) -> std::io::Result<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_method(compression);
    for (name, bytes) in entries {
        archive.start_file(name.as_ref(), options.large_file(bytes.as_ref().len() > 1 << 30))?;
        archive.write_all(bytes.as_ref())?;
    }
    Ok(archive.finish()?.into_inner())
}

pub struct Archive<'a>(zip::ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, FormatError> {
        let archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let most = MOST_BYTES.min(BEST_COMPRESSION * bytes.len() as u64);
        if archive.decompressed_size().is_some_and(|size| size > most.into()) {
            return Err(FormatError::Overclaims("its list of contents"));
        }
        Ok(Self(archive))
    }

    pub fn names(&self) -> Vec<String> {
        self.0.file_names().filter_map(|name| Some(name.ok()?.into())).collect()
    }

    pub fn read(&mut self, name: &str) -> Result<Vec<u8>, FormatError> {
        self.read_start(name, MOST_BYTES)
    }

    pub fn read_start(&mut self, name: &str, most: u64) -> Result<Vec<u8>, FormatError> {
        let entry = self.0.by_name(name).map_err(damaged)?;
        let mut bytes = Vec::new();
        let size = entry.size();
        entry.take(size.min(most) + 1).read_to_end(&mut bytes).map_err(damaged)?;
        Ok(bytes)
    }
}
