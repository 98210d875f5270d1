"""What a solver proved, in plain words, and figures as people say them."""

from districting.core.result import Result, Status
from districting.planning.measures.outcome import Outcome, percent_up


def judged(result: Result, headline: str, *sentences: str) -> Outcome:
    """The outcome of a solve that found an answer: these words, and how far it is proven."""
    if result.status is Status.OPTIMAL:
        return Outcome(f"{headline}, proven optimal", " ".join(sentences), "good")
    close = f"{gap_words(result.objective, result.bound)}."
    more = "More time may find a better answer, or prove that none exists."
    if result.interrupted:
        more = "The solve was stopped early; this is the best that it had found."
    return Outcome(headline, " ".join([*sentences, close, more]), "fair")


def undecided(result: Result, thing: str) -> Outcome:
    """The outcome of a solve that neither found a `thing` nor proved that there is none."""
    cause = "The solve was stopped" if result.interrupted else "The solve ended"
    detail = f"{cause} before it found one or proved that there is none. Give it more time."
    return Outcome(f"No {thing} found yet", detail, "warning")


def gap_words(objective: float | None, bound: float | None) -> str:
    """How far an answer can be from the best possible."""
    if objective is None:
        return "Looking for a first answer"
    if bound is None:
        return "No bound is proven yet"
    gap = abs(objective - bound)
    if gap == 0:
        return "Proven optimal"
    if abs(bound) < gap:
        return f"Within {figure(gap)} of the best possible"
    return f"Within {percent_up(100 * gap / abs(bound))} of the best possible"


def figure(value: float | None) -> str:
    """A value of any size, with no more decimals than it needs."""
    if value is None:
        return "none"
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value + 0.0:,.2f}".rstrip("0").removesuffix(".")


def duration(seconds: float) -> str:
    return f"{seconds:,.0f} s" if seconds >= 10 else f"{max(seconds, 0.001):.2g} s"
