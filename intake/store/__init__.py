"""The SQLite database. All SQL lives here, one module for each group of tables."""
