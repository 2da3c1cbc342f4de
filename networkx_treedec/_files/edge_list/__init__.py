"""Edge lists and CSV, which have no standard: split the cells, find the table, read the edges."""
