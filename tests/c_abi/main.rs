//! The C library, used as a C project would use it.

mod misuse;
mod programs;
mod reading;
mod router;

use std::sync::LazyLock;

use rpl_srh_tests::{make, repo, run};

/// `rpl_srh.h` as bindgen reads it.
#[allow(warnings, clippy::all, clippy::undocumented_unsafe_blocks)]
mod c {
    include!(concat!(env!("OUT_DIR"), "/rpl_srh.rs"));
}

/// The shared library, freshly built.
static LIB: LazyLock<c::Library> = LazyLock::new(|| {
    run(make().arg("lib"));
    // SAFETY: it is our own library, built from the source of the header that `c` describes.
    unsafe { c::Library::new(repo("target/lib/librpl_srh.so")) }.unwrap()
});

/// Calls a function of the shared library. Each test passes live buffers of the sizes that it states.
macro_rules! call {
    ($function:ident($($argument:expr),* $(,)?)) => {
        // SAFETY: see above; null pointers and overlaps are among the inputs that the header defines.
        unsafe { crate::LIB.$function($($argument),*) }
    };
}
pub(crate) use call;
