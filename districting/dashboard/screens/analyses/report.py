"""What stands beside an answer: the outcome, its files, how the solve went, and its links."""

import streamlit as st

from districting.dashboard.screens.analyses.topic import Run, Topic
from districting.dashboard.widgets.files import file_stem, offer_file
from districting.dashboard.widgets.layout import row, show, show_notes, show_notice
from districting.maps.bounds_chart import bounds_chart_html, cuts_chart_html
from districting.maps.panels import table_html
from districting.planning.analyses.analysis import Analysis, analysis_csv, analysis_geojson
from districting.planning.analyses.outcome import duration
from districting.planning.analyses.tree_bounds import bounds_table
from districting.planning.measures.outcome import counted
from districting.planning.measures.tables import Table
from districting.trees.problem import TreeResult

_MOST_ROWS = 100


def show_report(topic: Topic, run: Run) -> None:
    answer, result = run.answer, run.answer.result
    show_notice(answer.outcome.level, answer.outcome.detail, answer.outcome.headline)
    if answer.table.rows or isinstance(answer, Analysis):
        _offer_files(topic, run)
    show(bounds_chart_html(run.progress, result))
    if isinstance(result, TreeResult) and result.bounds.spanning_tree is not None:
        bounds, notes = bounds_table(result)
        with st.container(key="tree-bounds", gap="xxsmall"):
            show(table_html(bounds))
            show_notes(notes)
    show(cuts_chart_html(result))
    nodes = f" and searched {result.nodes:,} nodes" if result.nodes > 1 else ""
    show_notes(
        (*run.notes, f"The method “{result.method}” took {duration(result.seconds)}{nodes}.")
    )
    if answer.table.rows:
        with st.container(key=f"links-{topic.key}"):
            show(table_html(Table(answer.table.headings, answer.table.rows[:_MOST_ROWS])))
    if rest := len(answer.table.rows[_MOST_ROWS:]):
        show_notes((f"The CSV file has {counted(rest, 'more row', 'more rows')}.",))


def _offer_files(topic: Topic, run: Run) -> None:
    answer = run.answer
    with row():
        if isinstance(answer, Analysis):
            stem, kind = file_stem(answer.study.name, topic.key), "application/geo+json"
            offer_file("CSV", lambda: analysis_csv(answer), f"{stem}.csv", "text/csv")
            offer_file("GeoJSON", lambda: analysis_geojson(answer), f"{stem}.geojson", kind)
        else:
            offer_file("CSV", lambda: answer.csv, f"{file_stem(answer.name)}-edges.csv", "text/csv")
            st.button(
                "GeoJSON",
                icon=":material/download:",
                help="This graph has no place on Earth. An answer on the study has.",
                disabled=True,
            )
