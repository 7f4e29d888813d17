//! Exponential Rosenbrock and EPIRK methods.

use super::{euler, p, zero};
use crate::{Phi, Tableau, phi};

/// w₃φ₃ + w₄φ₄.
fn mix(w3: f64, w4: f64) -> Phi {
    w3 * phi(3) + w4 * phi(4)
}

/// Pope (1963).
pub(crate) fn rosenbrock_euler() -> Tableau {
    Tableau::rosenbrock("rosenbrock-euler", 2).weights([phi(1)])
}

/// Hochbruck, Ostermann and Schweitzer (2009).
pub(crate) fn exprb32() -> Tableau {
    Tableau::rosenbrock("exprb32", 3)
        .stage(1.0, [phi(1)])
        .weights([phi(1), 2.0 * phi(3)])
        .embedded(2, [phi(1)])
}

/// Luan (2017), with the Rosenbrock–Euler step as an estimate.
pub(crate) fn exprb42() -> Tableau {
    Tableau::rosenbrock("exprb42", 4)
        .stage(0.75, [euler(0.75)])
        .weights([phi(1), 32.0 / 9.0 * phi(3)])
        .embedded(2, [phi(1)])
}

/// The fourth-order pair on the nodes 1/2 and 1, with this last stage.
fn midpoint_pair(name: &str, last_stage: Vec<Phi>) -> Tableau {
    Tableau::rosenbrock(name, 4)
        .stage(0.5, [euler(0.5)])
        .stage(1.0, last_stage)
        .weights([phi(1), mix(16.0, -48.0), mix(-2.0, 12.0)])
        .embedded(3, [phi(1), 16.0 * phi(3), -2.0 * phi(3)])
}

/// Hochbruck, Ostermann and Schweitzer (2009).
pub(crate) fn exprb43() -> Tableau {
    midpoint_pair("exprb43", vec![phi(1), phi(1)])
}

/// Luan and Ostermann (2016).
pub(crate) fn pexprb43() -> Tableau {
    midpoint_pair("pexprb43", vec![phi(1)])
}

/// Rainwater and Tokman (2016).
pub(crate) fn epirk4s3a() -> Tableau {
    Tableau::rosenbrock("epirk4s3a", 4)
        .stage(0.5, [euler(0.5)])
        .stage(2.0 / 3.0, [euler(2.0 / 3.0)])
        .weights([phi(1), mix(32.0, -144.0), mix(-13.5, 81.0)])
        .embedded(3, [phi(1), 8.0 * phi(3)])
}

/// Luan and Ostermann (2014).
pub(crate) fn exprb53s3() -> Tableau {
    Tableau::rosenbrock("exprb53s3", 5)
        .stage(0.5, [euler(0.5)])
        .stage(0.9, [euler(0.9), 27.0 / 25.0 * p(3, 0.5) + 729.0 / 125.0 * p(3, 0.9)])
        .weights([phi(1), mix(18.0, -60.0), mix(-250.0 / 81.0, 500.0 / 27.0)])
        .embedded(3, [phi(1), 2.0 * phi(3), 150.0 / 81.0 * phi(3)])
}

/// [`exprb53s3`] with an estimate from the defect of its dense output at the end of the step.
///
/// The weights treat the nonlinear remainder as a cubic in time, and the defect is how far that
/// misses the remainder of the next state. Other estimates share their stages, and so the errors of
/// those, with the solution: on a very stiff problem they can be ten times too small.
pub(crate) fn exprb54s3() -> Tableau {
    let defect = [0.0, 1.0, -125.0 / 81.0, 1.0];
    Tableau { name: "exprb54s3".into(), ..exprb53s3() }
        .estimate(4, defect.map(|w| 2.0 * w * phi(1)))
}

/// Luan and Ostermann (2014).
pub(crate) fn exprb54s4() -> Tableau {
    Tableau::rosenbrock("exprb54s4", 5)
        .stage(0.25, [euler(0.25)])
        .stage(0.5, [euler(0.5), 4.0 * p(3, 0.5)])
        .stage(0.9, [euler(0.9), zero(), 729.0 / 125.0 * p(3, 0.9)])
        .weights([phi(1), zero(), mix(18.0, -60.0), mix(-250.0 / 81.0, 500.0 / 27.0)])
        .embedded(4, [phi(1), mix(64.0, -60.0), mix(-8.0, -285.0 / 8.0), mix(0.0, 125.0 / 8.0)])
}

/// Tokman (2006), with the Rosenbrock–Euler step as an estimate.
pub(crate) fn epi3() -> Tableau {
    Tableau::rosenbrock("epi3", 3)
        .stage(0.75, [0.75 * p(1, 1.0 / 3.0)])
        .weights([phi(1), 32.0 / 27.0 * phi(2)])
        .embedded(2, [phi(1)])
}

/// Tokman (2011). A b₂ that begins 1.15467 is in circulation, and gives order 2.
pub(crate) fn epirk5s3() -> Tableau {
    let (c2, c3, a) = (0.416_570_155_806_518_6, 0.862_467_437_012_745_7, 1.329_311_469_917_229_7);
    let (b2, g2) = (1.154_683_034_050_157_7, 0.730_416_157_608_327_7);
    let (b3, g3) = (0.309_314_920_866_558, 0.325_076_967_060_782_8);
    let psi2 = |c| 2.0 / 3.0 * (p(1, c) + p(2, c));
    let psi3 = || 2.0 / 3.0 * p(1, g3) + p(2, g3) / 2.0 + p(3, g3);
    Tableau::rosenbrock("epirk5s3", 5)
        .stage(c2, [euler(c2)])
        .stage(c3, [euler(c3), a * psi2(0.5)])
        .weights([phi(1), b2 * psi2(g2) - 2.0 * b3 * psi3(), b3 * psi3()])
}

/// Rainwater and Tokman (2016), which is not the method of the same name above.
pub(crate) fn epirk5s3_2016() -> Tableau {
    let (c2, c3) = (48.0 / 55.0, 4.0 / 9.0);
    let a31 = 212.0 / 45.0 * p(1, c3) - 128.0 / 5.0 * p(2, c3) + 256.0 / 5.0 * p(3, c3);
    Tableau::rosenbrock("epirk5s3-2016", 5)
        .stage(c2, [288.0 / 55.0 * (p(2, c2) - 2.0 * p(3, c2))])
        .stage(c3, [a31, 32065.0 / 13122.0 * p(3, c3)])
        .weights([
            phi(1),
            mix(-166375.0 / 61056.0, 499125.0 / 27136.0),
            mix(2187.0 / 106.0, -120285.0 / 1696.0),
        ])
}

/// Tokman, Loffeld and Tranquilli (2012).
pub(crate) fn epirk5p1() -> Tableau {
    let (c2, c3, a) = (0.351_295_926_950_581_9, 0.844_054_720_116_571_3, 1.690_589_160_956_896_3);
    let (b2, g2) = (1.272_712_731_735_689_2, 0.711_110_953_643_668_7);
    let (b3, g3) = (2.271_459_926_542_262, 0.623_781_119_533_715);
    let row = |g2, g3| [phi(1), b2 * p(1, g2) - 2.0 * b3 * p(3, g3), b3 * p(3, g3)];
    Tableau::rosenbrock("epirk5p1", 5)
        .stage(c2, [euler(c2)])
        .stage(c3, [euler(c3), a * phi(1)])
        .weights(row(g2, g3))
        .embedded(4, row(0.5, 1.0))
}

/// Hochbruck, Lubich and Selhofer (1998).
pub(crate) fn exp4() -> Tableau {
    let thirds = |[w1, w2, w3]: [f64; 3]| w1 * p(1, 1.0 / 3.0) + w2 * p(1, 2.0 / 3.0) + w3 * phi(1);
    Tableau::rosenbrock("exp4", 4)
        .stage(0.5, [thirds([-7.0, 194.0, -37.0]) / 300.0])
        .stage(1.0, [thirds([59.0, -28.0, 269.0]) / 300.0, thirds([2.0 / 3.0; 3])])
        .weights([phi(1), thirds([1.0, -4.0 / 3.0, 1.0]), p(1, 1.0 / 3.0) / 6.0])
        .embedded(3, [phi(1), thirds([-0.5, -2.0 / 3.0, 0.5]), p(1, 1.0 / 3.0) / 2.0])
}
