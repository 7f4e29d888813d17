//! The transform of fields whose slabs lie on several processes.
//!
//! The later axes are transformed within the slab. A transpose then brings whole lines of the first
//! axis together. If the first two of three axes are equally long, the result is already a slab of
//! the second, with as many coefficients as there were values. Otherwise it is transposed back.

use std::sync::{Arc, OnceLock};

use super::part::Part;
use super::plan::{Planned, SharedPlan};
use super::transpose::Transpose;
use super::{Basis, Modes, Transform};
use crate::{Real, Scalar, Scratch};

/// The plan for `modes`, which must be distributed.
pub(super) fn distributed_plan<T: Scalar>(modes: &Modes) -> SharedPlan<T> {
    let part = modes.part().expect("the modes are distributed");
    let fields = (0..modes.fields()).map(|field| Field::new(modes, part, field)).collect();
    Arc::new(Plan { modes: modes.clone(), fields, scratch: Scratch::default() })
}

struct Plan<R: Real> {
    modes: Modes,
    fields: Vec<Field<R>>,
    scratch: Scratch<[Vec<R>; 3]>,
}

struct Field<R: Real> {
    part: Part,
    /// That of the axis along which coefficients are split.
    basis: Basis,
    /// The transform of a slab along the later axes.
    across: Transform<R>,
    /// That of the columns along the first, unless this process has none.
    along: Option<Transform<R>>,
    /// For real data, and for complex data.
    transposes: [OnceLock<Transpose>; 2],
    /// The opposite of each plane of coefficients, and of each place in a plane. There are none
    /// unless the first axis and another are Fourier's.
    opposites: Option<[Vec<u32>; 2]>,
}

impl<R: Real> Planned<R> for Plan<R> {
    fn modes(&self) -> &Modes {
        &self.modes
    }

    fn run(&self, is_complex: bool, inverse: bool, input: &[R], output: &mut [R]) {
        let size = input.len() / self.fields.len();
        let pieces = input.chunks(size).zip(output.chunks_mut(size));
        self.scratch.with(|room| {
            for (field, (input, output)) in self.fields.iter().zip(pieces) {
                let run = if inverse { Field::inverse } else { Field::forward };
                run(field, is_complex, input, output, room);
            }
        });
    }
}

impl<R: Real> Field<R> {
    fn new(modes: &Modes, part: &Part, field: usize) -> Self {
        let (team, bases, planes) = (&part.team, modes.bases(field), part.whole[0]);
        let transform = |shape: &[usize], bases: &[Basis]| {
            Modes::new(shape, bases).ok().map(|modes| Transform::new(&modes))
        };
        let slab = [&[team.slab(planes, team.rank()).len()], &part.whole[1..]].concat();
        let plane = modes.points() / modes.shape()[0];
        let width = if part.axis == 0 { team.share(plane, team.rank()).len() } else { plane };
        let opposites = || {
            let mirror = |axes: usize, count: usize| {
                (0..count).map(|k| (modes.mirror(field, axes, k) % count) as u32).collect()
            };
            [mirror(1, modes.shape()[0]), mirror(bases.len(), plane)]
        };
        Self {
            part: part.clone(),
            basis: bases[part.axis],
            across: transform(&slab, &[&[Basis::Identity], &bases[1..]].concat())
                .expect("a slab is a part of a valid grid"),
            along: transform(&[planes, width], &[bases[0], Basis::Identity]),
            transposes: Default::default(),
            opposites: (bases[0] == Basis::Fourier && bases[1..].contains(&Basis::Fourier))
                .then(opposites),
        }
    }

    fn transpose(&self, is_complex: bool) -> &Transpose {
        self.transposes[usize::from(is_complex)].get_or_init(|| {
            let (Part { team, whole, axis, .. }, reals) = (&self.part, 1 + usize::from(is_complex));
            let after: usize = whole[axis + 1..].iter().product();
            let row = |turn: usize| {
                let position = self.part.position(self.basis, turn);
                position * after..(position + 1) * after
            };
            let runs = |rank: usize| {
                let runs = match axis {
                    0 => vec![team.share(after, rank)],
                    _ => team.slab(whole[1], rank).map(row).collect(),
                };
                runs.into_iter().map(|run| run.start * reals..run.end * reals).collect()
            };
            Transpose::new::<R>(team, whole[0], (0..team.size()).map(runs).collect())
        })
    }

    fn forward(&self, is_complex: bool, input: &[R], output: &mut [R], room: &mut [Vec<R>; 3]) {
        let (transpose, [packed, columns, spare]) = (self.transpose(is_complex), room);
        let columns = sized(columns, self.columns_len(is_complex));
        self.across.0.run(is_complex, false, input, output);
        transpose.to_columns(output, packed, columns);
        if self.part.axis == 0 {
            let lines = sized(spare, columns.len());
            self.along(is_complex, false, columns, lines);
            self.reorder(lines, columns, |turn, position| [position, turn]);
            transpose.to_slab(columns, packed, output);
        } else {
            self.along(is_complex, false, columns, output);
        }
        self.mix_opposites(is_complex, output);
    }

    fn inverse(&self, is_complex: bool, input: &[R], output: &mut [R], room: &mut [Vec<R>; 3]) {
        let (transpose, [packed, slab, spare]) = (self.transpose(is_complex), room);
        let (length, mut input) = (self.columns_len(is_complex), input);
        if self.opposites.is_some() && !is_complex {
            input.clone_into(slab);
            self.mix_opposites(is_complex, slab);
            input = slab;
        }
        let columns = if self.part.axis == 0 {
            let (columns, lines) = sized(spare, 2 * length).split_at_mut(length);
            transpose.to_columns(input, packed, columns);
            self.reorder(columns, lines, |turn, position| [turn, position]);
            self.along(is_complex, true, lines, columns);
            &*columns
        } else {
            self.along(is_complex, true, input, output);
            &*output
        };
        let slab = sized(slab, self.across.modes().dim() << u8::from(is_complex));
        transpose.to_slab(columns, packed, slab);
        self.across.0.run(is_complex, true, slab, output);
    }

    fn columns_len(&self, is_complex: bool) -> usize {
        self.along.as_ref().map_or(0, |along| along.modes().dim() << u8::from(is_complex))
    }

    fn along(&self, is_complex: bool, inverse: bool, input: &[R], output: &mut [R]) {
        if let Some(along) = &self.along {
            along.0.run(is_complex, inverse, input, output);
        }
    }

    /// Copies the rows of columns, between the order of their positions and that of their turns.
    fn reorder(&self, from: &[R], to: &mut [R], rows: fn(usize, usize) -> [usize; 2]) {
        let width = from.len() / self.part.length();
        for turn in 0..self.part.length() {
            let [source, target] = rows(turn, self.part.position(self.basis, turn));
            to[target * width..][..width].copy_from_slice(&from[source * width..][..width]);
        }
    }

    /// Turns a product of Hartley's transforms into his transform of all axes together, or back, by
    /// 2 cas(a + b) = cas a cas b + cas(−a) cas b + cas a cas(−b) − cas(−a) cas(−b).
    fn mix_opposites(&self, is_complex: bool, x: &mut [R]) {
        let Some([planes, places]) = self.opposites.as_ref().filter(|_| !is_complex) else {
            return;
        };
        let (n, half) = (places.len(), R::from_f64(0.5));
        for (i, j) in pairs(planes) {
            let (before, after) = x.split_at_mut(j * n);
            let (plane, opposite) = (&mut before[i * n..][..n], &mut after[..n]);
            for (k, l) in pairs(places) {
                let [a, b, c, d] = [plane[k], plane[l], opposite[k], opposite[l]];
                let mean = half * ((a + b) + (c + d));
                [plane[k], plane[l], opposite[k], opposite[l]] = [d, c, b, a].map(|x| mean - x);
            }
        }
    }
}

/// Each pair of distinct opposites, the lesser first.
fn pairs(opposites: &[u32]) -> impl Iterator<Item = (usize, usize)> {
    opposites.iter().map(|&other| other as usize).enumerate().filter(|(one, other)| one < other)
}

/// The start of a buffer, which never shrinks, so that it is not filled again and again.
fn sized<R: Real>(buffer: &mut Vec<R>, length: usize) -> &mut [R] {
    buffer.resize(buffer.len().max(length), R::zero());
    &mut buffer[..length]
}
