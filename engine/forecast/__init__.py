"""A going concern under real-world scenarios, with both balance sheets and the SCR in every year.

`projection.forecast` is the entry point, and `year` is the kernel: read that first.
"""
