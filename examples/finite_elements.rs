//! Linear finite elements on a triangle mesh, with a mass matrix: heat in an insulated disc.
//!
//! Run it with `cargo run --release --example finite_elements`.

use std::error::Error;
use std::f64::consts::TAU;

use duhamel_integrate::{MassProblem, Options, SemilinearProblem, solve};
use duhamel_linalg::SparseMatrix;

/// The first positive zero of the Bessel function J₁. J₀ of it times r has no slope at the rim.
const WAVE_NUMBER: f64 = 3.831_705_970_207_512;

struct Mesh {
    nodes: Vec<[f64; 2]>,
    triangles: Vec<[usize; 3]>,
}

/// The unit disc, with 6k nodes on ring k.
fn disc(rings: usize) -> Mesh {
    let node = |ring: usize, j: usize| match ring {
        0 => 0,
        _ => 1 + 3 * ring * (ring - 1) + j % (6 * ring),
    };
    let mut mesh = Mesh { nodes: vec![[0.0, 0.0]], triangles: Vec::new() };
    for ring in 1..=rings {
        for j in 0..6 * ring {
            let (radius, angle) = (ring as f64 / rings as f64, TAU * j as f64 / (6 * ring) as f64);
            mesh.nodes.push([radius * angle.cos(), radius * angle.sin()]);
            // Each sixth of a ring has one node more than that of the ring inside it.
            let [inner, next] = [0, 1].map(|step| node(ring - 1, j - j / ring + step));
            mesh.triangles.push([node(ring, j), node(ring, j + 1), inner]);
            if (j + 1) % ring != 0 {
                mesh.triangles.push([node(ring, j + 1), next, inner]);
            }
        }
    }
    mesh
}

/// The matrices M and K of the weak form Mu′ = Ku.
fn assemble(mesh: &Mesh) -> Result<[SparseMatrix<f64>; 2], duhamel_linalg::Error> {
    let (mut mass, mut stiffness) = (Vec::new(), Vec::new());
    for triangle in &mesh.triangles {
        // The gradient of a corner's hat function is the opposite edge, turned, over twice the area.
        let edges = [0, 1, 2].map(|k| {
            let [from, to] = [1, 2].map(|step| mesh.nodes[triangle[(k + step) % 3]]);
            [to[0] - from[0], to[1] - from[1]]
        });
        let area = (edges[0][0] * edges[1][1] - edges[0][1] * edges[1][0]).abs() / 2.0;
        for (&i, a) in triangle.iter().zip(edges) {
            for (&j, b) in triangle.iter().zip(edges) {
                mass.push((i, j, area / if i == j { 6.0 } else { 12.0 }));
                stiffness.push((i, j, -(a[0] * b[0] + a[1] * b[1]) / (4.0 * area)));
            }
        }
    }
    let matrix = |entries| SparseMatrix::from_triplets(mesh.nodes.len(), entries);
    Ok([matrix(mass)?, matrix(stiffness)?])
}

/// The Bessel function J₀, by its power series.
fn bessel(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |sum, k| 1.0 - sum * (x / (2.0 * f64::from(k))).powi(2))
}

/// The root mean square error at the nodes, once the mode has decayed by the factor e.
fn error(rings: usize) -> Result<f64, Box<dyn Error>> {
    let mesh = disc(rings);
    let [mass, stiffness] = assemble(&mesh)?;
    let right_side = SemilinearProblem::linear(stiffness);
    let problem = MassProblem::new(mass, &right_side)?;

    let mode: Vec<_> = mesh.nodes.iter().map(|[x, y]| bessel(WAVE_NUMBER * x.hypot(*y))).collect();
    let solution = solve(&problem, &mode, &[0.0, WAVE_NUMBER.powi(-2)], &Options::default())?;
    let errors = solution.last().iter().zip(&mode).map(|(u, mode)| u - mode / 1.0_f64.exp());
    Ok((errors.map(|error| error * error).sum::<f64>() / mode.len() as f64).sqrt())
}

fn main() -> Result<(), Box<dyn Error>> {
    for rings in [8, 16, 32] {
        println!("{rings:2} rings: error {:.2e}", error(rings)?);
    }
    Ok(())
}

#[test]
fn has_order_two() {
    let order = (error(8).unwrap() / error(16).unwrap()).log2();
    assert!((order - 2.0).abs() < 0.15, "order {order}");
}
