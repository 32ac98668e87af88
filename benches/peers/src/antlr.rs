//! The parsers that ANTLR generates for Java. Each is generated and built in the scratch folder.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::measure::Job;
use crate::table::Missing;
use crate::{Bench, prepare};

/// A public grammar, whose files are `{name}Lexer.g4` and `{name}Parser.g4`.
pub struct Public {
    folder: &'static str,
    name: &'static str,
    start: &'static str,
}

pub const JAVA: Public = Public { folder: "java/java", name: "Java", start: "compilationUnit" };
pub const TSQL: Public = Public { folder: "sql/tsql", name: "TSql", start: "tsql_file" };
pub const PLSQL: Public = Public { folder: "sql/plsql", name: "PlSql", start: "sql_script" };

/// Builds the trees in ANTLR's fastest way: SLL first, and full LL only where that fails.
const MAIN: &str = r#"import java.nio.file.*;
import org.antlr.v4.runtime.*;
import org.antlr.v4.runtime.atn.PredictionMode;
import org.antlr.v4.runtime.misc.ParseCancellationException;

public class Main {
    public static void main(String[] args) throws Exception {
        for (Path path : Files.walk(Path.of(args[0])).filter(Files::isRegularFile).sorted().toList()) {
            var parser = new NAMEParser(new CommonTokenStream(new NAMELexer(CharStreams.fromPath(path))));
            parser.removeErrorListeners();
            parser.setErrorHandler(new BailErrorStrategy());
            parser.getInterpreter().setPredictionMode(PredictionMode.SLL);
            try {
                parser.START();
            } catch (ParseCancellationException e) {
                parser.reset();
                parser.getInterpreter().setPredictionMode(PredictionMode.LL);
                parser.START();
            }
        }
    }
}
"#;

/// The Java grammar's predicates count as true, as they do in gll.
const JAVA_BASE: &str = r#"abstract class JavaParserBase extends org.antlr.v4.runtime.Parser {
    JavaParserBase(org.antlr.v4.runtime.TokenStream tokens) { super(tokens); }
    boolean IsNotIdentifierAssign() { return true; }
    boolean DoLastRecordComponent() { return true; }
}
"#;

/// Keeps the virtual machine within the address space that a run is given.
const JVM_OPTIONS: [&str; 4] =
    ["-Xmx2g", "-Xss64m", "-XX:CompressedClassSpaceSize=128m", "-XX:+UseSerialGC"];

impl Public {
    /// gll, with the grammar as it is.
    pub fn loaded(&self, bench: &Bench, input: &Path) -> Result<Job> {
        let grammar = bench.antlr_grammar(&format!("{}/{}Parser.g4", self.folder, self.name))?;
        Ok(bench.parse(grammar, input).args(["--start", self.start]))
    }

    /// The parser that ANTLR generates from it.
    pub fn generated(&self, bench: &Bench, input: &Path) -> Result<Job> {
        let jar =
            bench.options.antlr_jar.as_ref().ok_or(Missing("`--antlr-jar FILE`, and a JDK"))?;
        let (jar, folder) = (jar.canonicalize()?, bench.scratch.join("antlr").join(self.name));
        if !folder.join("Main.class").exists() {
            self.build(&bench.antlr_grammar(self.folder)?, &jar, &folder)?;
        }
        let classes = std::env::join_paths([jar, folder])?;
        Ok(Job::new("java")
            .args(JVM_OPTIONS)
            .args(["-cp"])
            .args([classes])
            .args(["Main"])
            .args([input]))
    }

    fn build(&self, grammars: &Path, jar: &Path, folder: &Path) -> Result<()> {
        fs::create_dir_all(folder)?;
        fs::write(
            folder.join("Main.java"),
            MAIN.replace("NAME", self.name).replace("START", self.start),
        )?;
        fs::write(folder.join("JavaParserBase.java"), JAVA_BASE)?;
        let files = ["Lexer", "Parser"].map(|it| grammars.join(format!("{}{it}.g4", self.name)));
        let mut tool = Command::new("java");
        tool.arg("-jar").arg(jar).args(["-no-listener", "-Xexact-output-dir", "-o"]).arg(folder);
        prepare(tool.arg("-lib").arg(folder).args(files))?;
        let arguments = ["-nowarn", "-encoding", "UTF-8", "-sourcepath", ".", "Main.java", "-cp"];
        prepare(Command::new("javac").args(arguments).arg(jar).current_dir(folder))
    }
}

/// A script of short statements, which T-SQL and PL/SQL both take.
pub fn sql(statements: usize) -> String {
    let statement = |n: usize| match n % 3 {
        0 => {
            format!("INSERT INTO orders (id, customer, total) VALUES ({n}, 'name {n}', {n}.50);\n")
        }
        1 => format!("UPDATE orders SET total = total + 1 WHERE id = {n} AND customer <> 'x';\n"),
        _ => format!(
            "SELECT o.id, c.city FROM orders o JOIN customers c ON o.customer = c.id WHERE o.total > {n};\n"
        ),
    };
    (0..statements).map(statement).collect()
}
