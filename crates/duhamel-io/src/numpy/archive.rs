//! Reads a `.npz` archive: a matrix from `scipy.sparse.save_npz`, or a single array.

use std::fs::File;
use std::io::Read;

use flate2::read::DeflateDecoder;
use rawzip::{CompressionMethod, FileReader, ZipArchive, ZipArchiveEntryWayfinder};

use super::dtype::Kind;
use super::header::Header;
use super::{read_array, read_elements};
use crate::error::{Error, Result, quoted, refuse};
use crate::matrix::{Compressed, Layout};
use crate::source::Content;
use crate::{Matrix, limits};

pub(crate) fn read_archive(file: File) -> Result<Content> {
    let archive = Archive::open(file)?;
    if archive.find("format").is_some() {
        return archive.sparse_matrix().map(Content::Matrix);
    }
    match archive.members.as_slice() {
        [only] => archive.read(only, read_array).map(Content::Array),
        members => refuse!(
            "the archive has {} members, but must hold one array or a matrix from \
             scipy.sparse.save_npz",
            members.len()
        ),
    }
}

impl From<rawzip::Error> for Error {
    fn from(error: rawzip::Error) -> Self {
        match error.into_kind() {
            rawzip::ErrorKind::IO(error) => error.into(),
            kind => Self::new(format!("the archive is damaged or cut short: {kind}")),
        }
    }
}

struct Archive {
    zip: ZipArchive<FileReader>,
    size: u64,
    members: Vec<Member>,
}

struct Member {
    name: Vec<u8>,
    method: CompressionMethod,
    place: ZipArchiveEntryWayfinder,
}

impl Archive {
    fn open(file: File) -> Result<Self> {
        let (size, mut buffer) = (file.metadata()?.len(), vec![0; rawzip::RECOMMENDED_BUFFER_SIZE]);
        let zip = ZipArchive::from_file(file, &mut buffer)?;
        let (mut entries, mut members) = (zip.entries(&mut buffer), Vec::new());
        while let Some(entry) = entries.next_entry()? {
            let name = entry.file_path().as_ref().to_vec();
            members.push(Member {
                name,
                method: entry.compression_method(),
                place: entry.wayfinder(),
            });
        }
        Ok(Self { zip, size, members })
    }

    fn sparse_matrix(&self) -> Result<Matrix> {
        let (rows, columns, is_vector) = match *self.indices("shape")? {
            [length] => (length as usize, 1, true),
            [rows, columns] => (rows as usize, columns as usize, false),
            ref shape => refuse!("a matrix has two axes, but this has the shape {shape:?}"),
        };
        let data = self.member("data", read_array)?;
        let layout = match (self.member("format", read_word)?.as_str(), data.shape()) {
            // SciPy stores a sparse vector as one row.
            ("csr", _) if is_vector => Layout::Columns(self.compressed()?),
            ("csr", _) => Layout::Rows(self.compressed()?),
            ("csc", _) => Layout::Columns(self.compressed()?),
            ("coo", _) => self.coordinates(data.values().len())?,
            ("bsr", &[_, height, width]) => {
                Layout::Blocks { blocks: self.compressed()?, height, width }
            }
            ("dia", &[_, length]) => {
                let offsets = self.member("offsets", |stream| read_integers(stream, |k| k))?;
                Layout::Diagonals { offsets, length }
            }
            (format, shape) => {
                refuse!("no sparse format {} has data of shape {shape:?}", quoted(format))
            }
        };
        Ok(Matrix::new(rows, columns, layout, data.into_values())?.vector(is_vector))
    }

    fn compressed(&self) -> Result<Compressed> {
        Ok(Compressed { starts: self.indices("indptr")?, indices: self.indices("indices")? })
    }

    fn coordinates(&self, count: usize) -> Result<Layout> {
        if self.find("coords").is_none() {
            let (rows, columns) = (self.indices("row")?, self.indices("col")?);
            return Ok(Layout::Coordinates { rows, columns });
        }
        let mut rows = self.indices("coords")?;
        let columns = if rows.len() > count { rows.split_off(count) } else { vec![0; count] };
        Ok(Layout::Coordinates { rows, columns })
    }

    fn indices(&self, name: &str) -> Result<Vec<u32>> {
        let narrow = |index| u32::try_from(index).unwrap_or(u32::MAX);
        let indices = self.member(name, |stream| read_integers(stream, narrow))?;
        if indices.contains(&u32::MAX) {
            refuse!("`{name}` holds a number outside 0 to {}", limits::MAX_MATRIX_SIZE);
        }
        Ok(indices)
    }

    fn find(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name == format!("{name}.npy").as_bytes())
    }

    fn member<T>(&self, name: &str, read: impl Fn(&mut dyn Read) -> Result<T>) -> Result<T> {
        let Some(member) = self.find(name) else {
            refuse!("the sparse matrix lacks the array `{name}`");
        };
        self.read(member, read).map_err(|error| Error::new(format!("`{name}`: {error}")))
    }

    fn read<T>(&self, member: &Member, read: impl Fn(&mut dyn Read) -> Result<T>) -> Result<T> {
        // The values of an unweighted graph shrink without bound, but its indices do not, so the
        // measure is the whole archive. The verifying reader holds a member to its stated size.
        limits::check_expansion(self.size, member.place.uncompressed_size_hint())?;
        let entry = self.zip.get_entry(member.place)?;
        match member.method {
            CompressionMethod::STORE => read(&mut entry.verifying_reader(entry.reader())),
            CompressionMethod::DEFLATE => {
                read(&mut entry.verifying_reader(DeflateDecoder::new(entry.reader())))
            }
            _ => refuse!("the archive is compressed by a method that NumPy does not use"),
        }
    }
}

fn read_integers<T: Copy>(stream: &mut dyn Read, convert: impl Fn(i64) -> T) -> Result<Vec<T>> {
    let header = Header::read(stream)?;
    if !matches!(header.dtype.kind, Kind::Signed | Kind::Unsigned) {
        refuse!("the array must hold integers");
    }
    read_elements(stream, &header, |bytes| convert(header.dtype.integer(bytes)))
}

/// A short ASCII string, stored as bytes or as UTF-32.
fn read_word(stream: &mut dyn Read) -> Result<String> {
    let (size, mut bytes) = (Header::read(stream)?.dtype.size, Vec::new());
    stream.take(size as u64).read_to_end(&mut bytes)?;
    Ok(bytes.into_iter().filter(|&byte| byte != 0).map(char::from).collect())
}
