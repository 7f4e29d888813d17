//! Equations as text: expressions and problem files, compiled to a discretized system.
