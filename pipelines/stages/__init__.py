"""The stages of a run, as plain functions that know nothing of Dagster.

A stage works on one variant. It takes that variant's study, its rows of every earlier table and a
progress callback, and returns its own tables by name. Rows for `checks` and `parameters` can come from
any stage. Warnings go to the logger "zillmer".
"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import polars as pl

Tables: TypeAlias = Mapping[str, pl.DataFrame]

# Called with what is being done, the steps finished and the steps in all.
Progress: TypeAlias = Callable[[str, int, int], None]
