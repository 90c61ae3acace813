//! One thread's share of a batch.

use super::rows::{Group, Row};
use super::{BatchRequest, UNOBSERVED};
use crate::eval::answers::log_weight;
use crate::eval::engine::{Engine, Job, Scope};
use crate::eval::plan::{Guards, Plan, SlotSet};
use crate::eval::simd::vectorised;

/// The rows that are evaluated side by side. Their values of one node fill a cache line.
pub(super) const LANES: usize = 8;

/// A node costs about this many times as much in lanes as for one row.
const LANES_COST: u64 = 3;

/// What all threads know of a batch.
pub(super) struct Task<'a> {
    pub plan: &'a Plan,
    pub request: &'a BatchRequest,
    pub guards: Option<&'a Guards>,
    /// The nodes above the variables whose marginals are asked for, if those are few.
    pub above: Option<SlotSet>,
    /// Whether there is memory enough for lanes.
    pub use_lanes: bool,
}

/// Scratch space for one thread.
#[derive(Default)]
pub(in crate::eval) struct Worker {
    side_by_side: Engine<LANES>,
    one_by_one: Engine<1>,
    scopes: Scopes,
    /// The nodes that each row of the group does not rule out, and that not all of them do.
    live: [SlotSet; LANES],
    union: SlotSet,
}

#[derive(Default)]
struct Scopes {
    forward: Scope,
    backward: Scope,
}

impl Worker {
    pub(super) fn answer(&mut self, task: &Task, rows: &mut [Row]) {
        for group in rows.chunks_mut(LANES) {
            let [alone, together] = self.prune(task, group);
            if task.use_lanes && LANES_COST * together < alone {
                self.scopes.choose(task, &self.union);
                answer_group(&mut self.side_by_side, task, &self.scopes, group);
                continue;
            }
            for (row, live) in group.chunks_mut(1).zip(&self.live) {
                self.scopes.choose(task, live);
                answer_group(&mut self.one_by_one, task, &self.scopes, row);
            }
        }
    }

    /// Finds the live nodes. Returns the work in those of each row in turn, and in their union.
    fn prune(&mut self, task: &Task, group: &[Row]) -> [u64; 2] {
        let plan = task.plan;
        let Some(guards) = task.guards else {
            return [plan.total_work * group.len() as u64, plan.total_work];
        };
        vectorised(
            #[inline(always)]
            || {
                let mut alone = 0;
                self.union.fill(&plan.program);
                self.union.0.fill(0);
                for (row, live) in group.iter().zip(&mut self.live) {
                    live.fill(&plan.program);
                    for (&variable, &code) in task.request.columns.iter().zip(row.codes) {
                        if code != UNOBSERVED {
                            let states = plan.circuit.variable_table().indicators(variable);
                            guards.rule_out(states.start + code as usize, live);
                        }
                    }
                    alone += plan.work_in(live);
                    self.union.combine(live, |a, b| a | b);
                }
                [alone, plan.work_in(&self.union)]
            },
        )
    }
}

impl Scopes {
    fn choose(&mut self, task: &Task, live: &SlotSet) {
        match task.guards {
            Some(_) => self.forward.set(task.plan, |set| set.0.copy_from_slice(&live.0)),
            None => self.forward.set_all(task.plan),
        }
        if let Some(above) = &task.above {
            self.backward.set_within(task.plan, &self.forward, above);
        }
    }
}

fn answer_group<const N: usize>(
    engine: &mut Engine<N>,
    task: &Task,
    scopes: &Scopes,
    rows: &mut [Row],
) {
    let (request, count) = (task.request, rows.len());
    let group = Group::new(&request.columns, rows);
    let job = Job { plan: task.plan, observations: &group, scope: &scopes.forward };
    let weights = if request.marginals.is_empty() {
        engine.weights(&job)
    } else {
        let above = if task.above.is_some() { &scopes.backward } else { &scopes.forward };
        let mut outputs = rows.iter_mut().map(|row| &mut *row.marginals);
        let mut outputs: [_; N] = std::array::from_fn(|_| outputs.next().unwrap_or_default());
        engine.marginals(&job, above, &request.marginals, &mut outputs[..count])
    };
    for (row, weight) in rows.iter_mut().zip(weights) {
        *row.log_evidence = log_weight(weight);
        if request.mpe {
            row.mpe.fill(if weight.is_zero() { UNOBSERVED } else { 0 });
        }
    }
    if request.mpe {
        let assign = |lane: usize, variable: usize, state| rows[lane].mpe[variable] = state as i32;
        engine.explanations(&job, count, assign);
    }
}
