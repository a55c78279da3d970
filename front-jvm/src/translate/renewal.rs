//! Objects that come into being, and names that pass from one object to another.

use super::Translator;
use super::deferred::Effect;
use super::objects::{Object, ObjectId, ObjectSet, Origin, simple_name};
use super::state::Reference;
use crate::class::{Dispatch, Name, Op};
use crate::model::{Meaning, Range, Source};
use std::rc::Rc;

impl Translator<'_, '_> {
    /// A reference from outside, to an object of which nothing is known.
    pub(super) fn obtain(&mut self, class: &str, words: String, identities: Range) -> Reference {
        let object = self
            .memory
            .objects
            .get(Origin::Obtained(self.site), class, || words.clone());
        self.renew(object);
        self.assume_invariants_below(&ObjectSet::from_iter([object]));
        Reference::to(
            object,
            self.draw(words, Meaning::Identity, identities, Source::Outside),
        )
    }

    pub(super) fn make(&mut self, class: &str, words: String) -> Reference {
        let object = self
            .memory
            .objects
            .get(Origin::Made(self.site), class, || words.clone());
        self.renew(object);
        Reference::to(
            object,
            self.draw(words, Meaning::Identity, Range::POSITIVE, Source::Inside),
        )
    }

    pub(super) fn allocate(&mut self, class: &Name) -> Reference {
        if self.world.is_subtype(class, "java/lang/Throwable") {
            return self.exception(class, true);
        }
        let reference = self.make(class, format!("new {}()", simple_name(class)));
        self.memory.objects[reference.targets[0]].is_exact = true;
        reference
    }

    pub(super) fn exception(&mut self, class: &Name, is_exact: bool) -> Reference {
        let origin = Origin::Exception {
            class: class.clone(),
            is_exact,
        };
        let object = self
            .memory
            .objects
            .get(origin, class, || "the exception".into());
        self.memory.objects[object].is_named = true;
        Reference::to(
            object,
            self.draw(
                "the exception",
                Meaning::Identity,
                Range::POSITIVE,
                Source::Inside,
            ),
        )
    }

    /// A constructor finds the fields of its class at zero, unless it leaves them to another.
    pub(super) fn begin_construction(&mut self) {
        let top = self.top();
        let class = &top.body.class.name;
        let calls_own = |op: &Op| matches!(op, Op::Invoke(Dispatch::Special, it) if &*it.name == "<init>" && it.class == *class);
        if let Some(object) = top.receiver
            && top.body.is_constructor()
            && !top.body.code.ops.iter().any(calls_own)
        {
            self.defer(Effect::Zero {
                object,
                class: class.clone(),
            });
        }
    }

    /// From here on, `root` names a new object.
    pub(super) fn renew(&mut self, root: ObjectId) {
        if self.may_repeat() {
            self.retire_below(root);
        }
        self.redraw(root);
    }

    pub(super) fn redraw(&mut self, root: ObjectId) {
        let objects = &self.memory.objects;
        if self
            .state
            .stored
            .keys()
            .any(|(holder, _)| objects[*holder].root == root)
        {
            Rc::make_mut(&mut self.state.stored)
                .retain(|(holder, _), _| objects[*holder].root != root);
        }
        let is_repeated = self.may_repeat() || objects.is_many(root);
        self.defer(Effect::Renew { root, is_repeated });
    }

    /// Gives other names to the objects below `root` that some variable still holds.
    pub(super) fn retire_below(&mut self, root: ObjectId) {
        let objects = &self.memory.objects;
        let held =
            ObjectSet::from_iter(self.state.targets().filter(|it| objects[*it].root == root));
        held.iter().for_each(|object| self.retire(object, false));
        let objects = &self.memory.objects;
        let is_gone = |it: ObjectId| match objects[it].origin {
            Origin::Kept { inner, .. } => objects[inner].root == root,
            _ => objects[it].root == root,
        };
        if self.state.exposed.iter().any(is_gone) {
            Rc::make_mut(&mut self.state.exposed).retain(|it| !is_gone(it));
        }
    }

    /// Gives `object` another name in every variable. `may_stay` if its old name may yet mean it.
    pub(super) fn retire(&mut self, object: ObjectId, may_stay: bool) {
        if self.here.is_none() {
            return;
        }
        let objects = &mut self.memory.objects;
        let (class, words) = (objects[object].class.clone(), objects.words(object));
        let former = objects.get(Origin::Former(self.site, object), &class, || words);
        let held = self
            .state
            .stored
            .iter()
            .filter(|((holder, _), _)| objects.is_below(*holder, object));
        let mut sources =
            ObjectSet::from_iter(held.flat_map(|(_, value)| value.targets()).copied());
        sources.extend(
            objects
                .path(object)
                .flat_map(|it| objects[it].sources.iter()),
        );
        sources.extend(may_stay.then_some(object));
        let Object {
            is_exact,
            stands_for,
            is_view,
            is_a_source,
            has_alias,
            home,
            must_finish,
            lambda,
            ..
        } = objects[object];
        let new = &mut objects[former];
        (new.is_exact, new.stands_for, new.lambda) = (is_exact, stands_for, lambda);
        (new.is_view, new.is_a_source, new.has_alias) = (is_view, is_a_source, has_alias);
        new.sources.add_all(&sources);
        match may_stay {
            true => new.home = home,
            false => new.must_finish = must_finish,
        }
        if objects.is_below_any(object, &self.state.exposed) {
            Rc::make_mut(&mut self.state.exposed).insert(former);
        }
        let renamed = |it: ObjectId| if it == object { former } else { it };
        for (inner, holder) in Vec::from_iter(
            objects
                .kept(&self.state.exposed)
                .filter(|it| it.0 == object || it.1 == object),
        ) {
            self.note_kept(renamed(inner), renamed(holder));
        }
        self.forget_references_below(former);
        self.ownership_flag(former);
        self.redraw(former);
        self.defer(Effect::Copy {
            from: object,
            to: former,
            may_stay,
        });
        self.state
            .change_references(object, |it| it.renamed(object, former));
    }

    /// Only two generations of a site's objects are told apart.
    fn forget_references_below(&mut self, root: ObjectId) {
        let objects = &self.memory.objects;
        for object in
            ObjectSet::from_iter(self.state.targets().filter(|it| objects[*it].root == root)).iter()
        {
            self.let_lambda_run(object);
            let objects = &mut self.memory.objects;
            let forgotten = objects.get(Origin::Forgotten, "java/lang/Object", || {
                "an earlier object".into()
            });
            objects[forgotten].sources.insert(object);
            (objects[forgotten].has_alias, objects[object].has_alias) = (true, true);
            self.state
                .change_references(object, |it| it.renamed(object, forgotten));
        }
    }

    /// Asks for another pass if it matters that a variable kept an object whose path was rebound.
    pub(super) fn note_rebound_paths(&mut self) {
        let objects = &self.memory.objects;
        for path in self.maybe_rebound.iter() {
            let plain = self
                .cells
                .plain
                .keys()
                .filter(|(object, key)| *object != path || *key != super::cells::Key::Identity);
            let counted = self
                .cells
                .counters
                .iter()
                .filter(|(_, counters)| counters.ledgers.is_empty());
            let mut known = plain.map(|it| it.0).chain(counted.map(|(key, _)| key.0));
            if known.any(|it| objects.is_below(it, path)) {
                self.memory.has_learnt |= self.memory.rebound.insert(path);
            }
        }
    }
}
