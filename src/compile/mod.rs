//! From a ground network to a circuit, by variable elimination on tables of circuit nodes.

mod builder;
mod layout;
mod order;
mod table;

use crate::budget::{Budget, ways_out};
use crate::circuit::{Graph, Method};
use crate::error::{Error, Result};
use crate::network::{Factor, Network, Role, Weight};
pub(crate) use builder::{Builder, Value};
use table::{Table, Var};

pub(crate) const DEFAULT_EFFORT: u32 = 5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub method: Method,
    /// Sum hidden variables out first, so that `mpe` is valid.
    pub map: bool,
    /// From 1 to 10.
    pub effort: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { method: Method::Auto, map: false, effort: DEFAULT_EFFORT }
    }
}

pub(crate) struct Compiled {
    pub graph: Graph,
    pub method: Method,
    pub supports_mpe: bool,
}

/// Indicators are numbered by [`Network::exposed`].
pub(crate) fn compile(network: &Network, settings: &Settings, budget: &Budget) -> Result<Compiled> {
    let states: Vec<u32> = network.nodes.iter().map(|node| node.states.len() as u32).collect();
    let free = free_variables(network);
    let hides = network.nodes.iter().any(|node| node.role == Role::Hidden);
    let supports_mpe = settings.map || !hides || !free.contains(&true);
    let first = if supports_mpe { free } else { vec![false; states.len()] };
    let order = order::min_fill(network, &first, budget)?.ok_or_else(too_wide)?;
    let mut rank = vec![0; order.len()];
    for (position, &var) in order.iter().enumerate() {
        rank[var as usize] = position;
    }

    let mut builder = Builder::new(network.exposed().map(|id| network.state_count(id)).sum());
    let mut buckets = vec![Vec::new(); order.len() + 1];
    let bucket_of = |table: &Table<Value>| {
        table.scope.iter().map(|&var| rank[var as usize]).min().unwrap_or(order.len())
    };
    for table in leaves(network, &states, &mut builder) {
        buckets[bucket_of(&table)].push(table);
    }
    for (position, &var) in order.iter().enumerate() {
        budget.report("eliminating variables", position as u64, order.len() as u64);
        let bucket = std::mem::take(&mut buckets[position]);
        let table = eliminate(var, bucket, &states, &mut builder, budget)?;
        buckets[bucket_of(&table)].push(table);
    }
    let scalar = |table: &Table<Value>| table.rows.first().map_or(Value::ZERO, |row| row.1);
    let root = builder.product_of(buckets[order.len()].iter().map(scalar));
    Ok(Compiled { graph: builder.finish(root, budget)?, method: Method::Eliminate, supports_mpe })
}

/// The variables that are neither exposed nor a function of the exposed ones.
fn free_variables(network: &Network) -> Vec<bool> {
    let mut free: Vec<bool> = network.nodes.iter().map(|node| node.role != Role::Exposed).collect();
    let determines = |factor: &Factor, last: Var| {
        let mut rows = factor.table.chunks(network.state_count(last));
        rows.all(|row| row.iter().filter(|&&weight| weight != Weight::ZERO).count() <= 1)
    };
    for factor in &network.factors {
        if let Some((&last, others)) = factor.scope.split_last()
            && others.iter().all(|&var| !free[var as usize])
            && determines(factor, last)
        {
            free[last as usize] = false;
        }
    }
    free
}

/// A table for each factor, and one for each variable: its indicators, or ones if it has none.
fn leaves(network: &Network, states: &[u32], builder: &mut Builder) -> Vec<Table<Value>> {
    let values: Vec<Value> =
        network.weights.values().iter().map(|weight| builder.parameter(weight)).collect();
    let entry = |&weight: &Weight| (weight != Weight::ZERO).then(|| values[weight.0 as usize]);
    let mut tables: Vec<_> = (network.factors.iter())
        .map(|factor| Table::from_dense(&factor.scope, states, factor.table.iter().map(entry)))
        .collect();
    let mut indicators = (0..).map(|index| builder.indicator(index));
    for (var, node) in (0..).zip(&network.nodes) {
        let entry =
            |_| if node.role == Role::Exposed { indicators.next() } else { Some(Value::ONE) };
        tables.push(Table::from_dense(&[var], states, node.states.iter().map(entry)));
    }
    tables
}

/// Multiplies the tables that hold `var`, smallest first, and sums it out.
fn eliminate(
    var: Var,
    mut bucket: Vec<Table<Value>>,
    states: &[u32],
    builder: &mut Builder,
    budget: &Budget,
) -> Result<Table<Value>> {
    bucket.sort_by_key(|table| table.rows.len());
    let mut product = Table { scope: Vec::new(), rows: vec![(0, Value::ONE)] };
    for (position, table) in bucket.iter().enumerate() {
        let mut scope = [&product.scope[..], &table.scope].concat();
        scope.sort_unstable();
        scope.dedup();
        scope.retain(|&other| other != var || position + 1 < bucket.len());
        if !table::fits(&scope, states) {
            return Err(too_wide());
        }
        budget.reserve(64 * (product.rows.len() + table.rows.len()) as u64)?;
        let mut rows = Vec::new();
        table::join([&product, table], &scope, states, |key, terms| {
            rows.push((key, builder.sum_of_products(terms)));
            builder.check(budget)
        })?;
        product = Table { scope, rows };
    }
    Ok(product)
}

fn too_wide() -> Error {
    Error::limit("the network is too densely connected to compile")
        .with_help(ways_out("--max-memory"))
}
