//! The programs that apply diffs turn ours into what `--write` writes.
#![cfg(unix)]

use crate::support::Folder;

const REWRITE: &str = r#""$GLL" rewrite -g json --select Number --with '0,
${0}'"#;

/// Hunks that look alike, so that one which is misplaced still fits.
fn text() -> String {
    let block = format!("{}1,\n", "\t\"é\",\n".repeat(8));
    format!("[1,\n{}2]", block.repeat(3))
}

fn utf8_files() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("top.json", text().into()),
        ("d/top.json", format!("{}\n", text()).into()),
        ("d/e/windows.json", format!("\u{FEFF}{}", text().replace('\n', "\r\n")).into()),
        ("d/with space.json", text().into()),
        ("d/naïve.json", text().into()),
    ]
}

fn other_files() -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = format!("\u{FEFF}{}", text().replace('\n', "\r\n"));
    vec![
        ("d/utf16.json", utf16.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("d/latin1.json", text().chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("d/cr.json", text().replace('\n', "\r").into()),
        ("d/control.json", text().replace('é', "\u{9B}").into()),
        ("d/a\"b\\c\td\n.json", text().into()),
    ]
}

/// Runs `script`, in which `REWRITE` stands for the command, and `--write` on a copy of the files.
fn check(files: &[(&str, Vec<u8>)], script: &str) {
    let [patched, written] = [(); 2].map(|()| Folder::with(&[]));
    for (name, bytes) in files {
        [&patched, &written].into_iter().for_each(|folder| folder.write(name, bytes));
    }
    let run = patched.shell(&script.replace("REWRITE", REWRITE));
    assert!(run.status == 0 && !run.out.contains("offset"), "{script}: {run:?}");
    written.shell(&format!("{REWRITE} --write .")).fails(0, &format!("in {} files", files.len()));
    for (name, _) in files {
        assert_eq!(patched.read(name), written.read(name), "{name} after {script}");
    }
}

#[test]
#[ignore = "needs patch"]
fn patch_applies_both_forms() {
    check(&utf8_files(), "REWRITE . | patch --binary --fuzz=0 -p0");
    check(&[utf8_files(), other_files()].concat(), "REWRITE --diff git . | patch --binary -p1");
}

#[test]
#[ignore = "needs git"]
fn git_applies_its_own_form_from_any_folder() {
    let files = [utf8_files(), other_files()].concat();
    check(&files, "REWRITE --diff git . | git apply");
    check(&files, r#"git init -q && REWRITE --diff git "$PWD" | git apply"#);
    check(&files, "git init -q && (cd d/e && REWRITE --diff git ../..) | git apply");
    check(&files[1..], "git init -q && cd d && REWRITE --diff git . | git apply");
}
