//! A dynamic network answers as the specification that says the same.

use qdag::{
    Assignments, BatchRequest, Circuit, CompileOptions, Dataset, ErrorKind, Evaluator, Evidence,
    Learner, Model, ParameterValues,
};

use crate::support::*;

const LOOKS_BACK_TWO: &str = "<smile><nodes><cpt id='X' dynamic='plate'><state id='a'/><state id='b'/>
        <probabilities>0.1 0.9</probabilities></cpt></nodes><dynamic numslices='6'>
        <cpt id='X' order='2'><parents>X</parents><probabilities>0.3 0.7 0.8 0.2</probabilities></cpt>
        </dynamic></smile>";

/// `seasons.xdsl`, written out for so many slices.
fn seasons(slices: u64) -> Circuit {
    let chance = |tests: [&str; 2], [a, b, c, d]: [f64; 4]| {
        let [first, second] = tests;
        format!(
            "if {first} & {second} then {a} else if {first} then {b} else if {second} then {c} else {d}"
        )
    };
    let mut text = "P(hill) = 0.3; P(clean) = 0.9;".to_owned();
    text += &format!("P(b0) = {};", chance(["hill", "clean"], [0.1, 0.6, 0.2, 0.75]));
    for t in 0..slices {
        let now = format!("b{t}");
        text += &format!("P(b{}) = {};", t + 1, chance(["hill", &now], [0.5, 0.15, 0.7, 0.35]));
        text += &format!("P(l{t}) = {};", chance([&now, "hill"], [0.867, 0.81, 0.335, 0.05]));
    }
    compile(&format!("{text} P(felled) = if l{} then 0.45 else 0.02;", slices - 1))
}

#[test]
fn static_anchor_plate_and_terminal_nodes_unroll_to_any_length() {
    let model = Model::open(fixture("seasons.xdsl")).unwrap();
    for slices in 1..=5 {
        let sized = if slices == 3 { model.clone() } else { model.clone().with_size(slices) };
        let (circuit, expected) = (sized.compile(&CompileOptions::new()).unwrap(), seasons(slices));
        assert_eq!(circuit.variables().len() as u64, 3 + 2 * slices);
        for t in 0..slices {
            assert_eq!(
                exact(
                    &circuit,
                    &format!("Blight({t})=yes, Loss({t})=no"),
                    "Stock=sick, Felled=yes"
                ),
                exact(&expected, &format!("b{t}, !l{t}"), "!clean, felled"),
            );
        }
    }
}

#[test]
fn a_look_back_of_two_starts_in_the_third_slice() {
    assert_eq!(exact(&compile(LOOKS_BACK_TWO), "X(1)=a", "X(0)=a"), "1/10");
    assert_eq!(exact(&compile(LOOKS_BACK_TWO), "X(5)=a", "X(3)=b, X(4)=a"), "4/5");
}

#[test]
fn a_length_that_cannot_be_is_refused() {
    let model = Model::open(fixture("seasons.xdsl")).unwrap();
    let refusal = |model: Model, kind, says| {
        assert_error(model.compile(&CompileOptions::new()), kind, &[says])
    };
    refusal(model.clone().with_size(0), ErrorKind::Model, "at least one slice");
    refusal(model.clone().with_domain_size("Day", 2), ErrorKind::Model, "one size");
    refusal(model.with_size(u64::MAX), ErrorKind::Limit, "over the limit");
}

fn names(circuit: &Circuit) -> Vec<String> {
    circuit.parameters().into_iter().map(|(name, _)| name).collect()
}

#[test]
fn slices_that_share_a_table_share_its_entries() {
    let text = std::fs::read_to_string(fixture("seasons.xdsl")).unwrap();
    let edited = [
        ("0.15 0.85", "0.25 0.75"),
        ("0.8 0.2 0 1", "0.4 0.6 0 1"),
        ("0.05 0.95", "0.5 0.5"),
        ("0.45 0.55", "1 0"),
    ];
    let edited = edited.iter().fold(text.clone(), |text, (old, new)| text.replace(old, new));
    let values = "Blight(t)[yes|Site=hill,Blight(t-1)=no]=0.25, Loss(t)[yes|Blight(t)=yes]=0.4,
        Loss(t)[yes|leak]=0.5, Felled[yes|Loss(t)=yes]=1";
    let values = ParameterValues::parse(values).unwrap();
    for (slices, forced) in [(2, ""), (5, ""), (5, "Blight(1)=no, Loss(0)=yes")] {
        let model = |text: &str| {
            let model = Model::parse(text).unwrap().with_size(slices);
            model.with_intervention(Assignments::parse(forced).unwrap())
        };
        let plain = |model: Model| model.compile(&CompileOptions::new().effort(1)).unwrap();
        let open = model(&text).compile(&CompileOptions::new().effort(1).open("*")).unwrap();
        assert_eq!(names(&open).len(), 2 + 2 + 8 + 8 + 6 + 4);
        let answer = |circuit: &Circuit| exact(circuit, "Blight(0)=yes", "Loss(1)=no, Felled=yes");
        let expected = answer(&plain(model(&edited)));
        assert_eq!(answer(&open), answer(&plain(model(&text))));
        assert_eq!(answer(&open.with_parameters(&values).unwrap()), expected);
        assert_eq!(answer(&plain(model(&text).with_parameters(values.clone()))), expected);
    }
    let values = ParameterValues::parse("Loss(1)[yes|leak]=0.5").unwrap();
    let refused = Model::parse(&text).unwrap().with_parameters(values);
    assert_error(refused.compile(&CompileOptions::new()), ErrorKind::Query, &["Sky(t)"]);
}

#[test]
fn learning_pools_the_slices() {
    let model = Model::parse(LOOKS_BACK_TWO).unwrap();
    let circuit = model.compile(&CompileOptions::new().open("X")).unwrap();
    let mut rows = Dataset::new(&circuit, &BatchRequest::new(&[0, 1, 2, 3, 4, 5])).unwrap();
    rows.push(&[0, 1, 0, 1, 1, 1], 1.0).unwrap();
    rows.push(&[0, 0, 0, 0, 0, 1], 1.0).unwrap();
    let fitted = Learner::new(&circuit).fit(&rows).unwrap().circuit;
    let expected = [("X(0)[a]", 0.75), ("X(t)[a|X(t-2)=a]", 4.0 / 6.0), ("X(t)[a|X(t-2)=b]", 0.0)];
    for (name, value) in expected {
        assert!((fitted.parameter(name).unwrap().to_f64() - value).abs() < 1e-12, "{name}");
    }

    // One slice opens the table that it has, in every slice that has it.
    let circuit = model.compile(&CompileOptions::new().open("X(1)")).unwrap();
    assert_eq!(names(&circuit), ["X(0)[a]", "X(0)[b]"]);
    let both = Evidence::parse(&circuit, "X(0)=a, X(1)=a").unwrap();
    let found = Evaluator::new(&circuit).sensitivity(&both, &Evidence::new(&circuit)).unwrap();
    assert!((found.derivatives[0] - 2.0 * 0.1).abs() < 1e-12);
}
