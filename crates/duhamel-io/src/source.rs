//! Opens a file, sees through gzip and text encodings, and hands it to the reader of its format.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::error::{Result, refuse};
use crate::text::{self, Encoding};
use crate::{Array, Matrix, csv, limits, market, numpy};

/// The bytes from which the format is told.
const HEAD: u64 = 1024;
/// Enough compressed bytes to pass the limit on expansion, at the ratio of a bomb.
const TRIAL: u64 = 1 << 19;

/// What a file holds.
pub(crate) enum Content {
    Array(Array),
    Matrix(Matrix),
}

/// Reads a file, and `convert`s what it holds. Errors of both name the file.
pub(crate) fn read<T>(path: &Path, convert: impl FnOnce(Content) -> Result<T>) -> Result<T> {
    open(path).and_then(convert).map_err(|error| error.in_file(path))
}

/// The file, if it is a `.npy` file. A pipe is left unopened, as it can be read only once.
pub(crate) fn open_npy(path: &Path) -> Option<impl Read> {
    let (head, stream) = peek(File::open(path.is_file().then_some(path)?).ok()?, HEAD).ok()?;
    head.starts_with(numpy::MAGIC).then_some(stream)
}

fn open(path: &Path) -> Result<Content> {
    let file = File::open(path)?;
    let (head, stream) = peek(&file, HEAD)?;
    if head.starts_with(b"PK\x03\x04") {
        numpy::read_archive(file.try_clone()?)
    } else if head.starts_with(b"\x1f\x8b") {
        let (opening, stream) = peek(stream, TRIAL)?;
        // A dry run of the opening finds a bomb before any of it is kept. It ends in mid-stream, so
        // its other errors mean nothing.
        let mut trial = Gunzip::new(opening.as_slice());
        io::copy(&mut trial, &mut io::sink()).ok();
        trial.check()?;
        let (head, mut stream) = peek(Gunzip::new(stream), HEAD)?;
        let content = read_stream(path, &head, &mut stream)?;
        // The checksum comes last.
        io::copy(&mut stream, &mut io::sink())?;
        Ok(content)
    } else {
        read_stream(path, &head, &mut { stream })
    }
}

/// Reads a `stream` that begins with `head`.
fn read_stream(path: &Path, head: &[u8], stream: &mut dyn Read) -> Result<Content> {
    if head.starts_with(numpy::MAGIC) {
        return numpy::read_array(stream).map(Content::Array);
    }
    let opening = text::decode(head);
    if opening.contains('\0') {
        refuse!("this is binary data, but neither a .npy nor a .npz file");
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let named_so = name.trim_end_matches(".gz").ends_with(".mtx");
    if !(named_so || opening.to_lowercase().contains("%matrixmarket")) {
        csv::read_array(&text::read_all(stream, u64::MAX)?).map(Content::Array)
    } else if Encoding::of(head) == Encoding::Utf8 {
        market::read(stream).map(Content::Matrix)
    } else {
        market::read(&mut text::read_all(stream, u64::MAX)?.as_bytes()).map(Content::Matrix)
    }
}

/// The first bytes of a stream, and the whole of it. This works on pipes too.
fn peek(mut stream: impl Read, length: u64) -> io::Result<(Vec<u8>, impl Read)> {
    let mut head = Vec::new();
    stream.by_ref().take(length).read_to_end(&mut head)?;
    Ok((head.clone(), Cursor::new(head).chain(stream)))
}

struct Counted<R> {
    inner: R,
    bytes: u64,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|&count| self.bytes += count as u64)
    }
}

/// Decompresses, and stops as soon as the output is out of proportion to the input so far.
struct Gunzip<R> {
    decoder: MultiGzDecoder<Counted<R>>,
    expanded: u64,
}

impl<R: Read> Gunzip<R> {
    fn new(stream: R) -> Self {
        Self { decoder: MultiGzDecoder::new(Counted { inner: stream, bytes: 0 }), expanded: 0 }
    }

    fn check(&self) -> Result<()> {
        limits::check_expansion(self.decoder.get_ref().bytes, self.expanded)
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |error| io::Error::other(format!("the gzip data is damaged: {error}"));
        let count = self.decoder.read(buffer).map_err(damaged)?;
        self.expanded += count as u64;
        self.check().map_err(io::Error::other)?;
        Ok(count)
    }
}
