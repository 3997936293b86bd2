from tests.pipelines.conftest import home, small_study

__all__ = ["home", "small_study"]
