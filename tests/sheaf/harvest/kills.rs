//! A short storm of `kill -9`.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::support::Member;

#[test]
fn kills_at_any_moment_lose_nothing() {
    let member = Member::of(120);
    member.is_mirrored(&[]);
    let index = member.workspace.root().join("data/index");
    let deletion_files = || {
        let names = fs::read_dir(&index).unwrap().flatten().map(|file| file.file_name());
        Vec::from_iter(names.filter(|name| name.to_string_lossy().ends_with(".del")))
    };
    for round in 0..16 {
        member.repository().retitle(round * 7, &format!("Zeppelin {round}"));
        member.repository().set_deleted(round * 7 + 1, true);
        let (args, before) = (if round % 4 == 3 { ["rebuild"] } else { ["harvest"] }, deletion_files());
        let mut run =
            member.workspace.command(&args).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        if round % 2 == 0 {
            // In the middle of the index's commit.
            while run.try_wait().unwrap().is_none() && deletion_files().iter().all(|it| before.contains(it)) {
            }
        } else {
            std::thread::sleep(Duration::from_millis(250 + 60 * round as u64));
        }
        run.kill().unwrap();
        run.wait().unwrap();
        if round % 4 == 0 {
            member.is_mirrored(&[]);
        }
    }
    member.is_mirrored(&[]);
    assert_eq!(member.workspace.search("zeppelin")["total"], 16);
    member.workspace.ok(&["verify"]);
}
