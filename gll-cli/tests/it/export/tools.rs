//! Builds and runs what `gll export` prints.

use crate::support::{Folder, Run};

pub struct Target {
    pub name: &'static str,
    pub file: &'static str,
    build: &'static str,
    run: &'static str,
}

pub const C: Target = Target {
    name: "c",
    file: "parser.c",
    build: "gcc -std=c11 -Wall -Wextra -pedantic -Werror -fsanitize=address,undefined -fno-sanitize-recover=all parser.c -o parser",
    run: "./parser",
};
pub const JAVA: Target = Target {
    name: "java",
    file: "Parser.java",
    build: "javac -Xlint:all -Werror Parser.java",
    run: "java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -cp . Parser",
};
pub const JAVASCRIPT: Target =
    Target { name: "javascript", file: "parser.mjs", build: "true", run: "node parser.mjs" };
pub const PEGGY: Target = Target {
    name: "pegjs",
    file: "parser.pegjs",
    build: "peggy -o parser.cjs parser.pegjs",
    run: "node parser.cjs",
};
pub const LPEG: Target =
    Target { name: "lpeg", file: "parser.lua", build: "true", run: "lua5.4 parser.lua" };
pub const PEGTL: Target = Target {
    name: "pegtl",
    file: "parser.cpp",
    build: "g++ -std=c++17 -Wall -Werror -ftemplate-depth=2000 parser.cpp -o parser",
    run: "./parser",
};

pub const STANDALONE: [Target; 3] = [C, JAVA, JAVASCRIPT];
pub const TARGETS: [Target; 6] = [C, JAVA, JAVASCRIPT, PEGGY, LPEG, PEGTL];

/// An exported program, in a folder that has its grammar as `g.nez`.
pub struct Program {
    pub folder: Folder,
    pub target: &'static Target,
}

impl Target {
    pub fn is_standalone(&self) -> bool {
        STANDALONE.iter().any(|it| it.name == self.name)
    }

    /// A folder with the grammar and its export.
    pub fn export(&self, grammar: &str, options: &str) -> Folder {
        let folder = Folder::with(&[("g.nez", grammar)]);
        folder.write(
            self.file,
            folder.gll(&format!("export -g g.nez --to {} {options}", self.name)).ok(),
        );
        folder
    }

    pub fn program(&'static self, grammar: &str, options: &str) -> Program {
        self.build(self.export(grammar, &format!("--main {options}")))
    }

    pub fn build(&'static self, folder: Folder) -> Program {
        let run = folder.shell(self.build);
        assert_eq!(run.status, 0, "{}: {}", self.name, run.err);
        Program { folder, target: self }
    }
}

impl Program {
    pub fn run(&self, input: impl AsRef<[u8]>) -> Run {
        self.folder.write("input", input);
        self.folder.shell(&format!("{} <input", self.target.run))
    }

    /// Checks the verdict of `gll parse` on each input; and from a stand-alone parser, its tree or the
    /// place of its error. Gives how many were accepted.
    pub fn assert_agrees(&self, inputs: &[impl AsRef<str>], has_tree: bool) -> usize {
        for (index, input) in inputs.iter().enumerate() {
            self.folder.write(format!("inputs/{index}"), input.as_ref());
        }
        // By name, since in a folder a NUL would make a file binary.
        let names: String = (0..inputs.len()).map(|index| format!(" inputs/{index}")).collect();
        let expected = self.folder.gll(&format!("parse -g g.nez --format json{names}"));
        let after = |text: &str, start: String| {
            text.lines().find_map(|it| Some(it.strip_prefix(&start)?.to_owned()))
        };
        let mut accepted = 0;
        for (index, input) in inputs.iter().map(AsRef::as_ref).enumerate() {
            let (run, is_standalone) = (self.run(input), self.target.is_standalone());
            let wanted = match after(&expected.out, format!(r#"{{"file":"inputs/{index}""#)) {
                Some(tree) if is_standalone && has_tree => {
                    (0, format!("{{\"file\":\"<stdin>\"{tree}\n"), String::new())
                }
                Some(_) => (0, String::new(), String::new()),
                None => {
                    let message =
                        after(&expected.err, format!("inputs/{index}:")).expect(&expected.err);
                    let place = if is_standalone { message.split(' ').next().unwrap() } else { "" };
                    (1, String::new(), format!("<stdin>:{place} error: "))
                }
            };
            let is_same =
                (run.status, &run.out) == (wanted.0, &wanted.1) && run.err.starts_with(&wanted.2);
            let grammar = || String::from_utf8(self.folder.read("g.nez")).unwrap();
            assert!(
                is_same,
                "{}\n{} on {input:?}:\n{run:?}\n{wanted:?}",
                grammar(),
                self.target.name
            );
            accepted += usize::from(run.status == 0);
        }
        accepted
    }
}
