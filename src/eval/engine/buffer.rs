//! Scratch space that starts on a cache line, so that no vector straddles two.

const LINE: usize = 64;

/// A slice of plain numbers. Its items are whole multiples of eight bytes.
#[derive(Default)]
pub(super) struct Buffer {
    words: Vec<u64>,
}

impl Buffer {
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Makes this `len` copies of `value`.
    pub fn reset<T: bytemuck::Pod>(&mut self, len: usize, value: T) {
        self.words = vec![0; (len * size_of::<T>() + LINE) / 8];
        self.items().fill(value);
    }

    #[inline(always)]
    pub fn items<T: bytemuck::Pod>(&mut self) -> &mut [T] {
        let start = self.words.as_ptr().addr().wrapping_neg() % LINE / 8;
        let len = self.words.len() - LINE / 8;
        bytemuck::cast_slice_mut(&mut self.words[start..start + len])
    }
}
