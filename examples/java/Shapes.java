class Shapes {
    record Circle(double radius) {
        double area() { return Math.PI * radius * radius; }
    }

    void show(Circle circle) { System.out.println(circle.area()); }
}
