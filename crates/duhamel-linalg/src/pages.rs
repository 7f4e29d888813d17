//! Memory for long vectors.
#![allow(unsafe_code)]

/// An empty vector of this `capacity` that asks Linux for huge pages, as NumPy's arrays do.
///
/// Filling it then takes a page fault for every 2 MiB, and not for every 4 KiB.
pub fn long_vec<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    {
        use std::ffi::{c_int, c_void};

        const HUGE_PAGE: usize = 2 << 20;
        const MADV_HUGEPAGE: c_int = 14;
        unsafe extern "C" {
            fn madvise(address: *mut c_void, length: usize, advice: c_int) -> c_int;
        }
        let start: *const T = vector.as_ptr();
        let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
        let length = (capacity * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies within the allocation, and this advice changes no content.
            unsafe { madvise(start.byte_add(skipped).cast_mut().cast(), length, MADV_HUGEPAGE) };
        }
    }
    vector
}
