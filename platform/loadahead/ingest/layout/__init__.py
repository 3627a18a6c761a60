"""Finding a table's header, its time columns and its value columns."""
