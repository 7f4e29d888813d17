//! A pointer to an operator is that operator.

use std::sync::Arc;

use crate::{
    DiagonalForm, Enclosure, Operator, Recurrence, Revision, Scalar, ShiftedSolver, Space,
    SparseMatrix, Symmetry,
};

macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $($argument: $type),*) -> $result {
            (**self).$method($($argument),*)
        })*
    };
}

macro_rules! pointer {
    ($pointer:ty $(, $bound:path)?) => {
        impl<T: Scalar, A: Operator<T> + ?Sized $(+ $bound)?> Operator<T> for $pointer {
            forward! {
                dim() -> usize;
                apply(x: &[T], y: &mut [T]) -> ();
                space() -> &dyn Space<T>;
                symmetry() -> Symmetry;
                enclosure() -> Option<Enclosure>;
                diagonal_form() -> Option<&dyn DiagonalForm<T>>;
                frozen_form() -> Option<&dyn DiagonalForm<T>>;
                shifted() -> Option<&dyn ShiftedSolver<T>>;
                matrix() -> Option<&SparseMatrix<T>>;
                real_form() -> Option<&dyn Operator<T::Real>>;
                revision() -> Option<Revision>;
                recurrence(recurrence: Recurrence<'_, T>) -> ();
            }
        }
    };
}

pointer!(&A);
pointer!(Box<A>);
pointer!(Arc<A>, Send);
