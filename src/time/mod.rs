//! Theories over time, as one transition system that every command reads.
//!
//! The meaning of a question over time is the literal one: unroll the theory over the time points, and take the
//! models. A [`System`] sorts the symbols by their [`Role`] and the sentences by their [`Extent`], once. Commands that
//! lay time out unroll all of it. Those that go step by step unroll it over a window, after
//! [`System::check_stepwise`] has refused all that a window would misread.

mod confine;
mod extent;
mod flatten;
mod moment;
mod points;
mod roles;
mod shape;
mod stepwise;
mod system;
mod unroll;

pub(crate) use confine::{Horizon, WithinSteps, at_point, lifted};
pub(crate) use extent::{Extent, Statement, conjuncts};
pub(crate) use flatten::Flattening;
pub(crate) use moment::{Moment, Usage};
pub(crate) use points::{Slice, numbered, order_of, slices_of};
pub(crate) use roles::{Role, Roles};
pub(crate) use shape::Shape;
pub(crate) use system::{Origin, System};
