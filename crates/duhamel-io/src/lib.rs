//! Matrices, vectors and fields in Matrix Market, NumPy, CSV and VTK files.
