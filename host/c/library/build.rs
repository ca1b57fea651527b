//! Gives the library Tcl's name.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        for flag in [
            "-soname,libtcl8.6.so",
            // The engine's threads outlive a `dlclose`.
            "-z,nodelete",
            // See `keep_main_thread`.
            "--wrap=__cxa_thread_atexit_impl",
        ] {
            println!("cargo::rustc-cdylib-link-arg=-Wl,{flag}");
        }
    }
}
