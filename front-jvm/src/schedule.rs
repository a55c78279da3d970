//! The order in which methods are judged, and how threads share it without changing a result.

use crate::world::{MethodId, World};
use std::collections::VecDeque;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Some methods and all that they call. Callees come first, unless they call back.
pub struct Schedule {
    pub methods: Vec<MethodId>,
    places: Vec<Option<usize>>,
}

impl Schedule {
    /// Methods are sorted by their height in the call graph, so that neighbours seldom wait for each other.
    pub fn new(world: &World, roots: &[MethodId]) -> Self {
        let mut heights: Vec<Option<usize>> = vec![None; world.method_count()];
        let mut is_seen = vec![false; world.method_count()];
        let mut methods = Vec::new();
        let mut path = vec![(None, roots.iter())];
        while let Some((method, rest)) = path.last_mut() {
            if let Some(next) = rest.next() {
                if !std::mem::replace(&mut is_seen[next.index()], true) {
                    path.push((Some(*next), world.use_of(*next).callees.iter()));
                }
                continue;
            }
            if let Some(method) = *method {
                let callees = world.use_of(method).callees.iter();
                let highest = callees.filter_map(|it| heights[it.index()]).max();
                heights[method.index()] = Some(highest.map_or(0, |it| it + 1));
                methods.push(method);
            }
            path.pop();
        }
        methods.sort_by_key(|it| heights[it.index()]);
        let mut places = vec![None; world.method_count()];
        for (place, method) in methods.iter().enumerate() {
            places[method.index()] = Some(place);
        }
        Schedule { methods, places }
    }

    pub fn contains(&self, method: MethodId) -> bool {
        self.places[method.index()].is_some()
    }

    /// Does `work` for each method, on all threads of the pool. The results are in the methods' order.
    pub fn sweep<T: Send + Sync>(&self, world: &World, work: &Work<T>) -> Vec<T> {
        let sweep = Sweep {
            schedule: self,
            work,
            results: self.methods.iter().map(|_| OnceLock::new()).collect(),
        };
        let next = AtomicUsize::new(0);
        rayon::broadcast(|_| {
            let mut taken = VecDeque::new();
            loop {
                let place = next.fetch_add(1, Relaxed);
                let is_last = place >= self.methods.len();
                taken.extend((!is_last).then_some(place));
                // A method whose callee is still in another thread's hands is put off.
                if let Some(place) = taken.pop_back_if(|it| sweep.is_ready(world, *it)) {
                    sweep.result(place);
                }
                while let Some(place) =
                    taken.pop_front_if(|it| is_last || sweep.is_ready(world, *it))
                {
                    sweep.result(place);
                }
                if is_last {
                    break;
                }
            }
        });
        sweep
            .results
            .into_iter()
            .filter_map(OnceLock::into_inner)
            .collect()
    }
}

type Work<'a, T> = dyn Fn(MethodId, Earlier<T>) -> T + Sync + 'a;

struct Sweep<'a, T> {
    schedule: &'a Schedule,
    work: &'a Work<'a, T>,
    results: Vec<OnceLock<T>>,
}

/// The results of the methods that come before one.
pub struct Earlier<'a, T> {
    sweep: &'a Sweep<'a, T>,
    end: usize,
}

impl<T> Sweep<'_, T> {
    fn result(&self, place: usize) -> &T {
        let earlier = Earlier {
            sweep: self,
            end: place,
        };
        self.results[place].get_or_init(|| (self.work)(self.schedule.methods[place], earlier))
    }

    fn is_ready(&self, world: &World, place: usize) -> bool {
        let callees = world.use_of(self.schedule.methods[place]).callees.iter();
        let mut places = callees.filter_map(|it| self.schedule.places[it.index()]);
        places.all(|it| it >= place || self.results[it].get().is_some())
    }
}

impl<T> Earlier<'_, T> {
    /// Waits for it, if need be.
    pub fn get(&self, method: MethodId) -> Option<&T> {
        let place = self.sweep.schedule.places[method.index()].filter(|it| *it < self.end)?;
        Some(self.sweep.result(place))
    }
}
