//! Many rows of evidence at once, in SIMD lanes and on several threads.

mod request;
mod rows;
mod worker;

use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

use super::cancel::Cancel;
use super::plan::{self, Plan};
use crate::error::{Error, Result};
pub use request::{BatchAnswers, BatchRequest, UNOBSERVED};
use rows::Row;
pub(super) use worker::Worker;
use worker::{LANES, Task};

/// The work, in terms times rows, that a thread takes at a time, and the least worth starting one.
const WORK_PER_TURN: u64 = 1 << 19;
/// With lanes all threads together use at most this much memory; without, an eighth as much.
const MAX_LANE_BYTES: usize = 4 << 30;
/// Finding the nodes above the marginals asked for pays from this many rows.
const ROWS_WORTH_A_SEARCH: usize = 4 * LANES;

/// Lanes run a program with fewer terms more quickly than its rows are pruned.
const FEWEST_TERMS_TO_PRUNE: usize = 20_000;

static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

/// Answers a batch that passed [`BatchRequest::check`]. `workers` grows as needed.
pub(super) fn run(
    plan: &Plan,
    workers: &mut Vec<Worker>,
    request: &BatchRequest,
    (count, codes): (usize, &[i32]),
    answers: &mut BatchAnswers,
    cancel: &Cancel,
) -> Result<()> {
    make_room(plan, request, count, answers)?;
    if count == 0 {
        return Ok(());
    }
    let work_per_row = plan.total_work + plan.program.leaf_count() as u64;
    let turn = ((WORK_PER_TURN / work_per_row) as usize).clamp(1, 1024).next_multiple_of(LANES);
    let allowed = if request.threads == 0 { *CORES } else { request.threads.min(4 * *CORES) };
    let threads = allowed.min(count.div_ceil(turn));
    if workers.len() < threads {
        workers.resize_with(threads, Worker::default);
    }
    let task = task(plan, request, count, threads);
    let rows = rows::split(codes, answers);
    match task.guards {
        None => share_out(&task, &mut workers[..threads], rows, turn, cancel),
        Some(guards) => {
            let mut rows: Vec<Row> = rows.collect();
            rows::sort_alike(&mut rows, &request.columns, guards);
            share_out(&task, &mut workers[..threads], rows.into_iter(), turn, cancel);
        }
    }
    cancel.check()
}

fn make_room(
    plan: &Plan,
    request: &BatchRequest,
    rows: usize,
    answers: &mut BatchAnswers,
) -> Result<()> {
    fn resize<T: Clone + Default>(cells: &mut Vec<T>, rows: usize, width: usize) -> Result<()> {
        let len = rows.saturating_mul(width);
        cells.try_reserve(len.saturating_sub(cells.len())).map_err(|_| {
            Error::limit(format!("the answers to {rows} rows do not fit in memory"))
                .with_help("split the batch, or ask for fewer marginals")
        })?;
        cells.resize(len, T::default());
        Ok(())
    }
    let variables = plan.circuit.variable_table();
    let states = request.marginals.iter().map(|&variable| variables.indicators(variable).len());
    resize(&mut answers.marginals, rows, states.sum())?;
    resize(&mut answers.mpe, rows, if request.mpe { variables.len() } else { 0 })?;
    resize(&mut answers.log_evidence, rows, 1)
}

fn task<'a>(plan: &'a Plan, request: &'a BatchRequest, rows: usize, threads: usize) -> Task<'a> {
    let (program, variables) = (&plan.program, plan.circuit.variable_table());
    let asks_for_few = (1..=variables.len() / 4).contains(&request.marginals.len());
    let lane_bytes = 2 * size_of::<[f64; LANES]>() * program.slot_count();
    Task {
        plan,
        request,
        guards: if program.terms().len() >= FEWEST_TERMS_TO_PRUNE {
            plan.guards(rows.div_ceil(2))
        } else {
            None
        },
        above: (asks_for_few && rows >= ROWS_WORTH_A_SEARCH)
            .then(|| plan::above(program, variables, &request.marginals)),
        use_lanes: lane_bytes.saturating_mul(threads) <= MAX_LANE_BYTES,
    }
}

/// Lets each worker take `turn` rows at a time until none are left. The first is this thread.
fn share_out<'a>(
    task: &Task,
    workers: &mut [Worker],
    rows: impl Iterator<Item = Row<'a>> + Send,
    turn: usize,
    cancel: &Cancel,
) {
    let rows = Mutex::new(rows);
    let work = |worker: &mut Worker| {
        let mut taken = Vec::with_capacity(turn);
        while cancel.check().is_ok() {
            taken.clear();
            taken.extend(rows.lock().unwrap_or_else(PoisonError::into_inner).by_ref().take(turn));
            if taken.is_empty() {
                return;
            }
            worker.answer(task, &mut taken);
        }
    };
    let (first, others) = workers.split_first_mut().expect("a row needs a worker");
    // Threads of its own, unlike a pool, leave nothing behind that a fork would break.
    thread::scope(|scope| {
        for worker in others {
            // If the system has no thread to give, the others take this one's share.
            let _ = thread::Builder::new().spawn_scoped(scope, || work(worker));
        }
        work(first);
    });
}
