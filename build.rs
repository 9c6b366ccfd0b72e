//! Tells cargo about the folders that are embedded in the binary, so that a new file in one is picked up,
//! and about which tests can run.

fn main() {
    for folder in ["crosswalks", "structures", "catalogs", "src/demo/workspace", "src/web", "src/locales"] {
        // Cargo would rerun this for ever on a path that is not there.
        if std::path::Path::new(folder).exists() {
            println!("cargo::rerun-if-changed={folder}");
        }
    }

    // Set by fuzz/run.
    println!("cargo::rustc-check-cfg=cfg(fuzzing)");

    // Tests against other programs are ignored unless these are said to be installed.
    println!("cargo::rustc-check-cfg=cfg(test_peers)");
    println!("cargo::rerun-if-env-changed=SHEAF_TEST_PEERS");
    if std::env::var_os("SHEAF_TEST_PEERS").is_some_and(|value| value == "1") {
        println!("cargo::rustc-cfg=test_peers");
    }
}
