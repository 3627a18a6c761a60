"""From the rows of a table, once its layout is known, to readings."""
