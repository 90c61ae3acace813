//! How to state what a command takes and prints.

use serde_json::Value;

use crate::workshop::{Workshop, keys};

/// Fails unless the help of each command lists each of its words: options, and their values.
#[track_caller]
pub fn assert_options(commands: &[(&str, &[&str])]) {
    let workshop = Workshop::new();
    for (command, options) in commands {
        let help = workshop.succeed(&[command, "--help"]);
        let listed = help.split("Example:").next().unwrap();
        let words =
            Vec::from_iter(listed.split(|c: char| c.is_whitespace() || ",.:[]".contains(c)));
        for option in options.iter().flat_map(|group| group.split(' ')) {
            assert!(words.contains(&option), "`{command}` has lost {option}");
        }
    }
}

/// `promised` is written like `log_evidence:number marginals:object`.
#[track_caller]
pub fn assert_keys(object: &Value, promised: &str) {
    for (key, kind) in promised.split_whitespace().map(|pair| pair.split_once(':').unwrap()) {
        assert!(keys(object).contains(&key), "{object} has lost {key}");
        let found = match object[key] {
            Value::Null => "null",
            Value::Bool(_) => "bool",
            Value::Number(_) => "number",
            Value::String(_) => "string",
            Value::Array(_) => "array",
            Value::Object(_) => "object",
        };
        assert_eq!(found, kind, "{key} in {object}");
    }
}

/// Runs each command line with `--json`, and checks the keys of what it prints.
#[track_caller]
pub fn assert_answers(workshop: &Workshop, answers: &[(&str, &[&str])]) {
    for (line, promised) in answers {
        assert_keys(&workshop.json(&Vec::from_iter(line.split(' '))), &promised.join(" "));
    }
}

/// Puts each request to `stream` on `m.qdag`, and checks the keys of its reply.
#[track_caller]
pub fn assert_replies(workshop: &Workshop, replies: &[(&str, &[&str])]) {
    for (request, promised) in replies {
        let reply = workshop.feed(&["stream", "m.qdag", "--json"], *request).success();
        assert_keys(&serde_json::from_str(&reply).unwrap(), &promised.join(" "));
    }
}
