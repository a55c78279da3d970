//! Class invariants: the most that the constructors establish and every way into the class keeps.

use super::{Judge, Reading, lemmas};
use crate::class::{Access, Class, Member, Name, Op, Type};
use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, Block, Breadth, CheckId, Meaning, Model, Range, Step, slice};
use crate::report::KeptModel;
use crate::search::{GaveUp, Searcher};
use crate::summary::Summary;
use crate::translate::{
    Detail, Invariant, InvariantSlot, Purpose, Request, Translation, translate,
};
use crate::world::{MethodId, declared};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

const MOST_COUNTERS: usize = 8;
const MOST_NUMBERS: usize = 6;
const MOST_CONSTANTS: usize = 4;
const MOST_WAYS_IN: usize = 60;
const MOST_INSTRUCTIONS: usize = 8_000;
const WORK_FOR_ONE_CLASS: u64 = 2_000_000;
const WORK_FOR_ONE_WAY_IN: u64 = 1_000_000;

pub struct ClassInvariant {
    pub invariant: Invariant,
    /// One for each way into the class, if models are kept.
    pub models: Vec<KeptModel>,
}

/// A class's invariant, if it has one, and what the inference looked at.
pub(super) type Inferred = (Option<Arc<ClassInvariant>>, Arc<Reading>);

impl Judge<'_> {
    pub(super) fn class_invariant(&self, class: &Name) -> Inferred {
        // Threads that judge one class side by side wait for one inference.
        let known = self.invariants.get(class, Arc::default);
        let infer = || {
            // A clone shares the objects of its original.
            let Some(class) = self
                .world
                .input(class)
                .filter(|it| !self.world.is_subtype(&it.name, "java/lang/Cloneable"))
            else {
                return Default::default();
            };
            let mut inference = Inference {
                judge: self,
                class,
                searcher: Searcher::new(&self.options.deadline, WORK_FOR_ONE_CLASS),
                invariant: Invariant {
                    class: class.name.clone(),
                    slots: Vec::new(),
                    formula: Expr::TRUE,
                },
                touching: Vec::new(),
                ways_in: Vec::new(),
                reading: RefCell::default(),
            };
            (
                inference.infer().ok().map(Arc::new),
                inference.reading.take().into(),
            )
        };
        known.get_or_init(infer).clone()
    }
}

fn slice_under(translation: &Translation, invariant: &Expr) -> Model {
    slice(&translation.model_under(invariant), Breadth::Wide)
}

struct Inference<'j, 'a> {
    judge: &'j Judge<'a>,
    class: &'a Class,
    searcher: Searcher,
    invariant: Invariant,
    touching: Vec<MethodId>,
    /// Constructors first.
    ways_in: Vec<MethodId>,
    reading: RefCell<Reading>,
}

impl<'a> Inference<'_, 'a> {
    fn infer(&mut self) -> Result<ClassInvariant, GaveUp> {
        let translations = self.translate_ways_in()?;
        let unborn = slice_under(translations.first().ok_or(GaveUp)?, &Expr::FALSE);
        let first = self.breach(&unborn)?.ok_or(GaveUp)?;
        let (protocols, slots) = (self.judge.world.protocols, &self.invariant.slots);
        self.invariant.formula = Expr::all(lemmas::candidates(
            protocols,
            slots,
            &first,
            &self.constants(),
        ));
        self.weaken(&translations)?;
        self.drop_implied()?;
        let mut models = Vec::new();
        for translation in &translations {
            let model = slice_under(translation, &self.invariant.formula);
            let proof = self
                .judge
                .prover
                .prove(translation, &model, WORK_FOR_ONE_WAY_IN);
            models.extend(proof.or(Err(GaveUp))?.kept);
        }
        Ok(ClassInvariant {
            invariant: self.invariant.clone(),
            models,
        })
    }

    /// Leaves out of the slots each field that a way in lets out.
    fn translate_ways_in(&mut self) -> Result<Vec<Translation>, GaveUp> {
        let (mut shared, mut instructions) = (BTreeSet::new(), 0);
        'slots: loop {
            self.choose_slots(&shared)?;
            let (known, mut translations) = (shared.len(), Vec::new());
            for method in &self.ways_in {
                let translation = self.translate(*method)?;
                shared.extend(translation.notes.escaped.iter().cloned());
                instructions += translation.notes.instructions;
                if shared.contains("") || instructions > MOST_INSTRUCTIONS {
                    return Err(GaveUp);
                } else if shared.len() > known {
                    continue 'slots;
                }
                translations.push(translation);
            }
            return Ok(translations);
        }
    }

    fn ops(&self, method: MethodId) -> &'a [Op] {
        &self.judge.world.body(method).code.ops
    }

    /// The nest's methods that write one of `fields`, or read one that holds an object.
    fn naming(&self, is_wanted: impl Fn(&Member) -> bool) -> Vec<MethodId> {
        let names = |op: &Op| match op {
            Op::PutField(field) => field.class == self.class.name && is_wanted(field),
            Op::GetField(field) => {
                field.class == self.class.name
                    && declared(&field.descriptor).kind == Type::Reference
                    && is_wanted(field)
            }
            _ => false,
        };
        let nestmates = self.judge.world.nestmates(self.class).iter().copied();
        nestmates
            .filter(|it| self.ops(*it).iter().any(names))
            .collect()
    }

    fn choose_slots(&mut self, shared: &BTreeSet<Name>) -> Result<(), GaveUp> {
        let world = self.judge.world;
        let is_private = |it: &&crate::class::Field| {
            it.access.has(Access::PRIVATE) && !it.access.has(Access::STATIC | Access::VOLATILE)
        };
        let fields = self
            .class
            .fields
            .iter()
            .filter(is_private)
            .filter(|it| !shared.contains(&it.name));
        let fields = fields.map(|it| Member {
            class: self.class.name.clone(),
            name: it.name.clone(),
            descriptor: it.descriptor.clone(),
        });
        let (mut slots, mut numbers) = (Vec::new(), Vec::new());
        for field in fields {
            let own = declared(&field.descriptor);
            if matches!(own.kind, Type::Boolean | Type::Int | Type::Long) {
                numbers.push(field);
            } else if let Some(id) = world.protocols.of_type(world.classes, own.class) {
                let counters = &world.protocols.get(id).counters;
                if slots.len() + counters.len() <= MOST_COUNTERS
                    && counters.iter().all(|it| !it.is_balanced)
                {
                    slots.extend((0..counters.len()).map(|it| InvariantSlot {
                        field: field.clone(),
                        counter: Some((id, it)),
                    }));
                }
            }
        }
        let with_objects = self
            .with_callers(self.naming(|field| slots.iter().any(|it| it.field.name == field.name)));
        let is_beside_objects = |field: &Member| {
            let writers = self.with_callers(self.naming(|it| it.name == field.name));
            let is_later = |it: &&MethodId| !world.body(**it).is_constructor();
            writers.iter().all(|it| !is_later(&it))
                || writers
                    .iter()
                    .filter(is_later)
                    .any(|it| with_objects.contains(it))
        };
        let is_useful = !slots.is_empty();
        slots.extend(
            numbers
                .into_iter()
                .filter(is_beside_objects)
                .take(MOST_NUMBERS)
                .map(|field| InvariantSlot {
                    field,
                    counter: None,
                }),
        );
        self.touching = self
            .with_callers(self.naming(|field| slots.iter().any(|it| it.field.name == field.name)));
        self.invariant.slots = slots;
        self.list_ways_in();
        if is_useful && self.ways_in.len() <= MOST_WAYS_IN {
            Ok(())
        } else {
            Err(GaveUp)
        }
    }

    /// Adds the nestmates that reach one of `methods` through private methods.
    fn with_callers(&self, mut methods: Vec<MethodId>) -> Vec<MethodId> {
        let world = self.judge.world;
        let mut done = 0;
        while let Some(&callee) = methods.get(done) {
            done += 1;
            let calls = |it: &&MethodId| {
                world.body(callee).is_internal() && world.use_of(**it).callees.contains(&callee)
            };
            let new = Vec::from_iter(
                world
                    .nestmates(self.class)
                    .iter()
                    .filter(calls)
                    .filter(|it| !methods.contains(it)),
            );
            methods.extend(new);
        }
        methods
    }

    fn list_ways_in(&mut self) {
        let world = self.judge.world;
        let nest = world.nestmates(self.class);
        let is_own_constructor = |it: &MethodId| {
            world.body(*it).is_constructor() && world.body(*it).class.name == self.class.name
        };
        let is_way_in = |method: &MethodId| {
            let name = &world.body(*method).method.name;
            let mut all = nest.iter().flat_map(|it| self.ops(*it));
            let is_called = all
                .clone()
                .any(|op| matches!(op, Op::Invoke(_, it) if it.name == *name));
            !world.body(*method).is_internal()
                || !is_called
                || all.any(|op| matches!(op, Op::Lambda(it) if it.target.name == *name))
        };
        let others = self
            .touching
            .iter()
            .copied()
            .filter(|it| !is_own_constructor(it) && is_way_in(it));
        self.ways_in = nest
            .iter()
            .copied()
            .filter(is_own_constructor)
            .chain(others)
            .collect();
    }

    fn constants(&self) -> Vec<i128> {
        let compared = self
            .touching
            .iter()
            .flat_map(|it| self.ops(*it).windows(2))
            .filter_map(|pair| match pair {
                [Op::Int(value), Op::IfInts(..)] => Some(i128::from(*value)),
                _ => None,
            });
        BTreeSet::from_iter(compared)
            .into_iter()
            .take(MOST_CONSTANTS)
            .collect()
    }

    fn translate(&self, method: MethodId) -> Result<Translation, GaveUp> {
        let request = Request {
            invariants: &[&self.invariant],
            touching: &self.touching,
            detail: Detail::Fine,
            purpose: Purpose::Invariants,
            ..self.judge.request(method, &|_| Summary::default())
        };
        let translation = translate(request).or(Err(GaveUp))?;
        self.reading
            .borrow_mut()
            .add(&translation.notes.followed, &translation.notes.consulted);
        Ok(translation)
    }

    /// Values of the slots that break the invariant where the method has to keep it.
    fn breach(&self, model: &Model) -> Result<Option<Vec<i128>>, GaveUp> {
        let Some(run) = self.searcher.failing_run(model)? else {
            return Ok(None);
        };
        match &model.step(run.failure().ok_or(GaveUp)?).action {
            Action::Assert { shown, .. } => {
                Ok(Some(shown.iter().map(|it| run.at_end(it)).collect()))
            }
            _ => Err(GaveUp),
        }
    }

    /// Drops lemmas until every way in keeps the rest.
    fn weaken(&mut self, ways_in: &[Translation]) -> Result<(), GaveUp> {
        let mut by_size = Vec::from_iter(ways_in);
        by_size.sort_by_key(|it| it.notes.instructions);
        let (mut place, mut kept_in_a_row) = (0, 0);
        while kept_in_a_row < by_size.len() {
            let model = slice_under(by_size[place], &self.invariant.formula);
            let Some(values) = self.breach(&model)? else {
                (place, kept_in_a_row) = ((place + 1) % by_size.len(), kept_in_a_row + 1);
                continue;
            };
            let holds = |it: &&Expr| it.evaluate(&|slot| values[slot.index()]) != 0;
            let kept = Vec::from_iter(
                self.invariant
                    .formula
                    .conjuncts()
                    .iter()
                    .filter(holds)
                    .cloned(),
            );
            if kept.is_empty() || self.follows(&self.constraints(), &Expr::all(kept.clone()))? {
                return Err(GaveUp);
            }
            (self.invariant.formula, kept_in_a_row) = (Expr::all(kept), 0);
        }
        Ok(())
    }

    /// What the protocols say of the slots anyway.
    fn constraints(&self) -> Vec<Expr> {
        let constraint = |(place, slot): (u32, &InvariantSlot)| {
            let (protocol, _) = slot.counter.filter(|it| it.1 == 0)?;
            let own = &self.judge.world.protocols.get(protocol).constraint;
            Some(own.substitute(&mut |it| Some(Var(it.0 + place).into())))
        };
        (0..)
            .zip(&self.invariant.slots)
            .filter_map(constraint)
            .collect()
    }

    fn follows(&self, facts: &[Expr], claim: &Expr) -> Result<bool, GaveUp> {
        let mut model = Model::default();
        for _ in &self.invariant.slots {
            model.add_variable("", Meaning::Number, Range::ANY);
        }
        let actions = [
            Action::Assume(Expr::all(facts.iter().cloned()), Basis::Definition),
            Action::Assert {
                formula: claim.clone(),
                check: CheckId(0),
                shown: Vec::new(),
            },
        ];
        model.add_block(Block {
            steps: actions
                .map(|action| Step {
                    action,
                    site: Default::default(),
                })
                .to_vec(),
            ..Block::default()
        });
        Ok(self.searcher.failing_run(&model)?.is_none())
    }

    /// Gives up if nothing is left.
    fn drop_implied(&mut self) -> Result<(), GaveUp> {
        let mut lemmas = self.invariant.formula.conjuncts().to_vec();
        let constraints = self.constraints();
        for place in (0..lemmas.len()).rev() {
            let lemma = lemmas.remove(place);
            // A slice may keep the lemmas and lack a constraint, so the two do not count together.
            if !self.follows(&constraints, &lemma)? && !self.follows(&lemmas, &lemma)? {
                lemmas.insert(place, lemma);
            }
        }
        self.invariant.formula = Expr::all(lemmas);
        (self.invariant.formula != Expr::TRUE)
            .then_some(())
            .ok_or(GaveUp)
    }
}
