//! A contract in the making. It starts as formulas, and ends with what they fix written as terms.

use super::Protocols;
use super::contract::{Change, Contract, ProtocolId, Returns, Role, Slot};
use super::signs::Signs;
use crate::class::Comparison;
use crate::expr::{Expr, Var};

pub struct Draft<'a> {
    all: &'a Protocols,
    objects: Vec<(Role, ProtocolId)>,
    slots: Vec<Slot>,
    /// What holds of the arguments by their Java types.
    lengths: Vec<Expr>,
}

impl<'a> Draft<'a> {
    pub fn new(all: &'a Protocols) -> Self {
        Draft {
            all,
            objects: Vec::new(),
            slots: Vec::new(),
            lengths: Vec::new(),
        }
    }

    pub fn object(&mut self, role: Role, protocol: ProtocolId) -> usize {
        position_in(&mut self.objects, (role, protocol))
    }

    pub fn slot(&mut self, slot: Slot) -> Expr {
        Var(position_in(&mut self.slots, slot) as u32).into()
    }

    pub fn argument(&mut self, position: usize, is_length: bool) -> Expr {
        let value = self.slot(Slot::Argument(position));
        (self.lengths).extend(is_length.then(|| value.clone().at_least(Expr::int(0))));
        value
    }

    fn counters(&mut self, object: usize, slot: impl Fn(usize) -> Slot) -> Vec<Expr> {
        let count = self.all.get(self.objects[object].1).counters.len();
        (0..count).map(|counter| self.slot(slot(counter))).collect()
    }

    pub fn before(&mut self, object: usize) -> Vec<Expr> {
        self.counters(object, |counter| Slot::Before { object, counter })
    }

    pub fn after(&mut self, object: usize) -> Vec<Expr> {
        self.counters(object, |counter| Slot::After { object, counter })
    }

    fn constraint(&self, object: usize, counters: &[Expr]) -> Expr {
        let constraint = &self.all.get(self.objects[object].1).constraint;
        constraint.substitute(&mut |it| Some(counters[it.index()].clone()))
    }

    fn is_late(&self, variable: Var) -> bool {
        !matches!(
            self.slots[variable.index()],
            Slot::Before { .. } | Slot::Argument(_)
        )
    }

    /// `cases` are pairs of a precondition and a postcondition. The call meets at least one.
    pub fn finish(mut self, cases: Vec<(Expr, Expr)>) -> Contract {
        let mut given = self.lengths.clone();
        let mut kept = Vec::new();
        for object in 0..self.objects.len() {
            if self.objects[object].0 != Role::Result {
                let before = self.before(object);
                given.push(self.constraint(object, &before));
            }
            let after = self.after(object);
            kept.push(self.constraint(object, &after));
        }
        let given = Expr::all(given);
        let requires = without(
            &Expr::any(cases.iter().map(|it| without(&it.0, &given))),
            &given,
        );
        let whole = factored(&match &cases[..] {
            [(_, post)] => post.clone(),
            _ => Expr::any(cases.into_iter().map(|(pre, post)| Expr::all([pre, post]))),
        });
        let mut values: Vec<Option<Expr>> = vec![None; self.slots.len()];
        let mut ensures = whole.clone();
        while let Some((fixed, value)) = ensures.conjuncts().iter().find_map(|it| self.solved(it)) {
            ensures = ensures.substitute(&mut |it| (it == fixed).then(|| value.clone()));
            values[fixed.index()] = Some(value);
        }
        // The constraints hold afterwards, which is news only of the counters that are not fixed.
        let kept = Expr::all(kept).substitute(&mut |it| values[it.index()].clone());
        let news = kept
            .conjuncts()
            .iter()
            .filter(|it| it.mentions(|it| self.is_late(it)));
        let ensures = without(&Expr::all(news.cloned().chain([ensures])), &requires);

        let signs = Signs::given(&Expr::all([given, requires.clone(), whole.clone()]));
        let changes = self.changes(&values, &whole, &signs);
        let result = self.slots.iter().position(|it| *it == Slot::Result);
        let mut contract = Contract {
            objects: self.objects,
            slots: self.slots,
            requires,
            changes,
            result: result.and_then(|it| values[it].clone()),
            ensures,
            returns: Returns::Other,
            refusals: Vec::new(),
            argument_refusals: None,
            acts_when_it_throws: false,
            may_give_null: false,
            changes_viewed: false,
        };
        drop_unused_slots(&mut contract);
        contract
    }

    /// A slot from after the call that `formula` equates with a term of those from before it.
    fn solved(&self, formula: &Expr) -> Option<(Var, Expr)> {
        let Expr::Compare(Comparison::Equal, sides) = formula else {
            return None;
        };
        let difference = sides[0].clone().minus(sides[1].clone());
        difference
            .summands()
            .1
            .into_iter()
            .find_map(|(factor, part)| match part {
                Expr::Var(variable) if factor.abs() == 1 && self.is_late(variable) => {
                    let value = part.minus(difference.clone().times(factor));
                    (!value.mentions(|it| self.is_late(it))).then_some((variable, value))
                }
                _ => None,
            })
    }

    fn changes(&mut self, values: &[Option<Expr>], post: &Expr, signs: &Signs) -> Vec<Change> {
        let mut changes = Vec::new();
        for (number, value) in values.iter().enumerate() {
            let Slot::After { object, counter } = self.slots[number] else {
                continue;
            };
            let (mut may_raise, mut may_lower) = (true, true);
            if self.objects[object].0 != Role::Result {
                let before = self.slot(Slot::Before { object, counter });
                if value.as_ref() == Some(&before) {
                    continue;
                }
                let sign = match value {
                    Some(value) => signs.of(&value.clone().minus(before)),
                    None => signs.under(post, &Expr::Var(Var(number as u32)).minus(before)),
                };
                (may_raise, may_lower) = (sign.may_be_positive, sign.may_be_negative);
            }
            changes.push(Change {
                object,
                counter,
                value: value.clone(),
                may_raise,
                may_lower,
            });
        }
        changes
    }
}

fn position_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|it| *it == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// The conjuncts that `known` does not have.
fn without(formula: &Expr, known: &Expr) -> Expr {
    Expr::all(
        formula
            .conjuncts()
            .iter()
            .filter(|it| !known.conjuncts().contains(it))
            .cloned(),
    )
}

/// Moves what all the alternatives of a disjunction say out of it.
fn factored(formula: &Expr) -> Expr {
    match formula {
        Expr::All(_) => formula.map_children(factored),
        Expr::Any(parts) => {
            let parts: Vec<Expr> = parts.iter().map(factored).collect();
            let is_common = |it: &&Expr| parts.iter().all(|part| part.conjuncts().contains(it));
            let common = Expr::all(parts[0].conjuncts().iter().filter(is_common).cloned());
            let rest = Expr::any(parts.iter().map(|part| without(part, &common)));
            Expr::all([common, rest])
        }
        _ => formula.clone(),
    }
}

fn drop_unused_slots(contract: &mut Contract) {
    let old = std::mem::take(&mut contract.slots);
    let open = contract.changes.iter().filter(|it| it.value.is_none());
    let mut slots: Vec<Slot> = open
        .map(|it| Slot::After {
            object: it.object,
            counter: it.counter,
        })
        .collect();
    let values = contract
        .changes
        .iter_mut()
        .map(|it| &mut it.value)
        .chain([&mut contract.result]);
    for expr in values
        .flatten()
        .chain([&mut contract.requires, &mut contract.ensures])
    {
        *expr = expr.substitute(&mut |it| {
            Some(Var(position_in(&mut slots, old[it.index()]) as u32).into())
        });
    }
    contract.slots = slots;
}
