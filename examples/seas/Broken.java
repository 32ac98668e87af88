class Broken {
    void first() { print(1 + , ; }
    class Inner {
        int last() { if (cut) {
