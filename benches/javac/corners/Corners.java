// The constructs that are rare in real code, packed closely so that mutations reach them.
package a.b;

import static a.B.*;
import a.b.C;

@A(x = 1, y = {@B, "s",}) public sealed abstract class Corners<@A T extends A & B<T>, U>
        extends @A B<? super T, ?>.C implements D, E<int[]> permits F, G.H {
    static { int i, j[] = {1, 2,}, k = 0x7fff_ffff; }
    { var v = new int[1][]; final @A long w = 017L + 0b11 + 0x1.8p-3 + .5e3f + 'c'; }
    private transient volatile java.util.@A Map<String, List<List<T>>> @A [] map, other = null;

    <V> Corners(Outer Outer.this, V... rest) throws @A X, Y { <V>this(rest, 1); }
    Corners() { outer.<T>super(); }
    native int f(@A Corners<T> this, final int a[], int @A ... b)[];

    non-sealed interface I<T> extends J, K { int A = 1, B = 2; default void f() {} static <T> T g(); }
    @interface N { String value() default "s"; int[] xs() default {1}; }
    enum E implements I { @A X(1) { void f() {} }, Y, Z,; E() {} int f; }
    record R<T>(@A T a, int... b) implements I { R { g(); } R() { this(1); } static int n; int m() { return 1; } }

    synchronized strictfp void statements() {
        record Local(int x) {}
        abstract class L {}
        enum M { A }
        outer: for (int i = 0, j = 1; i < j; i++, --j) { continue outer; }
        for (i = 0, f(); ; ) break;
        for (final var e : es) if (e) ; else if (!e) return; else throw new X();
        do x >>>= 1; while (x >> 1 >= y);
        try (var a = f(); A<B> b = g(); c; this.d;) { } catch (final X | Y e) { } finally { }
        synchronized (this) { assert x : "m"; }
        switch (x) { case 1, 2: f(); case A: default: break; }
        switch (x) { case A -> f(); case B -> { } default -> throw e; }
        int record = 1, sealed = 2, var = 3, permits = 4, module = 5, open = 6;
        record = var; sealed.permits(); a[0].b++; (a).b(); ((A) a).b = 1; new A().new B<>(); int.class.f();
    }

    void expressions() {
        x = switch (y) { case A -> z -> z; case B -> { yield -1; } default -> 0; };
        x = switch (y) { case 1: yield (a) + b; default: yield a ? b : c; };
        x = (A & B) () -> { }; x = (a, b) -> a; x = (int a, B<C>... b) -> 1; x = (var a, var b) -> 1;
        x = (int) -a + (a) - b * (A<B>[]) c % ~d << 2 & e | f ^ g && h || !i != j;
        f(int[]::new, A<B>::c, A.B[]::new, super::f, A.super::f, this::<T>f, a.b()::c);
        f(A[].class, void.class, A.this.x, A.super.f(), super.x, A.<T>f(), a < b, c > d);
        x = a instanceof final B<?> b && c instanceof int[] || d instanceof E == f;
        x = new <T> A.B<>(1) { int f; }; x = new A[][] {{}, {a}}[0]; x = a++ + ++b - -c;
        x = """
            a "text" \
            block\n""" + "\0\377\u0041\s" + '\'';
    }
}
