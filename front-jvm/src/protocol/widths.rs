//! Which counters of a user's protocol fit an `int`, where the file does not say.

use super::contract::ProtocolId;
use super::{Protocols, method};
use crate::class::{Signature, Type};
use crate::expr::Expr;
use crate::input::Classes;

fn has_large_number(expr: &Expr) -> bool {
    let mut found = matches!(expr, Expr::Int(constant) | Expr::Sum(constant, _) if i32::try_from(*constant).is_err());
    expr.for_each_child(|child| found |= has_large_number(child));
    found
}

fn has_long(descriptor: &str) -> bool {
    Signature::parse(descriptor).is_none_or(|it| {
        it.parameters
            .iter()
            .chain(&it.result)
            .any(|it| it.kind == Type::Long)
    })
}

impl Protocols {
    /// A path ends where such a counter would outgrow an `int`, so any sign of a wider one rules it out.
    pub(super) fn assume_ints(&mut self, id: ProtocolId, classes: &Classes) {
        let protocol = self.get(id);
        if protocol.counters.iter().any(|it| it.is_int)
            || protocol
                .finished
                .iter()
                .chain([&protocol.constraint])
                .any(has_large_number)
        {
            return;
        }
        for line in self
            .lines
            .iter()
            .filter(|line| self.files[line.file].protocols.contains(&Some(id)))
        {
            let Ok(contract) = method::contract(self, &[line], None) else {
                return;
            };
            if contract.objects.iter().all(|it| it.1 != id) {
                continue;
            }
            let values = contract
                .changes
                .iter()
                .flat_map(|it| &it.value)
                .chain(&contract.result);
            let mut owners = line.pattern.owner.iter().chain(&self.covered(id).types);
            let may_bind_long = |owner: &String| {
                let ancestors = classes.ancestors(owner);
                let all = ancestors.iter().map(|it| &**it).chain([owner.as_str()]);
                all.map(|it| classes.find(it)).any(|class| {
                    class.is_none_or(|class| {
                        class
                            .methods
                            .iter()
                            .any(|it| line.pattern.has_name(&it.name) && has_long(&it.descriptor))
                    })
                })
            };
            if values
                .chain([&contract.requires, &contract.ensures])
                .any(has_large_number)
                || owners.any(may_bind_long)
            {
                return;
            }
        }
        for counter in &mut self.protocols[usize::from(id.0)].counters {
            counter.is_int = counter.values.is_empty();
        }
    }
}
