"""Mortality, tariffs, reserves and policyholder behaviour."""
