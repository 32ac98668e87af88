//! Tests of the Tom grammar through its types. Its trees are spelled out in `grammars/tom.cases`.

mod parts;
mod robustness;

use tom_grammar::{Tree, TypedNode};

/// Every kind of island, in a host that sets traps.
const PROGRAM: &str = r#"class A { // don't `x
  %include { a/b.tom }
  %gom(--x) { module M imports int abstract syntax T = a() | b(n:int) | l(T*)  l:AU() {} }
  %typeterm U extends T { implement { U } equals(x,y) { $x == $y } }
  %op U u(n:int) { make(n) { new U($n) } }
  %oplist L cons(U*) { make_empty() { null } }
  %oparray V row(U*) { get_size(v) { $v.length } }
  %strategy S(k:int) extends `Fail() { visit T { b(n) && n > 0 -> { return `b(n - 1); } a() -> b(0) } }
  %rule { f(x) -> x if x == y }
  %vas { module P abstract syntax zero -> Nat }
  %transformation X() : "a" -> "b" {
    definition D traversal `T(D()) { a[] -> { %tracelink(o:N, `n()); %resolve(s:T, o:N); } }
  }
  String f(T t) {
    %match(T t) { l(_*, v@(a|b)[], r*) -> { return %[@`v@ { ]% + '}' + "`" + i%op; } <p>v</p> -> {} }
  }
}
"#;

fn tree(program: &str) -> Tree {
    tom_grammar::parser().parse(program).into_tree().unwrap()
}

fn texts<'t>(nodes: impl Iterator<Item = impl TypedNode<'t>>) -> Vec<&'t str> {
    nodes.map(TypedNode::text).collect()
}
