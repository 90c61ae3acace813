//! Open parameters, their derivatives and interventions, against the network with other tables.

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use qdag::{
    Assignments, BatchAnswers, BatchRequest, Circuit, CompileOptions, ErrorKind, Evaluator,
    Evidence, Method, Model, ParameterValues, Question, UNOBSERVED,
};
use rand::RngExt;

use crate::network_oracle::{
    Joint, Observations, RandomNetwork, Rng, assert_close, joint_states, ln, ratio, rng,
};

/// A node, a row of its table and a state.
pub type Entry = (usize, usize, usize);

/// A random network with exact tables that may be changed, and its circuit with all of them open.
#[derive(Clone)]
pub struct Open {
    pub network: RandomNetwork,
    pub tables: Vec<Vec<Vec<BigRational>>>,
    pub circuit: Circuit,
    pub exposed: Vec<usize>,
    /// The entry of each of the circuit's parameters.
    pub entries: Vec<Entry>,
}

impl Open {
    /// Made of nodes, of blocks or by search. The last node may be forced, and so may another.
    pub fn random(rng: &mut Rng, may_hide: bool) -> Self {
        let network = RandomNetwork::new(rng, 5);
        let (count, hides) = (network.nodes.len(), may_hide && rng.random());
        let exposed: Vec<usize> =
            (0..count).filter(|&node| node == 0 || !hides || rng.random()).collect();
        let options = CompileOptions::new().effort(1).map(hides).open("*");
        let options = exposed.iter().fold(options, |all, node| all.expose(format!("v{node}")));
        let options = [count - 1, count / 2]
            .iter()
            .fold(options, |all, node| all.intervene(format!("v{node}")));
        let options = match rng.random_range(0..3) {
            0 => options.method(Method::Search),
            kind => options.blocks(kind == 1),
        };
        let compiled = Model::parse(&network.to_bif()).unwrap().compile(&options).unwrap();
        let circuit = Circuit::from_bytes(&compiled.to_bytes()).unwrap();
        circuit.verify().unwrap();
        let row = |row: &Vec<u32>| row.iter().map(|&part| ratio(part, 100)).collect();
        let tables = network.nodes.iter().map(|node| node.rows.iter().map(row).collect()).collect();
        let mut entries = Vec::new();
        for (at, node) in network.nodes.iter().enumerate() {
            for (row, parts) in node.rows.iter().enumerate() {
                let movable = (0..node.states).filter(|&state| (1..100).contains(&parts[state]));
                entries.extend(movable.map(|state| (at, row, state)));
            }
        }
        let open = Self { network, tables, circuit, exposed, entries };
        let names = open.circuit.parameters().into_iter().map(|(name, _)| name);
        assert_eq!(
            Vec::from_iter(names),
            Vec::from_iter(open.entries.iter().map(|&it| open.name(it)))
        );
        open
    }

    fn name(&self, (node, row, state): Entry) -> String {
        let parents = &self.network.nodes[node].parents;
        let sizes: Vec<usize> = parents.iter().map(|&at| self.network.nodes[at].states).collect();
        let given = parents
            .iter()
            .zip(&joint_states(&sizes)[row])
            .map(|(at, it)| format!("v{at}=s{it}"))
            .collect::<Vec<_>>();
        format!("v{node}[s{state}{}{}]", if given.is_empty() { "" } else { "|" }, given.join(","))
    }

    /// The row of `node`'s table that `world` picks.
    pub fn row(&self, node: usize, world: &[usize]) -> usize {
        let parents = self.network.nodes[node].parents.iter();
        parents.fold(0, |row, &at| row * self.network.nodes[at].states + world[at])
    }

    pub fn joint(&self) -> Joint {
        let sizes: Vec<usize> = self.network.nodes.iter().map(|node| node.states).collect();
        let weigh = |world: Vec<usize>| {
            let entries =
                (0..world.len()).map(|at| &self.tables[at][self.row(at, &world)][world[at]]);
            let weight: BigRational = entries.product();
            (!weight.is_zero()).then_some((world, weight))
        };
        Joint { worlds: joint_states(&sizes).into_iter().filter_map(weigh).collect() }
    }

    /// Changes the tables alone.
    fn move_entry(&mut self, (node, row, state): Entry, value: &BigRational) {
        let siblings: Vec<usize> =
            self.entries.iter().filter(|it| (it.0, it.1) == (node, row)).map(|it| it.2).collect();
        let (row, one) = (&mut self.tables[node][row], BigRational::one());
        let (old_rest, rest) = (&one - &row[state], &one - value);
        for &other in &siblings {
            let alike = ratio(1, siblings.len() as u32 - 1);
            row[other] = &rest * if old_rest.is_zero() { alike } else { &row[other] / &old_rest };
        }
        row[state] = value.clone();
    }

    /// Sets a few entries, in the tables and in the circuit. Some become 0 or 1.
    fn set_some(&mut self, rng: &mut Rng) {
        for _ in 0..self.entries.len().min(3) {
            let (entry, value) = (
                self.entries[rng.random_range(0..self.entries.len())],
                ratio(rng.random_range(0..=4), 4),
            );
            let values = ParameterValues::parse(&format!("{}={value}", self.name(entry))).unwrap();
            self.circuit = self.circuit.with_parameters(&values).unwrap();
            self.move_entry(entry, &value);
        }
    }

    /// Replaces the table of the variable with this switch, and gives the intervention as text.
    pub fn force(&mut self, switch: usize, state: usize) -> String {
        let node: usize = self.circuit.intervenable()[switch].name()[1..].parse().unwrap();
        for row in &mut self.tables[node] {
            *row = (0..row.len()).map(|at| ratio((at == state).into(), 1)).collect();
        }
        format!("v{node}=s{state}")
    }

    fn force_any(&mut self, rng: &mut Rng) -> Assignments {
        let switch = rng.random_range(0..self.circuit.intervenable().len());
        let state = rng.random_range(0..self.circuit.intervenable()[switch].states().len());
        Assignments::parse(&self.force(switch, state)).unwrap()
    }

    fn observations(&self, rng: &mut Rng, soft: bool) -> (Observations, Evidence) {
        let observations = self.network.observations(rng, &self.exposed, 2, soft);
        let evidence = Evidence::parse(&self.circuit, &observations.text).unwrap();
        (observations, evidence)
    }

    /// The derivative of `measure` by an entry, from an exact and very short step.
    fn slope(&self, entry: Entry, measure: impl Fn(&Joint) -> BigRational) -> f64 {
        let (mut moved, step) = (self.clone(), ratio(1, 10).pow(30));
        moved.move_entry(entry, &(&self.tables[entry.0][entry.1][entry.2] + &step));
        ((measure(&moved.joint()) - measure(&self.joint())) / step).to_f64().unwrap()
    }

    /// The worlds that agree with a row that has a code for each exposed variable.
    pub fn matching(&self, joint: &Joint, codes: &[i32]) -> Joint {
        let agrees = |world: &[usize]| {
            self.exposed
                .iter()
                .zip(codes)
                .all(|(&at, &code)| code < 0 || world[at] == code as usize)
        };
        Joint { worlds: joint.worlds.iter().filter(|(world, _)| agrees(world)).cloned().collect() }
    }
}

#[test]
fn changed_values_and_interventions_give_the_answers_of_the_changed_network() {
    for seed in 0..120 {
        let rng = &mut rng(seed);
        let mut case = Open::random(rng, true);
        let mut evaluator = Evaluator::new(&case.circuit);
        for round in 0..4 {
            let (observations, evidence) = case.observations(rng, true);
            let given = case.joint().given(&observations).over(&case.exposed);
            if given.worlds.is_empty() {
                assert_eq!(evaluator.mpe(&evidence).unwrap_err().kind(), ErrorKind::Impossible);
            } else {
                assert_eq!(
                    evaluator.evidence_exact(&evidence).unwrap().to_string(),
                    given.total().to_string()
                );
                assert_close(
                    evaluator.mpe(&evidence).unwrap().log_probability,
                    ln(&given.maximum()),
                );
                let draw = evaluator.sampler(&evidence, seed).unwrap().next().unwrap();
                assert!(!given.weight_of(&draw).is_zero());
                let found = evaluator.marginals(&[0], &evidence).unwrap().get(0).unwrap();
                for (found, expected) in found.iter().zip(given.marginal(0, found.len())) {
                    assert_close(*found, expected.to_f64().unwrap());
                }
            }
            if round == 2 {
                let forced = case.force_any(rng);
                let bytes = case.circuit.with_intervention(&forced).unwrap().to_bytes();
                case.circuit = Circuit::from_bytes(&bytes).unwrap();
            } else if round < 2 {
                case.set_some(rng);
            }
            evaluator.switch_to(&case.circuit);
        }
    }
}

#[test]
fn a_model_takes_values_and_interventions_too() {
    for seed in 0..40 {
        let rng = &mut rng(seed);
        let mut case = Open::random(rng, false);
        let mut model = Model::parse(&case.network.to_bif()).unwrap();
        if let Some(&entry) = case.entries.last() {
            model = model.with_parameters(
                ParameterValues::parse(&format!("{}=1/7", case.name(entry))).unwrap(),
            );
            case.move_entry(entry, &ratio(1, 7));
        }
        let (model, (query, _)) =
            (model.with_intervention(case.force_any(rng)), case.observations(rng, false));
        let question = Question::new(Assignments::parse(&query.text).unwrap()).exact(true);
        let found =
            model.infer(&question, &CompileOptions::new().effort(1)).unwrap().exact.unwrap();
        assert_eq!(found.to_string(), case.joint().given(&query).total().to_string());
    }
}

#[test]
fn derivatives_are_exact_differences() {
    let mut compared = 0;
    for seed in 0..100 {
        let rng = &mut rng(seed);
        let mut case = Open::random(rng, true);
        if seed % 2 == 0 {
            case.set_some(rng);
        }
        let ((given, evidence), (asked, _)) =
            (case.observations(rng, true), case.observations(rng, false));
        // Every third query is a disjunction.
        let has_formula = seed % 3 == 0 && !asked.text.is_empty();
        let text = if has_formula {
            format!("{} | v0=s0", asked.text.replace(", ", " & "))
        } else {
            asked.text.clone()
        };
        let query = Evidence::parse(&case.circuit, &text).unwrap();
        let found = Evaluator::new(&case.circuit).sensitivity(&query, &evidence);
        if case.entries.is_empty() || case.joint().given(&given).worlds.is_empty() {
            assert!(found.is_err());
            continue;
        }
        let probability = |joint: &Joint| {
            let given = joint.given(&given);
            let holds = |world: &[usize]| {
                has_formula && world[0] == 0
                    || asked.weights.iter().all(|(at, weights)| weights[world[*at]].is_one())
            };
            let part: BigRational =
                given.worlds.iter().filter(|it| holds(&it.0)).map(|it| &it.1).sum();
            part / given.total()
        };
        let found = found.unwrap();
        assert_close(found.answer.probability, probability(&case.joint()).to_f64().unwrap());
        for at in (0..5).map(|_| rng.random_range(0..case.entries.len())) {
            let (node, row, state) = case.entries[at];
            // A step beyond 1 would leave the distributions.
            if !case.tables[node][row][state].is_one() {
                assert_close(found.derivatives[at], case.slope(case.entries[at], probability));
                compared += 1;
            }
        }
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn rows_have_their_own_values_and_interventions_and_gradients() {
    const ROWS: usize = 27;
    for seed in 0..30 {
        let rng = &mut rng(seed);
        let case = Open::random(rng, true);
        if case.entries.is_empty() {
            continue;
        }
        let (parameter, columns) =
            (rng.random_range(0..case.entries.len()), Vec::from_iter(0..case.exposed.len()));
        let variables = case.circuit.variables().iter().chain(&case.circuit.intervenable()[..1]);
        let sizes: Vec<i32> = variables.map(|it| it.states().len() as i32).collect();
        let cell = |size: &i32| {
            if rng.random_ratio(2, 3) { UNOBSERVED } else { rng.random_range(0..*size) }
        };
        let codes: Vec<i32> = sizes.repeat(ROWS).iter().map(cell).collect();
        let quarters: Vec<u32> = (0..ROWS).map(|_| rng.random_range(0..5)).collect();
        let values: Vec<f64> = quarters
            .iter()
            .map(|&it| if it == 4 { f64::NAN } else { f64::from(it) / 4.0 })
            .collect();
        let request = BatchRequest::new(&columns).interventions(&[0]).parameters(&[parameter]);
        let (request, mut found) =
            (request.gradient(&[parameter]).marginals(&[0]).mpe(true), BatchAnswers::default());
        Evaluator::new(&case.circuit)
            .batch_with_values(&request, ROWS, &codes, &values, &mut found)
            .unwrap();
        for (row, codes) in codes.chunks(sizes.len()).enumerate() {
            let (mut own, entry) = (case.clone(), case.entries[parameter]);
            if quarters[row] < 4 {
                own.move_entry(entry, &ratio(quarters[row], 4));
            }
            let forced =
                usize::try_from(codes[columns.len()]).ok().map(|state| own.force(0, state));
            let given = own.matching(&own.joint(), codes).over(&own.exposed);
            if given.worlds.is_empty() {
                assert_eq!(
                    (found.log_evidence[row], found.gradient[row]),
                    (f64::NEG_INFINITY, 0.0)
                );
                continue;
            }
            assert_close(found.log_evidence[row], ln(&given.total()));
            let states = sizes[0] as usize;
            assert_close(
                found.marginals[row * states],
                given.marginal(0, states)[0].to_f64().unwrap(),
            );
            let best: Vec<usize> = found.mpe[row * columns.len()..][..columns.len()]
                .iter()
                .map(|&it| it as usize)
                .collect();
            assert_close(ln(&given.weight_of(&best)), ln(&given.maximum()));
            let is_cut = forced.is_some_and(|text| text.starts_with(&format!("v{}=", entry.0)));
            let share = |joint: &Joint| own.matching(joint, codes).total() / given.total();
            assert_close(found.gradient[row], if is_cut { 0.0 } else { own.slope(entry, share) });
        }
    }
}

#[test]
fn forcing_an_atom_is_replacing_its_rule() {
    let rules = [
        ("a", "true", "P(a) = 0;", "P(a) = 1;"),
        ("b", "false", "b := a | exists x: f(x);", "P(b) = 0;"),
        ("f(2)", "true", "", "P(f(2)) = 1;"),
        ("n", "3", "n := count(x: f(x));", "P(n) = {0: 0, 1: 0, 2: 0, 3: 1};"),
        ("r", "false", "recursive r := s | a;", "P(r) = 0;"),
    ];
    let rest = "P(f(x)) = 0.3; recursive s := r & b | f(1); P(c) = if n > 1 & s then 0.9 else if b then 0.5 else 0.2;";
    let text = |replaced: &str| {
        let own = rules.iter().map(|rule| if rule.0 == replaced { rule.3 } else { rule.2 });
        own.chain([rest]).collect::<Vec<_>>().join("\n")
    };
    let (model, options) =
        (|text: &str| Model::parse(text).unwrap().with_size(3), CompileOptions::new().effort(1));
    let question = Question::new(Assignments::parse("f(3) | s").unwrap())
        .evidence(Assignments::parse("c").unwrap())
        .exact(true);
    for (atom, state, ..) in rules {
        let forced = Assignments::parse(&format!("{atom}={state}")).unwrap();
        let expected = model(&text(atom)).infer(&question, &options).unwrap().exact;
        assert_eq!(
            model(&text(""))
                .with_intervention(forced.clone())
                .infer(&question, &options)
                .unwrap()
                .exact,
            expected,
            "{atom}"
        );
        let circuit = model(&text(""))
            .compile(&options.clone().expose("f").expose("s").expose("c").intervene(atom));
        let circuit = circuit.unwrap().with_intervention(&forced).unwrap();
        let [query, evidence] =
            ["f(3) | s", "c"].map(|text| Evidence::parse(&circuit, text).unwrap());
        assert_eq!(
            Evaluator::new(&circuit).query_exact(&query, &evidence).ok(),
            expected,
            "{atom}"
        );
    }
}
