//! Explicit, diagonally implicit and additive Runge–Kutta methods.

/// A table for an implicit term, one for an explicit term, or both. The first stage is the state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Butcher {
    pub nodes: &'static [f64],
    pub implicit: Option<Table>,
    pub explicit: Option<Table>,
    /// The order and the weights of an embedded method, for both terms.
    pub embedded: Option<(usize, &'static [f64])>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Table {
    /// The rows from the second stage on. An implicit one ends with its diagonal entry.
    pub rows: &'static [&'static [f64]],
    pub weights: &'static [f64],
}

impl Table {
    /// The table whose last stage is the next state.
    const fn ending_on_last_stage(rows: &'static [&'static [f64]]) -> Option<Self> {
        Some(Self { rows, weights: rows[rows.len() - 1] })
    }
}

/// Kutta (1901).
pub(crate) const RK4: Butcher = Butcher {
    nodes: &[0.0, 0.5, 0.5, 1.0],
    implicit: None,
    explicit: Some(Table {
        rows: &[&[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0]],
        weights: &[1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0],
    }),
    embedded: None,
};

/// Shu and Osher (1988), with Heun's method embedded.
pub(crate) const SSPRK3: Butcher = Butcher {
    nodes: &[0.0, 1.0, 0.5],
    implicit: None,
    explicit: Some(Table {
        rows: &[&[1.0], &[0.25, 0.25]],
        weights: &[1.0 / 6.0, 1.0 / 6.0, 2.0 / 3.0],
    }),
    embedded: Some((2, &[0.5, 0.5])),
};

/// Dormand and Prince (1980).
#[rustfmt::skip]
pub(crate) const DOPRI5: Butcher = Butcher {
    nodes: &[0.0, 0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0],
    implicit: None,
    explicit: Table::ending_on_last_stage(&[
        &[0.2],
        &[3.0 / 40.0, 9.0 / 40.0],
        &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
        &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
        &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
        &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
    ]),
    embedded: Some((4, &[
        5179.0 / 57600.0, 0.0, 7571.0 / 16695.0, 393.0 / 640.0, -92097.0 / 339200.0,
        187.0 / 2100.0, 1.0 / 40.0,
    ])),
};

/// Forward–backward Euler.
pub(crate) const IMEX_EULER: Butcher = Butcher {
    nodes: &[0.0, 1.0],
    implicit: Table::ending_on_last_stage(&[&[0.0, 1.0]]),
    explicit: Table::ending_on_last_stage(&[&[1.0]]),
    embedded: None,
};

/// Ascher, Ruuth and Spiteri (1997).
pub(crate) const ARS222: Butcher = {
    const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
    const DELTA: f64 = 1.0 - 0.5 / GAMMA;
    Butcher {
        nodes: &[0.0, GAMMA, 1.0],
        implicit: Table::ending_on_last_stage(&[&[0.0, GAMMA], &[0.0, 1.0 - GAMMA, GAMMA]]),
        explicit: Table::ending_on_last_stage(&[&[GAMMA], &[DELTA, 1.0 - DELTA]]),
        embedded: None,
    }
};

/// Ascher, Ruuth and Spiteri (1997).
pub(crate) const ARS443: Butcher = Butcher {
    nodes: &[0.0, 0.5, 2.0 / 3.0, 0.5, 1.0],
    implicit: Table::ending_on_last_stage(&[
        &[0.0, 0.5],
        &[0.0, 1.0 / 6.0, 0.5],
        &[0.0, -0.5, 0.5, 0.5],
        &[0.0, 1.5, -1.5, 0.5, 0.5],
    ]),
    explicit: Table::ending_on_last_stage(&[
        &[0.5],
        &[11.0 / 18.0, 1.0 / 18.0],
        &[5.0 / 6.0, -5.0 / 6.0, 0.5],
        &[0.25, 1.75, 0.75, -1.75],
    ]),
    embedded: None,
};

/// The implicit half of [`ARK436`], which is L-stable.
#[rustfmt::skip]
pub(crate) const ESDIRK436: Butcher = Butcher {
    nodes: &[0.0, 0.5, 83.0 / 250.0, 31.0 / 50.0, 17.0 / 20.0, 1.0],
    implicit: Table::ending_on_last_stage(&[
        &[0.25, 0.25],
        &[8611.0 / 62500.0, -1743.0 / 31250.0, 0.25],
        &[5012029.0 / 34652500.0, -654441.0 / 2922500.0, 174375.0 / 388108.0, 0.25],
        &[15267082809.0 / 155376265600.0, -71443401.0 / 120774400.0, 730878875.0 / 902184768.0,
            2285395.0 / 8070912.0, 0.25],
        &[82889.0 / 524892.0, 0.0, 15625.0 / 83664.0, 69875.0 / 102672.0, -2260.0 / 8211.0, 0.25],
    ]),
    explicit: None,
    embedded: Some((3, &[
        4586570599.0 / 29645900160.0, 0.0, 178811875.0 / 945068544.0, 814220225.0 / 1159782912.0,
        -3700637.0 / 11593932.0, 61727.0 / 225920.0,
    ])),
};

/// ARK4(3)6L\[2\]SA of Kennedy and Carpenter (2003).
#[rustfmt::skip]
pub(crate) const ARK436: Butcher = Butcher {
    explicit: Some(Table {
        rows: &[
            &[0.5],
            &[13861.0 / 62500.0, 6889.0 / 62500.0],
            &[-116923316275.0 / 2393684061468.0, -2731218467317.0 / 15368042101831.0,
                9408046702089.0 / 11113171139209.0],
            &[-451086348788.0 / 2902428689909.0, -2682348792572.0 / 7519795681897.0,
                12662868775082.0 / 11960479115383.0, 3355817975965.0 / 11060851509271.0],
            &[647845179188.0 / 3216320057751.0, 73281519250.0 / 8382639484533.0,
                552539513391.0 / 3454668386233.0, 3354512671639.0 / 8306763924573.0,
                4040.0 / 17871.0],
        ],
        weights: ESDIRK436.implicit.unwrap().weights,
    }),
    ..ESDIRK436
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Method;
    use crate::method::Recipe;

    fn dot(a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| a * b).sum()
    }

    /// The stage vector and the density of every rooted tree with `order` vertices, whose edges each
    /// take any of the tables.
    fn trees(order: usize, tables: &[Table], stages: usize) -> Vec<(Vec<f64>, f64)> {
        if order == 1 {
            return vec![(vec![1.0; stages], 1.0)];
        }
        let mut all = Vec::new();
        for size in 1..order {
            for (trunk, trunk_density) in trees(order - size, tables, stages) {
                for (branch, density) in trees(size, tables, stages) {
                    for table in tables {
                        let rows = [&[][..]].into_iter().chain(table.rows.iter().copied());
                        let grafted = rows.zip(&trunk).map(|(row, x)| x * dot(row, &branch));
                        let growth = order as f64 / (order - size) as f64;
                        all.push((grafted.collect(), trunk_density * density * growth));
                    }
                }
            }
        }
        all
    }

    #[test]
    fn tables_have_exactly_their_stated_order() {
        for method in Method::all() {
            let Recipe::RungeKutta(butcher) = method.recipe else { continue };
            let tables: Vec<Table> = butcher.implicit.into_iter().chain(butcher.explicit).collect();
            let stages = butcher.nodes.len();
            let order_of = |weights: &[f64]| {
                let exact = |(x, density): &(Vec<f64>, f64)| {
                    (dot(weights, x) * density - 1.0).abs() < 1e-12
                };
                (1..=6).take_while(|&order| trees(order, &tables, stages).iter().all(exact)).count()
            };
            let least = tables.iter().map(|table| order_of(table.weights)).min();
            assert_eq!(least, method.order(), "{method}");
            if let Some((order, weights)) = butcher.embedded {
                assert_eq!(order_of(weights), order, "{method}");
            }
            for (sums, _) in trees(2, &tables, stages) {
                approx::assert_abs_diff_eq!(&sums[..], butcher.nodes, epsilon = 1e-14);
            }
        }
    }
}
