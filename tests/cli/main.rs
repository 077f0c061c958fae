//! The real binary, driven through its command line.

mod answers;
mod components;
mod faults;
mod figures;
mod foreign;
mod limits;
mod liveness;
mod new;
mod plants;
mod process;
mod products;
mod saving;
mod timing;
mod usage;
mod wrong;
