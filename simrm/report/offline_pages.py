"""What the report and the calendar share: each is one file, with no script or outside request."""

import re

import jinja2

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_BEFORE_A_FIGURE = re.compile(r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc](?=\s*[(:,;]\W*\d)")


def templates_of(package: str) -> jinja2.Environment:
    """The templates beside a package's modules. They escape all that is put into them."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package, "."),
        autoescape=True,
        # Markup is left as it is: a mark could land in a tag, and would make it plain text.
        finalize=lambda value: in_reading_order(value) if type(value) is str else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def in_reading_order(text: str) -> str:
    """Mark the end of a name in Arabic or Hebrew, or a figure after it would be drawn backwards."""
    return _BEFORE_A_FIGURE.sub("\\g<0>\N{LEFT-TO-RIGHT MARK}", text)
