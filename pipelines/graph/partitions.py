"""Every asset is partitioned by study and valuation date."""

import re
from urllib.parse import unquote

import dagster as dg

STUDIES = "study"
DATES = "valuation_date"
PARTITIONS = dg.MultiPartitionsDefinition(
    {name: dg.DynamicPartitionsDefinition(name=name) for name in (STUDIES, DATES)}
)
# Dagster gives these a meaning inside a partition key.
RESERVED = re.compile(r"[%|,\[\]\x00-\x1f]|\.(?=\.)")


def add_partition(instance: dg.DagsterInstance, study: str, valuation_date: str) -> dg.MultiPartitionKey:
    keys = {STUDIES: RESERVED.sub(lambda found: _escaped(found[0]), study), DATES: valuation_date}
    for dimension, key in keys.items():
        instance.add_dynamic_partitions(dimension, [key])
    return dg.MultiPartitionKey(keys)


def partition_tags(key: dg.MultiPartitionKey) -> dict[str, str]:
    parts = {f"dagster/partition/{dimension}": part for dimension, part in key.keys_by_dimension.items()}
    return {"dagster/partition": str(key), **parts}


def study_and_date(run: dg.DagsterRun) -> tuple[str, str]:
    study, _, valuation_date = run.tags["dagster/partition"].partition("|")
    return unquote(study), valuation_date


def _escaped(character: str) -> str:
    return f"%{ord(character):02X}"
