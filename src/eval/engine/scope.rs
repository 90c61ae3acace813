//! Choosing the nodes that a pass must visit.

use crate::eval::plan::{List, Plan, SlotSet};
use crate::eval::simd::vectorised;

/// Above this share of the work, visiting all nodes is quicker than listing some.
const MOST_TO_LIST: f64 = 0.7;

/// The nodes that the next pass visits.
#[derive(Default)]
pub(in crate::eval) struct Scope {
    pub(super) set: SlotSet,
    list: List,
    is_listed: bool,
}

impl Scope {
    /// Chooses all nodes.
    #[inline]
    pub fn set_all(&mut self, plan: &Plan) {
        if self.is_listed || self.set.0.is_empty() {
            self.set.fill(&plan.program);
            self.is_listed = false;
        }
    }

    /// Chooses at least the nodes that `narrow` leaves in the set of all.
    pub fn set(&mut self, plan: &Plan, narrow: impl FnOnce(&mut SlotSet)) {
        self.set.fill(&plan.program);
        narrow(&mut self.set);
        self.is_listed = vectorised(
            #[inline(always)]
            || {
                let pays = (plan.work_in(&self.set) as f64) < MOST_TO_LIST * plan.total_work as f64;
                if pays {
                    self.list.fill(&plan.program, &self.set);
                }
                pays
            },
        );
        if !self.is_listed {
            self.set.fill(&plan.program);
        }
    }

    /// Chooses at least the nodes of `outer` that are `wanted`, and no others than `outer`'s.
    pub fn set_within(&mut self, plan: &Plan, outer: &Self, wanted: &SlotSet) {
        self.set(plan, |set| {
            set.combine(&outer.set, |a, b| a & b);
            set.combine(wanted, |a, b| a & b);
        });
    }

    /// The list of the nodes, unless they are all.
    #[inline(always)]
    pub(super) fn list(&self) -> Option<&List> {
        self.is_listed.then_some(&self.list)
    }
}
