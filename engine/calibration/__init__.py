"""Estimators: data in, parameters with their standard errors and fit out."""
