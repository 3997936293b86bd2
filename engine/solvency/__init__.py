"""The standard formula. Each regime is data."""
