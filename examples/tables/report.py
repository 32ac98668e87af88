from sqlite3 import Connection, Cursor


def totals(db: Connection, since: str, column: str) -> Cursor:
    """Select the orders from the given day on."""
    return db.execute(
        "SELECT a.name, sum(o.total) FROM orders o "
        "JOIN accounts a ON a.id = o.account "
        f"WHERE o.day >= ? GROUP BY a.name ORDER BY {column}",
        [since],
    )
