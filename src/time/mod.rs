//! Theories over time: how they use it, and how they are laid out over some steps.

mod layout;
mod shape;

pub(crate) use layout::{Origin, WithinSteps, at_point, lay_out, lifted, order_of, pin, slices_of, without_start};
pub(crate) use shape::{Roles, check_stepwise, depth, latest_point};
