"""One SQLite file. Each change is one transaction, and adds to a history that the database itself keeps unaltered."""
