"""The study kind `forecast`: from keys and tables to the engine's insurer and economy, and back to tables."""
