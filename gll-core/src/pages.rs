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

/// An array of so many bytes may have its pages mapped ahead. That saves 10 MB of JSON 8% of its time.
const MAPPED_AHEAD: usize = 1 << 20;

/// What the system is told about some memory. It changes neither its contents nor its validity.
#[derive(Clone, Copy)]
enum Advice {
    HugePages,
    SoonWritten,
}

/// Maps the pages for the next `more` elements of a large array in one go. Filling fresh memory
/// otherwise takes a page fault for every 4 KB.
pub(crate) fn map_ahead<T>(array: &mut Vec<T>, more: usize) {
    let (is_large, room) = (size_of_val(&**array) >= MAPPED_AHEAD, array.spare_capacity_mut());
    if is_large && room.len() >= more {
        advise(room.as_mut_ptr().cast(), more * size_of::<T>(), Advice::SoonWritten);
    }
}

/// Makes room for `more` elements, and asks that a very large array be backed by huge pages.
pub(crate) fn reserve<T>(array: &mut Vec<T>, more: usize) -> Result<(), Stop> {
    if array.capacity() - array.len() >= more {
        return Ok(());
    }
    let step = more.max(array.len().min(MAX_STEP / size_of::<T>()));
    let spare = if size_of_val(&**array) >= SPARE { SPARE / size_of::<T>() } else { 0 };
    array.try_reserve_exact(step + spare).or(Err(Stop::Exhausted))?;
    array.shrink_to(array.len() + step);
    if array.capacity() * size_of::<T>() >= LARGE {
        advise(array.as_mut_ptr().cast(), array.capacity() * size_of::<T>(), Advice::HugePages);
    }
    Ok(())
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn advise(start: *mut u8, bytes: usize, advice: Advice) {
    let advice = match advice {
        Advice::HugePages => libc::MADV_HUGEPAGE,
        Advice::SoonWritten => libc::MADV_POPULATE_WRITE,
    };
    let before = start.addr() % 4096;
    // SAFETY: Neither advice changes the contents or the validity of any memory, so both are sound
    // on any range. If the call fails, as it does for other page sizes or before Linux 5.14,
    // nothing is lost.
    unsafe { libc::madvise(start.wrapping_sub(before).cast(), bytes + before, advice) };
}

#[cfg(not(target_os = "linux"))]
fn advise(_: *mut u8, _: usize, _: Advice) {}
