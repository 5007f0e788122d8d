"""These are the commands. They import what they need as they run, so `--help` is quick."""

from collections.abc import Callable

import typer

from simrm.cli import (
    advice,
    campaign,
    convert,
    estimate,
    history,
    learn,
    listing,
    run,
    serve,
    solve,
)
from simrm.cli.compile import compile_kernels
from simrm.cli.flags import Version
from simrm.cli.help_pages import add_help_pages

app = typer.Typer(
    help="Which booking policy earns most on your network? Try: simrm run two-leg",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "advise": advice.advise,
    "quote": advice.quote,
    "run": run.run,
    "solve": solve.solve,
    "bound": solve.bound,
    "learn": learn.learn,
    "campaign": campaign.campaign,
    "report": campaign.report,
    "init": history.init,
    "map": history.suggest,
    "fit": history.fit,
    "backtest": history.backtest,
    "estimate": estimate.estimate,
    "convert": convert.convert,
    "serve": serve.serve,
    "backup": serve.backup,
    "compile": compile_kernels,
    "list": listing.catalog,
}
for _name, _command in _COMMANDS.items():
    # A summary that is given is wrapped; one that is only found is cut short.
    app.command(_name, short_help=_command.__doc__)(_command)
add_help_pages(app)


@app.callback()
def _options(version: Version = False) -> None:
    pass
