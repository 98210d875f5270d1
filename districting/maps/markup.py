"""The one way from values to HTML. Templates escape all that is put in them.

Users' text is only ever a value, and never part of a template, so ``{{7*7}}`` stays as it is.
"""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from districting.planning.measures.wording import for_readers

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters["for_readers"] = for_readers
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def load_templates(*templates: str) -> None:
    for template in templates:
        _TEMPLATES.get_template(template)


def render(template: str, **values: Any) -> Markup:
    """Fill a whole template."""
    return Markup(_TEMPLATES.get_template(template).render(**values))


def render_part(macro: str, *values: Any) -> Markup:
    """Fill one of the macros in ``parts.html``."""
    return Markup(getattr(_TEMPLATES.get_template("parts.html").module, macro)(*values))
