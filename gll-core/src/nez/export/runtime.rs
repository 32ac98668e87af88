//! Puts generated code into a runtime.
//!
//! Each file in `runtimes/` is valid in its language, and is linted. A *section* of it runs from a
//! comment line `<name>` to one `</name>`, and is kept, dropped or replaced.

/// Which of the optional sections are kept.
#[derive(Clone, Copy)]
pub(super) struct Sections {
    pub tree: bool,
    pub context: bool,
    pub main: bool,
}

impl Sections {
    /// `runtime`, with some sections replaced by their `code`.
    pub fn fill(self, runtime: &str, code: &[(&str, &str)]) -> String {
        let (mut text, mut dropped) = (String::new(), None);
        for line in runtime.lines() {
            let comment = line
                .trim_start()
                .strip_prefix("// <")
                .or_else(|| line.trim_start().strip_prefix("-- <"));
            match (comment.and_then(|it| it.strip_suffix('>')), dropped) {
                (Some(name), Some(open)) if name.strip_prefix('/') == Some(open) => dropped = None,
                (_, Some(_)) => {}
                (Some(name), None) if name.starts_with('/') || self.keeps(name) => {}
                (Some(name), None) => {
                    text.extend(code.iter().filter(|it| it.0 == name).map(|it| it.1));
                    dropped = Some(name);
                }
                (None, None) if line.is_empty() && (text.is_empty() || text.ends_with("\n\n")) => {}
                (None, None) => text.extend([line, "\n"]),
            }
        }
        text.truncate(text.trim_end().len());
        text + "\n"
    }

    fn keeps(self, name: &str) -> bool {
        match name {
            "tree" => self.tree,
            "no-tree" => !self.tree,
            "context" => self.context,
            "main" => self.main,
            _ => false,
        }
    }

    /// What the JavaScript parser and the Peggy grammar have in common.
    pub fn javascript_parts(self) -> String {
        let parts = [
            (true, include_str!("runtimes/text.mjs")),
            (self.context, include_str!("runtimes/context.mjs")),
            (self.tree, include_str!("runtimes/tree.mjs")),
        ];
        parts.iter().filter(|it| it.0).map(|it| self.fill(it.1, &[]) + "\n").collect()
    }
}
