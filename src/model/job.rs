//! One piece of work on a model, under one budget.

use std::io::Write;

use super::{CompileOptions, Content, Model};
use crate::budget::Budget;
use crate::circuit::{Circuit, Origin};
use crate::compile::{self, Settings};
use crate::error::{Error, ErrorKind, Result};
use crate::evidence::Assignments;
use crate::ground::{self, Request};
use crate::interchange::{self, NetworkFormat};
use crate::network::Network;
use crate::spec::Instance;

pub(crate) struct Job<'a> {
    model: &'a Model,
    options: &'a CompileOptions,
    settings: Settings,
    budget: Budget,
    subject: Subject<'a>,
}

enum Subject<'a> {
    Spec(Instance<'a>),
    Network(&'a Network),
}

impl<'a> Job<'a> {
    pub fn new(model: &'a Model, options: &'a CompileOptions, budget: Budget) -> Result<Self> {
        let subject = match &*model.content {
            Content::Spec(spec) => {
                let instance = Instance::new(spec, &model.sizes, &model.data, &budget)?;
                options.warn(instance.warnings());
                Subject::Spec(instance)
            }
            Content::Network(_) if !model.sizes.is_empty() || !model.data.is_empty() => {
                let error =
                    Error::model("a network file has no domains, so it takes no sizes or data")
                        .with_help("leave out -n and --data: they are for .qbn specifications");
                return Err(blame(model, error));
            }
            Content::Network(imported) => {
                options.warn(&imported.warnings);
                Subject::Network(&imported.network)
            }
        };
        Ok(Self { model, options, settings: options.settings()?, budget, subject })
    }

    pub fn compile(&self) -> Result<Circuit> {
        let network = self.network(&self.options.given, false)?;
        let compiled = compile::compile(&network, &self.settings, &self.budget);
        let compiled = compiled.map_err(|error| blame(self.model, error))?;
        let origin = self.origin(compiled.method.name());
        Ok(Circuit::new(network.exposed_variables(), compiled.graph, compiled.supports_mpe, origin))
    }

    pub fn write_network(&self, format: NetworkFormat, out: &mut dyn Write) -> Result<()> {
        let network = self.network(&self.options.given, true)?;
        let warnings =
            interchange::write(&network, format, out).map_err(|error| blame(self.model, error))?;
        self.options.warn(&warnings);
        Ok(())
    }

    /// The ground network, with the exposed variables marked and `given` folded in.
    fn network(&self, given: &Assignments, whole_tables: bool) -> Result<Network> {
        let expose = &self.options.patterns();
        match &self.subject {
            Subject::Spec(instance) => {
                ground::ground(instance, &Request { expose, given, whole_tables }, &self.budget)
            }
            Subject::Network(network) => network.narrowed(expose, given),
        }
    }

    fn origin(&self, method: &str) -> Origin {
        Origin {
            model: self.model.file_name(),
            model_hash: self.model.hash(),
            method: method.to_owned(),
            sizes: match &self.subject {
                Subject::Spec(instance) => instance.sizes(),
                Subject::Network(_) => Vec::new(),
            },
            expose: self.options.expose.clone(),
            given: self.options.given.0.iter().map(ToString::to_string).collect(),
            map: self.settings.map,
            effort: self.settings.effort,
        }
    }
}

/// Names the model's file in an error about the model as a whole.
fn blame(model: &Model, error: Error) -> Error {
    let is_about_the_model = matches!(error.kind(), ErrorKind::Model | ErrorKind::Limit);
    if is_about_the_model && !model.path.is_empty() { error.in_file(&model.path) } else { error }
}
