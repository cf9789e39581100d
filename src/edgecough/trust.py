"""A manifest's measured figures as tables, for `info`, the model card and the reports."""

from .manifest import ScreenSettings

Rows = list[list[str]]  # the first is the header

DETECTOR_MEASURES = {
    "strict_f1": ("Strict F1", "{:.3f}"),
    "far_field_f1": ("Far-field F1", "{:.3f}"),
    "recordings_found": ("Cough recordings found", "{:.1%}"),
    "false_coughs_per_hour": ("False coughs an hour", "{:.1f}"),
    "look_alikes_flagged": ("Look-alikes flagged", "{:.1%}"),
    "count_error": ("Count error per recording", "{:.2f}"),
}
_MEASURED_ON = {
    "strict_f1": "{timed_coughs:.0f} coughs",
    "recordings_found": "{cough_recordings:.0f} recordings",
    "false_coughs_per_hour": "{everyday_hours:.2f} hours",
    "look_alikes_flagged": "{look_alikes:.0f} sounds",
}


def measure_text(figures: dict[str, float], key: str) -> str:
    return DETECTOR_MEASURES[key][1].format(figures[key]) if key in figures else "not measured"


def detector_rows(figures: dict[str, float]) -> Rows:
    rows = [["Detector", "Measured", "On"]]
    for key, (title, _) in DETECTOR_MEASURES.items():
        try:
            rows.append([title, measure_text(figures, key), _MEASURED_ON.get(key, "").format(**figures)])
        except KeyError:
            rows.append([title, measure_text(figures, key), ""])
    return rows


def evidence_rows(screen: ScreenSettings, policy: str) -> Rows:
    rows = [[f"Screen ({policy})", "People", "Likely", "Inconclusive", "Not likely"]]
    modes = {"Sound alone": screen.policies} | (
        {"With symptoms": screen.symptoms.policies} if screen.symptoms else {}
    )
    for mode, policies in modes.items():
        rates = [policies[policy].evidence[verdict] for verdict in ("likely", "inconclusive", "not_likely")]
        for side in ("with", "without"):
            people = getattr(rates[0], f"people_{side}_disease")
            shares = [f"{getattr(each, f'{side}_disease'):.0%}" for each in rates]
            rows.append([f"{mode}, people {side} {screen.disease}", str(people), *shares])
    return rows


def ranking_lines(figures: dict[str, float]) -> list[str]:
    lines = []
    for mode, title in (("audio", "from sound alone"), ("symptoms", "with symptoms")):
        value, low, high = (figures.get(f"{mode}_auc{end}") for end in ("", "_low", "_high"))
        if None not in (value, low, high):
            lines.append(
                f"Within-source AUC {title}: {value:.2f} "
                f"(95% interval {low:.2f} to {high:.2f}; chance is 0.5)."
            )
    return lines


def text_table(rows: Rows) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]
