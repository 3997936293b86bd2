"""The projection stage of a valuation: which revaluations to run, and the tables that they fill."""
