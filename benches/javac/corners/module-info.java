import a.B;

@A open module a.b {
    requires transitive static c.d;
    requires transitive;
    exports a.b to c, d;
    opens a.c;
    uses a.B;
    provides a.B with a.C, a.D;
}
