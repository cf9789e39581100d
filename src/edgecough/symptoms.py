"""A person's answers: checking them, and what they add to the log-odds."""

from collections.abc import Iterable

from .errors import UsageError
from .manifest import SymptomSettings
from .results import Contribution

URGENT = "breathing_difficulty"


def parse_symptoms(texts: list[str] | None) -> list[str] | None:
    """From text such as "fever,cough" or "none"."""
    if texts is None:
        return None
    names = [name.strip().lower() for name in ",".join(texts).split(",") if name.strip()]
    if names == ["none"]:
        return []
    if not names or "none" in names:
        raise UsageError("symptoms are names joined by commas, or the word none by itself")
    return names


def check_symptoms(
    symptoms: Iterable[str] | None, settings: SymptomSettings | None
) -> tuple[str, ...] | None:
    """None means not asked, and an empty list means none."""
    if symptoms is None:
        return None
    if isinstance(symptoms, str):
        raise UsageError(f"symptoms must be a list of names, such as [{symptoms!r}], or [] for none")
    if settings is None:
        raise UsageError("these models were trained without symptoms, so they cannot take any")
    names = ["_".join(str(name).lower().replace("-", " ").split()) for name in symptoms]
    for name in names:
        if name not in settings.log_odds:
            raise UsageError(f"unknown symptom {name!r}; choose from {', '.join(settings.log_odds)}")
    return tuple(name for name in settings.log_odds if name in names)


def symptom_log_odds(symptoms: tuple[str, ...], settings: SymptomSettings) -> dict[str, float]:
    return {name: settings.log_odds[name] for name in symptoms} | {"baseline": settings.baseline_log_odds}


def contributions(log_odds: dict[str, float]) -> tuple[Contribution, ...]:
    """The largest first. The log-odds add up to those of the score, and the shares to one."""
    total = sum(map(abs, log_odds.values())) or 1.0
    parts = [
        Contribution(name, round(value, 4), round(abs(value) / total, 4)) for name, value in log_odds.items()
    ]
    return tuple(sorted(parts, key=lambda part: -part.share))
