//! Dense data of any number of axes.

use std::any::Any;
use std::fs::File;
use std::ops::Range;
use std::path::Path;

use duhamel_linalg::{C64, Scalar};

use crate::atomic::write_atomically;
use crate::error::{Result, refuse};
use crate::format::ArrayFormat;
use crate::numpy::Archive;
use crate::source::{self, Content};
use crate::{csv, market, numpy};

/// Numbers in double precision, which is what every numeric type in a file is read as.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Real, integer or Boolean data.
    Real(Vec<f64>),
    /// Complex data.
    Complex(Vec<C64>),
}

impl Values {
    /// The numbers with these `parts`, laid out as [`parts`](Self::parts) returns them.
    pub(crate) fn from_parts(parts: Vec<f64>, complex: bool) -> Self {
        if complex {
            // An allocation of an odd capacity cannot be reused.
            let copy = |(_, parts): (_, Vec<f64>)| bytemuck::pod_collect_to_vec(&parts);
            Self::Complex(bytemuck::try_cast_vec(parts).unwrap_or_else(copy))
        } else {
            Self::Real(parts)
        }
    }

    /// Whether the numbers are stored as complex ones.
    pub fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(_))
    }

    /// How many numbers there are.
    pub fn len(&self) -> usize {
        self.parts().len() / (1 + usize::from(self.is_complex()))
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.parts().is_empty()
    }

    /// The real numbers, or the real and imaginary parts in turn.
    pub fn parts(&self) -> &[f64] {
        match self {
            Self::Real(values) => values,
            Self::Complex(values) => C64::parts(values),
        }
    }

    /// The numbers in order, as complex ones.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = C64> + '_ {
        (0..self.len()).map(|k| self.at(k))
    }

    /// The numbers as `T`, without a copy if they are stored so.
    ///
    /// It is an error if they are complex and `T` is real.
    pub fn into_vec<T: Scalar>(self) -> Result<Vec<T>> {
        match self {
            Self::Real(values) => Ok(convert(values)),
            Self::Complex(values) if T::IS_COMPLEX => Ok(convert(values)),
            Self::Complex(_) => refuse!("the numbers are complex, but real ones are needed"),
        }
    }

    /// Number `k`, as a complex one. Like indexing, it panics if there is none.
    #[inline]
    pub fn at(&self, k: usize) -> C64 {
        match self {
            Self::Real(values) => values[k].into(),
            Self::Complex(values) => values[k],
        }
    }
}

impl<T: Scalar> From<Vec<T>> for Values {
    fn from(values: Vec<T>) -> Self {
        if T::IS_COMPLEX { Self::Complex(convert(values)) } else { Self::Real(convert(values)) }
    }
}

fn convert<T: Scalar, U: Scalar>(mut values: Vec<T>) -> Vec<U> {
    match (&mut values as &mut dyn Any).downcast_mut() {
        Some(same) => std::mem::take(same),
        None => values.into_iter().map(T::cast).collect(),
    }
}

/// Numbers with a shape. The last index varies fastest, as in C and NumPy.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    values: Values,
}

impl Array {
    /// The array of this `shape`. It is an error unless the `values` fill it.
    pub fn new(shape: Vec<usize>, values: impl Into<Values>) -> Result<Self> {
        let values = values.into();
        if element_count(&shape) != Some(values.len()) {
            refuse!("{} numbers do not fill an array of shape {shape:?}", values.len());
        }
        Ok(Self { shape, values })
    }

    /// Reads a Matrix Market, `.npy`, `.npz` or CSV file. A sparse matrix is filled with zeros.
    ///
    /// A CSV file of one column, and a Matrix Market `vector`, have one axis. It is an error if
    /// the file cannot be read, is damaged or ambiguous, or would not fit in memory.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        source::read(path.as_ref(), |content| match content {
            Content::Array(array) => Ok(array),
            Content::Matrix(matrix) => matrix.into_array(),
        })
    }

    /// Reads the array of this `name` from a `.npz` archive, such as a field from a run's result.
    ///
    /// It is an error if there is none, or the archive cannot be read.
    pub fn read_member(path: impl AsRef<Path>, name: &str) -> Result<Self> {
        let read = |path| {
            Archive::open(File::open(path)?)?.member(name, |mut it| numpy::read_array(&mut it))
        };
        read(path.as_ref()).map_err(|error| error.in_file(path.as_ref()))
    }

    /// The shape of what [`read`](Self::read) would return, and only some of its numbers.
    ///
    /// Given the shape, `choose` says which, counted in C order. Those beyond the last are left out.
    /// The others stream past, so each of several processes needs memory for its own part alone.
    /// It fails as `read` does, and for a CSV table in a pipe.
    pub fn read_part(
        path: impl AsRef<Path>,
        choose: impl Fn(&[usize]) -> Range<usize>,
    ) -> Result<(Vec<usize>, Values)> {
        source::read_window(path.as_ref(), &choose, |part| Ok((part.shape.clone(), part.filled()?)))
    }

    /// Writes the array as `.npy`, `.mtx` or `.csv`, as the extension says. No digit is lost.
    ///
    /// The text formats have two axes, so they hold a row for each value of the first index. After
    /// an error an earlier file is as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = ArrayFormat::of(path)?;
        write_atomically(path, |out| match format {
            ArrayFormat::Npy => Ok(numpy::write_array(out, self)?),
            ArrayFormat::MatrixMarket => Ok(market::write_array(out, self)?),
            ArrayFormat::Csv => Ok(csv::write_array(out, self)?),
        })
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The numbers.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The numbers, without the shape.
    pub fn into_values(self) -> Values {
        self.values
    }

    /// The array with its axes in reverse order: of a matrix, the transpose.
    pub fn transposed(self) -> Self {
        let shape: Vec<usize> = self.shape.iter().rev().copied().collect();
        let values = match self.values {
            Values::Real(values) => Values::Real(from_fortran_order(&shape, values)),
            Values::Complex(values) => Values::Complex(from_fortran_order(&shape, values)),
        };
        Self { shape, values }
    }

    /// The rows and columns of the table that a text format holds.
    pub(crate) fn table_size(&self) -> (usize, usize) {
        let (rows, rest) = self.shape.split_first().unwrap_or((&1, &[]));
        (*rows, element_count(rest).unwrap_or(0))
    }
}

/// The product of the lengths, unless it overflows.
pub(crate) fn element_count(shape: &[usize]) -> Option<usize> {
    shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length))
}

/// Reorders `values`, whose first index varies fastest, so that the last one does.
pub(crate) fn from_fortran_order<T: Copy>(shape: &[usize], values: Vec<T>) -> Vec<T> {
    if values.is_empty() || shape.iter().filter(|&&length| length > 1).count() < 2 {
        return values;
    }
    let (&length, outer) = shape.split_last().expect("there are two axes or more");
    let lines = values.len() / length;
    let mut reordered = Vec::with_capacity(values.len());
    for mut line in 0..lines {
        let start = outer.iter().rev().fold(0, |start, &length| {
            let index = line % length;
            line /= length;
            start * length + index
        });
        reordered.extend(values[start..].iter().step_by(lines));
    }
    reordered
}
