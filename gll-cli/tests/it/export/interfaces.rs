//! Exported parsers as parts of a user's program.

use super::tools::{C, JAVA, JAVASCRIPT, LPEG, PEGGY, PEGTL};

#[test]
#[ignore = "needs the tools of all targets"]
fn the_manuals_programs_run() {
    let page = include_str!("../../../../docs/export.md");
    let block = |head: &str| {
        let (_, rest) = page.split_once(&format!("```{head}\n")).expect(head);
        rest.split_once("```").unwrap().0
    };
    let tree = "left Int 1\nright Int 23\n";
    let walked = format!("{tree}error at 1:3\n");
    for (target, (language, file), script, output) in [
        (C, ("c", "use.c"), "gcc -Wall -Werror use.c parser.c && ./a.out", &*walked),
        (JAVA, ("java", "Use.java"), "javac Use.java Parser.java && java -cp . Use", &walked),
        (JAVASCRIPT, ("js", "use.mjs"), "node use.mjs", &walked),
        (PEGGY, ("js", "use.cjs"), "peggy -o parser.cjs parser.pegjs && node use.cjs", tree),
        (LPEG, ("lua", "use.lua"), "lua5.4 use.lua", "true\n1\t23\n"),
        (PEGTL, ("cpp", "use.cpp"), "g++ -std=c++17 -Wall -Werror use.cpp && ./a.out", "1\n23\n"),
    ] {
        let folder = target.export(block("nez file:sum.nez"), "");
        folder.write(file, block(&format!("{language} file:{file}")));
        assert_eq!(folder.shell(script).ok(), output, "{}", target.name);
    }
}

/// Some of gcc's warnings come only from its optimizer, and only where it can see through a grammar.
#[test]
#[ignore = "needs gcc"]
fn the_c_of_a_tiny_grammar_has_no_warning_when_optimized() {
    for grammar in ["A = ''", "A = []", "A = { . }", "A = <symbol B> <match B>  B = .*"] {
        for options in ["--main", "--recognize"] {
            let folder = C.export(grammar, options);
            folder.shell("gcc -std=c11 -O2 -Wall -Wextra -Werror -c parser.c").ok();
        }
    }
}
