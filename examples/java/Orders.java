class Orders {
    static final String PROMPT = "Select a file from the list";

    void load(Database db, long id) {
        db.query("SELECT o.total, c.name " +
                 "FROM orders o JOIN customers c ON c.id = o.customer " +
                 "WHERE o.id = " + id);
        db.update("""
            insert into audit.reads (what, at)
            values (?, current_timestamp)
            """);
    }
}
