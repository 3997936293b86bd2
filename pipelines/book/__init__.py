"""The policy and asset tables as the engine's book: checked, compressed and priced."""
