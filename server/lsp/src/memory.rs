//! The memory of the process, which the limit on memory is about.

use tolc_analysis::Settings;

/// Whether so much is in use that it could get a model refused which would fit on its own.
pub(crate) fn is_tight(settings: &Settings) -> bool {
    let megabytes = memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64 >> 20);
    megabytes > settings.limits.engine.megabytes / 2
}

/// Gives freed memory back to the system. The binary's allocator keeps it otherwise while the server is idle, and it
/// would count against the next model. It reaches what this thread and ended threads took, so the session calls it.
pub(crate) fn give_back() {
    #[expect(unsafe_code, reason = "the allocator has no safe call for this")]
    // SAFETY: it takes no pointer, may be called from any thread, and touches only memory that is free.
    unsafe {
        libmimalloc_sys::mi_collect(true);
    }
}
