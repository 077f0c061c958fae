//! The explicit engine: states are numbers, sets are bit sets or short lists, and relations are sorted pairs.

mod bits;
mod function;
mod grid;
mod moves;
mod program;
mod runner;
mod stepper;
mod unfold;

pub(crate) use bits::Bits;
pub(crate) use grid::Grid;
pub(crate) use moves::{Moves, Pair, compose};
pub(crate) use program::{BLOCK, Numbering};
pub(crate) use runner::Runner;
pub(crate) use stepper::{AnyValue, Stepper};
pub(crate) use unfold::choices;
