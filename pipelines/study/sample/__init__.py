"""The seeded generator of the sample insurer. Everything that it draws is synthetic."""
