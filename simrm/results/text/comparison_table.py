"""This module writes the table that printing a comparison shows, with a row for each policy."""

from simrm.results.display import amount, plus_minus, price, ratio, share
from simrm.results.findings import Findings
from simrm.results.policy_result import PolicyResult
from simrm.results.text.notes import extent, notes
from simrm.results.text.seller_tables import seller_tables
from simrm.tables.display_table import DisplayTable


def comparison_table(findings: Findings) -> DisplayTable:
    record = findings.record
    headers = ["policy", "revenue", "gain", "gain %"]
    if findings.bound:
        headers.append("of bound")
    headers += ["occupancy", "average rate", "RevPAR"] if record.stays else ["load factor"]
    if any(any(result.denied.values()) for result in findings.policies):
        headers.append("denied")
    rows = [policy_row(findings, result) for result in findings.policies]
    if record.backtest:
        rows.append(actual_row(findings))
    return DisplayTable(
        title=_title(findings),
        headers=headers,
        rows=[[row.get(header, "") for header in headers] for row in rows],
        notes=list(notes(findings)),
        preface=list(record.backtest.preface) if record.backtest else [],
        below=seller_tables(findings) if record.sellers else [],
    )


def policy_row(findings: Findings, result: PolicyResult) -> dict[str, str]:
    """Write a policy's figures, under every header that a table or a report may show."""
    baseline = findings.policies[0]
    row = {
        "policy": result.policy,
        "revenue": plus_minus(result.revenue, findings.scale),
        "of bound": share(result.share_of_bound),
        "load factor": share(result.load_factor),
        "occupancy": share(result.load_factor),
        "average fare": price(result.average_fare),
        "average rate": price(result.average_rate),
        "revenue per available unit": price(result.revenue_per_available_unit),
        "RevPAR": price(result.revpar),
        "turned away": share(result.turned_away),
        "denied": f"{sum(result.denied.values()):,.2f}",
    }
    if result is not baseline:
        row["gain"] = plus_minus(result.gain, findings.scale, signed=True)
        row["gain %"] = share(ratio(result.gain.mean, baseline.revenue.mean), "+")
    return row


def actual_row(findings: Findings) -> dict[str, str]:
    """Write what really happened in a backtest, under the same headers as `policy_row`."""
    backtest, stays = findings.record.backtest, findings.record.stays
    assert backtest is not None
    row = {"policy": "really earned", "revenue": amount(backtest.actual.revenue, findings.scale)}
    load_factor = share(ratio(backtest.really.sold, backtest.really.available))
    row["occupancy" if stays else "load factor"] = load_factor
    if stays:
        row["average rate"] = price(ratio(stays.really.paid, stays.really.sold))
        row["RevPAR"] = price(ratio(stays.really.paid, stays.really.available))
    return row


def _title(findings: Findings) -> str:
    record = findings.record
    parts = [] if record.earned is None else ["a backtest"]
    if record.sellers:
        parts.append(f"{record.sellers.names[record.varied]}'s policy")
    parts += [extent(findings), f"seed {record.seed}"]
    return f"{record.title}: {', '.join(parts)}"
