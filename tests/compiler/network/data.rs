//! The tables of `--data`.

use qdag::{Circuit, ErrorKind, Model, Result};

use crate::support::*;

fn with_table(spec: &str, name: &str, table: &str) -> Result<(Circuit, String)> {
    let model = with_file("table.csv", table, |path| Model::parse(spec)?.with_data(name, path))?;
    compile_with_warnings(&model)
}

fn members(table: &str) -> Result<(String, String)> {
    let (circuit, warnings) = with_table("domain Person; P(ill(x)) = 0.1;", "Person", table)?;
    Ok((circuit.variables().iter().map(|atom| atom.name()).collect(), warnings))
}

fn chances(table: &str) -> Result<[String; 2]> {
    let (circuit, _) = with_table("domain Person = {ann, bob}; P(ill(x)) = 0.1;", "ill", table)?;
    Ok(["ill(ann)", "ill(bob)"].map(|atom| exact(&circuit, atom, "")))
}

#[test]
fn resaved_probabilities_give_the_clean_result() {
    for table in [
        "who,p\nann,0.25\nbob,0.5\n",
        "who;p\nann;0,25\nbob;0,5\n",
        "who\tp\nann\t25%\nbob\t5E-01\n",
        "who,p\nann,\"0,25\"\n,\n\n bob , 1/2 \n",
        "Risk, by person;\n\nwho;p\nann;0,25\nbob;0,5\n",
        "Risk, by person\n\nwho,p\nann,0.25\nbob,0.5\n",
        "Risks\nwho,p,\nann,0.25,\nbob,0.5,\n",
        "who,p\n\nann,.25\nbob,0.5\n",
        "\"\",\"who\",\"p\"\n\"1\",\"ann\",0.25\n\"2\",\"bob\",0.5\n",
        "\"who\";\"p\"\n\"1\";\"ann\";0,25\n\"2\";\"bob\";0,5\n",
        ",p\nann,0.25\nbob,0.5\n",
    ] {
        assert_eq!(chances(table).expect(table), ["1/4", "1/2"], "{table}");
    }
}

#[test]
fn a_table_of_the_wrong_shape_is_refused() {
    for (table, says) in [
        ("who,p\nann,0,25\nbob,0.5\n", "table.csv:2:1: this row has 3 cells"),
        ("who,p\nann,0.25\nbob\n", "table.csv:3:1: this row has 1 cell"),
        ("who,p\n\"ann,0.25\nbob,0.5\n", "table.csv:2:1: a quote"),
        ("who,p,note\nann,0.25,\nbob,0.5,\n", "needs 2 columns"),
        ("who,p,note\nann,0.25,\n", "--data 'ill(HEADING, HEADING)="),
        ("person,p,prob\nann,0.25,0.3\n", "needs 2 columns"),
        ("person,p,note\nann,,x\n", "this cell is empty"),
        ("who,p\nann,high\n", "`high` is not a number"),
        ("\n", "empty"),
    ] {
        assert_error(chances(table), ErrorKind::Model, &["table.csv:", says]);
    }
}

#[test]
fn a_title_above_a_single_column_is_no_member() {
    for table in [
        "who\nann\nbob\n",
        "name\n\nann\nbob\n",
        "Name of the patient\n\nann\n\nbob\n",
        "Class list\nname\nann\nbob\n",
        "Patients\n\nPerson\nann\nbob\n",
        "Patients seen in May, 2024\n\nwho\nann\nbob\n",
        "# saved by the clinic\nwho\nann\nbob\n",
        ",x\n0,ann\n1,bob\n",
    ] {
        assert_eq!(members(table).expect(table).0, "ill(ann)ill(bob)", "{table}");
    }
}

#[test]
fn a_single_column_that_could_be_read_in_two_ways_says_so() {
    assert_error(members("Patients\n\nwho\nann\n"), ErrorKind::Model, &["could be the header"]);
    assert_error(members("People\nwho,age\nann,30\nbob,\n"), ErrorKind::Model, &["has 2 cells"]);
    let (_, warnings) = members("Patients seen in May\nwho\nann\n").unwrap();
    assert!(warnings.contains("`who` as a value"), "{warnings}");
}

#[test]
fn members_under_an_unusual_header_get_a_warning() {
    for (table, says) in [("Staff\nEmployee\nann\n", "`Staff` is"), ("ann\nbob\n", "`ann` is")] {
        let (_, warnings) = members(table).unwrap();
        assert!(warnings.contains(says) && warnings.contains("`Person`"), "{warnings}");
    }
    for table in ["Persons\nann\nbob\n", "name\nann\nbob\n", "badge\n17\n4\n"] {
        assert_eq!(members(table).unwrap().1, "", "{table}");
    }
}

#[test]
fn other_columns_are_ignored_where_the_headings_tell_which_are_needed() {
    let (atoms, warnings) = members("Staff\nteam;Name\nlab;ann\n;bob\n").unwrap();
    assert_eq!(atoms, "ill(ann)ill(bob)");
    assert!(warnings.contains("table.csv:2: whatever is under `team` is ignored"), "{warnings}");
    assert_error(members("person,name\n1,ann\n"), ErrorKind::Model, &["needs 1 column"]);
    for table in ["p,age,person\n0.25,1,ann\n0.5,0,bob\n", "name,ill,age\nann,0.25,1\nbob,0.5,0\n"]
    {
        assert_eq!(chances(table).expect(table), ["1/4", "1/2"], "{table}");
    }
    let spec =
        "domain Sky = {sun}; param habit(Sky) = {walk: 0.5, stay: 0.5}; P(did) = habit(sun);";
    let (circuit, _) = with_table(spec, "habit", "note,stay,sky,walk\n,0.1,sun,0.9\n").unwrap();
    assert_eq!(exact(&circuit, "did=walk", ""), "9/10");
}

#[test]
fn two_spellings_of_one_name_get_a_warning() {
    for other in ["ANN", "ann.", "ａｎｎ"] {
        let table = format!("who,p\nann,0.5\n{other},0.5\n");
        let (_, warnings) = with_table("domain Person; P(ill(x)) = 0.1;", "ill", &table).unwrap();
        assert!(warnings.contains(&format!("both `ann` and `{other}`")), "{warnings}");
    }
}
