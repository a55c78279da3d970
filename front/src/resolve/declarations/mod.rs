//! All that stands outside the bodies of methods. Each step uses only what earlier ones found.

mod aliases;
mod constants;
mod defs;
mod headers;
mod imports;
mod kept;
mod members;
mod signatures;
mod trees;

use super::report::Report;
use super::terms::Scope;
use super::world::World;

/// Which states there are, and the names and kinds of their members.
pub fn resolve_trees(world: &mut World, report: &mut Report) {
    trees::plant(world, report);
    aliases::resolve_heads(world, report);
    trees::add_members(world, report);
}

/// Gives the scope in which each method's body starts.
pub fn resolve_formulas(world: &mut World, report: &mut Report) -> Vec<Scope> {
    constants::evaluate_all(world, report);
    aliases::resolve_items(world, report);
    imports::check_arguments(world, report);
    defs::resolve_all(world, report);
    members::resolve_all(world, report);
    headers::resolve_all(world, report)
}
