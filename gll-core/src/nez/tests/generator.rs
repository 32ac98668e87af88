//! Seeded grammars and inputs. The tests of `gll export` use this file too.

pub struct Random(pub u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.below(options.len())]
    }

    fn expr(&mut self, depth: usize) -> String {
        const TERMINALS: &[&str] = &["'a'", "'b'", "'ab'", "[ab]", "[a1é]", ".", "''", "!."];
        const CALLS: &[&str] = &["A", "B", "C", ". A", ". B", "[ab] C", "<symbol T>", "<symbol C>"];
        const OTHERS: &[&str] = &[
            "#X",
            "#Y",
            "`t`",
            "<is T>",
            "<isa T>",
            "<isa C>",
            "<match T>",
            "<exists T>",
            "<exists T 'a'>",
            "<if F>",
            "<if !F>",
            "<scan [12]>",
        ];
        const FORMS: &[&str] = &[
            "_ _",
            "_ _",
            "_ _ _",
            "_ / _",
            "_ / _",
            "_ / _ / _",
            "_?",
            "_*",
            "_*",
            "_+",
            "_*2",
            "&_ _",
            "!_ _",
            "{ _ }",
            "{ _ #Z }",
            "{$ _ }",
            "{$l _ #F }",
            "$(_)",
            "$x(_)",
            "<block _>",
            "<local T _>",
            "<on F _>",
            "<on !F _>",
            "<repeat _>",
        ];
        if depth == 0 || self.below(6) == 0 {
            let options = [TERMINALS, TERMINALS, CALLS, OTHERS][self.below(4)];
            return self.pick(options).to_owned();
        }
        let form = self.pick(FORMS).chars();
        form.map(|c| if c == '_' { format!("({})", self.expr(depth - 1)) } else { c.into() })
            .collect()
    }

    /// A grammar of the productions `S`, `A`, `B`, `C` and `T`, with a flag `F`. It may be left-recursive.
    pub fn grammar(&mut self) -> String {
        let [a, b, c] = [3, 3, 2].map(|depth| self.expr(depth));
        let start = self.pick(&["A .*", "A", "{ (A '!' / B A / .)* }", "{ (&A B / $x(C) / .)* }"]);
        format!("S = {start}\nA = {a}\nB = {b}\nC = {c}\nT = [ab]")
    }

    pub fn input(&mut self, length: usize) -> String {
        (0..length).map(|_| self.pick(&["a", "a", "a", "b", "b", "1", "2", "é"])).collect()
    }
}
