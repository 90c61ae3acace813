//! Batches against enumeration, and against single queries bit for bit.

use num_traits::ToPrimitive;
use qdag::{BatchAnswers, BatchRequest, Circuit, Evaluator, UNOBSERVED};
use rand::RngExt;

use crate::common::{RandomNetwork, RandomNode, Rng, assert_close, joint_states, ln, rng};
use crate::{Case, evidence_of_row};

/// `rows` rows of codes for `columns`, each cell observed with probability `share`.
pub fn random_codes(
    rng: &mut Rng,
    circuit: &Circuit,
    columns: &[usize],
    rows: usize,
    share: f64,
) -> Vec<i32> {
    let cell = |&variable: &usize| {
        let states = circuit.variables()[variable].states().len() as i32;
        if rng.random_bool(share) { rng.random_range(0..states) } else { UNOBSERVED }
    };
    columns.iter().cycle().take(rows * columns.len()).map(cell).collect()
}

fn row_of<T>(cells: &[T], rows: usize, row: usize) -> &[T] {
    let width = cells.len() / rows;
    &cells[row * width..][..width]
}

#[test]
fn rows_agree_with_enumeration() {
    let mut answers = BatchAnswers::default();
    for seed in 0..40 {
        let rng = &mut rng(seed);
        let case = Case::random(rng);
        // In any order, and some twice.
        let mut pick = || -> Vec<usize> {
            (0..rng.random_range(0..5)).map(|_| rng.random_range(0..case.exposed.len())).collect()
        };
        let (columns, asked) = (pick(), pick());
        let rows = rng.random_range(0..20);
        let codes = random_codes(rng, &case.circuit, &columns, rows, 0.5);
        let request = BatchRequest::new(&columns).marginals(&asked).mpe(true);
        Evaluator::new(&case.circuit).batch_into(&request, rows, &codes, &mut answers).unwrap();
        assert_eq!(answers.log_evidence.len(), rows);
        for row in 0..rows {
            let given = case.given(&case.row(&columns, row_of(&codes, rows, row)));
            let (marginals, mpe) =
                (row_of(&answers.marginals, rows, row), row_of(&answers.mpe, rows, row));
            assert_close(answers.log_evidence[row], ln(&given.total()));
            if given.worlds.is_empty() {
                assert!(marginals.iter().all(|&probability| probability == 0.0));
                assert!(mpe.iter().all(|&code| code == UNOBSERVED));
                continue;
            }
            let expected: Vec<_> =
                asked.iter().flat_map(|&at| given.marginal(at, case.states(at))).collect();
            assert_eq!(marginals.len(), expected.len());
            for (&found, expected) in marginals.iter().zip(expected) {
                assert_close(found, expected.to_f64().unwrap());
            }
            let states: Vec<usize> = mpe.iter().map(|&code| code as usize).collect();
            assert_eq!(given.weight_of(&states), given.maximum());
        }
    }
}

/// Each variable depends on all before it, so that the circuit is large enough to be pruned by the
/// evidence while the worlds are few enough to list.
pub fn dense_network(rng: &mut Rng) -> RandomNetwork {
    let sizes = [4, 3, 2, 4, 3, 5, 3, 4];
    let node = |child: usize| {
        let row = |_| {
            let mut row = vec![0; sizes[child]];
            let mut left = 100;
            for part in &mut row[1..] {
                *part = rng.random_range(0..=left * 2 / 3) * u32::from(rng.random_bool(0.95));
                left -= *part;
            }
            row[0] = left;
            row
        };
        let rows = (0..sizes[..child].iter().product()).map(row).collect();
        RandomNode { states: sizes[child], parents: (0..child).collect(), rows }
    };
    RandomNetwork { nodes: (0..sizes.len()).map(node).collect() }
}

pub fn compile_network(network: &RandomNetwork) -> Circuit {
    crate::compile(&network.to_bif())
}

/// Every joint state with its probability, in floats because there are so many.
fn worlds(network: &RandomNetwork) -> Vec<(Vec<usize>, f64)> {
    let sizes: Vec<usize> = network.nodes.iter().map(|node| node.states).collect();
    let weigh = |world: Vec<usize>| {
        let factors = network.nodes.iter().zip(&world).map(|(node, &state)| {
            let row = node.parents.iter().fold(0, |row, &at| row * sizes[at] + world[at]);
            f64::from(node.rows[row][state]) / 100.0
        });
        let weight = factors.product();
        (world, weight)
    };
    joint_states(&sizes).into_iter().map(weigh).collect()
}

#[test]
fn pruning_by_the_evidence_changes_no_answer() {
    const ROWS: usize = 45;
    let rng = &mut rng(1);
    let network = dense_network(rng);
    let (circuit, worlds) = (compile_network(&network), worlds(&network));
    let all: Vec<usize> = (0..network.nodes.len()).collect();
    let mut evaluator = Evaluator::new(&circuit);
    for (share, asked) in [(0.1, &all[..]), (0.3, &all[2..3]), (0.8, &all[..]), (0.3, &all[6..])] {
        let codes = random_codes(rng, &circuit, &all, ROWS, share);
        let request = BatchRequest::new(&all).marginals(asked).mpe(true);
        let answers = evaluator.batch(&request, ROWS, &codes).unwrap();
        assert_same_as_single_queries(&mut evaluator, asked, &codes, &answers);
        for (row, codes) in codes.chunks(all.len()).enumerate() {
            let agrees =
                |(&state, &code): (&usize, &i32)| code == UNOBSERVED || code == state as i32;
            let left: Vec<_> =
                worlds.iter().filter(|(world, _)| world.iter().zip(codes).all(agrees)).collect();
            let total: f64 = left.iter().map(|(_, weight)| weight).sum();
            assert_close(answers.log_evidence[row], total.ln());
            let cells =
                asked.iter().flat_map(|&at| (0..network.nodes[at].states).map(move |s| (at, s)));
            for ((at, state), &found) in cells.zip(row_of(&answers.marginals, ROWS, row)) {
                let with_state = left.iter().filter(|(world, _)| world[at] == state);
                assert_close(found * total, with_state.map(|(_, weight)| weight).sum());
            }
            let mpe = row_of(&answers.mpe, ROWS, row);
            let chosen = left.iter().find(|(world, _)| world.iter().zip(mpe).all(agrees)).unwrap();
            assert_close(chosen.1, left.iter().fold(0.0, |best, (_, weight)| weight.max(best)));
        }
    }
}

/// `codes` have a column for every variable, and `answers` hold explanations.
pub fn assert_same_as_single_queries(
    evaluator: &mut Evaluator,
    asked: &[usize],
    codes: &[i32],
    answers: &BatchAnswers,
) {
    let rows = answers.log_evidence.len();
    for row in 0..rows {
        let evidence = evidence_of_row(evaluator.circuit(), row_of(codes, rows, row));
        let Ok(single) = evaluator.marginals(asked, &evidence) else {
            assert_eq!(answers.log_evidence[row], f64::NEG_INFINITY);
            continue;
        };
        assert_eq!(single.log_evidence(), answers.log_evidence[row]);
        let probabilities = single.iter().flat_map(|(_, probabilities)| probabilities);
        assert!(probabilities.eq(row_of(&answers.marginals, rows, row)));
        let states = evaluator.mpe(&evidence).unwrap().states.into_iter().map(|state| state as i32);
        assert!(states.eq(row_of(&answers.mpe, rows, row).iter().copied()));
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    const ROWS: usize = 150;
    let rng = &mut rng(2);
    let circuit = compile_network(&dense_network(rng));
    let all: Vec<usize> = (0..circuit.variables().len()).collect();
    let codes = random_codes(rng, &circuit, &all, ROWS, 0.3);
    let [alone, shared @ ..] = [1, 3, 0].map(|threads| {
        let request = BatchRequest::new(&all).marginals(&all).mpe(true).threads(threads);
        Evaluator::new(&circuit).batch(&request, ROWS, &codes).unwrap()
    });
    assert!(shared.iter().all(|answers| *answers == alone));
}
