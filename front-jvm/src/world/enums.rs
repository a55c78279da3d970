//! Enum constants, and the tables by which compilers switch on them.

use super::World;
use crate::class::{Access, Member, Op};

impl World<'_> {
    /// The names of an enum's constants, by ordinal. `None` for any other class.
    pub fn enum_constants(&self, class: &str) -> Option<Vec<crate::class::Name>> {
        let class = self.classes.find(class)?;
        let constants = class.fields.iter().filter(|it| it.access.has(Access::ENUM));
        (class.parent.as_deref() == Some("java/lang/Enum"))
            .then(|| constants.map(|it| it.name.clone()).collect())
    }

    /// The ordinals and entries of the table that `table` names: a field of javac or kotlinc, or a
    /// method of ecj. Every other entry is 0.
    pub fn switch_table(&self, table: &Member) -> Option<Vec<(usize, i32)>> {
        const PREFIXES: [&str; 3] = ["$SwitchMap$", "$EnumSwitchMapping$", "$SWITCH_TABLE$"];
        if !PREFIXES.iter().any(|it| table.name.starts_with(it)) {
            return None;
        }
        let filler = if table.descriptor.starts_with('(') {
            &*table.name
        } else {
            "<clinit>"
        };
        let mut methods = self.input(&table.class)?.methods.iter();
        let ops = &methods.find(|it| &*it.name == filler)?.code.as_ref()?.ops;
        let (mut entries, mut in_local) = (Vec::new(), Vec::new());
        for (pc, op) in ops.iter().enumerate() {
            match op {
                Op::StoreElement(_) => {
                    let [
                        array,
                        Op::GetStatic(constant),
                        Op::Invoke(_, ordinal),
                        Op::Int(entry),
                    ] = &ops[pc.checked_sub(4)?..pc]
                    else {
                        return None;
                    };
                    let constants = self
                        .enum_constants(&constant.class)
                        .filter(|_| &*ordinal.name == "ordinal")?;
                    let found = constants
                        .iter()
                        .position(|it| *it == constant.name)
                        .map(|it| (it, *entry));
                    match array {
                        Op::GetStatic(field) if field.name == table.name => entries.extend(found),
                        Op::GetStatic(_) => {}
                        _ => in_local.extend(found),
                    }
                }
                Op::PutStatic(field) if field.name == table.name => entries.append(&mut in_local),
                Op::PutStatic(_) => in_local.clear(),
                _ => {}
            }
        }
        (!entries.is_empty()).then_some(entries)
    }
}
