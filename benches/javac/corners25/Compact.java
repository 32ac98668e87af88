// A compact source file.
import module java.sql;
import static a.B.c;

record First(int a) {}
static final int[] A = {1, 2}, B = f(a -> { return a; });
@A <T> T same(T a) throws X { return a; };
enum Between { A }
void main(String... arguments) { IO.println(same(A)); }
private native void last();
List<String> names;
interface After {}
