//! The methods that have names.

use std::sync::LazyLock;

use super::tables::{butcher, exponential, multistep, rosenbrock, splitting};
use super::{Method, Recipe};

impl Method {
    /// Every built-in method, `auto` first and then family by family.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Method>> = LazyLock::new(catalogue);
        &ALL
    }

    /// States the stiff order of a method that the order conditions do not cover, as measured on the
    /// parabolic problem of Hochbruck and Ostermann (2005).
    fn measured(self, stiff_order: usize) -> Self {
        Self { stiff_order: Some(stiff_order), ..self }
    }

    /// What `auto` takes for a linear problem, on which exponential Euler is exact.
    pub(crate) fn for_linear() -> Self {
        Self::new("exp-euler", 1, Recipe::Exact)
    }

    /// What `auto` takes where the linear part holds the stiffness, at a relative `tolerance`.
    ///
    /// The two pairs need about as many rates for an error of 10⁻⁶. The first has the cheaper stages
    /// and the wider stability for its cost.
    pub(crate) fn for_semilinear(tolerance: f64) -> Self {
        Self::from_tableau(if tolerance > 2e-8 {
            exponential::etd35()
        } else {
            exponential::exprk54()
        })
    }

    /// What `auto` takes otherwise.
    pub(crate) fn for_general() -> Self {
        Self::from_tableau(rosenbrock::exprb54s3())
    }

    /// The pair behind [`Flow::Explicit`](crate::Flow::Explicit).
    pub(crate) fn explicit_pair() -> Self {
        Self::new("dopri5", 5, Recipe::RungeKutta(butcher::DOPRI5))
    }

    /// The pair behind [`Flow::Implicit`](crate::Flow::Implicit).
    pub(crate) fn implicit_pair() -> Self {
        Self::new("esdirk436", 4, Recipe::RungeKutta(butcher::ESDIRK436))
    }
}

fn catalogue() -> Vec<Method> {
    let tableau = Method::from_tableau;
    let split = |name, order, table| Method::new(name, order, Recipe::Splitting(table));
    let stages = |name, order, table| Method::new(name, order, Recipe::RungeKutta(table));
    let steps = |name, order, table| Method::new(name, order, Recipe::Multistep(table));
    vec![
        Method::default(),
        tableau(exponential::exp_euler()),
        tableau(exponential::etd2rk()),
        tableau(exponential::etd3_heun()),
        tableau(exponential::etdrk3()),
        tableau(exponential::etdrk4()),
        tableau(exponential::krogstad()),
        tableau(exponential::etd34()),
        tableau(exponential::hochost4()),
        tableau(exponential::etd35()),
        tableau(exponential::exprk5s8()),
        tableau(exponential::exprk54()),
        tableau(exponential::lawson4()).measured(1),
        tableau(exponential::exp_ab::<2>()),
        tableau(exponential::exp_ab::<3>()),
        tableau(exponential::exp_ab::<4>()),
        tableau(rosenbrock::rosenbrock_euler()),
        tableau(rosenbrock::exprb32()),
        tableau(rosenbrock::exprb42()),
        tableau(rosenbrock::exprb43()),
        tableau(rosenbrock::pexprb43()),
        tableau(rosenbrock::epirk4s3a()),
        tableau(rosenbrock::exprb53s3()),
        tableau(rosenbrock::exprb54s3()),
        tableau(rosenbrock::exprb54s4()),
        tableau(rosenbrock::epi3()).measured(3),
        tableau(rosenbrock::epirk5s3()).measured(3),
        tableau(rosenbrock::epirk5s3_2016()).measured(5),
        tableau(rosenbrock::epirk5p1()).measured(3),
        tableau(rosenbrock::exp4()).measured(3),
        split("lie", 1, splitting::lie()),
        split("strang", 2, splitting::strang()),
        split("alternating-lie", 2, splitting::alternating_lie()),
        split("yoshida4", 4, splitting::yoshida4()),
        split("blanes-moan4", 4, splitting::blanes_moan4()),
        split("complex4", 4, splitting::complex4()),
        Method::iter_one(None).measured(5),
        Method::iter_two(None),
        Method::sdc(4).measured(2),
        Method::sdc_split(4).measured(2),
        stages("imex-euler", 1, butcher::IMEX_EULER).measured(1),
        stages("ars222", 2, butcher::ARS222).measured(2),
        stages("ars443", 3, butcher::ARS443).measured(2),
        stages("ark436", 4, butcher::ARK436).measured(2),
        steps("cnab2", 2, multistep::CNAB2).measured(2),
        steps("sbdf2", 2, multistep::SBDF2).measured(2),
        steps("sbdf3", 3, multistep::SBDF3).measured(3),
        steps("sbdf4", 4, multistep::SBDF4).measured(4),
        Method::implicit_pair(),
        stages("ssprk3", 3, butcher::SSPRK3),
        stages("rk4", 4, butcher::RK4),
        Method::explicit_pair(),
        Method::taylor(2),
        Method::taylor(3),
        Method::taylor(4),
    ]
}
