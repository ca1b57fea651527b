//! Compiles what Rust cannot express: variadic functions, `longjmp` and `pthread_exit`.

fn main() {
    let files = [
        "src/util/variadic.c",
        "src/table/escape.c",
        "src/events/threads.c",
    ];
    for file in files {
        println!("cargo::rerun-if-changed={file}");
    }
    if std::env::var_os("CARGO_CFG_UNIX").is_some() {
        cc::Build::new()
            .files(files)
            .flag("-fvisibility=hidden")
            .flag("-funwind-tables")
            .compile("tclave_c");
    }
}
