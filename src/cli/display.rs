//! Answers laid out for people.

use std::io::{self, Write};

use indicatif::HumanCount;
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use super::answer::{Chance, ExplanationReport, MarginalsReport, ProbabilityReport};
use super::destination::Destination;
use crate::circuit::{Circuit, FORMAT_VERSION};
use crate::error::Result;
use crate::number::{decimal, decimal_of_exp};
use crate::text::names::printable;

const BAR_CELLS: f64 = 30.0;
/// One long name should not push every other row to the right.
const WIDEST_COLUMN: usize = 48;
/// Assignments given at compile time that `info` lists before it only counts the rest.
const GIVEN_LISTED: usize = 10;

/// Something that a command prints, in either form.
pub(super) trait Report {
    fn json(&self) -> Value;
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()>;

    fn print(&self, as_json: bool) -> Result<()> {
        Destination::stdout().write(|out| {
            if as_json { write_json_line(out, &self.json()) } else { self.write_text(out) }
        })
    }
}

pub(super) fn write_json_line(out: &mut dyn Write, json: &Value) -> io::Result<()> {
    serde_json::to_writer(&mut *out, json)?;
    writeln!(out)
}

impl Report for ProbabilityReport {
    fn json(&self) -> Value {
        self.to_json()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let probability = match self.probability() {
            tiny if tiny < f64::MIN_POSITIVE => decimal_of_exp(self.answer.log_probability),
            probability => decimal(probability),
        };
        let mut fields = vec![("probability".to_owned(), probability)];
        fields.extend(self.exact.as_ref().map(|exact| ("exact".to_owned(), exact.to_string())));
        let above = self.above.as_ref();
        fields.extend(
            above.map(|(threshold, above)| (format!("above {threshold}"), yes_or_no(*above))),
        );
        fields.push(("P(evidence)".to_owned(), with_logarithm(self.answer.log_evidence)));
        write_fields(out, &fields)
    }
}

impl Report for MarginalsReport {
    fn json(&self) -> Value {
        self.to_json()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let variables = || self.marginals.iter().map(|(variable, _)| variable);
        let name_width = column_width(variables().map(|variable| variable.name()));
        let state_width = column_width(variables().flat_map(|variable| variable.states()));
        for (variable, row) in &self.marginals {
            for (index, (state, chance)) in variable.states().iter().zip(row).enumerate() {
                let name = padded(if index == 0 { variable.name() } else { "" }, name_width);
                let (value, exact) = match chance {
                    Chance::Float(value) => (*value, String::new()),
                    Chance::Exact(value) => (value.to_f64(), value.to_string()),
                };
                let bar = padded(&bar(value), BAR_CELLS as usize);
                let line = format!(
                    "{name}  {}  {:<9} {bar}  {exact}",
                    padded(state, state_width),
                    cell(value)
                );
                writeln!(out, "{}", line.trim_end())?;
            }
        }
        writeln!(out, "\nP(evidence)  {}", with_logarithm(self.log_evidence))
    }
}

impl Report for ExplanationReport {
    fn json(&self) -> Value {
        self.to_json()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_fields(out, &self.assignment)?;
        writeln!(out, "\nP(explanation, evidence)  {}", with_logarithm(self.log_probability))
    }
}

/// What `info` says of a circuit.
pub(super) struct Info<'a> {
    pub circuit: &'a Circuit,
    pub verified: bool,
}

impl Report for Info<'_> {
    fn json(&self) -> Value {
        let (circuit, graph) = (self.circuit, self.circuit.graph());
        let mut json = serde_json::json!({
            "format_version": FORMAT_VERSION,
            "variables": circuit.variables().len(),
            "states": graph.indicators,
            "operations": circuit.operations(),
            "nodes": graph.varying().len(),
            "parameters": graph.parameters.len(),
            "mpe": circuit.supports_mpe(),
        });
        if let (Value::Object(all), Value::Object(origin)) = (&mut json, circuit.origin().to_json())
        {
            all.extend(origin);
        }
        if self.verified {
            json["verified"] = true.into();
        }
        json
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (circuit, graph, origin) = (self.circuit, self.circuit.graph(), self.circuit.origin());
        let sizes: Vec<String> =
            origin.sizes.iter().map(|(domain, size)| format!("{domain} = {size}")).collect();
        let mut given: Vec<String> = origin.given.iter().take(GIVEN_LISTED).cloned().collect();
        if origin.given.len() > GIVEN_LISTED {
            given.push(format!("and {} more", origin.given.len() - GIVEN_LISTED));
        }
        let mpe = if circuit.supports_mpe() { "yes" } else { "no (compile with --map)" };
        let text = |text: String| Some(text).filter(|text| !text.is_empty());
        write_present(
            out,
            [
                ("model", text(origin.model.clone())),
                ("model hash", text(origin.model_hash.clone())),
                ("sizes", text(sizes.join(", "))),
                ("exposed", text(origin.expose.join(", "))),
                ("given", text(given.join(", "))),
                ("method", text(origin.method.clone())),
                ("variables", Some(count(circuit.variables().len()))),
                ("states", Some(count(graph.indicators as usize))),
                ("operations", Some(HumanCount(circuit.operations()).to_string())),
                ("nodes", Some(count(graph.varying().len()))),
                ("parameters", Some(count(graph.parameters.len()))),
                ("answers mpe", Some(mpe.to_owned())),
                ("format version", Some(FORMAT_VERSION.to_string())),
                ("verified", self.verified.then(|| "smooth and decomposable".to_owned())),
            ],
        )
    }
}

/// The fields that have a value, in two aligned columns.
pub(super) fn write_present<const N: usize>(
    out: &mut dyn Write,
    fields: [(&str, Option<String>); N],
) -> io::Result<()> {
    let present = fields.into_iter().filter_map(|(label, value)| Some((label, value?)));
    write_fields(out, &present.collect::<Vec<_>>())
}

fn write_fields(out: &mut dyn Write, fields: &[(impl AsRef<str>, String)]) -> io::Result<()> {
    let width = column_width(fields.iter().map(|(label, _)| label));
    fields.iter().try_for_each(|(label, value)| {
        writeln!(out, "{}  {}", padded(label.as_ref(), width), printable(value.chars()))
    })
}

pub(super) fn count(count: usize) -> String {
    HumanCount(count as u64).to_string()
}

fn yes_or_no(truth: bool) -> String {
    if truth { "yes" } else { "no" }.to_owned()
}

fn column_width(cells: impl Iterator<Item = impl AsRef<str>>) -> usize {
    cells.map(|cell| cell.as_ref().width()).max().unwrap_or(0).min(WIDEST_COLUMN)
}

fn padded(text: &str, width: usize) -> String {
    let text = printable(text.chars());
    let padding = " ".repeat(width.saturating_sub(text.width()));
    text + &padding
}

fn bar(probability: f64) -> String {
    let eighths = (probability.clamp(0.0, 1.0) * BAR_CELLS * 8.0).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

/// A probability in a table: six places, but never a small one shown as 0.
fn cell(probability: f64) -> String {
    if probability > 0.0 && probability < 1e-4 {
        format!("{probability:.2e}")
    } else {
        format!("{probability:.6}")
    }
}

fn with_logarithm(logarithm: f64) -> String {
    // Rounding leaves the sure event a few units in the last place away from 1.
    let logarithm = if logarithm.abs() < 1e-12 { 0.0 } else { logarithm };
    format!("{}  (ln {})", decimal_of_exp(logarithm), decimal(logarithm))
}
