//! What both the JSON lines and the page of `pts java` say of a method.

use pts_jvm::report::MethodReport;
use serde::Serialize;

#[derive(Serialize)]
pub struct Details<'a> {
    pub protocols: &'a [String],
    pub requires: Option<&'a str>,
    pub effect: Option<&'a str>,
    pub reason: Option<&'a str>,
    pub assumptions: &'a [String],
    pub id: Option<&'a str>,
}

impl<'a> Details<'a> {
    pub fn of(report: &'a MethodReport) -> Self {
        Details {
            protocols: &report.protocols,
            requires: report.requires.as_deref(),
            effect: report.effect.as_deref(),
            reason: report.reason.as_deref(),
            assumptions: &report.assumptions,
            id: report.id.as_deref(),
        }
    }
}
