//! The programs of the manual's page, each with the parser that it uses.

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
