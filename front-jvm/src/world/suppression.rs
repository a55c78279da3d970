//! Which methods `@SuppressProtocol` silences.

use super::{MethodId, World};
use crate::class::Op;

impl World<'_> {
    /// The annotation is on the method, or on a method or a class in which it is written.
    pub fn is_suppressed(&self, method: MethodId) -> bool {
        let body = self.body(method);
        let name = &*body.class.name;
        let ends = name.match_indices('$').map(|it| it.0).chain([name.len()]);
        let mut around = ends.filter_map(|end| self.input(&name[..end]));
        body.method.is_suppressed
            || around.any(|it| it.is_suppressed || self.is_made_in_suppressed(&it.name))
    }

    /// An anonymous or local class is made by the method in which it is written.
    fn is_made_in_suppressed(&self, class: &str) -> bool {
        let makes_it = |method: &MethodId| {
            let body = self.body(*method);
            let is_new = |op: &Op| matches!(op, Op::New(name) if **name == *class);
            body.method.is_suppressed && body.code.ops.iter().any(is_new)
        };
        let own = self.methods_of_anonymous(class);
        own.first()
            .is_some_and(|it| self.nestmates(self.body(*it).class).iter().any(makes_it))
    }
}
