"""Keys that are valid, but will not do what their user is likely to expect."""

from collections.abc import Iterator

from pipelines.study.keys import Study


def cautions(study: Study) -> Iterator[str]:
    keys = study.forecast
    mortality, sold, outlook = keys.mortality, keys.new_business, keys.participation.outlook
    if study.inputs.policies and outlook in ("trend", "random_walk"):
        yield (
            f'The outlook "{outlook}" carries a few years\' returns on for decades, whatever the assets can '
            'earn. That alone causes defaults; for a real book, prefer "assets" or "risk_neutral".'
        )
    if mortality.model == "table" and not study.calibration.mortality.population:
        for key in sorted(mortality.model_fields_set - {"model"}):
            yield f'forecast.mortality.{key} has no effect without forecast.mortality.model = "lee_carter".'
    if keys.annuitisation.deviation and not keys.annuitisation.share:
        yield "forecast.annuitisation.deviation has no effect without forecast.annuitisation.share."
    if sold.reset_years and (sold.guarantee is not None or sold.reset_years >= sold.term):
        cause = "it is not below the term" if sold.guarantee is None else "a fixed guarantee is given"
        yield f"forecast.new_business.reset_years has no effect, as {cause}."
