//! From classes to a verdict on each method.

use crate::input::Classes;
use crate::protocol::Protocols;
use crate::report::{MethodReport, Options};

pub fn analyse(_: &Classes, _: &Protocols, _: &Options) -> Vec<MethodReport> {
    unimplemented!("the analysis of Java methods")
}
