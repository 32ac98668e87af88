class Accounts {
    Row find(Database db, String name) {
        return db.query("SELECT id FROM accounts WHERE name = '" + name + "'");
    }

    void close(Database db, long id) {
        db.update("DELETE FROM sessions WHERE account = ?", id);
    }
}
