//! Expectation-maximisation against enumeration.

use std::sync::{Arc, Mutex};

use num_traits::ToPrimitive;
use qdag::{BatchRequest, Dataset, Learner, UNOBSERVED};
use rand::RngExt;

use crate::network_oracle::{Rng, assert_close, ln, rng};
use crate::parameters::Open;

/// Possible rows with cells missing, each with a weight. The last code may force a variable.
fn rows(case: &Open, rng: &mut Rng, count: usize) -> Vec<(Vec<i32>, f64, Open)> {
    let row = |_| {
        let (mut own, states) = (case.clone(), case.circuit.intervenable()[0].states().len());
        let forced = rng.random_ratio(1, 5).then(|| rng.random_range(0..states));
        forced.map(|state| own.force(0, state));
        let worlds = own.joint().worlds;
        let world = &worlds[rng.random_range(0..worlds.len())].0;
        let cells = own
            .exposed
            .iter()
            .map(|&at| if rng.random_ratio(1, 3) { UNOBSERVED } else { world[at] as i32 });
        let codes = cells.chain([forced.map_or(UNOBSERVED, |state| state as i32)]).collect();
        (codes, f64::from(rng.random_range(0..8)) / 2.0, own)
    };
    (0..count).map(row).collect()
}

fn dataset(case: &Open, rows: &[(Vec<i32>, f64, Open)], bytes: u64) -> Dataset {
    let request = BatchRequest::new(&Vec::from_iter(0..case.exposed.len())).interventions(&[0]);
    let mut dataset = Dataset::new(&case.circuit, &request).unwrap().max_memory(bytes);
    rows.iter().for_each(|(codes, weight, _)| dataset.push(codes, *weight).unwrap());
    dataset
}

#[test]
fn a_step_is_that_of_enumeration() {
    for seed in 0..40 {
        let rng = &mut rng(seed);
        // A hidden variable that nothing exposed depends on has no counts, which only a prior shows.
        let prior = if seed % 2 == 0 { 0.0 } else { 0.5 };
        let case = Open::random(rng, prior == 0.0);
        if case.entries.is_empty() {
            continue;
        }
        let rows = rows(&case, rng, 30);
        let (mut counts, mut log_likelihood) = (vec![prior; case.entries.len()], 0.0);
        for (codes, weight, own) in &rows {
            let given = own.matching(&own.joint(), codes);
            let total = given.total();
            log_likelihood += weight * ln(&total);
            for (world, part) in &given.worlds {
                for (count, &(node, row, state)) in counts.iter_mut().zip(&case.entries) {
                    if own.row(node, world) == row
                        && world[node] == state
                        && own.tables[node] == case.tables[node]
                    {
                        *count += weight * (part / &total).to_f64().unwrap();
                    }
                }
            }
        }
        // Every third data set is mostly in a file.
        let dataset = dataset(&case, &rows, if seed % 3 == 0 { 300 } else { 1 << 20 });
        let learner = Learner::new(&case.circuit).prior(prior);
        assert_close(
            learner.clone().iterations(0).fit(&dataset).unwrap().log_likelihood,
            log_likelihood,
        );
        let fitted = learner.iterations(1).fit(&dataset).unwrap().circuit.parameters();
        for (at, &(node, row, state)) in case.entries.iter().enumerate() {
            let siblings =
                case.entries.iter().zip(&counts).filter(|(it, _)| (it.0, it.1) == (node, row));
            let (total, old): (f64, _) =
                (siblings.map(|(_, count)| count).sum(), &case.tables[node][row][state]);
            assert_close(
                fitted[at].1,
                if total > 0.0 { counts[at] / total } else { old.to_f64().unwrap() },
            );
        }
    }
}

#[test]
fn no_step_lowers_the_objective_and_threads_change_no_bit() {
    for seed in 0..25 {
        let rng = &mut rng(seed);
        let case = Open::random(rng, true);
        if case.entries.is_empty() {
            continue;
        }
        let dataset = dataset(&case, &rows(&case, rng, 80), 1 << 20);
        let learner = Learner::new(&case.circuit)
            .prior(seed as f64 % 3.0)
            .iterations(8)
            .tolerance(0.0)
            .restarts(1)
            .seed(seed);
        let steps = Arc::new(Mutex::new(Vec::new()));
        let seen = steps.clone();
        let alone = learner.clone().threads(1).on_step(move |step| seen.lock().unwrap().push(step));
        let [alone, together] = [alone, learner.threads(3)].map(|it| it.fit(&dataset).unwrap());
        assert_eq!(alone.circuit.to_bytes(), together.circuit.to_bytes());
        let steps = steps.lock().unwrap();
        assert_eq!(steps.len(), 18);
        for pair in steps.windows(2).filter(|pair| pair[0].run == pair[1].run) {
            assert!(pair[1].objective >= pair[0].objective - 1e-10, "{pair:?}");
        }
        let best = if steps[17].objective > steps[8].objective { steps[17] } else { steps[8] };
        assert_eq!(alone.log_likelihood, best.log_likelihood);
    }
}
