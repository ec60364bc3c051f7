//! A text table that is still being written, piece by piece. A line counts once it has its end.

use super::FormatError;
use crossbeam_channel::{Receiver, TryRecvError};
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

/// No piece is longer, and so no line.
const PIECE: usize = 1 << 20;
/// This much of what was last read must still be there, or the file is another.
const WITNESS: usize = 256;

enum Source {
    File { path: PathBuf, read: u64, witness: Vec<u8> },
    Stream(Receiver<Vec<u8>>),
}

pub struct Growing {
    source: Source,
    /// All above the first row of numbers, once that has come.
    header: Option<Vec<u8>>,
    waiting: Vec<u8>,
}

#[derive(Debug, PartialEq)]
pub enum News {
    Nothing,
    /// More has come, but too few whole rows.
    Some,
    /// The header and the new rows.
    Table(Vec<u8>),
    Replaced,
    Ended,
}

impl Growing {
    pub fn file(path: PathBuf) -> Self {
        Self {
            source: Source::File { path, read: 0, witness: Vec::new() },
            header: None,
            waiting: Vec::new(),
        }
    }

    pub fn stream(mut stream: impl Read + Send + 'static) -> Self {
        let (sender, receiver) = crossbeam_channel::bounded(64);
        std::thread::spawn(move || {
            let mut bytes = vec![0; 1 << 16];
            while let Ok(count @ 1..) = stream.read(&mut bytes)
                && sender.send(bytes[..count].to_vec()).is_ok()
            {}
        });
        Self { source: Source::Stream(receiver), header: None, waiting: Vec::new() }
    }

    /// A table has `fewest` rows at least. A file that is not there has nothing new.
    pub fn poll(&mut self, fewest: usize) -> Result<News, FormatError> {
        let before = self.waiting.len();
        let mut ended = false;
        match &mut self.source {
            Source::Stream(receiver) => {
                while self.waiting.len() < before + PIECE {
                    match receiver.try_recv() {
                        Ok(bytes) => self.waiting.extend(bytes),
                        Err(error) => {
                            ended = error == TryRecvError::Disconnected;
                            break;
                        }
                    }
                }
            }
            Source::File { path, read, witness } => {
                let (Ok(mut file), mut bytes) = (std::fs::File::open(&*path), Vec::new()) else {
                    return Ok(News::Nothing);
                };
                file.seek(SeekFrom::Start(*read - witness.len() as u64))?;
                file.take(PIECE as u64).read_to_end(&mut bytes)?;
                let Some(new) = bytes.strip_prefix(witness.as_slice()) else {
                    *self = Self::file(path.clone());
                    return Ok(News::Replaced);
                };
                self.waiting.extend(new);
                *read += new.len() as u64;
                *witness = bytes.split_off(bytes.len().saturating_sub(WITNESS));
            }
        }
        let has_grown = self.waiting.len() > before;
        Ok(match self.table(if ended { 2 } else { fewest })? {
            Some(table) => News::Table(table),
            None if ended => News::Ended,
            None if has_grown => News::Some,
            None => News::Nothing,
        })
    }

    fn table(&mut self, fewest: usize) -> Result<Option<Vec<u8>>, FormatError> {
        if self.waiting.starts_with(b"\xff\xfe")
            || self.waiting.contains(&0)
            || self.waiting.len() > 4 * PIECE
        {
            return Err("only a text table of single bytes or UTF-8 can be followed".into());
        }
        let whole = |waiting: &[u8]| memchr::memrchr(b'\n', waiting).map_or(0, |end| end + 1);
        if self.header.is_none() {
            let is_row = |line: &[u8]| {
                line.trim_ascii_start()
                    .iter()
                    .find(|byte| !b"\"+-.".contains(byte))
                    .is_some_and(u8::is_ascii_digit)
                    && line
                        .iter()
                        .filter(|byte| byte.is_ascii_alphabetic() && !b"eEdDTZnNa".contains(byte))
                        .count()
                        < 2
            };
            let length: usize = self.waiting[..whole(&self.waiting)]
                .split_inclusive(|&byte| byte == b'\n')
                .take_while(|line| !is_row(line))
                .map(<[u8]>::len)
                .sum();
            self.header =
                (length < whole(&self.waiting)).then(|| self.waiting.drain(..length).collect());
        }
        let end = whole(&self.waiting);
        let header = self.header.as_ref();
        let enough = header.filter(|_| {
            memchr::memchr_iter(b'\n', &self.waiting).nth(fewest - 1).is_some() || end > 2 * PIECE
        });
        Ok(enough.map(|header| header.iter().copied().chain(self.waiting.drain(..end)).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_a_line_waits_and_a_replaced_file_is_read_from_its_start() {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let mut growing = Growing::file(path.to_path_buf());
        let mut after =
            |text: &str| std::fs::write(&path, text).map(|()| growing.poll(2).unwrap()).unwrap();
        assert_eq!(after("t,x\n0,1\n1,2\n2,3"), News::Table(b"t,x\n0,1\n1,2\n".into()));
        assert_eq!(after("t,x\n0,1\n1,2\n2,3"), News::Nothing);
        assert_eq!(after("t,x\n0,1\n1,2\n2,35\n3,4\n"), News::Table(b"t,x\n2,35\n3,4\n".into()));
        assert_eq!(after("t,y\n0,7\n1,8\n2,9\n3,9\n4,9\n"), News::Replaced);
        assert_eq!(after("t,y\n0,7\n1,8\n"), News::Table(b"t,y\n0,7\n1,8\n".into()));
    }
}
