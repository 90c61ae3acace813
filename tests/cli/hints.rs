//! The mistakes that new users make, and what they are told.

use crate::workshop::{Workshop, assert_near};

const CAR: &str = include_str!("../../fixtures/tutorial/car.bif");
const COLD: &str = "domain Person; P(ill(x)) = 0.1; P(coughs(x)) = if ill(x) then 0.8 else 0.1;";

fn car() -> Workshop {
    let shop = Workshop::new();
    shop.write("car.bif", CAR);
    shop.succeed(&["compile", "car.bif", "--open", "*", "--intervene", "Battery"]);
    shop
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn a_name_written_in_another_way_gets_the_right_form() {
    let shop = car();
    shop.write("cold.qbn", COLD);
    shop.succeed(&words("compile cold.qbn -n 2"));
    for (line, says) in [
        ("marginals car.qdag Battery,Fuel", "one name or pattern at a time"),
        ("relevance car.qdag Battery=flat", "with no state: `Battery`"),
        ("compile car.bif --open Fuel[none]", "with no state: `Fuel`"),
        ("compile car.bif --open all", "'*' alone stands for all"),
        ("marginals car.qdag St*", "'*' alone stands for all"),
        ("query car.qdag -e Starts=no;Lights=dim", "put a comma between"),
        ("query cold.qdag ill", "like `ill(1)`, or all of them, as `ill(_)`"),
        ("query cold.qdag ill[2]", "like `ill(1)`"),
        ("query cold.qdag ill(1,2)", "its atoms are written like `ill(1)`"),
        ("infer car.bif --set Fuel=0.5", "its entries are `Fuel[some]`, `Fuel[none]`;"),
        ("marginals cold.qdag ill(x)", "write _ for any individual, as in `ill(_)`"),
        ("compile cold.qbn -n 2 --expose ill,coughs", "one name or pattern at a time"),
        ("compile cold.qbn -n 2 --open *", "the model has no parameter"),
        ("compile cold.qbn -n 2 --open ill", "it is a relation"),
        ("query car.qdag --set Fuel=0.5", "its entries are `Fuel[some]`, `Fuel[none]`;"),
        ("query car.qdag --set Starts[no|Fuel=some]=0", "`Starts[no|Cranks=yes,Fuel=some]`;"),
    ] {
        shop.refuse(&words(line), 1, &[says]);
    }
}

#[test]
fn a_circuit_and_a_model_are_told_apart() {
    let shop = car();
    shop.refuse(&words("infer car.qdag"), 1, &["car.qdag: this is a compiled circuit"]);
    shop.refuse(&words("query car.qdag --parameters car.qdag"), 1, &["compiled circuit"]);
    shop.refuse(&words("query car.bif"), 1, &["qdag compile", "qdag infer"]);
}

#[test]
fn learning_never_puts_a_circuit_in_the_place_of_a_network() {
    let shop = car();
    shop.refuse(&words("learn car.qdag -e Starts=no -o car.bif"), 2, &["qdag ground"]);
    assert_eq!(shop.read("car.bif"), CAR.as_bytes());
}

#[test]
fn learning_tells_of_entries_that_fall_to_zero() {
    let shop = car();
    let learn = |more| shop.run(&words(&format!("learn car.qdag -e Fuel=some -o f.qdag{more}")));
    assert!(learn("").stderr.contains("`Fuel[none]` fell to 0"));
    assert!(!learn(" --prior 1").stderr.contains("warning"));
}

#[test]
fn a_bar_that_may_be_meant_as_given_gets_a_note() {
    let shop = car();
    for command in ["query car.qdag", "infer car.bif", "sensitivity car.qdag"] {
        for (rest, has_note) in [
            ("Fuel=none|Starts=no", true),
            ("(Fuel=none|Starts=no)", false),
            ("Fuel=none||Starts=no", false),
            ("Fuel=none|Starts=no -e Lights=dim", false),
            ("Fuel=none|Starts=no --json", false),
        ] {
            let outcome = shop.run(&words(&format!("{command} {rest}")));
            assert_eq!(outcome.stderr.contains("means \"or\""), has_note, "{command} {rest}");
            outcome.success();
        }
    }
}

#[test]
fn sensitivity_shows_a_distribution_of_two_entries_once() {
    let shop = car();
    let question = words("sensitivity car.qdag Starts=no");
    let text = shop.succeed(&question);
    let shown = ["Fuel[some]", "Fuel[none]", "Battery[good]", "Battery[weak]", "Battery[flat]"];
    assert_eq!(shown.map(|name| text.contains(name)), [true, false, true, true, true], "{text}");
    assert!(text.contains("Starts[yes|") && !text.contains("Starts[no|"), "{text}");
    let cranks = 0.98 * (0.9 * 0.99 + 0.07 * 0.5);
    assert_near(&shop.json(&question)["derivatives"]["Fuel[none]"], cranks * 0.98);
}

#[test]
fn values_and_headings_are_read_as_spreadsheets_write_them() {
    let shop = car();
    shop.write("values.csv", "parameter;value\nFuel[none];12,5 %\n");
    let answer = shop.json(&words("query car.qdag Fuel=none --parameters values.csv --exact"));
    assert_eq!(answer["exact"], "1/8");
    shop.write("rows.csv", "DO (BATTERY),Fuel[none]\nflat,25%\n");
    let rows = shop.succeed(&words("batch car.qdag rows.csv --marginals Battery --marginals Fuel"));
    let cells = rows.lines().nth(1).unwrap().split(',').skip(2);
    assert_eq!(cells.clone().count(), 5, "{rows}");
    for (cell, expected) in cells.zip([0.0, 0.0, 1.0, 0.75, 0.25]) {
        assert_near(&cell.parse().unwrap(), expected);
    }
}

#[test]
fn a_point_that_may_mark_thousands_in_a_weight_gets_one_warning() {
    let shop = car();
    for (separator, count) in [(";", 1), (",", 0)] {
        shop.write("rows.csv", "Fuel;n\nsome;1.200\nnone;1.300\n".replace(';', separator));
        let told = shop.run(&words("learn car.qdag rows.csv --weight n -o f.qdag")).stderr;
        assert_eq!(told.matches("is taken to mark decimals").count(), count, "{told}");
    }
}
