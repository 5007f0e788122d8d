"""The command line. Commands import what they need when they run, so `--help` is quick."""

import typer

from simrm.cli import campaign, convert, estimate, history, learn, listing, run, serve, solve
from simrm.cli.flags import Version

app = typer.Typer(
    help="Which booking policy earns most on your network? Try: simrm run two-leg",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(solve.solve)
app.command()(solve.bound)
app.command()(learn.learn)
app.command()(campaign.campaign)
app.command()(campaign.report)
app.command()(history.init)
app.command("map")(history.suggest)
app.command()(history.fit)
app.command()(history.backtest)
app.command()(estimate.estimate)
app.command()(convert.convert)
app.command()(serve.serve)
app.command()(serve.backup)
app.command("list")(listing.catalog)


@app.callback()
def _options(version: Version = False) -> None:
    pass


def main() -> None:
    app(prog_name="simrm")
