//! The values and derivatives of a program in one kind of number.

use std::marker::PhantomData;

use super::buffer::Buffer;
use super::{Observations, Scope};
use crate::circuit::Id;
use crate::eval::lanes::Lanes;
use crate::eval::plan::passes::{backward, forward};
use crate::eval::plan::{Plan, SlotSet};
use crate::eval::simd::for_lanes;
use crate::number::Wide;

/// Each method returns `None` if its result cannot be trusted in numbers of type `V`.
pub(super) struct Machine<V, const N: usize> {
    values: Buffer,
    derivatives: Buffer,
    /// The last forward pass's nodes. All other nodes hold zero.
    computed: SlotSet,
    /// The last backward pass's nodes, whose derivatives are zero again. Others may hold anything.
    cleared: SlotSet,
    numbers: PhantomData<V>,
}

impl<V, const N: usize> Default for Machine<V, N> {
    fn default() -> Self {
        let (values, derivatives, computed, cleared) = Default::default();
        Self { values, derivatives, computed, cleared, numbers: PhantomData }
    }
}

impl<V: Lanes<N>, const N: usize> Machine<V, N> {
    #[inline]
    pub fn load(&mut self, plan: &Plan, observations: &impl Observations<N>) -> Option<()> {
        V::factors(plan)?;
        if self.values.is_empty() {
            self.values.reset(plan.program.slot_count(), V::ZERO);
            self.computed.fill(&plan.program);
        }
        let leaves = &mut self.values.items()[..plan.program.leaf_count()];
        for_lanes::<N, _>(
            #[inline(always)]
            || {
                leaves.fill(V::ONE);
                observations.apply(plan.circuit.variable_table(), leaves)
            },
        )
    }

    /// The total weight in each lane.
    #[inline(never)]
    pub fn sum(&mut self, plan: &Plan, scope: &Scope) -> Option<[Wide; N]> {
        self.forward(
            plan,
            scope,
            #[inline(always)]
            |a, b| a.add(b),
        )
    }

    /// The weight of the heaviest joint state in each lane.
    #[inline(never)]
    pub fn maximise(&mut self, plan: &Plan, scope: &Scope) -> Option<[Wide; N]> {
        self.forward(
            plan,
            scope,
            #[inline(always)]
            |a, b| a.max(b),
        )
    }

    #[inline(always)]
    fn forward(
        &mut self,
        plan: &Plan,
        scope: &Scope,
        combine: impl Fn(V, V) -> V,
    ) -> Option<[Wide; N]> {
        let (program, factors, values) = (&plan.program, V::factors(plan)?, self.values.items());
        let is_trusted = for_lanes::<N, _>(
            #[inline(always)]
            || {
                self.computed.for_each_not_in(&scope.set, |slot| values[slot] = V::ZERO);
                let watch = V::Watch::default();
                match scope.list() {
                    Some(list) => forward(list.nodes(program), factors, values, combine, watch),
                    None => forward(program, factors, values, combine, watch),
                }
            },
        );
        self.computed.0.copy_from_slice(&scope.set.0);
        is_trusted.then(|| std::array::from_fn(|lane| values[program.root()].lane(lane)))
    }

    /// After [`Self::sum`], finds the derivatives by the indicators below the nodes of `scope`.
    #[inline(never)]
    pub fn differentiate(&mut self, plan: &Plan, scope: &Scope) -> Option<()> {
        let (program, factors) = (&plan.program, V::factors(plan)?);
        if self.derivatives.is_empty() {
            self.derivatives.reset(program.slot_count(), V::ZERO);
            self.cleared.fill(program);
        }
        let (values, derivatives) = (self.values.items::<V>(), self.derivatives.items());
        for_lanes::<N, _>(
            #[inline(always)]
            || {
                scope.set.for_each_not_in(&self.cleared, |slot| derivatives[slot] = V::ZERO);
                derivatives[..program.leaf_count()].fill(V::ZERO);
                derivatives[program.root()] = values[program.root()].seed();
                match scope.list() {
                    Some(list) => backward(list.nodes(program), factors, values, derivatives),
                    None => backward(program, factors, values, derivatives),
                }
            },
        );
        self.cleared.0.copy_from_slice(&scope.set.0);
        Some(())
    }

    /// After [`Self::differentiate`], writes the distributions of `variables` for each lane.
    #[inline(never)]
    pub fn distributions(
        &mut self,
        plan: &Plan,
        variables: &[usize],
        rows: &mut [&mut [f64]],
    ) -> Option<()> {
        let (values, derivatives) = (self.values.items::<V>(), self.derivatives.items::<V>());
        let table = plan.circuit.variable_table();
        for_lanes::<N, _>(
            #[inline(always)]
            || {
                let (mut column, mut checksum) = (0, V::ZERO);
                for &variable in variables {
                    let states = table.indicators(variable);
                    let pairs = values[states.clone()].iter().zip(&derivatives[states]);
                    // Dividing by the variable's own total makes a sure state exactly 1.
                    let mut total = V::ZERO;
                    for (&value, &derivative) in pairs.clone() {
                        total = total.add(value.multiply(derivative));
                    }
                    checksum = checksum.add(total);
                    for (&value, &derivative) in pairs {
                        let shares = value.multiply(derivative).share(total);
                        for (share, row) in shares.into_iter().zip(&mut *rows) {
                            row[column] = share;
                        }
                        column += 1;
                    }
                }
                checksum.is_finite().then_some(())
            },
        )
    }

    /// The value that the last forward pass gave each id of the graph in one lane.
    pub fn values<'a>(&'a mut self, plan: &'a Plan, lane: usize) -> impl Fn(Id) -> Wide + 'a {
        let (values, constants) = (&*self.values.items::<V>(), plan.circuit.graph().constants());
        move |id| match plan.program.place(id) {
            factor if constants.contains(&id) => plan.factors[factor],
            slot => values[slot].lane(lane),
        }
    }
}
