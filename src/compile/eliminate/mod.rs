//! Variable elimination on sparse tables whose entries are circuit nodes.
//!
//! The size of the circuit is decided by the contraction tree, which is improved in three stages:
//! greedy orders, annealing by guessed costs, and polishing by the real costs of a trial run.

mod anneal;
mod breed;
mod buckets;
mod cost;
mod guards;
mod join;
mod polish;
mod prints;
mod sets;
mod tree;
mod trial;
mod window;

use super::builder::{Builder, MAX_TERMS, Value};
use super::order::Order;
use super::parallel;
use super::problem::Problem;
use super::table::Table;
use crate::budget::Budget;
use crate::error::Result;
use anneal::{Schedule, anneal};
use cost::{CONSTANT_TERM, Guesser, Sizes};
use join::Meter;
use tree::{Forest, Plan, Tree};
use trial::Trial;

/// The runs of a round. It is fixed, so that the circuit does not depend on the number of cores.
const TASKS: usize = 4;
const POLISH_ROUNDS: usize = 5;
const TEMPERATURE: f64 = 0.5;
const POLISH_TEMPERATURE: f64 = 0.05;
/// Moves of annealing at the default effort: per unit of cost, for a small problem, and at most.
const MOVES_PER_COST: f64 = 4.0;
const FEW_MOVES: f64 = 8e5;
const MOST_MOVES: f64 = 1.2e7;
/// The same for the work on real tables.
const WORK_PER_COST: f64 = 60.0;
const LITTLE_WORK: f64 = 2e6;
const MOST_WORK: f64 = 2.2e8;
/// The part of that work which goes to trying other trees, rather than polishing the best.
const EXPLORING: f64 = 0.15;
/// Trials with more work than this run one at a time and are not repeated, to save memory.
const LARGE_TRIAL: usize = 40_000_000;

pub(super) struct Eliminator<'a> {
    states: &'a [u32],
    /// The variables that no varying node may sum over.
    free: &'a [bool],
    leaves: Vec<Table<Value>>,
    /// The factors that were split, which know of zeros that their parts do not.
    wholes: Vec<&'a Table<Value>>,
    forest: Forest,
    sizes: Sizes<'a>,
    /// The trees of the greedy orders, cheapest first.
    starts: Vec<Plan>,
    /// The cheapest tree so far, by guessed costs.
    best: Plan,
    /// A factor on all amounts of work.
    effort: f64,
    budget: &'a Budget,
}

impl<'a> Eliminator<'a> {
    /// Plans quickly from `orders`, which must start with the `free` variables.
    pub fn new(
        problem: &'a Problem,
        free: &'a [bool],
        orders: &[&Order],
        effort: f64,
        budget: &'a Budget,
    ) -> Result<Self> {
        let leaves = tree::leaves(problem);
        budget.reserve((4 * (orders.len() + 2) * leaves.len() * size_of::<tree::Node>()) as u64)?;
        let (forest, sizes) = (Forest::new(&leaves, problem.len()), Sizes::new(problem));
        let mut starts = parallel::run(orders.len(), 50.0 * leaves.len() as f64, |index| {
            let tree = buckets::tree_of(&orders[index].vars, forest.clone(), &problem.states);
            budget.check()?;
            Ok(Guesser::new(&sizes).plan(tree))
        })?;
        starts.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        starts[0] = breed::breed(&Vec::from_iter(&starts), forest.clone()).0;
        starts.truncate(TASKS);
        let (states, best) = (&problem.states[..], starts[0].clone());
        let wholes = problem.wholes.values().collect();
        let mut this =
            Self { states, free, leaves, wholes, forest, sizes, starts, best, effort, budget };
        // Greedy orders can be off by many orders of magnitude, too far to choose a method by.
        if this.cost() < 1e30 {
            this.anneal(effort.min(1.0) * (this.stake(this.cost()) / 20.0).min(3e6))?;
        }
        Ok(this)
    }

    /// The guessed cost of the best plan so far: about its operations.
    pub fn cost(&self) -> f64 {
        self.best.cost()
    }

    /// As [`Self::cost`], but a plan with only constants counts in full.
    pub fn operations(&self) -> f64 {
        let root = &self.best.tree[self.best.tree.root()];
        if root.kind == tree::Kind::Varying {
            self.cost()
        } else {
            self.cost() * 2.0 / CONSTANT_TERM
        }
    }

    /// The most variables that meet in one join of the best plan so far.
    pub fn widest(&self) -> Vec<u32> {
        let tree = &self.best.tree;
        tree.joins()
            .map(|join| tree.joint(join))
            .max_by_key(|set| set.len())
            .unwrap_or_default()
            .to_vec()
    }

    fn joins(&self) -> f64 {
        self.best.tree.joins().len() as f64
    }

    /// The part of a cost that a better plan might save. A long, thin network has little.
    fn stake(&self, cost: f64) -> f64 {
        cost / (1.0 + 100.0 * self.joins() / cost.max(1.0))
    }

    /// The work to spend on a plan of some cost.
    fn allowance(&self, cost: f64, [per_cost, little, most]: [f64; 3]) -> f64 {
        let least = (cost * cost / 4.0).min(little).max(10.0 * self.joins());
        self.effort * (least + per_cost * self.stake(cost)).min(most)
    }

    fn moves(&self) -> f64 {
        self.allowance(
            self.cost(),
            [MOVES_PER_COST, FEW_MOVES, MOST_MOVES.min(20_000.0 * self.joins())],
        )
    }

    fn annealed(&self, tree: &Tree, seed: usize, moves: f64) -> Result<Plan> {
        let schedule =
            Schedule { seed: seed as u64, temperature: TEMPERATURE, length: moves as usize };
        anneal(tree.clone(), &schedule, Guesser::new(&self.sizes), self.free, self.budget)
    }

    /// Anneals the best tree and the next greedy ones, and breeds the results.
    fn anneal(&mut self, moves: f64) -> Result<()> {
        let tasks = TASKS.min((moves / (10.0 * self.joins() + 20.0)) as usize);
        let plans = parallel::run(tasks, moves, |task| {
            let start = self.starts.get(task).filter(|_| task > 0).unwrap_or(&self.best);
            self.annealed(&start.tree, moves as usize + task, moves / tasks as f64)
        })?;
        if !plans.is_empty() {
            self.best = breed::breed(&Vec::from_iter(&plans), self.forest.clone()).0;
        }
        Ok(())
    }

    /// Improves the plan by guessed costs, with all the effort allowed.
    pub fn improve(&mut self) -> Result<()> {
        self.anneal(self.moves())
    }

    /// The root of the circuit, or `None` if no plan is small enough to run.
    pub fn build(self, builder: &mut Builder) -> Result<Option<Value>> {
        self.budget.report("trying the order", 0, 0);
        let Some(mut trial) = self.first_trial()? else { return Ok(None) };
        let total = self.allowance(trial.plan.cost(), [WORK_PER_COST, LITTLE_WORK, MOST_WORK]);
        let mut spent = 0.0;
        for round in 0.. {
            let work = 2.0 * trial.work() + self.moves() / 8.0;
            if spent + work >= EXPLORING * total || trial.work() > LARGE_TRIAL as f64 {
                break;
            }
            self.budget.report("refining the order", spent as u64, total as u64);
            trial = self.explore(round, trial)?;
            spent += work;
        }
        let rounds =
            POLISH_ROUNDS.min(((total - spent) / (4.0 * trial.work() + 1.0)).ceil() as usize);
        let work = (total - spent) / rounds as f64;
        for round in (0..rounds).take_while(|_| total > 30.0 * self.joins()) {
            self.budget.report("refining the order", spent as u64, total as u64);
            let before = trial.plan.cost();
            trial = self.polish(round, work, trial)?;
            spent += work;
            if spent > 0.4 * MOST_WORK * self.effort && trial.plan.cost() > 0.997 * before {
                break;
            }
        }
        let tree = &trial.plan.tree;
        let mut varying = tree.joins().filter(|&join| tree[join].kind == tree::Kind::Varying);
        let spoils_mpe =
            varying.any(|join| tree.joint(join).iter().any(|&var| self.free[var as usize]));
        assert!(!spoils_mpe, "a free variable must be summed among constants");
        let Self { leaves, states, budget, .. } = self;
        trial.build(leaves, states, builder, budget).map(Some)
    }

    fn trial(&self, plan: &Plan, earlier: Option<&Trial>, work: usize) -> Result<Option<Trial>> {
        let mut meter = Meter::new(work, self.budget);
        let tree = plan.tree.clone();
        let trial = match earlier {
            Some(earlier) => earlier.rerun(tree, self.states, &mut meter),
            None => Trial::first(tree, &self.leaves, &self.wholes, self.states, &mut meter),
        };
        trial
    }

    /// Tries the annealed tree, and the greedy one too if that fails: the guesses that annealing
    /// follows are poor where most variables are functions of others.
    fn first_trial(&self) -> Result<Option<Trial>> {
        let mut work = (1.5 * self.operations() + 100.0 * self.joins()) as usize;
        while work < LARGE_TRIAL {
            for plan in [&self.best, &self.starts[0]] {
                if let Some(trial) = self.trial(plan, None, work)? {
                    return Ok(Some(trial));
                }
            }
            work = 4 * work + 100;
        }
        self.trial(&self.best, None, MAX_TERMS)
    }

    /// Trees that are alike by their guessed costs can differ much in their real ones.
    fn explore(&self, round: usize, best: Trial) -> Result<Trial> {
        let trials = parallel::run(2, best.work() + self.moves(), |task| {
            let start =
                if task == 0 { &self.starts[round % self.starts.len()] } else { &best.plan };
            let moves = if round + task == 0 && start.cost() < 8.0 * self.cost() {
                0.0
            } else {
                self.moves() / 8.0
            };
            let plan = self.annealed(&start.tree, 2 * round + task, moves)?;
            self.trial(&plan, Some(&best), 4 * best.work() as usize)
        })?;
        let trials = Vec::from_iter(trials.into_iter().flatten().chain([best]));
        Ok(Trial::breed(&trials, self.forest.clone()))
    }

    fn polish(&self, round: usize, work: f64, trial: Trial) -> Result<Trial> {
        let regions = polish::regions(&trial.plan, 2, round);
        let mut trials = parallel::run(2, work, |task| {
            let schedule = Schedule {
                seed: (round * TASKS + task) as u64,
                temperature: POLISH_TEMPERATURE,
                length: work as usize / 2,
            };
            polish::polish(
                trial.clone(),
                &regions[task],
                &schedule,
                self.states,
                self.free,
                self.budget,
            )
        })?;
        trials.push(trial);
        Ok(Trial::breed(&trials, self.forest.clone()))
    }
}
