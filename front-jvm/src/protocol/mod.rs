//! Protocol files, and how their attributes tie them to Java.

mod contract;

pub use contract::{Binding, Change, Contract, Counter, Protocol, ProtocolId, Returns, Role, Slot};
