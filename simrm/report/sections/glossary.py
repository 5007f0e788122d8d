"""This section explains the report's policies and terms in plain words."""

from collections.abc import Sequence

from simrm.policy.guide import guide
from simrm.report.drawing.style import Look
from simrm.report.palette import Palette
from simrm.report.sections.blocks import Definitions, Section
from simrm.results.comparison import Results

_BOUNDS = {
    "dp": "what the best possible policy earns on average, worked out exactly",
    "informed-dp": "what the best policy would earn if it were told more than any seller knows, "
    "such as who will cancel or how strong demand is; the best possible policy earns less",
    "informed-fluid": "the best plan for a seller who is told how strong demand is, and then meets "
    "just the customers expected; the best possible policy earns less",
    "dlp": "the best plan if demand came exactly as expected; real demand varies, so no policy "
    "quite reaches it",
    "dlp-t": "the best plan if demand came exactly as expected in each period; no policy quite "
    "reaches it",
    "cdlp": "the best plan if customers came and chose exactly as expected; no policy quite "
    "reaches it",
    "fluid": "what the best prices earn if demand came exactly as expected; no policy quite "
    "reaches it",
    "lagrangian": "the sum of what each resource could earn if it were managed perfectly by itself",
    "hindsight": "what could be earned by knowing every request in advance, which no policy can",
}
_TERMS = {
    "±": "A 95% interval for the mean. It covers chance in the simulation, not a wrong assumption.",
    "Ties": "Policies are told apart at 95%, over all the comparisons with the first of a rank "
    "(Bonferroni).",
}


def glossary(cells: Sequence[Results], palette: Palette) -> Section:
    meanings: dict[Look, str] = {}
    for cell in cells:
        for look, entry in zip(palette.of(cell), cell.record.policies, strict=True):
            meaning = entry.plainly or "A policy of your own."
            if entry.chosen and len(cells) == 1:
                chosen = guide().get(entry.chosen.partition(":")[0])
                meaning += f" Here it ran {entry.chosen}. {chosen.plainly if chosen else ''}"
            meanings.setdefault(look, meaning.strip())
    bounds = [
        (f"The {method} bound", f"A ceiling on revenue: {_BOUNDS[method]}.")
        for method in dict.fromkeys(cell.bound.method for cell in cells if cell.bound)
        if method in _BOUNDS
    ]
    policies = Definitions([(look.label, text) for look, text in meanings.items()], list(meanings))
    return Section("In plain words", [policies, Definitions([*bounds, *_TERMS.items()])])
