//! Long, deep and vast models. A quadratic or recursive method would not finish these.

use qdag::{CompileOptions, ErrorKind, Evaluator, Evidence, Model};
use rand::RngExt;

use crate::network_oracle::{Rng, assert_close, rng};
use crate::{assert_mentions, chance, compile, fixture, parse, probability, refusal};

const VAST: u64 = 1_000_000_000_000;
const MAX_NESTING: usize = 256;

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (1..=count).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn only_what_the_exposed_atoms_need_is_grounded() {
    assert_eq!(
        chance(&fixture("friends.qbn").with_size(VAST), "friends(7,999999999999)"),
        "17/125"
    );
    assert_eq!(chance(&fixture("weather.qbn").with_size(VAST), "umbrella(3)"), "11/20");
}

#[test]
fn quantifiers_visit_only_the_members_that_guards_and_comparisons_leave() {
    for (body, expected) in [
        ("exists y: y = x - 1 & a(y)", "1/2"),
        ("exists y: a(y) & x - 3 < y & y + 1 <= x", "3/4"),
        ("forall y: y < x | y > x + 2 | a(y)", "1/8"),
        ("forall y: k(x, y) -> a(y)", "1/4"),
        ("!(exists y: k(x, y - 1) & !a(y))", "1/4"),
        ("exists y: k(x, y) & a(y) | k(y, x) & a(y) | y = 77 & a(y)", "15/16"),
        ("exists y, z: a(y) & k(z, y) & k(x, z)", "1/2"),
        ("exists y: a(y) & exists z, w: k(w, y) & w = z + 1 & k(x, z)", "1/2"),
        ("exists y: a(x) & y != x", "1/2"),
        ("forall y: a(x)", "1/2"),
    ] {
        let guard = "known k(N, N) = {(500, 1), (500, 2), (2, 900), (7, 500)};";
        let model = parse(&format!("{guard} P(a(x)) = 0.5; b(x) := {body};")).with_size(VAST);
        assert_eq!(chance(&model, "b(500)"), expected, "{body}");
    }
}

#[test]
fn a_long_chain_of_days_needs_no_stack() {
    let circuit = compile(&fixture("weather.qbn").with_size(5_000), &["umbrella(5000)"]);
    let evidence = Evidence::parse(&circuit, "umbrella(5000)").unwrap();
    assert_close(Evaluator::new(&circuit).log_evidence(&evidence).unwrap(), 0.55f64.ln());
}

#[test]
fn long_flat_formulas_need_no_stack() {
    for (operator, expected) in [(" | ", "3/4"), (" & ", "1/4"), (" -> ", "1"), (" <-> ", "1")] {
        let chain = joined(20_000, operator, |at| ["a", "b"][at % 2].to_owned());
        assert_eq!(
            chance(&parse(&format!("P(a) = 0.5; P(b) = 0.5; c := {chain};")), "c"),
            expected
        );
    }
    let negations = "!".repeat(20_001);
    assert_eq!(chance(&parse(&format!("P(a) = 0.25; b := {negations}a;")), "b"), "3/4");
}

#[test]
fn a_ladder_of_many_conditions_makes_a_small_circuit() {
    let ladder = joined(500, " ", |at| format!("if a({at}) then {at}/1000 else"));
    let circuit =
        compile(&parse(&format!("P(a(x)) = 0.5; P(b) = {ladder} 0;")).with_size(500), &[]);
    assert_eq!(probability(&circuit, "!a(1), !a(2), a(3), b"), "3/8000");
    assert!(circuit.operations() < 40 * 500, "{}", circuit.operations());
}

/// A test on `x` and `y` as text, and its meaning.
type MemberTest = (String, Box<dyn Fn(i64, i64) -> bool>);

fn member_test(rng: &mut Rng) -> MemberTest {
    let (a, b) = (rng.random_range(1..=12), rng.random_range(1..=12));
    match rng.random_range(0..8) {
        0 => (format!("x = {a} & y = {b}"), Box::new(move |x, y| x == a && y == b)),
        1 => (format!("x + 1 = {a} & y != {b}"), Box::new(move |x, y| x + 1 == a && y != b)),
        2 => {
            (format!("{a} < x & x <= {b} & y < 4"), Box::new(move |x, y| a < x && x <= b && y < 4))
        }
        3 => (
            format!("x = y & (y = {a} | y = {b})"),
            Box::new(move |x, y| x == y && (y == a || y == b)),
        ),
        4 => (format!("!(y < {a} | x != {b})"), Box::new(move |x, y| y >= a && x == b)),
        5 => (format!("k(x - 1) & y = {b}"), Box::new(move |x, y| [3, 9].contains(&x) && y == b)),
        6 => (
            format!("x = {a} & y = x + 2 | x = {b} & y = 1"),
            Box::new(move |x, y| x == a && y == x + 2 || x == b && y == 1),
        ),
        _ => (
            format!("y = {b} & (exists z: k(z) & z = x)"),
            Box::new(move |x, y| [2, 8].contains(&x) && y == b),
        ),
    }
}

#[test]
fn a_long_ladder_on_members_takes_the_first_branch_that_holds() {
    for seed in 0..20 {
        let rng = &mut rng(seed);
        let tests: Vec<MemberTest> = (0..60).map(|_| member_test(rng)).collect();
        let ladder = joined(60, " ", |at| format!("if {} then {at}/101 else", tests[at - 1].0));
        let model = parse(&format!("known k(N) = {{2, 8}}; P(a(x, y)) = {ladder} 100/101;"));
        let circuit = compile(&model.with_size(12), &[]);
        for (x, y) in (1..=12).flat_map(|x| (1..=12).map(move |y| (x, y))) {
            let first = tests.iter().position(|(_, holds)| holds(x, y)).map_or(100, |at| at + 1);
            assert_eq!(probability(&circuit, &format!("a({x},{y})")), format!("{first}/101"));
        }
    }
}

#[test]
fn a_ladder_may_test_each_of_very_many_members_or_states() {
    const BRANCHES: usize = 5_000;
    let ladder =
        |term| joined(BRANCHES, " ", |at| format!("if {term} = {} then {at}/10007 else", 2 * at));
    let on_members = parse(&format!("P(a(x)) = {} 0;", ladder("x"))).with_size(2 * BRANCHES as u64);
    let circuit = on_members.compile(&CompileOptions::new().effort(1)).unwrap();
    assert_eq!(probability(&circuit, "a(9998), !a(9999)"), "4999/10007");
    // Only the even members up to 5,000 are states: (1 + … + 2,500) / 5,000 / 10,007.
    let on_states = parse(&format!("P(s) = uniform d in N; P(a) = {} 0;", ladder("s")));
    assert_eq!(chance(&on_states.with_size(BRANCHES as u64), "a"), "2501/40028");
}

#[test]
fn a_quantifier_that_ignores_the_head_is_grounded_once() {
    let circuit = compile(&fixture("nested.qbn").with_size(100), &["X1", "X2", "X3", "X5"]);
    assert!(circuit.operations() < 40 * 100, "{}", circuit.operations());
}

#[test]
fn quantifiers_over_earlier_later_or_other_members_share_one_chain() {
    for (sign, quiet) in [("<", "!b(3)"), (">", "!b(298)"), ("!=", "!b(1), !b(2)")] {
        let model = parse(&format!("P(a(x)) = 0.5; b(x) := exists y: y {sign} x & a(y);"));
        let options = CompileOptions::new().method(qdag::Method::Eliminate);
        let circuit = model.with_size(300).compile(&options).unwrap();
        let evidence = Evidence::parse(&circuit, quiet).unwrap();
        let settled = if sign == "!=" { 300.0 } else { 2.0 };
        assert_close(
            Evaluator::new(&circuit).log_evidence(&evidence).unwrap(),
            -settled * 2f64.ln(),
        );
        assert!(circuit.operations() < 40 * 300, "{}", circuit.operations());
    }
}

/// The shapes that take the most stack for each level.
fn nestings(depth: usize) -> [String; 4] {
    let nested =
        |open: &str, core: &str, close: &str| open.repeat(depth) + core + &close.repeat(depth);
    [
        format!("b := {};", nested("(", "a(1)", ")")),
        format!("b := {};", nested("a(1) <-> a(2) & a(3) & !(", "a(4)", ") | a(5) -> a(6)")),
        format!(
            "b := {};",
            nested("a(2) <-> a(3) | a(4) & !exists x: x = 1 & a(x) <-> ", "a(1)", "")
        ),
        format!("P(b) = {};", nested("if a(1) then ", "0.5", " else 0")),
    ]
}

#[test]
fn nesting_up_to_the_limit_fits_the_stack_of_a_test_thread() {
    for statement in nestings(MAX_NESTING) {
        let circuit = compile(&parse(&format!("P(a(x)) = 0.5; {statement}")).with_size(6), &[]);
        assert_eq!(probability(&circuit, "a(1), a(6)"), "1/4");
    }
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for statement in nestings(MAX_NESTING + 1) {
        let error = refusal(Model::parse(&format!("P(a(x)) = 0.5; {statement}")));
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_mentions(&error, &["nested more than 256"]);
    }
}

#[test]
fn a_number_past_64_bits_is_refused() {
    assert_eq!(
        chance(
            &parse("domain D = 18446744073709551615; P(a(x)) = 0.5;"),
            "a(18446744073709551615)"
        ),
        "1/2"
    );
    let error = refusal(Model::parse("domain D = 18446744073709551616; P(a(x)) = 0.5;"));
    assert_eq!(error.kind(), ErrorKind::Limit);
}

fn hopeless(model: Model, expose: &str) -> qdag::Error {
    let options = CompileOptions::new().expose(expose).method(qdag::Method::Eliminate);
    let error = model.compile(&options.max_memory(8 << 30)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    error
}

#[test]
fn a_hopeless_grounding_is_refused_at_once_with_its_cause() {
    let error = hopeless(fixture("friends.qbn").with_size(10_000_000), "*");
    assert_mentions(&error, &["PiB", "`linked` (1.0e14 atoms)", "--expose", "-n"]);
    let error = hopeless(fixture("smokers.qbn").with_size(100_000), "atRisk(1)");
    assert_mentions(&error, &["`influences` (1.0e10 atoms)"]);
    let error = hopeless(fixture("weather.qbn").with_size(VAST), "umbrella(50000000000)");
    assert_mentions(&error, &["`rain` (5.0e10 atoms)"]);
    let paths = parse("P(r(x, y)) = 0.5; s(x, z) := exists y: r(x, y) & r(y, z);");
    assert_mentions(&hopeless(paths.with_size(2000), "s"), &["`s` (8.0e9 formulas)"]);
}

#[test]
fn a_quantifier_over_too_many_members_is_refused() {
    let model = parse("P(a(x)) = 0.5; b(x) := exists y: y < x & a(y);").with_size(VAST);
    assert_mentions(&hopeless(model, "b(1000000002)"), &["1000000001 members", "b(x)"]);
}

#[test]
fn a_grounding_too_large_to_number_is_refused_whatever_the_budget() {
    let paths = "P(r(x, y)) = 0.5; s(x, z) := exists y: r(x, y) & r(y, z);";
    // 1291³ is the first cube past 2³¹.
    for (text, size) in [("P(a(x)) = 0.5;", (1 << 31) + 1), (paths, 1291)] {
        let options = CompileOptions::new().max_memory(u64::MAX);
        let error = parse(text).with_size(size).compile(&options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_mentions(&error, &["2147483648 atoms or formulas", "--expose"]);
    }
}
