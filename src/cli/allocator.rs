//! The program's settings for the system's allocator.

/// Each run of a fit frees a few megabytes, and the next one asks for them again. glibc would hand
/// them back in between, and the fresh pages then take a tenth of a short fit.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (setting, bytes) in [(libc::M_MMAP_THRESHOLD, 4 << 20), (libc::M_TRIM_THRESHOLD, 16 << 20)]
    {
        // SAFETY: it only sets a limit, and no other thread runs yet.
        unsafe { libc::mallopt(setting, bytes) };
    }
}
