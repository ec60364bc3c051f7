//! Gives the program for Windows its icon, its version and its stack.

use embedinator::{Icon, ResourceBuilder};
use std::env::var;

/// As on Linux. Windows gives the main thread an eighth of that.
const STACK_BYTES: usize = 8 << 20;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if var("CARGO_CFG_WINDOWS").is_err() {
        return;
    }
    let icon = Icon::from_png_bytes(include_bytes!("assets/icon.png").into());
    // The task manager shows the description as the program's name.
    ResourceBuilder::from_env().add_string("FileDescription", "loopfit").add_icon(1, icon).finish();
    if var("CARGO_CFG_TARGET_ENV").is_ok_and(|linker| linker == "msvc") {
        println!("cargo::rustc-link-arg-bins=/STACK:{STACK_BYTES}");
    } else {
        println!("cargo::rustc-link-arg-bins=-Wl,--stack,{STACK_BYTES}");
    }
}
