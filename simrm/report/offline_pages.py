"""What the report and the calendar share: each is one file, with no script or outside request."""

import jinja2

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def templates_of(package: str) -> jinja2.Environment:
    """The templates beside a package's modules. They escape all that is put into them."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
