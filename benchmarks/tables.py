"""Print figures as Markdown, ready for docs/figures.md."""

from collections.abc import Iterable, Sequence


def print_markdown(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as `rows` yields it, so that a long run can be watched."""
    print(f"\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
