//! Hints to the caches. They change no result.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{__m128i, _MM_HINT_T1, _mm_prefetch, _mm_sfence, _mm_stream_si128};
use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct CacheLine(pub [u8; 64]);

#[inline(always)]
pub fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 has SSE.
    unsafe {
        _mm_prefetch::<_MM_HINT_T1>(_address.cast());
    }
}

/// Writes rows without reading them into the cache first. They stay borrowed until the writes are fenced.
pub struct Streamer<'rows>(PhantomData<&'rows mut &'rows ()>);

pub fn streaming<'rows>(write: impl FnOnce(&Streamer<'rows>)) {
    write(&Streamer(PhantomData));
}

impl<'rows> Streamer<'rows> {
    pub fn fill<const BYTES: usize>(&self, row: &'rows mut [[u8; BYTES]], texel: [u8; BYTES]) {
        #[cfg(target_arch = "x86_64")]
        if BYTES.is_power_of_two() && row.as_ptr().addr().is_multiple_of(BYTES) {
            // Only whole cache lines can skip the read.
            let (head, lines, tail) = bytemuck::pod_align_to_mut::<_, CacheLine>(row);
            head.fill(texel);
            tail.fill(texel);
            let pattern: __m128i = bytemuck::cast(std::array::from_fn::<u8, 16, _>(|index| texel[index % BYTES]));
            for part in bytemuck::cast_slice_mut::<_, __m128i>(lines) {
                // SAFETY: the reference is aligned, and nothing can use the row before `drop` has fenced.
                unsafe { _mm_stream_si128(part, pattern) };
            }
            return;
        }
        row.fill(texel);
    }
}

impl Drop for Streamer<'_> {
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has SSE.
        unsafe {
            _mm_sfence();
        }
    }
}
