from typing import Annotated

import typer


def publish(
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Load every run folder again. Your own tables stay.")
    ] = False,
) -> None:
    """Catch the database up with the run folders."""
    import warehouse.publish
    from warehouse.home import Home, WarehouseError

    home = Home.locate()
    publication = warehouse.publish.publish(home, rebuild)
    if publication.obstacle:
        print(f"Publishing is pending, as {publication.obstacle}. The runs are safe in {home.runs}.")
    elif publication.runs_left_out:
        raise WarehouseError(
            f"{publication.runs_left_out} run(s) left out, and {publication.runs_added} added"
        )
    else:
        print(f"{home.database} is up to date; {publication.runs_added} run(s) added.")
