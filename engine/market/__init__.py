"""Curves, short-rate models and risk-neutral scenarios."""
