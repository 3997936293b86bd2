"""Running without a person: the inbox, the registered studies, and the months that are due. No Dagster."""
