//! The nodes that a pass visits: all of a program's, or a list drawn from a set of slots.

use std::ops::Range;

use super::program::{Program, Run, Slot};

/// Nodes of one program, in parts that each lie within one run.
///
/// # Safety
/// For each of `parts`, `open` gives a run of `program` and only slots of that run.
pub(in crate::eval) unsafe trait Nodes: Copy {
    type Part;

    fn program(&self) -> &Program;
    fn parts(&self) -> &[Self::Part];
    fn open<'a>(
        &'a self,
        part: &'a Self::Part,
    ) -> (&'a Run, impl DoubleEndedIterator<Item = usize> + 'a);
}

// SAFETY: the parts are the runs themselves.
unsafe impl Nodes for &Program {
    type Part = Run;

    #[inline(always)]
    fn program(&self) -> &Program {
        self
    }

    #[inline(always)]
    fn parts(&self) -> &[Run] {
        self.runs()
    }

    #[inline(always)]
    fn open<'a>(&'a self, run: &'a Run) -> (&'a Run, impl DoubleEndedIterator<Item = usize> + 'a) {
        (run, run.slots.start as usize..run.slots.end as usize)
    }
}

/// A set of slots, a bit each.
#[derive(Clone, Default)]
pub(in crate::eval) struct SlotSet(pub Vec<u64>);

impl SlotSet {
    /// Makes this the set of all slots of `program`.
    #[inline]
    pub fn fill(&mut self, program: &Program) {
        let slots = program.slot_count();
        self.0.clear();
        self.0.resize(slots / 64, u64::MAX);
        self.0.push((1 << (slots % 64)) - 1);
    }

    #[inline]
    pub fn combine(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, &other)| *own = operation(*own, other));
    }

    /// Calls `visit` with each slot that is in this set and not in `other`.
    #[inline(always)]
    pub fn for_each_not_in(&self, other: &Self, mut visit: impl FnMut(usize)) {
        for (word, (&own, &other)) in self.0.iter().zip(&other.0).enumerate() {
            let mut bits = own & !other;
            while bits != 0 {
                visit(64 * word + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

/// Space for the list of the nodes in a [`SlotSet`].
#[derive(Default)]
pub(in crate::eval) struct List {
    slots: Vec<Slot>,
    /// For each word of the set, how many slots come before it.
    ranks: Vec<u32>,
    parts: Vec<(Run, Range<u32>)>,
    program: usize,
}

/// Slots are written this many at a time, needed or not, which saves a branch on each.
const STRIDE: usize = 8;

impl List {
    #[inline(always)]
    pub fn fill(&mut self, program: &Program, set: &SlotSet) {
        self.decode(set);
        let rank = |slot: Slot| {
            let word = slot as usize / 64;
            self.ranks[word] + (set.0[word] & ((1 << (slot % 64)) - 1)).count_ones()
        };
        self.parts.clear();
        self.parts.reserve(program.runs().len());
        let mut start = rank(program.leaf_count() as Slot);
        for run in program.runs() {
            let end = rank(run.slots.end);
            if start < end {
                self.parts.push((run.clone(), start..end));
            }
            start = end;
        }
        self.program = program.identity();
    }

    /// The nodes listed last, which were those of `program`.
    #[inline(always)]
    pub fn nodes<'a>(&'a self, program: &'a Program) -> Listed<'a> {
        assert_eq!(self.program, program.identity());
        Listed { program, slots: &self.slots, parts: &self.parts }
    }

    #[inline(always)]
    fn decode(&mut self, set: &SlotSet) {
        self.slots.resize(64 * set.0.len() + STRIDE, 0);
        self.ranks.resize(set.0.len(), 0);
        let mut count = 0;
        for (word, (&(mut bits), rank)) in set.0.iter().zip(&mut self.ranks).enumerate() {
            *rank = count as u32;
            let mut next = count;
            count += bits.count_ones() as usize;
            while next < count {
                for slot in &mut self.slots[next..next + STRIDE] {
                    *slot = (64 * word) as Slot + bits.trailing_zeros();
                    bits &= bits.wrapping_sub(1);
                }
                next += STRIDE;
            }
        }
    }
}

/// The nodes of a [`SlotSet`], in order.
#[derive(Clone, Copy)]
pub(in crate::eval) struct Listed<'a> {
    program: &'a Program,
    slots: &'a [Slot],
    parts: &'a [(Run, Range<u32>)],
}

// SAFETY: runs are consecutive, and `List::fill` gives each the listed slots between its bounds.
unsafe impl Nodes for Listed<'_> {
    type Part = (Run, Range<u32>);

    #[inline(always)]
    fn program(&self) -> &Program {
        self.program
    }

    #[inline(always)]
    fn parts(&self) -> &[Self::Part] {
        self.parts
    }

    #[inline(always)]
    fn open<'a>(
        &'a self,
        (run, range): &'a Self::Part,
    ) -> (&'a Run, impl DoubleEndedIterator<Item = usize> + 'a) {
        let slots = &self.slots[range.start as usize..range.end as usize];
        (run, slots.iter().map(|&slot| slot as usize))
    }
}
