"""The former home of what is now in `options` and `build`."""

from districting.planning.study.options import StudyRequest

__all__ = ["StudyRequest", "build_study", "load_territory", "weigh"]  # noqa: F822


def __getattr__(name: str) -> object:
    from districting.planning.study import build

    return getattr(build, name.replace("territory", "units"))
