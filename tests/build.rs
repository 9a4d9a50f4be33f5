//! Gives the tests the C view of `rpl_srh.h`, as a table of functions to load with libloading.

use std::env;
use std::path::PathBuf;

fn main() {
    println!("cargo::rustc-env=TARGET={}", env::var("TARGET").unwrap());
    bindgen::builder()
        .header("../include/rpl_srh.h")
        .allowlist_item("(?i)rpl_srh_.*")
        .dynamic_library_name("Library")
        .dynamic_link_require_all(true)
        .wrap_unsafe_ops(true)
        .derive_default(true)
        .generate_comments(false)
        .prepend_enum_name(false)
        .default_macro_constant_type(bindgen::MacroTypeVariation::Signed)
        .parse_callbacks(Box::new(bindgen::CargoCallbacks::new()))
        .generate()
        .unwrap()
        .write_to_file(PathBuf::from(env::var_os("OUT_DIR").unwrap()).join("rpl_srh.rs"))
        .unwrap();
}
