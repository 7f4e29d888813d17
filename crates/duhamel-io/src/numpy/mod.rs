//! NumPy's `.npy` and `.npz` files, and SciPy's sparse matrices in the latter.

mod archive;
mod dtype;
mod header;

use std::io::{self, Read, Write};

use duhamel_linalg::C64;

pub(crate) use self::archive::read_archive;
use self::dtype::Kind;
use self::header::Header;
pub(crate) use self::header::{MAGIC, write_header};
use crate::array::{element_count, from_fortran_order};
use crate::error::{Result, refuse};
use crate::frames::portions;
use crate::{Array, Values, limits};

pub(crate) fn read_array(stream: &mut dyn Read) -> Result<Array> {
    let header = Header::read(stream)?;
    read_data(stream, header)
}

/// Shows `visit` the shape and each portion in turn. An array in Fortran order is one portion.
pub(crate) fn read_portions(
    stream: &mut dyn Read,
    visit: &mut dyn FnMut(&[usize], &Values),
) -> Result<()> {
    let header = Header::read(stream)?;
    let count = element_count(&header.shape).filter(|&count| count > 0 && !header.fortran_order);
    let Some(count) = count else {
        return read_data(stream, header).map(|array| visit(array.shape(), array.values()));
    };
    for portion in portions(count) {
        // The last portion takes all that is left, so that a surplus is found.
        let bytes =
            if portion.end < count { portion.len() * header.dtype.size } else { usize::MAX };
        let piece = Header { shape: vec![portion.len()], ..header };
        visit(&header.shape, read_data(&mut stream.take(bytes as u64), piece)?.values());
    }
    Ok(())
}

fn read_data(stream: &mut dyn Read, header: Header) -> Result<Array> {
    let dtype = header.dtype;
    match dtype.kind {
        Kind::Text => refuse!("the array holds text, not numbers"),
        Kind::Complex => {
            let values = read_elements(stream, &header, |bytes| {
                let (re, im) = bytes.split_at(bytes.len() / 2);
                C64::new(dtype.real(re), dtype.real(im))
            })?;
            Array::new(header.shape, values)
        }
        _ => {
            let values = read_elements(stream, &header, |bytes| dtype.real(bytes))?;
            Array::new(header.shape, values)
        }
    }
}

/// The elements in C order. Memory is taken only as the data arrives.
fn read_elements<T: Copy>(
    stream: &mut dyn Read,
    header: &Header,
    decode: impl Fn(&[u8]) -> T,
) -> Result<Vec<T>> {
    const PORTION: usize = 4096;
    let (count, size) = (element_count(&header.shape).unwrap_or(usize::MAX), header.dtype.size);
    let what = format!("an array of shape {:?}", header.shape);
    limits::check_memory(&what, count as f64 * size_of::<T>() as f64)?;
    let (mut values, mut buffer) = (Vec::new(), vec![0; count.min(PORTION) * size]);
    while values.len() < count {
        let portion = &mut buffer[..(count - values.len()).min(PORTION) * size];
        stream.read_exact(portion)?;
        values.extend(portion.chunks_exact(size).map(&decode));
    }
    // In an archive, reaching the end is also what tests the checksum.
    if stream.read(&mut [0])? > 0 {
        refuse!("there is more data than the shape of the array allows");
    }
    Ok(if header.fortran_order { from_fortran_order(&header.shape, values) } else { values })
}

pub(crate) fn write_array(out: &mut dyn Write, array: &Array) -> io::Result<()> {
    write_header(out, array.shape(), array.values().is_complex())?;
    out.write_all(&little_endian(array.values().parts()))
}

/// The bytes of `numbers` as every binary format here stores them.
pub(crate) fn little_endian(numbers: &[f64]) -> std::borrow::Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        bytemuck::cast_slice(numbers).into()
    } else {
        numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
    }
}
