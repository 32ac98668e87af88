//! The grammars that are compiled into the library.

/// Lists `grammars/NAME.gll`, and the other files in brackets, under the cargo feature `NAME`.
macro_rules! bundle {
    ($($name:literal [$($file:literal),*] $description:literal;)*) => {
        &[$(
            #[cfg(feature = $name)]
            BundledGrammar {
                name: $name,
                description: $description,
                files: &[
                    (concat!($name, ".gll"), include_str!(concat!("../../grammars/", $name, ".gll"))),
                    $(($file, include_str!(concat!("../../grammars/", $file))),)*
                ],
            },
        )*]
    };
}

static BUNDLE: &[BundledGrammar] = bundle! {
    "css" [] "CSS, with nesting, custom properties and any at-rule";
    "html" [] "HTML as pages are written, with their scripts, styles and JSON parsed inside";
    "java" [] "Java up to 25, with recovery at statements and members";
    "java-outline" [] "The classes and methods of Java files, even broken ones";
    "java-sql" ["sql-strings.gll"] "Java, with the SQL in its strings";
    "java-xml" [] "Java, with XML elements as expressions";
    "javascript" [] "ECMAScript 2024, with JSX";
    "json" [] "JSON, strictly as RFC 8259 defines it";
    "markdown-code" [] "Markdown's fenced blocks, with Java, JSON, SQL and XML parsed inside";
    "python" [] "Python 3.13";
    "python-outline" [] "The classes and functions of Python files, even broken ones";
    "python-sql" ["sql-strings.gll"] "Python, with the SQL in its strings";
    "ruby-outline" [] "The modules, classes and methods of Ruby files, even broken ones";
    "sql" [] "The SQL of PostgreSQL, MySQL and SQLite, with recovery at statements";
    "template" [] "The templates of Jinja, Django and dbt: text with {{ }} and {% %}";
    "tom" ["tom.rules"] "Tom: pattern matching and rewriting, as islands in any host language";
    "xml" [] "Well-formed XML 1.0 documents";
};

/// A grammar that comes with the library. Each has a cargo feature of the same name.
#[derive(Debug)]
pub struct BundledGrammar {
    name: &'static str,
    description: &'static str,
    files: &'static [(&'static str, &'static str)],
}

impl BundledGrammar {
    /// The grammars in this build.
    pub fn all() -> &'static [BundledGrammar] {
        BUNDLE
    }

    /// The grammar called `name`, if this build has it.
    pub fn find(name: &str) -> Option<&'static BundledGrammar> {
        BUNDLE.iter().find(|grammar| grammar.name == name)
    }

    /// The name for [`Parser::bundled`](crate::Parser::bundled) and `@import`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it parses, in one line.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// The name and text of each of its files. The grammar is first.
    pub fn files(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        self.files.iter().copied()
    }
}
