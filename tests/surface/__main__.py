"""Record additions to the public surface: python -m tests.surface. It never drops a promise."""

import sys

from tests.surface import PINNED, pinned, promises

if __name__ == "__main__":
    before, now = pinned(), promises()
    PINNED.write_text("".join(f"{line}\n" for line in sorted(before | now)), encoding="utf-8")
    print(f"Recorded {len(now - before)} additions in {PINNED.name}.")
    if broken := sorted(before - now):
        sys.exit("\n  ".join(["These are no longer kept:", *broken]))
