"""What an auditor does with a stored run: trace, verify, compare, explain, file and prune it.

All of it reads run folders, and never the database, which an analyst may hold.
"""
