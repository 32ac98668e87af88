//! What `gll rewrite --write` does to a file, apart from its text.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::rewrite::WRAP;
use crate::support::Folder;

const OLD: &str = "{\"k\": 1}";
const NEW: &str = "{\"k\": [1]}";

#[test]
fn permissions_and_links_stay_and_a_file_is_edited_once() {
    let folder = Folder::with(&[("d/real.json", "{\"k\": 1}")]);
    fs::set_permissions(folder.path("d/real.json"), fs::Permissions::from_mode(0o750)).unwrap();
    symlink("real.json", folder.path("d/link.json")).unwrap();
    folder.gll(&format!("{WRAP} --write d d/real.json")).fails(0, "1 place in 1 file");
    assert_eq!(folder.read("d/real.json"), b"{\"k\": [1]}");
    assert!(folder.path("d/link.json").is_symlink());
    assert_eq!(folder.path("d/real.json").metadata().unwrap().permissions().mode() & 0o7777, 0o750);
}

/// A limit on the size of files makes a write fail half-way, as a full disk does.
#[test]
fn a_failed_write_leaves_the_original_whole() {
    let original = format!("[{}1]", "1,".repeat(5000));
    let folder = Folder::with(&[("d/a.json", &original)]);
    let script = r#"ulimit -f 2; "$GLL" rewrite -g json --select Number --with 2 --write d"#;
    folder.shell(script).fails(2, "d/a.json: error: cannot replace it");
    assert_eq!(folder.read("d/a.json"), original.as_bytes());
    assert_eq!(folder.path("d").read_dir().unwrap().count(), 1);
}

#[test]
fn a_file_that_is_read_only_or_has_other_names_is_refused() {
    let folder = Folder::with(&[("d/locked.json", OLD), ("d/linked.json", OLD)]);
    fs::set_permissions(folder.path("d/locked.json"), fs::Permissions::from_mode(0o444)).unwrap();
    fs::hard_link(folder.path("d/linked.json"), folder.path("other")).unwrap();
    let run = folder.gll(&format!("{WRAP} --write d"));
    run.fails(2, "d/locked.json: error: cannot replace it: it is read-only");
    run.fails(2, "d/linked.json: error: cannot replace it: it has other hard links");
    assert_eq!([folder.read("d/locked.json"), folder.read("d/linked.json")], [OLD.as_bytes(); 2]);
    assert_eq!(folder.path("d").read_dir().unwrap().count(), 2);
}

#[test]
fn the_owner_and_the_set_id_bits_stay() {
    let folder = Folder::with(&[("a.json", OLD)]);
    let path = folder.path("a.json");
    // Only root may give a file away.
    let _ = chown(&path, Some(1234), Some(4321));
    fs::set_permissions(&path, fs::Permissions::from_mode(0o6770)).unwrap();
    let metadata = || path.metadata().map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = metadata();
    folder.gll(&format!("{WRAP} --write a.json")).fails(0, "changed");
    assert_eq!((metadata(), folder.read("a.json")), (before, NEW.into()));
}

#[test]
#[ignore = "needs setfacl, setfattr and a file system that has ACLs"]
fn acls_and_extended_attributes_stay_and_none_is_inherited() {
    let folder = Folder::with(&[("d/own.json", OLD), ("d/plain.json", OLD)]);
    let prepare = "setfacl -m u:1234:rw,g::- d/own.json && setfattr -n user.note -v x d/own.json \
        && setfacl -d -m u:4321:rwx d";
    folder.shell(prepare).ok();
    let metadata = || folder.shell("getfacl -n d/* && getfattr -d -m - d/*").ok();
    let before = metadata();
    assert!(before.contains("user:1234:rw-") && before.contains("user.note"), "{before}");
    folder.gll(&format!("{WRAP} --write d")).fails(0, "in 2 files");
    assert_eq!(metadata(), before);
}

#[test]
fn a_signal_leaves_whole_files_and_no_others() {
    let names: Vec<_> = (0..400).map(|number| format!("d/{number:03}.json")).collect();
    let mut cut_short = 0;
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP].repeat(4) {
        let folder = Folder::with(&names.iter().map(|name| (&**name, OLD)).collect::<Vec<_>>());
        let mut child = folder.command(&format!("{WRAP} --write -j 4 d")).spawn().unwrap();
        while folder.read(&names[0]) == OLD.as_bytes() && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        if child.try_wait().unwrap().is_none() {
            kill(Pid::from_raw(child.id().try_into().unwrap()), signal).unwrap();
        }
        let status = child.wait().unwrap();
        assert!(status.success() || status.signal() == Some(signal as i32), "{status}");
        cut_short += usize::from(!status.success());
        assert_eq!(folder.path("d").read_dir().unwrap().count(), names.len());
        let is_whole = |name: &String| [OLD, NEW].map(Vec::from).contains(&folder.read(name));
        assert!(names.iter().all(is_whole));
    }
    assert!(cut_short > 0);
}
