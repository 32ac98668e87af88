//! The manual's tables agree with the command.

use crate::support::Folder;

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../docs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_table_of_limits_has_each_option_with_its_default() {
    let (help, table) = (Folder::with(&[]).gll("parse -h").ok(), page("limits.md"));
    let options: Vec<&str> =
        help.lines().map(str::trim).filter(|it| it.starts_with("--max-")).collect();
    assert_eq!(options.len(), table.matches("\n| `--max-").count());
    for line in options {
        let option = line.split(' ').next().unwrap();
        let default = line.rsplit(' ').next().unwrap().trim_end_matches(']');
        let row = table.lines().find(|row| row.starts_with(&format!("| `{option}`"))).unwrap();
        assert!(row.contains(&format!("| {default} |")), "{row}");
    }
}
