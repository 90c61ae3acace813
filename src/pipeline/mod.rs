//! From a model to a circuit, by the method that suits it.

mod reach;

use crate::budget::Budget;
use crate::circuit::{Graph, Method};
use crate::compile::{self, Settings};
use crate::error::{Error, ErrorKind, Result};
use crate::evidence::Assignments;
use crate::ground::{self, Request};
use crate::lifted::{self, Obstacle, Plan};
use crate::network::Network;
use crate::spec::{Instance, Selection};
use crate::variables::Variables;
pub(crate) use reach::Reach;

/// A grounding up to this size is always made, to see how it compares with lifting.
const SMALL_GROUNDING: f64 = 2e4;
/// A grounding above this size is never made only for that.
const LARGE_GROUNDING: f64 = 3e6;
/// In between, it is made if lifting costs this many operations for each of its atoms.
const OPERATIONS_PER_ATOM: f64 = 200.0;

/// What offline work is done on.
pub(crate) enum Subject<'a> {
    Spec(Instance<'a>),
    Network(&'a Network),
}

pub(crate) struct Built {
    pub variables: Variables,
    pub graph: Graph,
    pub method: Method,
    pub supports_mpe: bool,
}

enum Choice<'a> {
    Lift(Box<Plan<'a>>),
    /// With the reason why lifting was no way out, if it was considered.
    Ground(Network, Option<Obstacle>),
}

impl Subject<'_> {
    /// The ground network, with the exposed variables marked and `given` folded in.
    pub fn network(
        &self,
        expose: &[String],
        given: &Assignments,
        whole_tables: bool,
        budget: &Budget,
    ) -> Result<Network> {
        match self {
            Self::Spec(instance) => {
                ground::ground(instance, &Request { expose, given, whole_tables }, budget)
            }
            Self::Network(network) => network.narrowed(expose, given),
        }
    }

    /// The instance, if `method` allows lifting it. Lifting a network file is an error.
    pub fn liftable(&self, method: Method) -> Result<Option<&Instance<'_>>> {
        match (self, method) {
            (Self::Spec(instance), Method::Auto | Method::Lifted) => Ok(Some(instance)),
            (Self::Network(_), Method::Lifted) => Err(Error::model(
                "lifting does not apply: a network file has no individuals to count",
            )
            .with_help("leave out --method lifted; it is for .qbn specifications")),
            _ => Ok(None),
        }
    }
}

/// `expose` holds patterns: `*` for all variables, none for none.
pub(crate) fn build(
    subject: &Subject,
    expose: &[String],
    given: &Assignments,
    settings: &Settings,
    budget: &Budget,
) -> Result<Built> {
    match choose(subject, expose, given, settings, budget)? {
        Choice::Lift(plan) => {
            let (variables, graph) = plan.compile(budget)?;
            Ok(Built {
                variables,
                graph,
                method: Method::Lifted,
                supports_mpe: plan.supports_mpe(),
            })
        }
        Choice::Ground(network, obstacle) => {
            let compiled = compile::compile(&network, settings, budget);
            let compile::Compiled { graph, method, supports_mpe } =
                compiled.map_err(|error| explain(error, obstacle.as_ref()))?;
            Ok(Built { variables: network.exposed_variables(), graph, method, supports_mpe })
        }
    }
}

fn choose<'a>(
    subject: &'a Subject,
    expose: &[String],
    given: &Assignments,
    settings: &Settings,
    budget: &Budget,
) -> Result<Choice<'a>> {
    let ground = || subject.network(expose, given, false, budget);
    let Some(instance) = subject.liftable(settings.method)? else {
        return Ok(Choice::Ground(ground()?, None));
    };
    let selections = instance.select(expose)?;
    let observations = lifted::merged(ground::observations(instance, given)?);
    let observed = observations.iter().map(|(atom, _)| Selection::of(atom));
    let reach = Reach::of(instance, selections.iter().cloned().chain(observed));
    let must_lift = settings.method == Method::Lifted;
    if !must_lift && !reach.has_quantifier {
        return Ok(Choice::Ground(ground()?, None));
    }
    match Plan::new(instance, selections, &observations, settings.map, budget)? {
        Ok(plan) if must_lift => Ok(Choice::Lift(Box::new(plan))),
        Ok(plan) => Ok(match cheaper_grounding(plan.cost(), &reach, ground, settings, budget)? {
            Some(network) => Choice::Ground(network, None),
            None => Choice::Lift(Box::new(plan)),
        }),
        Err(obstacle) if must_lift => Err(obstacle.into_error()),
        Err(obstacle) => {
            let network = ground().map_err(|error| explain(error, Some(&obstacle)))?;
            Ok(Choice::Ground(network, Some(obstacle)))
        }
    }
}

/// The network that `ground` makes, if it is worth making and compiles in fewer operations than
/// `rival`.
pub(crate) fn cheaper_grounding(
    rival: f64,
    reach: &Reach,
    ground: impl FnOnce() -> Result<Network>,
    settings: &Settings,
    budget: &Budget,
) -> Result<Option<Network>> {
    if reach.size > (rival / OPERATIONS_PER_ATOM).clamp(SMALL_GROUNDING, LARGE_GROUNDING) {
        return Ok(None);
    }
    let estimated = ground().and_then(|network| {
        let operations = (network.nodes.len() as f64).exp2();
        Ok((operations <= rival).then_some(network))
    });
    match estimated {
        Err(error) if error.kind() == ErrorKind::Limit => Ok(None),
        other => other,
    }
}

/// Adds to a refusal of the grounded route why lifting was no way out.
pub(crate) fn explain(error: Error, obstacle: Option<&Obstacle>) -> Error {
    let Some(obstacle) = obstacle.filter(|_| error.kind() == ErrorKind::Limit) else {
        return error;
    };
    let advice = error.help().map_or(String::new(), |help| format!("{help}\nnote: "));
    error.with_help(advice + obstacle.reason())
}
