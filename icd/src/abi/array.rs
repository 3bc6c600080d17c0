//! Arrays that come as a pointer and a count.

use std::ffi::{CStr, c_char};

use ash::vk;

/// A null pointer gives an empty slice, as does a count of zero with any pointer.
///
/// # Safety
/// Otherwise `start` must point to `count` values that outlive `'a`.
pub unsafe fn slice<'a, T>(start: *const T, count: u32) -> &'a [T] {
    // SAFETY: the pointer is to as many values as the count says.
    if start.is_null() || count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, count as usize) } }
}

/// # Safety
/// As for [`slice`], and nothing else may refer to the values.
pub unsafe fn slice_mut<'a, T>(start: *mut T, count: u32) -> &'a mut [T] {
    if start.is_null() || count == 0 {
        return &mut [];
    }
    // SAFETY: the pointer is to as many values as the count says.
    unsafe { std::slice::from_raw_parts_mut(start, count as usize) }
}

/// Answers a query of the kind that is called twice, first for the count.
///
/// # Safety
/// `out` must be null or have room for `count` values.
pub unsafe fn enumerate<T: Copy>(items: &[T], count: &mut u32, out: *mut T) -> vk::Result {
    // SAFETY: `out` is null or has room for `count` values.
    unsafe { enumerate_into(items, count, out, |item, slot| *slot = *item) }
}

/// [`enumerate`] for structures whose `sType` and `pNext` must be kept.
///
/// # Safety
/// `out` must be null or have room for `count` values.
pub unsafe fn enumerate_into<I, T>(
    items: &[I],
    count: &mut u32,
    out: *mut T,
    mut write: impl FnMut(&I, &mut T),
) -> vk::Result {
    let available = items.len() as u32;
    *count = if out.is_null() { available } else { available.min(*count) };
    // SAFETY: the count has not grown.
    items.iter().zip(unsafe { slice_mut(out, *count) }).for_each(|(item, slot)| write(item, slot));
    if *count < available { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS }
}

/// Text for one of Vulkan's fixed-size fields, cut short if it must be.
pub fn fixed_string<const N: usize>(text: impl AsRef<[u8]>) -> [c_char; N] {
    let mut field = [0; N];
    field[..N - 1].iter_mut().zip(text.as_ref()).for_each(|(to, &from)| *to = from as c_char);
    field
}

/// A null pointer gives the empty string.
///
/// # Safety
/// Otherwise `start` must point to a terminated string that outlives `'a`.
pub unsafe fn c_string<'a>(start: *const c_char) -> &'a CStr {
    // SAFETY: the pointer is null or to a terminated string.
    if start.is_null() { c"" } else { unsafe { CStr::from_ptr(start) } }
}
