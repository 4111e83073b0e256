"""Speed beside the peers. Each module has a `measure()` that yields its rows of the table."""
