//! Whole gradients in lanes, against the fact that a probability is linear in each distribution.

use qdag::{BatchRequest, CompileOptions, Evaluator, Evidence, Model, ParameterValues, UNOBSERVED};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::network_oracle::{assert_close, joint_states, rng};

/// Each variable is the only parent of the next. Every size has its own way of covarying.
const SIZES: [usize; 4] = [6, 3, 4, 2];
/// Enough for sixteen lanes, eight lanes, and rows alone.
const ROWS: usize = 27;

/// By variable, state of its parent, and own state.
type Tables = Vec<Vec<Vec<f64>>>;

fn bif(tables: &Tables) -> String {
    let list = |items: Vec<String>| items.join(", ");
    let mut text = String::from("network chain {}\n");
    for (at, rows) in tables.iter().enumerate() {
        let states = list((0..SIZES[at]).map(|state| format!("s{state}")).collect());
        text += &format!("variable v{at} {{ type discrete [{}] {{ {states} }}; }}\n", SIZES[at]);
        let parent = if at == 0 { String::new() } else { format!(" | v{}", at - 1) };
        text += &format!("probability (v{at}{parent}) {{\n");
        for (given, row) in rows.iter().enumerate() {
            let label = if at == 0 { "table".to_owned() } else { format!("(s{given})") };
            text += &format!("{label} {};\n", list(row.iter().map(f64::to_string).collect()));
        }
        text += "}\n";
    }
    text
}

fn probability(tables: &Tables, codes: &[i32]) -> f64 {
    let weight = |world: Vec<usize>| -> f64 {
        let entry = |at: usize| match codes[at] == UNOBSERVED || codes[at] == world[at] as i32 {
            true => tables[at][if at == 0 { 0 } else { world[at - 1] }][world[at]],
            false => 0.0,
        };
        (0..SIZES.len()).map(entry).product()
    };
    joint_states(&SIZES).into_iter().map(weight).sum()
}

/// The probability where an entry is 1, less that where it is 0 and the others share alike or in
/// proportion.
fn slope(tables: &Tables, [at, given, state]: [usize; 3], codes: &[i32]) -> f64 {
    let (mut high, mut low) = (tables.clone(), tables.clone());
    let rest = 1.0 - tables[at][given][state];
    for other in 0..SIZES[at] {
        high[at][given][other] = f64::from(other == state);
        low[at][given][other] = match other == state {
            true => 0.0,
            false if rest == 0.0 => 1.0 / (SIZES[at] - 1) as f64,
            false => tables[at][given][other] / rest,
        };
    }
    probability(&high, codes) - probability(&low, codes)
}

#[test]
fn gradients_come_in_the_order_asked_for() {
    for seed in 0..8 {
        let rng = &mut rng(seed);
        let mut row = |size: usize| {
            let mut parts = vec![1.0 / 32.0; size];
            (size..32).for_each(|_| parts[rng.random_range(0..size)] += 1.0 / 32.0);
            parts
        };
        let parents = |at: usize| if at == 0 { 1 } else { SIZES[at - 1] };
        let mut tables: Tables =
            (0..4).map(|at| (0..parents(at)).map(|_| row(SIZES[at])).collect()).collect();
        let options = CompileOptions::new().effort(1).open("*").blocks(seed & 4 != 0);
        let mut circuit = Model::parse(&bif(&tables)).unwrap().compile(&options).unwrap();
        let entries: Vec<[usize; 3]> = (0..4)
            .flat_map(|at| {
                joint_states(&[parents(at), SIZES[at]])
                    .into_iter()
                    .map(move |it| [at, it[0], it[1]])
            })
            .collect();
        let mut asked = Vec::from_iter(0..entries.len());
        if seed & 1 != 0 {
            asked.shuffle(rng);
            asked.truncate(entries.len() - 9);
        }
        let request = BatchRequest::new(&[0, 1, 2, 3]).gradient(&asked);
        let cell = |&size: &usize| rng.random_range(-2..size as i32).max(UNOBSERVED);
        let codes: Vec<i32> = SIZES.repeat(ROWS).iter().map(cell).collect();
        let mut evaluator = Evaluator::new(&circuit);
        if seed & 2 != 0 {
            // The evaluator has seen other values, and now some entries have nothing to share.
            evaluator.batch(&request, ROWS, &codes).unwrap();
            for (name, at, given) in [("v0[s2]=1", 0, 0), ("v1[s2|v0=s2]=1", 1, 2)] {
                circuit = circuit.with_parameters(&ParameterValues::parse(name).unwrap()).unwrap();
                tables[at][given] = (0..SIZES[at]).map(|state| f64::from(state == 2)).collect();
            }
            evaluator.switch_to(&circuit);
        }
        let found = evaluator.batch(&request, ROWS, &codes).unwrap();
        for (codes, gradient) in codes.chunks(4).zip(found.gradient.chunks(asked.len())) {
            let whole = probability(&tables, codes);
            for (&parameter, &found) in asked.iter().zip(gradient) {
                let expected = slope(&tables, entries[parameter], codes) / whole;
                assert_close(found, if whole == 0.0 { 0.0 } else { expected });
            }
        }
        let (query, sure) = (Evidence::parse(&circuit, "v3=s1").unwrap(), Evidence::new(&circuit));
        let found = evaluator.sensitivity(&query, &sure).unwrap().derivatives;
        assert_eq!(found.len(), entries.len());
        for (found, &entry) in found.into_iter().zip(&entries) {
            assert_close(found, slope(&tables, entry, &[UNOBSERVED, UNOBSERVED, UNOBSERVED, 1]));
        }
    }
}
