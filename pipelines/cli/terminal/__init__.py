"""What the commands share: options, tables, progress and the reporting of failures."""
