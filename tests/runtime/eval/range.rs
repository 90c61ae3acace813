//! Numbers far outside the range of `f64`, wherever in a pass they arise.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use qdag::{BatchRequest, Evaluator, UNOBSERVED};
use rand::RngExt;

use crate::batches::assert_same_as_single_queries;
use crate::network_oracle::{assert_close, ln, ratio, rng};
use crate::{Case, compile, evidence};

const LN_10: f64 = std::f64::consts::LN_10;

/// Close relative to its own size, however small that is.
#[track_caller]
fn assert_same_size(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-10 * expected + 1e-322, "{found:e} is not {expected:e}");
}

#[test]
fn likelihoods_of_any_size_agree_with_enumeration() {
    for seed in 0..60 {
        let rng = &mut rng(seed);
        let case = Case::random(rng);
        let (mut observations, mut parts) = (crate::Observations::default(), Vec::new());
        let spread = [40, 110, 200][seed as usize % 3];
        for _ in 0..4 {
            let variable = rng.random_range(0..case.exposed.len());
            let powers: Vec<i32> =
                (0..case.states(variable)).map(|_| rng.random_range(-spread..spread / 2)).collect();
            let pairs: Vec<_> =
                (0..).zip(&powers).map(|(s, power)| format!("s{s}: 1e{power}")).collect();
            parts.push(format!("v{} ~ {{{}}}", case.exposed[variable], pairs.join(", ")));
            let weights = powers.iter().map(|&power| ratio(10, 1).pow(power)).collect();
            observations.weights.push((case.exposed[variable], weights));
        }
        // Reducing fractions this long at every step would be slow, so states are weighed in logs.
        let logs = |(world, weight): &(Vec<usize>, BigRational)| {
            let likelihoods =
                observations.weights.iter().map(|(at, weights)| ln(&weights[world[*at]]));
            ln(weight) + likelihoods.sum::<f64>()
        };
        let logs: Vec<f64> = case.joint.worlds.iter().map(logs).collect();
        let total = log_sum(logs.iter().copied());
        let mut evaluator = Evaluator::new(&case.circuit);
        let found =
            evaluator.marginals(&case.variables(), &evidence(&case.circuit, &parts.join(", ")));
        let found = found.unwrap();
        assert_close(found.log_evidence(), total);
        for (variable, probabilities) in found.iter() {
            for (state, &probability) in probabilities.iter().enumerate() {
                let worlds = case.joint.worlds.iter().zip(&logs);
                let holding =
                    worlds.filter(|((world, _), _)| world[case.exposed[variable]] == state);
                assert_same_size(
                    probability,
                    (log_sum(holding.map(|(_, &log)| log)) - total).exp(),
                );
            }
        }
    }
}

fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = logs.clone().fold(f64::MIN, f64::max);
    largest + logs.map(|log| (log - largest).exp()).sum::<f64>().ln()
}

#[test]
fn long_rows_and_short_rows_share_a_batch() {
    const COINS: usize = 300;
    let circuit = compile(&format!(
        "domain Coin = {COINS}; P(bent) = 0.5; P(heads(x)) = if bent then 0.002 else 0.001;"
    ));
    let bent = circuit.find_variable("bent").unwrap();
    let all: Vec<usize> = (0..=COINS).collect();
    let counts = [0, 1, 49, 50, 51, 52, 100, 103, 108, 112, COINS, 2];
    let row = |count: usize| {
        let mut codes: Vec<i32> =
            (0..COINS).map(|at| if at < count { 1 } else { UNOBSERVED }).collect();
        codes.insert(bent, UNOBSERVED);
        codes
    };
    let codes = counts.map(row).concat();
    let mut evaluator = Evaluator::new(&circuit);
    let request = BatchRequest::new(&all).marginals(&[bent]).mpe(true);
    let answers = evaluator.batch(&request, counts.len(), &codes).unwrap();
    for (row, count) in counts.into_iter().enumerate() {
        let odds = 2f64.powi(count as i32);
        let expected = (0.5 * (1.0 + odds)).ln() - 3.0 * count as f64 * LN_10;
        assert_close(answers.log_evidence[row], expected);
        assert_same_size(answers.marginals[2 * row], 1.0 / (1.0 + odds));
    }
    assert_same_as_single_queries(&mut evaluator, &[bent], &codes, &answers);
}

#[test]
fn a_tiny_joint_under_ordinary_evidence_is_not_zero() {
    let circuit = compile("domain D = 4; P(rare(x)) = 1e-100; all := forall x: rare(x);");
    let (query, sure) = (evidence(&circuit, "all"), evidence(&circuit, ""));
    let mut evaluator = Evaluator::new(&circuit);
    for _ in 0..4 {
        let answer = evaluator.query(&query, &sure).unwrap();
        assert_eq!(answer.probability, 0.0);
        assert_close(answer.log_probability, -400.0 * LN_10);
        assert!(evaluator.is_above(&query, &sure, &"0".parse().unwrap()).unwrap());
        assert!(!evaluator.is_above(&query, &sure, &"1e-400".parse().unwrap()).unwrap());
    }
}

#[test]
fn parameters_below_the_range_of_f64_count() {
    let circuit = compile("P(a) = 1e-500; P(b) = 3e-500; either := a | b;");
    let (a, either) =
        (circuit.find_variable("a").unwrap(), circuit.find_variable("either").unwrap());
    let request = BatchRequest::new(&[either]).marginals(&[a]).mpe(true);
    let answers = Evaluator::new(&circuit).batch(&request, 8, &[1; 8]).unwrap();
    assert_close(answers.log_evidence[7], 4f64.ln() - 500.0 * LN_10);
    assert_close(answers.marginals[15], 0.25);
    assert_eq!(answers.mpe[a], 0);
}

#[test]
fn a_long_chain_is_answered_exactly() {
    const DAYS: usize = 600;
    let weather = include_str!("../../../fixtures/weather.qbn");
    let circuit = compile(&format!("domain Day = {DAYS}; {weather}"));
    let seen: Vec<String> = (1..=DAYS).map(|day| format!("umbrella({day})")).collect();
    let seen = evidence(&circuit, &seen.join(", "));
    // The forward algorithm, in hundredths.
    let (mut dry, mut wet) = (num_bigint::BigInt::from(10), num_bigint::BigInt::from(45));
    for _ in 1..DAYS {
        (dry, wet) = ((&dry * 7 + &wet * 3) * 2, (&dry * 3 + &wet * 7) * 9);
    }
    let expected = BigRational::new(wet.clone(), dry + wet);
    let last = evidence(&circuit, &format!("rain({DAYS})"));
    let mut evaluator = Evaluator::new(&circuit);
    assert_eq!(evaluator.query_exact(&last, &seen).unwrap().to_string(), expected.to_string());
    assert_close(evaluator.query(&last, &seen).unwrap().probability, expected.to_f64().unwrap());
}

#[test]
fn very_many_exact_marginals_are_those_asked_one_by_one() {
    const DAYS: usize = 260;
    let weather = include_str!("../../../fixtures/weather.qbn");
    let circuit = compile(&format!("domain Day = {DAYS}; {weather}"));
    let seen = evidence(&circuit, "umbrella(1), !umbrella(100), rain(200)");
    let (mut evaluator, all) = (Evaluator::new(&circuit), Vec::from_iter(0..2 * DAYS));
    let rows = evaluator.marginals_exact(&all, &seen).unwrap();
    for name in ["rain(1)", "rain(99)", "rain(200)", "umbrella(100)", "umbrella(260)"] {
        let alone = evaluator.query_exact(&evidence(&circuit, name), &seen).unwrap();
        assert_eq!(rows[circuit.find_variable(name).unwrap()][1], alone, "{name}");
    }
}
