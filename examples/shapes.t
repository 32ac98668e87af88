// A Tom program: Java, with islands that declare, match, build and rewrite terms.

import shapes.geometry.types.*;
import tom.library.sl.*;

public class Shapes {
  %include { sl.tom }

  %gom {
    module Geometry
    imports int
    abstract syntax
    Shape = Dot() | Box(width:int, height:int) | Row(Shape*)
  }

  static int area(Shape shape) {
    %match(Shape shape) {
      Box[width=w, height=h] -> { return `w * `h; }
      Row(first, rest*)      -> { return area(`first) + area(`Row(rest*)); }
    }
    return 0; // Neither this `backquote nor "%match {" in a comment is an island.
  }

  %strategy Grow(by:int) extends Identity() {
    visit Shape {
      Dot()               -> { return `Box(by, by); }
      Box(w, h) && w != 0 -> { return `Box(w + by, h + by); }
    }
  }

  public static void main(String[] arguments) throws VisitFailure {
    Shape grown = `BottomUp(Grow(2)).visit(`Row(Dot(), Box(3, 4)));
    System.out.println(%[The area of @grown@ is @area(grown)@.]%);
  }
}
