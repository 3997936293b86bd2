from pipelines.cli.terminal.options import Format, FormatOption


def studies(form: FormatOption = Format.TABLE) -> None:
    """List the bundled studies."""
    import tomllib

    from pipelines.cli.terminal.tables import show
    from pipelines.study.keys import Study
    from pipelines.study.load import bundled_studies

    rows = []
    for name, path in bundled_studies().items():
        keys = tomllib.loads(path.read_text(encoding="utf-8"))
        kind = keys.get("kind", Study.model_fields["kind"].default)
        rows.append((name, kind, 1 + len(keys.get("variants", {})), keys.get("description", "")))
    show(("study", "kind", "variants", "description"), rows, form)
