//! The library as a whole: files in, records out.

use super::*;

/// As a workspace's files, so that every pattern is built and checked.
#[test]
fn the_shipped_crosswalks_pass_their_own_tests() {
    let files: Vec<_> = load::shipped_files().filter(|file| file.name.ends_with(".crosswalk")).collect();
    let library = Library::load(&files).unwrap_or_else(|mistakes| panic!("{mistakes}"));
    let (_, failures) = library.run_tests();
    assert!(failures.0.is_empty(), "{failures}");
    for crosswalk in library.crosswalks() {
        assert!(!crosswalk.written.tests.is_empty(), "{} has no test", crosswalk.name);
    }
}
