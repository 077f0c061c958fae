//! How wrong may a model be before its controller loses safety?
//!
//! This crate computes the *tolerance* of a controller: the largest sets of extra transitions under which the closed
//! loop still keeps a safety property. It knows no text and no files. States are valuations of finite variables,
//! actions are indices, and every algorithm is written once against [`States`] and [`Relation`], which an explicit
//! and a symbolic [`Engine`] implement.
//!
//! | module | answers |
//! |---|---|
//! | [`product`] | What does a controlled plant reach, and by which runs does it break a property? |
//! | [`control`] | Which controller keeps the property and permits the most? |
//! | [`tolerance`] | Which perturbations does a controller survive? |
//!
//! [`ClosedLoop`] and the types around it ask the same of memories whose values are listed one by one.
//!
//! ```
//! use tolc_engine::product::{Controller, Frame, Part, Plant, Product, Property};
//! use tolc_engine::{BigUint, Engine, Limits, Relation, Rule, Space, Term, Update, tolerance, within_limits};
//!
//! // Four states and the actions a and b. State 2 is unsafe, and the controller never chooses a.
//! let size = within_limits(|| {
//!     let space = Space::new(&[4], &Engine::Explicit, Limits::default());
//!     let along = |action, edges: &[(u32, u32)]| Rule::Guarded {
//!         action,
//!         guard: true.into(),
//!         updates: vec![(0, Update::Along(edges.to_vec()))],
//!     };
//!     let rules = [along(0, &[(0, 1), (0, 3), (3, 2)]), along(1, &[(0, 0), (1, 0), (3, 1)])];
//!     let plant = Plant::new(Relation::new(&space, 2, &rules), space.only(&vec![0]), Vec::new());
//!     let safe = Part::always(Term::variable(0, 4).equals(&2.into()).not());
//!     let controller = Controller::of_conditions(&Frame::new(&plant, &[], &[]), &[(0, false.into())]);
//!
//!     let product = Product::new(&controller, &Property::new(Vec::new(), vec![safe]));
//!     let envelope = tolerance::envelope(&product, None);
//!     assert!(product.is_safe() && envelope.is_exact());
//!     plant.everything().count() - envelope.excluded().count()
//! });
//! assert_eq!(size, Ok(BigUint::from(29_u32)));
//! ```
#![warn(missing_docs)]

mod budget;
mod compat;
pub mod control;
pub mod faults;
mod fixpoint;
pub mod liveness;
mod machine;
pub mod observation;
pub mod product;
mod sets;
mod strategy;
mod terms;
pub mod tolerance;
mod workers;

pub use num_bigint::BigUint;

pub use budget::{Limit, Limits, Progress, Resource, unless, watch, within_limits};
pub use compat::{
    ClosedLoop, Configuration, Configurations, Controller, Fault, Found, Memory, Observer, Property, Step,
    System, Tolerance, Trace, Unrealisable, Verdict, most_permissive, synthesize,
};
#[doc(hidden)]
pub use fixpoint::Reached;
pub use sets::{Block, Blocks, Relation, Space, States, Transition};
#[doc(hidden)]
pub use sets::{Cover, Cube, cover, other_values};
pub use strategy::Strategy;
pub use terms::{
    Arithmetic, Engine, Interactions, Joint, Move, Op, Rule, State, Term, Update, VariableOrder,
};
pub use tolerance::Order;
#[doc(hidden)]
pub use workers::Tasks;
