//! The symbolic engine: sets and relations are multi-valued decision diagrams.

mod cache;
mod count;
mod dependents;
mod descent;
mod encoding;
mod forest;
mod laws;
mod logic;
mod members;
mod moves;
mod outline;
mod relations;
mod schedule;
mod store;
mod sums;
mod translate;
mod word;

pub(crate) use dependents::Dependents;
pub(crate) use encoding::Encoding;
pub(crate) use forest::{Diagram, Forest};
pub(crate) use members::Members;
pub(crate) use outline::Outline;
pub(crate) use schedule::NOTHING;
pub(crate) use store::{FALSE, Node, Row, Store, TRUE, Values, each, every, is_set};
