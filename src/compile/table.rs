//! Sparse tables over a few variables, and the join that multiplies two of them.

use rustc_hash::FxHashMap;

use crate::error::Result;

/// A variable of the problem being compiled.
pub(super) type Var = u32;

/// The states of a table's variables, packed into bit fields with the last variable lowest.
pub(super) type Key = u64;

/// The non-zero entries of a table.
#[derive(Clone, Debug, Default)]
pub(super) struct Table<T> {
    pub scope: Vec<Var>,
    pub rows: Vec<(Key, T)>,
}

/// The width of the bit field of a variable with `states` states.
pub(super) fn bits(states: u32) -> u32 {
    u32::BITS - (states - 1).leading_zeros()
}

/// Whether a [`Key`] has room for the states of `scope`.
pub(super) fn fits(scope: &[Var], states: &[u32]) -> bool {
    scope.iter().map(|&var| bits(states[var as usize])).sum::<u32>() < Key::BITS
}

impl<T: Copy> Table<T> {
    /// From entries with the last variable fastest.
    pub fn from_dense(
        scope: &[Var],
        states: &[u32],
        entries: impl Iterator<Item = Option<T>>,
    ) -> Self {
        let key = |mut position: usize| {
            let (mut key, mut shift) = (0, 0);
            for count in scope.iter().rev().map(|&var| states[var as usize]) {
                key |= ((position % count as usize) as Key) << shift;
                position /= count as usize;
                shift += bits(count);
            }
            key
        };
        let rows = entries.enumerate().filter_map(|(at, entry)| Some((key(at), entry?)));
        Self { scope: scope.to_vec(), rows: rows.collect() }
    }
}

/// Moves the fields that two scopes share from their places in one key to those in the other.
struct Projection(Vec<(Key, u32)>);

impl Projection {
    fn new(from: &[Var], to: &[Var], states: &[u32], wanted: impl Fn(Var) -> bool) -> Self {
        let width = |scope: &[Var]| scope.iter().map(|&var| bits(states[var as usize])).sum();
        let mut moves: Vec<(Key, u32)> = Vec::new();
        for (at, &var) in from.iter().enumerate().filter(|&(_, &var)| wanted(var)) {
            let Some(target) = to.iter().position(|&other| other == var) else { continue };
            let (source, target): (u32, u32) = (width(&from[at + 1..]), width(&to[target + 1..]));
            let mask = ((1 << bits(states[var as usize])) - 1) << source;
            let rotation = target.wrapping_sub(source) % Key::BITS;
            match moves.iter_mut().find(|other| other.1 == rotation) {
                Some(other) => other.0 |= mask,
                None => moves.push((mask, rotation)),
            }
        }
        Self(moves)
    }

    #[inline]
    fn apply(&self, key: Key) -> Key {
        self.0.iter().fold(0, |moved, &(mask, rotation)| moved | (key & mask).rotate_left(rotation))
    }
}

/// Multiplies two tables and sums out what is not in `scope`: calls `emit` with each key of the
/// result and the pairs of entries whose products add up to it.
pub(super) fn join<T: Copy>(
    [left, right]: [&Table<T>; 2],
    scope: &[Var],
    states: &[u32],
    mut emit: impl FnMut(Key, &mut Vec<[T; 2]>) -> Result<()>,
) -> Result<()> {
    let left_shared = Projection::new(&left.scope, &right.scope, states, |_| true);
    let right_shared =
        Projection::new(&right.scope, &right.scope, states, |var| left.scope.contains(&var));
    let left_kept = Projection::new(&left.scope, scope, states, |_| true);
    let right_kept = Projection::new(&right.scope, scope, states, |var| !left.scope.contains(&var));

    let mut columns = FxHashMap::<Key, u32>::default();
    let mut column_keys = Vec::new();
    let mut matches = FxHashMap::<Key, Vec<(u32, T)>>::default();
    for &(key, entry) in &right.rows {
        let kept = right_kept.apply(key);
        let column = *columns.entry(kept).or_insert_with(|| {
            column_keys.push(kept);
            column_keys.len() as u32 - 1
        });
        matches.entry(right_shared.apply(key)).or_default().push((column, entry));
    }
    let mut rows: Vec<_> = (left.rows.iter())
        .map(|&(key, entry)| (left_kept.apply(key), left_shared.apply(key), entry))
        .collect();
    rows.sort_unstable_by_key(|&(kept, shared, _)| (kept, shared));

    let mut sums = vec![Vec::new(); column_keys.len()];
    let mut touched = Vec::new();
    for group in rows.chunk_by(|a, b| a.0 == b.0) {
        for (_, shared, entry) in group {
            for &(column, other) in matches.get(shared).into_iter().flatten() {
                if sums[column as usize].is_empty() {
                    touched.push(column as usize);
                }
                sums[column as usize].push([*entry, other]);
            }
        }
        for column in touched.drain(..) {
            emit(group[0].0 | column_keys[column], &mut sums[column])?;
            sums[column].clear();
        }
    }
    Ok(())
}
