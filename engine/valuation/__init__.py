"""Risk-neutral run-off of a book with German profit sharing."""
