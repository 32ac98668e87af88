// What Java 21 to 25 added inside a class, packed closely so that mutations reach it.
package a.b;

import module java.base;
import module.a.B;

class Patterns extends A {
    Patterns(int a) { if (a < 0) throw new X(); this.a = a; super(a); f(); }

    void patterns() {
        x = a instanceof P() && b instanceof A.P<?>(int c, final var d, Q(_, E[] e), var _, F _);
        x = switch (a) { case P() -> f(); case A _, B _ when c -> 1; case final C<D> c -> 2; };
        x = switch (a) { case A a when b -> c -> d; case A a when (b) -> 1; case null, default -> 0; };
        switch (a) { case A a when a.f(b -> b, (c, _) -> { return d -> d; }) -> f(); default -> { } }
        switch (a) { case P(var b) when b > 1 ? c : d: f(); case int[] when: case null: case A.B: }
        switch (a) { case A when when when -> f(); case B b when b instanceof C(D d) && d.e -> g(); }
        switch (a) { case A a when switch (a) { case B -> f(c -> c); default -> d; } -> { } }
    }

    void unnamed() {
        int _ = f(), a = 1, _ = 2; var _ = g();
        for (A _ : as) for (var _ : bs) for (int _ = f(); ; ) { }
        try (var _ = f(); A _ = g()) { } catch (X | Y _) { }
        f(_ -> 1, (_, a) -> 2, (int _, final A _) -> 3, (var _, var b) -> 4);
    }
}
