//! The pictures of `pts graph`, and the pages of `show`, `audit` and `java`.

#[path = "../support/mod.rs"]
mod support;

mod audit_page;
mod browser;
mod bundle_page;
mod graph;
mod java_page;
mod pictures;
