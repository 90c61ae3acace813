//! Formulas, sets of states and patterns, on circuits and straight from models.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use qdag::{
    Assignments, Circuit, CompileOptions, CsvBatch, ErrorKind, Evaluator, Evidence, Fraction,
    Method, Model, Question, Route,
};
use rand::RngExt;

use crate::network_oracle::{Joint, Rng, assert_close, ln, ratio, rng};
use crate::{Case, compile, evidence};

type Meaning = Box<dyn Fn(&[usize]) -> bool>;

/// A formula as text, with how tightly its outermost sign binds, and its meaning.
pub struct Formula {
    pub text: String,
    tightness: u8,
    holds: Meaning,
}

impl Formula {
    /// It has only the parentheses that precedence calls for.
    pub fn random(case: &Case, rng: &mut Rng, depth: u32) -> Self {
        let kind = if depth == 0 { 4 } else { rng.random_range(0..5) };
        if kind == 4 {
            return Self::random_leaf(case, rng);
        }
        let [a, b] = [(); 2].map(|()| Self::random(case, rng, depth - 1));
        let (text, holds): (_, Meaning) = match kind {
            0 => (
                format!("{} -> {}", a.inside(1), b.inside(0)),
                Box::new(move |world| !(a.holds)(world) || (b.holds)(world)),
            ),
            1 => (
                format!("{} | {}", a.inside(1), b.inside(1)),
                Box::new(move |world| (a.holds)(world) || (b.holds)(world)),
            ),
            2 => (
                format!("{}&{}", a.inside(2), b.inside(2)),
                Box::new(move |world| (a.holds)(world) && (b.holds)(world)),
            ),
            _ => (format!("!{}", a.inside(3)), Box::new(move |world| !(a.holds)(world))),
        };
        Self { text, tightness: kind, holds }
    }

    fn random_leaf(case: &Case, rng: &mut Rng) -> Self {
        let variable = rng.random_range(0..case.exposed.len());
        let states: Vec<usize> = (0..rng.random_range(1..=2))
            .map(|_| rng.random_range(0..case.states(variable)))
            .collect();
        let (node, is_among) = (case.exposed[variable], rng.random_bool(0.7));
        let sign = if is_among { "=" } else { "!=" };
        let text = match states[..] {
            [a, b] => format!("v{node}{sign}{{s{a}, \"s{b}\"}}"),
            _ => format!("v{node}{sign}s{}", states[0]),
        };
        let holds = Box::new(move |world: &[usize]| states.contains(&world[node]) == is_among);
        Self { text, tightness: 4, holds }
    }

    fn inside(&self, tightness: u8) -> String {
        if self.tightness < tightness { format!("({})", self.text) } else { self.text.clone() }
    }

    pub fn keep(&self, joint: &Joint) -> Joint {
        let worlds = joint.worlds.iter().filter(|(world, _)| (self.holds)(world));
        Joint { worlds: worlds.cloned().collect() }
    }
}

/// Calls `check` with the text of evidence that holds a formula, and the oracle's weights under it.
pub fn for_each_formula(seeds: u64, mut check: impl FnMut(&Case, &str, &Joint, &mut Rng)) {
    for seed in 0..seeds {
        let rng = &mut rng(seed);
        let case = Case::random(rng);
        for _ in 0..3 {
            let (formula, (plain, _)) = (Formula::random(&case, rng, 3), case.evidence(rng, true));
            let given = formula.keep(&case.joint.given(&plain));
            check(&case, &format!("{}, {}", formula.text, plain.text), &given, rng);
        }
    }
}

fn fraction(value: &BigRational) -> Fraction {
    value.to_string().parse().unwrap()
}

fn assignments(text: &str) -> Assignments {
    text.parse().unwrap()
}

fn exactly(circuit: &Circuit, query: &str, given: &str) -> String {
    let (query, given) = (evidence(circuit, query), evidence(circuit, given));
    Evaluator::new(circuit).query_exact(&query, &given).unwrap().to_string()
}

#[test]
fn every_question_on_a_circuit_agrees_with_enumeration() {
    for_each_formula(60, |case, text, given, rng| {
        let (mut evaluator, known) = (Evaluator::new(&case.circuit), evidence(&case.circuit, text));
        let (event, variables) = (Formula::random(case, rng, 3), case.variables());
        let query = evidence(&case.circuit, &event.text);
        if given.worlds.is_empty() {
            let errors = [
                evaluator.query(&query, &known).err(),
                evaluator.marginals(&variables, &known).err(),
                evaluator.marginals_exact(&variables, &known).err(),
                evaluator.mpe(&known).err(),
                evaluator.sampler(&known, 0).err(),
            ];
            return assert!(
                errors.iter().all(|e| e.as_ref().unwrap().kind() == ErrorKind::Impossible)
            );
        }
        let truth = event.keep(given).total() / given.total();
        let answer = evaluator.query(&query, &known).unwrap();
        assert_close(answer.probability, truth.to_f64().unwrap());
        assert_close(answer.log_evidence, ln(&given.total()));
        assert_eq!(evaluator.query_exact(&query, &known).unwrap(), fraction(&truth), "{text}");
        assert_eq!(evaluator.evidence_exact(&known).unwrap(), fraction(&given.total()));
        for threshold in [&truth - ratio(1, 10).pow(30), truth.clone(), ratio(1, 3)] {
            let found = evaluator.is_above(&query, &known, &fraction(&threshold)).unwrap();
            assert_eq!(found, truth > threshold);
        }
        let exact = evaluator.marginals_exact(&variables, &known).unwrap();
        for (variable, found) in evaluator.marginals(&variables, &known).unwrap().iter() {
            let expected = given.marginal(case.exposed[variable], case.states(variable));
            assert_eq!(exact[variable], expected.iter().map(fraction).collect::<Vec<_>>());
            found.iter().zip(&expected).for_each(|(&a, b)| assert_close(a, b.to_f64().unwrap()));
        }
        let (weights, best) = (given.over(&case.exposed), evaluator.mpe(&known).unwrap());
        assert_eq!(weights.weight_of(&best.states), weights.maximum());
        assert_close(best.log_probability, ln(&weights.maximum()));
    });
}

#[test]
fn samples_follow_the_posterior() {
    const DRAWS: usize = 1500;
    for_each_formula(25, |case, text, given, _| {
        let known = evidence(&case.circuit, text);
        let Ok(sampler) = Evaluator::new(&case.circuit).sampler(&known, 7) else {
            return assert!(given.worlds.is_empty());
        };
        let (draws, total) = (Vec::from_iter(sampler.take(DRAWS)), given.total());
        let mut met = 0;
        for (world, weight) in given.over(&case.exposed).worlds {
            let count = draws.iter().filter(|draw| **draw == world).count();
            let mean = (weight / &total).to_f64().unwrap() * DRAWS as f64;
            assert!((count as f64 - mean).abs() < 5.0 * mean.sqrt() + 4.0, "{text}");
            met += count;
        }
        assert_eq!(met, DRAWS);
    });
}

#[test]
fn gates_agree_with_enumeration() {
    for_each_formula(40, |case, text, given, rng| {
        let (model, known) = (Model::parse(&case.network.to_bif()).unwrap(), assignments(text));
        let names: Vec<String> = case.exposed.iter().map(|node| format!("v{node}")).collect();
        let options = names.iter().fold(CompileOptions::new().effort(1), CompileOptions::expose);
        let event = Formula::random(case, rng, 3);
        let question = Question::new(assignments(&event.text)).evidence(known.clone()).exact(true);
        let inferred = model.infer(&question, &options);
        if given.worlds.is_empty() {
            return assert_eq!(inferred.unwrap_err().kind(), ErrorKind::Impossible);
        }
        let truth = event.keep(given).total() / given.total();
        assert_eq!(inferred.unwrap().exact, Some(fraction(&truth)), "{text}");
        let best = model.infer_mpe(&known, &options).unwrap();
        assert_close(best.log_probability, ln(&given.over(&case.exposed).maximum()));
        let found = model.infer_marginals_exact(&names[..1], &known, &options).unwrap();
        let expected = given.marginal(0, case.states(0)).iter().map(fraction).collect();
        assert_eq!(found.exact, Some(vec![expected]));
        assert_close(found.log_evidence, ln(&given.total()));
        let circuit = model.compile(&options.given(known)).unwrap();
        assert_eq!(exactly(&circuit, &event.text, ""), truth.to_string());
    });
}

#[test]
fn lifted_routes_sum_over_cases() {
    let text = "P(a(x)) = 1/3; P(r(x, y)) = 1/4; b(x) := exists y: r(x, y) & a(y);";
    let (model, auto) = (Model::parse(text).unwrap().with_size(3), CompileOptions::new());
    let (circuit, lifted) = (model.compile(&auto).unwrap(), auto.method(Method::Lifted));
    let formulas = ["b(1) | !a(2) & b(3)", "b(1) -> a(_)", "!b(_) | a(1)", "!(b(_)), a(3)"];
    for (query, given) in formulas.into_iter().flat_map(|a| formulas.map(|b| (a, b))) {
        let question = Question::new(assignments(query)).evidence(assignments(given)).exact(true);
        let found = model.infer(&question, &lifted).unwrap();
        assert_eq!(found.route, Route::Lifted);
        assert_eq!(found.exact.unwrap().to_string(), exactly(&circuit, query, given));
    }
    for given in formulas {
        let found = model.infer_marginals_exact(&["a(2)"], &assignments(given), &lifted).unwrap();
        assert_eq!((found.route, found.marginals.len()), (Route::Lifted, 1));
        assert_eq!(found.exact.unwrap()[0][1].to_string(), exactly(&circuit, "a(2)", given));
    }
}

#[test]
fn a_pattern_stands_for_each_atom_that_it_matches() {
    let circuit = compile("domain D = 3; P(s(x)) = 1/3; P(g(x, y)) = {A: 1/2, B: 1/4, C: 1/4};");
    for (query, truth) in [
        ("s(_)", "1/27"),
        ("!s(_)", "8/27"),
        ("!(s(_))", "26/27"),
        ("s(_) | !s(_)", "1/3"),
        ("g(_, 2)=A", "1/8"),
        ("g(1,_)!={A, C}", "1/64"),
    ] {
        assert_eq!(exactly(&circuit, query, ""), truth, "{query}");
    }
    assert_eq!(exactly(&circuit, "s(1)", "s(_) ~ {true: 2, false: 1}"), "1/2");
}

#[test]
fn text_that_names_a_variable_or_a_state_is_no_formula() {
    let node = |name: &str, states: &str, table: &str| {
        let outcomes: String =
            states.split(' ').map(|s| format!("<OUTCOME>{s}</OUTCOME>")).collect();
        format!(
            "<VARIABLE><NAME>{name}</NAME>{outcomes}</VARIABLE>\
             <DEFINITION><FOR>{name}</FOR><TABLE>{table}</TABLE></DEFINITION>"
        )
    };
    let booleans =
        [("a", 5), ("b", 5), ("a|b", 1), ("(a)", 2), ("f(_)", 3), ("f(1)", 5), ("b}", 4)];
    let mut nodes = node("x", "p q p&amp;b {p} {p p-&gt;b", "0.3 0.4 0.02 0.03 0.05 0.2");
    for (name, tenths) in booleans {
        nodes += &node(name, "true false", &format!("0.{tenths} 0.{}", 10 - tenths));
    }
    let model = Model::parse(&format!("<BIF VERSION=\"0.3\"><NETWORK>{nodes}</NETWORK></BIF>"));
    let (model, options) = (model.unwrap(), CompileOptions::new());
    let circuit = model.compile(&options).unwrap();
    for (query, truth) in [
        ("a|b", "1/10"),
        ("!a|b", "9/10"),
        ("b|a", "3/4"),
        ("\"a|b\" | a", "11/20"),
        ("(a)", "1/5"),
        ("f(_)", "3/10"),
        ("x=p&b", "1/50"),
        ("x=p&a", "3/20"),
        ("x=p->b", "1/5"),
        ("x={p}", "3/100"),
        ("x={p, b}", "1/50"),
        ("x={p, q}", "7/10"),
    ] {
        assert_eq!(exactly(&circuit, query, ""), truth, "{query}");
        let inferred = model.infer(&Question::new(assignments(query)).exact(true), &options);
        assert_eq!(inferred.unwrap().exact.unwrap().to_string(), truth, "{query}");
    }
}

#[test]
fn a_batch_cell_may_hold_a_set() {
    let circuit = compile("P(sky) = {sun: 1/2, rain: 3/8, snow: 1/8}; wet := sky = rain;");
    let rows =
        "sky,wet\n\"{rain, snow}\",\nsun,\n\"{sun, hail}\",\n\"{sun,snow}\",true\n{snow},{0}\n";
    let (batch, mut out) = (CsvBatch::new(&circuit).marginals(&[1]).mpe(true), Vec::new());
    let summary = batch.run("rows", rows.as_bytes(), &mut out, |_| ()).unwrap();
    assert_eq!((summary.invalid, summary.impossible), (1, 1));
    let expected = [
        format!("ok,{},0.25,0.75,rain,true", 0.5f64.ln()),
        format!("ok,{},1.0,0.0,sun,false", 0.5f64.ln()),
        "invalid,,,,,".to_owned(),
        "impossible,,,,,".to_owned(),
        format!("ok,{},1.0,0.0,snow,false", 0.125f64.ln()),
    ];
    assert_eq!(String::from_utf8(out).unwrap().lines().skip(1).collect::<Vec<_>>(), expected);
}

#[test]
fn too_many_cases_are_refused_on_a_circuit_but_not_as_gates() {
    let model = Model::parse("P(a(x)) = 1/2; P(b(x)) = 1/2;").unwrap().with_size(13);
    let circuit = model.compile(&CompileOptions::new()).unwrap();
    let clauses = |count| Vec::from_iter((1..=count).map(|x| format!("a({x}) | b({x})"))).join(",");
    let ask = |count| Evaluator::new(&circuit).log_evidence(&evidence(&circuit, &clauses(count)));
    assert_close(ask(12).unwrap(), 12.0 * 0.75f64.ln());
    assert_eq!(ask(13).unwrap_err().kind(), ErrorKind::Limit);
    let found = model.infer(&Question::new(assignments(&clauses(13))), &CompileOptions::new());
    assert_close(found.unwrap().answer.probability, 0.75f64.powi(13));
}

#[test]
fn a_faulty_formula_is_explained() {
    let circuit = compile("domain D = 2; P(a(x)) = 1/2; P(n) = {1: 1/2, 2: 1/2};");
    let deep = format!("{}a(1){}", "(".repeat(5000), ")".repeat(5000));
    for (text, words) in [
        ("a(1) & a(3)", "there is no variable `a(3)`"),
        ("a(1) |", "expected a variable"),
        ("(a(1) | a(2)", "expected `)`"),
        ("a(1) | a(2))", "closes nothing"),
        ("n={1, 3}", "has no state `3`"),
        ("n={}", "expected a state"),
        ("a(1) | a(2) ~ {true: 1, false: 2}", "part of a formula"),
        ("a(1) and a(2)", "write & for and"),
        ("P(a(1) | a(2))", "as evidence"),
        ("n>=1", "list the states"),
        (&deep, "limit of 100 levels"),
    ] {
        let error = Evidence::parse(&circuit, text).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
