class Typo {
    String sql = "SELECT name FROM users " +
                 "WHERE age >= 18 ORDER name";
}
