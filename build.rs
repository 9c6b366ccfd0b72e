//! Tells cargo about the folders that are embedded in the binary, so that a new file in one is picked up.

fn main() {
    for folder in ["crosswalks", "structures", "catalogs", "src/web", "src/workspace/locales"] {
        // Cargo would rerun this for ever on a path that is not there.
        if std::path::Path::new(folder).exists() {
            println!("cargo::rerun-if-changed={folder}");
        }
    }
}
