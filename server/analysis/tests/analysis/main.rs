//! The analysis through its public interface, on small texts and on seeded random ones.

mod dependents;
mod diagnostics;
mod editor;
mod expressions;
mod incremental;
mod language;
mod liveness;
mod random;
mod reports;
mod robustness;
mod support;
