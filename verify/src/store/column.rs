//! Memory for large arrays that are read at random: huge pages, growth without copying, and prefetching.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::{MmapMut, MmapOptions};

const SMALLEST: usize = 32 << 10;
/// Below this a huge page would be mostly waste.
const HUGE: usize = 2 << 20;
/// Addresses cost nothing until they are written, so a column that proves large asks for this many at once.
const ROOMY: u64 = if cfg!(target_os = "linux") { 128 << 30 } else { 0 };

/// A growing array, straight from the system: it takes room only once written, and gives it back when dropped.
pub(crate) struct Column<T> {
    map: MmapMut,
    len: usize,
    items: PhantomData<T>,
}

fn map(bytes: usize) -> Option<MmapMut> {
    let map = MmapOptions::new().len(bytes.max(SMALLEST)).no_reserve_swap().map_anon().ok()?;
    #[cfg(target_os = "linux")]
    if bytes >= HUGE {
        // Only advice: small pages work too.
        let _ = map.advise(memmap2::Advice::HugePage);
    }
    Some(map)
}

fn map_or_abort(bytes: usize) -> MmapMut {
    let layout = || std::alloc::Layout::array::<u8>(bytes).expect("a size that fits");
    map(bytes).unwrap_or_else(|| std::alloc::handle_alloc_error(layout()))
}

impl<T: Pod> Default for Column<T> {
    fn default() -> Self {
        Column::zeroed(0)
    }
}

impl<T: Pod> Column<T> {
    pub fn zeroed(len: usize) -> Self {
        Column { map: map_or_abort(len * size_of::<T>()), len, items: PhantomData }
    }

    /// Adds so many items, which the caller must fill in.
    pub fn grow(&mut self, more: usize) -> &mut [T] {
        let (start, bytes) = (self.len, (self.len + more) * size_of::<T>());
        if bytes > self.map.len() {
            let roomy = usize::try_from(ROOMY).ok().filter(|&roomy| (HUGE..roomy).contains(&(2 * bytes))).and_then(map);
            let old = std::mem::replace(&mut self.map, roomy.unwrap_or_else(|| map_or_abort(2 * bytes)));
            self.map[..start * size_of::<T>()].copy_from_slice(&old[..start * size_of::<T>()]);
        }
        self.len += more;
        &mut self[start..]
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

impl<T: Pod> Deref for Column<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Column<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[..self.len * size_of::<T>()])
    }
}

/// Starts loading an item into the cache without waiting for it.
#[inline]
pub(crate) fn prefetch<T: Copy>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code, reason = "stable Rust has no safe prefetch; docs/performance.md gives the gain")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing that a program can see.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*item);
}
