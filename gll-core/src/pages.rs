//! Room for large arrays.

use crate::limits::Stop;

/// A smaller array is better off without huge pages. They save a large JSON file up to a quarter of
/// its time where they are at hand, but add half in a virtual machine that gives its free ones back.
const LARGE: usize = 128 << 20;

/// An array doubles, but by no more than this many bytes, so that the address space in use stays
/// near the limit on memory.
const MAX_STEP: usize = 1 << 28;

/// A huge array grows only if this many bytes are left beside it. Smaller arrays, and other
/// threads, have no way to fail but to abort.
const SPARE: usize = 1 << 27;

/// Makes room for `more` elements, and asks that a large array be backed by huge pages. Filling
/// fresh memory otherwise takes a page fault for every 4 KB.
pub(crate) fn reserve<T>(array: &mut Vec<T>, more: usize) -> Result<(), Stop> {
    if array.capacity() - array.len() >= more {
        return Ok(());
    }
    let step = more.max(array.len().min(MAX_STEP / size_of::<T>()));
    let spare = if size_of_val(&**array) >= SPARE { SPARE / size_of::<T>() } else { 0 };
    array.try_reserve_exact(step + spare).or(Err(Stop::Exhausted))?;
    array.shrink_to(array.len() + step);
    if array.capacity() * size_of::<T>() >= LARGE {
        advise(array.as_mut_ptr().cast(), array.capacity() * size_of::<T>());
    }
    Ok(())
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn advise(start: *mut u8, bytes: usize) {
    let before = start.addr() % 4096;
    // SAFETY: `MADV_HUGEPAGE` changes neither the contents nor the validity of any memory, so it
    // is sound on any range. If the call fails, as it does for other page sizes, nothing is lost.
    unsafe {
        libc::madvise(start.wrapping_sub(before).cast(), bytes + before, libc::MADV_HUGEPAGE)
    };
}

#[cfg(not(target_os = "linux"))]
fn advise(_: *mut u8, _: usize) {}
