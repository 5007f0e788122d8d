"""The notes under a comparison's table say how to read it, and how far to trust it."""

import enum
import math
from collections.abc import Iterator, Sequence

from simrm.errors import counted
from simrm.results.display import amount, plus_minus
from simrm.results.findings import RULE_OF_THREE, Findings
from simrm.results.policy_result import PolicyResult
from simrm.results.records.cell import CellRecord
from simrm.results.tally import BATCHES

# An interval is trusted once the rarest value of a demand factor is expected this many times.
_OFTEN_ENOUGH = 20
_NEXT_TO_NO_GAP = 0.005
_IN_BATCHES = (
    f"Only one series was simulated, so ± comes from cutting its departures into {BATCHES} "
    "batches. More series would give a more reliable interval."
)


class Weight(enum.Enum):
    """A note's weight decides where a terminal shows it."""

    WARNING = enum.auto()
    """The result may be wrong, or is not what was asked for."""
    BEARING = enum.auto()
    """It says something of this result in particular."""
    STANDING = enum.auto()
    """It explains the method, and is much the same for any input."""


Notes = dict[str, Weight]
"""Sentences, in the order in which they are shown."""


def notes(findings: Findings) -> Notes:
    """Return all the notes of a comparison."""
    record, backtest = findings.record, findings.record.backtest
    # Every backtest has the same bound, and every export draws the same approximations.
    of_method = Weight.STANDING if backtest else Weight.BEARING
    found = {backtest.no_contest: Weight.BEARING} if backtest and backtest.no_contest else {}
    found[_how_to_read(findings)] = Weight.STANDING
    found |= dict.fromkeys(_about_bound(findings), of_method)
    found |= dict.fromkeys(_about_gap(findings), Weight.STANDING)
    for remark in record.remarks:
        is_standing = backtest and remark in backtest.standing_remarks
        found[remark] = Weight.STANDING if is_standing else Weight.BEARING
    found |= dict.fromkeys(shortfall(findings), Weight.WARNING)
    found |= _about_rare_seasons(findings)
    found |= dict.fromkeys(_about_training(findings), Weight.BEARING)
    found |= dict.fromkeys(_about_policies(findings.policies), of_method)
    if findings.tally.in_batches:
        found[_IN_BATCHES] = Weight.BEARING
    return found


def extent(findings: Findings) -> str:
    """Say how much was simulated, as in "200 replications"."""
    count = findings.tally.replications
    if learning := findings.record.learning:
        return f"{count:,} series, departures {learning.burn_in + 1:,} to {learning.departures:,}"
    return counted(count, "replication")


def replications_name(record: CellRecord) -> str:
    """Say what the replications of a run are to its user, as in "at least 6 series"."""
    if record.learning:
        return "series"
    return "departures" if record.earned is not None and not record.stays else "replications"


def too_short(needed: int, draws: str) -> str:
    """Say that a run has fewer than the `fewest_draws`, and what to do."""
    return (
        "But the run is too short to be sure, however large the lead: "
        f"try at least {needed} {draws}."
    )


def shortfall(findings: Findings) -> Iterator[str]:
    """Yield a sentence if the run has not done what was asked of it."""
    asked = findings.record.asked
    if not asked.precision:
        if findings.tally.replications < asked.replications:
            yield (f"This run is unfinished: {asked.replications:,} replications were asked for.")
        return
    if findings.is_precise():
        return
    precision = f"The precision of {asked.precision:g}"
    if findings.tally.moments.widest() > asked.precision:
        yield f"{precision} is not reached; allow more replications."
    elif findings.tally.sampled:
        yield (
            f"{precision} is not shown: a policy plans on random samples of demand, and a rare "
            "sample could move a gain by more than that. Allow more replications, or solve the "
            "policy once and compare its exported control."
        )
    else:
        needed = RULE_OF_THREE * findings.record.swing / asked.precision
        yield (
            f"{precision} is not shown: a rare season that has not yet come could move a gain by "
            f"more. Allow {math.ceil(needed):,} replications."
        )


def _how_to_read(findings: Findings) -> str:
    if findings.tally.moments.count == 1:
        interval = "One replication gives no interval."
    elif findings.record.stays:
        interval = "± is a 95% interval for these customers; another season could differ by more."
    else:
        interval = "± is a 95% interval."
    if len(findings.policies) == 1:
        return interval
    return f"Gains are over {findings.policies[0].policy}, on the same customers. {interval}"


def _about_bound(findings: Findings) -> Iterator[str]:
    bound, record = findings.bound, findings.record
    if bound is None:
        return
    scale = findings.scale
    shown = plus_minus(bound.estimate, scale) if bound.estimate else amount(bound.value, scale)
    has_rivals = record.sellers and len(record.sellers.names) > 1
    rivals = (
        "even if its rivals sold nothing" if bound.method == "hindsight" else "against this rival"
    )
    yield f"{bound.sentence(shown)}{f', {rivals}' if has_rivals else ''}."


def _about_gap(findings: Findings) -> Iterator[str]:
    bound, computed = findings.bound, findings.record.bound
    if bound is None or computed is None:
        return
    paths = len(computed.paths or ())
    if 0 < paths < findings.tally.replications:
        yield (
            f"The bound was computed for the first {paths:,} seasons only. The figure shown "
            "is the best policy's mean revenue, plus its mean gap to the bound in those "
            "seasons."
        )
    if bound.is_loose and findings.gap and findings.gap.mean > _NEXT_TO_NO_GAP * abs(bound.value):
        yield (
            "The bound assumes knowledge that no seller has, such as which customers will "
            "come. So part of the gap to the bound may be out of any policy's reach."
        )


def _about_rare_seasons(findings: Findings) -> Notes:
    """Return a note where an interval rests on too few of the seasons that matter."""
    count = findings.tally.replications
    if count == 1 or findings.record.earned is not None or findings.is_precise():
        return {}
    rarest = findings.record.rarest_state
    if rarest < 0.5 and rarest * count < _OFTEN_ENOUGH:
        too_narrow = (
            f"One level of demand in this scenario is rare: its chance is {rarest:.2g}. Intervals "
            f"may be too narrow with fewer than {math.ceil(_OFTEN_ENOUGH / rarest):,} "
            "replications."
        )
        return {too_narrow: Weight.WARNING}
    if any(result.gain.standard_error == 0 for result in findings.policies[1:]):
        no_spread = (
            "A gain with ± 0 was the same in every replication. It may still differ in up to "
            f"{_unseen_share(findings.draws)} of seasons."
        )
        return {no_spread: Weight.BEARING}
    return {}


def _about_training(findings: Findings) -> Iterator[str]:
    """Yield a sentence on the training draws of the policies that sample."""
    entries = findings.record.policies
    redrawn = [entries[policy].label for policy in findings.tally.sampled]
    labels = redrawn or [entry.label for entry in entries if entry.trained_once]
    if not labels:
        return
    if findings.record.sellers:
        who_samples = "A seller's policy plans"
    else:
        who_samples = f"{', '.join(labels)} {'plans' if len(labels) == 1 else 'plan'}"
    draws = findings.draws if redrawn else 1
    if draws == 1:
        yield (
            f"{who_samples} on random samples of demand. These figures hold for one draw of "
            "those samples only."
        )
    else:
        yield (
            f"{who_samples} on random samples of demand. The ± includes the spread over {draws:,} "
            "draws of those samples. It leaves out any kind of draw too rare to have come up "
            f"(under {_unseen_share(draws)} of draws)."
        )


def _unseen_share(draws: int) -> str:
    """Write the largest chance of something that none of the draws showed, to two digits."""
    percent = min(RULE_OF_THREE / draws, 1) * 100
    rounded = float(f"{percent:.2g}")
    return f"{rounded:g}%"


def _about_policies(results: Sequence[PolicyResult]) -> Iterator[str]:
    """Yield what each policy chose to run, and then each approximation with all who made it."""
    makers: dict[str, list[str]] = {}
    for result in results:
        if result.chosen:
            yield f"{result.policy} ran {result.chosen}."
        for note in result.notes:
            makers.setdefault(note, []).append(result.policy)
    for note, labels in makers.items():
        yield f"{', '.join(labels)} with {note}."
