"""From revaluations to a solvency ratio. Each step enters its figures in one ledger.

"Art" is an article of Delegated Regulation 2015/35, and "Directive Art" one of Directive 2009/138.
"""
