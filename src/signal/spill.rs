//! A long series of results goes into a nameless temporary file, which is mapped into memory.
//! Only the stretches that are looked at then take any, and the system may take those back.

use memmap2::Mmap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::{Deref, Range};
use std::sync::{Mutex, PoisonError};

/// A series of more values than this goes into a file.
const MOST_IN_MEMORY: usize = 1 << 21;
/// So many values are written, or read, at once.
pub const BLOCK: usize = 1 << 16;

#[derive(Debug)]
pub enum Storage {
    Memory(Vec<f64>),
    Spilt(Mmap, Mutex<File>),
}

impl Default for Storage {
    fn default() -> Self {
        Self::Memory(Vec::new())
    }
}

impl Deref for Storage {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        match self {
            Self::Memory(values) => values,
            Self::Spilt(map, _) => bytemuck::cast_slice(map),
        }
    }
}

fn read(file: &mut File, range: Range<usize>, values: &mut Vec<f64>) -> io::Result<()> {
    values.resize(range.len(), 0.0);
    file.seek(SeekFrom::Start((range.start * size_of::<f64>()) as u64))?;
    file.read_exact(bytemuck::cast_slice_mut(values))
}

impl Storage {
    /// Hands over a range block by block, each with its place in that range. That takes no more memory.
    pub fn for_each_block(&self, range: Range<usize>, mut take: impl FnMut(usize, &[f64])) {
        let mut copy = Vec::new();
        for first in range.clone().step_by(BLOCK) {
            let block = first..range.end.min(first + BLOCK);
            let is_copied = match self {
                Self::Memory(_) => false,
                Self::Spilt(_, file) => {
                    let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                    read(&mut file, block.clone(), &mut copy).is_ok()
                }
            };
            take(first - range.start, if is_copied { &copy } else { &self[block] });
        }
    }
}

/// A series in the making. Where no file can be made, or its disk is full, it stays in memory.
pub struct Writer {
    file: Option<File>,
    /// How many values the file holds.
    written: usize,
    /// Those that come after them.
    pending: Vec<f64>,
}

impl Writer {
    /// For about so many values.
    pub fn new(expected: usize) -> Self {
        let file = if expected > MOST_IN_MEMORY { tempfile::tempfile().ok() } else { None };
        let pending = Vec::with_capacity(if file.is_some() { 2 * BLOCK } else { expected });
        Self { file, written: 0, pending }
    }

    pub fn extend(&mut self, values: impl Iterator<Item = f64>) {
        self.pending.extend(values);
        if self.pending.len() >= BLOCK {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let Some(file) = &mut self.file else { return };
        if file.write_all(bytemuck::cast_slice(&self.pending)).is_err() {
            return self.take_back();
        }
        self.written += self.pending.len();
        self.pending.clear();
    }

    /// Values that cannot be read again count as missing.
    fn take_back(&mut self) {
        let Some(mut file) = self.file.take() else { return };
        let mut values = Vec::new();
        if read(&mut file, 0..self.written, &mut values).is_err() {
            values.fill(f64::NAN);
        }
        self.pending.splice(..0, values);
    }

    pub fn finish(mut self) -> Storage {
        self.flush();
        // SAFETY: the file has no name, and is never written again, so the mapped bytes cannot change.
        match self.file.as_ref().map(|file| unsafe { Mmap::map(file) }) {
            Some(Ok(map))
                if self.written > 0
                    && let Some(file) = self.file.take() =>
            {
                Storage::Spilt(map, file.into())
            }
            _ => {
                self.take_back();
                Storage::Memory(self.pending)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting(mut writer: Writer, count: usize) -> Storage {
        let numbers: Vec<f64> = (0..count).map(|number| number as f64).collect();
        numbers.chunks(1000).for_each(|part| writer.extend(part.iter().copied()));
        let storage = writer.finish();
        assert!(storage[..] == numbers[..]);
        let mut seen = Vec::new();
        storage.for_each_block(count.min(7)..count, |first, block| {
            assert_eq!(first, seen.len());
            seen.extend_from_slice(block);
        });
        assert!(seen == numbers[count.min(7)..]);
        storage
    }

    #[test]
    fn a_series_reads_the_same_from_a_file_and_from_memory() {
        assert!(matches!(counting(Writer::new(usize::MAX), 150_001), Storage::Spilt(..)));
        assert!(matches!(counting(Writer::new(150_001), 150_001), Storage::Memory(_)));
        assert!(matches!(counting(Writer::new(usize::MAX), 0), Storage::Memory(_)));
    }

    #[test]
    fn a_file_that_takes_no_data_loses_none() {
        let named = tempfile::NamedTempFile::new().unwrap();
        let read_only =
            Writer { file: File::open(named.path()).ok(), written: 0, pending: Vec::new() };
        assert!(matches!(counting(read_only, 150_001), Storage::Memory(_)));
    }
}
