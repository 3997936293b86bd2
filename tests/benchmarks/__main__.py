"""Run every benchmark here, or those named. Each module has `measure`, which returns its figures."""

import importlib
import logging
import sys
from pathlib import Path

logging.getLogger("zillmer").setLevel(logging.ERROR)
for name in sys.argv[1:] or sorted(path.stem for path in Path(__file__).parent.glob("[!_]*.py")):
    module = importlib.import_module(f"tests.benchmarks.{name}")
    if hasattr(module, "measure"):
        print(f"\n{name}: {module.__doc__.splitlines()[0]}", flush=True)
        for figure, value in module.measure().items():
            print(
                f"  {figure.replace('_', ' '):<48}{value:>18,.{0 if abs(value) >= 1000 else 3}f}", flush=True
            )
