"""The tally as a page with charts, and as CSV."""

import csv
import io
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from string import Template

from ..results import verdict_of
from .tally import HOUR_FORMAT, Count

_VERDICTS = {"likely": "Likely", "inconclusive": "Inconclusive", "not_likely": "Not likely", "retry": "Retry"}
_HOURS, _DAYS = 24, 30
_LEFT, _TOP, _WIDTH, _HEIGHT = 50, 10, 720, 160  # the plot inside the chart, in SVG units
_LABEL_EVERY = 3

Period = tuple[str, Counter[str]]  # a label, and the screenings by verdict


def operator_csv(counts: list[Count]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([("hour_utc", "outcome", "count"), *counts])
    return text.getvalue()


def _hours_and_days(counts: list[Count], now: datetime) -> tuple[list[Period], list[Period]]:
    """The latest of each, empty ones included, labelled in this device's time zone."""
    this_hour = datetime.fromisoformat(now.astimezone(UTC).strftime(HOUR_FORMAT))
    today = now.astimezone().date()
    hours = {this_hour - timedelta(hours=ago): Counter[str]() for ago in reversed(range(_HOURS))}
    days = {today - timedelta(days=ago): Counter[str]() for ago in reversed(range(_DAYS))}
    for count in counts:
        hour = datetime.fromisoformat(count.hour_utc)
        for period in (hours.get(hour), days.get(hour.astimezone().date())):
            if period is not None:
                period[verdict_of(count.outcome)] += count.screenings
    return (
        [(f"{hour.astimezone():%H:%M}", verdicts) for hour, verdicts in hours.items()],
        [(f"{day.day} {day:%b}", verdicts) for day, verdicts in days.items()],
    )


def _chart(title: str, periods: list[Period]) -> str:
    half = (max(1, *(verdicts.total() for _, verdicts in periods)) + 1) // 2
    unit, step, floor = _HEIGHT / (2 * half), _WIDTH / len(periods), _TOP + _HEIGHT
    marks = []
    for value in (0, half, 2 * half):
        y = floor - value * unit
        marks.append(f'<path class="grid" d="M{_LEFT} {y:.1f}h{_WIDTH}"/>')
        marks.append(f'<text x="{_LEFT - 8}" y="{y + 4:.1f}" text-anchor="end">{value}</text>')
    for index, (label, verdicts) in enumerate(periods):
        x, y = _LEFT + index * step, float(floor)
        for verdict in filter(verdicts.get, _VERDICTS):
            height = verdicts[verdict] * unit
            y -= height
            marks.append(
                f'<rect class="{verdict}" x="{x + 3:.1f}" y="{y:.1f}" width="{step - 6:.1f}" '
                f'height="{height:.1f}">'
                f"<title>{label}, {_VERDICTS[verdict]}: {verdicts[verdict]}</title></rect>"
            )
        if index % _LABEL_EVERY == _LABEL_EVERY - 1:
            marks.append(f'<text x="{x + step / 2:.1f}" y="{floor + 20}" text-anchor="middle">{label}</text>')
    return f'<svg class="chart" viewBox="0 0 800 200" role="img" aria-label="{title}">{"".join(marks)}</svg>'


def _table(periods: list[Period]) -> str:
    head = "".join(f"<th>{name}</th>" for name in ("Period", *_VERDICTS.values(), "All"))
    rows = [f"<tr>{head}</tr>"]
    for label, verdicts in periods:
        cells = "".join(f"<td>{verdicts[verdict]}</td>" for verdict in _VERDICTS)
        rows.append(f'<tr><th scope="row">{label}</th>{cells}<td>{verdicts.total()}</td></tr>')
    return f"<table>{''.join(rows)}</table>"


def operator_html(counts: list[Count], uncounted: int, now: datetime | None = None) -> str:
    hours, days = _hours_and_days(counts, now or datetime.now(UTC))
    spans = {f"Last {_HOURS} hours": hours, f"Last {_DAYS} days": days}
    totals = [(title, sum((each for _, each in periods), Counter[str]())) for title, periods in spans.items()]
    ever = Counter[str]()
    for count in counts:
        ever[verdict_of(count.outcome)] += count.screenings
    legend = "".join(
        f'<li><svg viewBox="0 0 16 16" aria-hidden="true">'
        f'<rect class="{verdict}" width="16" height="16"/></svg>{name}</li>'
        for verdict, name in _VERDICTS.items()
    )
    warning = f"Screenings that could not be counted since the kiosk started: {uncounted}. Its log says why."
    return Template(Path(__file__).with_name("operator.html").read_text("utf-8")).substitute(
        warning=f'<p class="warning">{warning}</p>' if uncounted else "",
        totals=_table([*totals, ("All time", ever)]),
        charts="".join(
            f'<h2>{title}</h2><ul class="legend">{legend}</ul>{_chart(title, periods)}'
            f"<details><summary>{title} as a table</summary>{_table(periods)}</details>"
            for title, periods in spans.items()
        ),
    )
