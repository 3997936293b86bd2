from typing import Annotated

import typer


def publish(
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Load every run folder again. Your own tables stay.")
    ] = False,
) -> None:
    """Catch the database up with the run folders."""
    import warehouse.publish
    from warehouse.home import Home

    home = Home.locate()
    publication = warehouse.publish.publish(home, rebuild)
    if publication.obstacle:
        print(f"Publishing is pending, as {publication.obstacle}. The runs are safe in {home.runs}.")
    else:
        print(f"{home.database} is up to date; {publication.runs_added} run(s) added.")
