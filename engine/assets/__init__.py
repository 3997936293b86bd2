"""Holdings, their cash flows and their values."""
