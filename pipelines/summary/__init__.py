"""A run's answer as an actuary reads it, for any medium to lay out."""
