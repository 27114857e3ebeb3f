"""Put a bad cell into a sound table."""


def with_cells(table, *, row, **cells):
    """A copy with these cells in one row. Their columns become objects, so that any value fits."""
    changed = {k: table[k].astype(object).mask(table.index == row, v) for k, v in cells.items()}
    return table.assign(**changed)
