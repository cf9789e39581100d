"""AUCs and rates, with bootstrap intervals over people."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.metrics import roc_curve

RESAMPLES = 1000


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    positives: int
    negatives: int


def as_data(estimate: Estimate | None) -> dict[str, float] | None:
    return estimate._asdict() if estimate else None


def _resamples(people: int) -> NDArray[np.float64]:
    """How often each person is drawn, per resample. Row 0 is the sample itself."""
    draws = np.random.default_rng(0).multinomial(people, np.full(people, 1 / people), RESAMPLES)
    return np.vstack((np.ones(people), draws))


def _with_interval(tops: NDArray[np.float64], bottoms: NDArray[np.float64]) -> tuple[float, float, float]:
    values = tops[bottoms > 0] / bottoms[bottoms > 0]
    value, low, high = (
        round(float(number), 4) for number in (values[0], *np.percentile(values[1:], [2.5, 97.5]))
    )
    return value, low, high


def _rankable(positive: ArrayLike, strata: ArrayLike | None, **scores: ArrayLike) -> pd.DataFrame:
    table = pd.DataFrame({name: np.asarray(values) for name, values in scores.items()})
    table = table.assign(
        positive=np.asarray(positive, bool), stratum=0 if strata is None else np.asarray(strata)
    ).dropna()
    table = table[table.groupby("stratum").positive.transform("nunique") == 2]
    return table.sort_values("score", ignore_index=True)


def _wins_and_pairs(table: pd.DataFrame, column: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Per resample. Every column of one table gets the same resamples."""
    draws = _resamples(len(table))
    tops, bottoms = np.zeros(len(draws)), np.zeros(len(draws))
    for _, group in table.sort_values(column, kind="stable").groupby("stratum"):
        ties = np.unique(group[column], return_index=True)[1]
        counts, is_positive = draws[:, group.index], group.positive.to_numpy()
        positives, negatives = (
            np.add.reduceat(counts * side, ties, axis=1) for side in (is_positive, ~is_positive)
        )
        wins = (positives * (negatives.cumsum(axis=1) - negatives / 2)).sum(axis=1)
        people = np.maximum(counts.sum(axis=1), 1)
        tops += wins / people
        bottoms += positives.sum(axis=1) * negatives.sum(axis=1) / people
    return tops, bottoms


def _estimate(table: pd.DataFrame, tops: NDArray[np.float64], bottoms: NDArray[np.float64]) -> Estimate:
    return Estimate(*_with_interval(tops, bottoms), int(table.positive.sum()), int((~table.positive).sum()))


def auc(scores: ArrayLike, positive: ArrayLike, strata: ArrayLike | None = None) -> Estimate | None:
    """The AUC inside each stratum, averaged with weights p*n/(p+n). None if no stratum has both labels.

    People whose score or stratum is missing are left out.
    """
    table = _rankable(positive, strata, score=scores)
    return None if table.empty else _estimate(table, *_wins_and_pairs(table, "score"))


def auc_lead(scores: ArrayLike, rival: ArrayLike, positive: ArrayLike, strata: ArrayLike) -> Estimate | None:
    """How far `scores`' AUC lies above `rival`'s, on the people who have both."""
    table = _rankable(positive, strata, score=scores, rival=rival)
    if table.empty:
        return None
    (wins, pairs), (rival_wins, _) = (_wins_and_pairs(table, column) for column in ("score", "rival"))
    return _estimate(table, wins - rival_wins, pairs)


def specificity_at(sensitivity: float, scores: ArrayLike, positive: ArrayLike) -> float:
    """At the highest threshold that finds at least that share of the positives."""
    alarms, hits, _ = roc_curve(positive, scores, drop_intermediate=False)
    return float(1 - alarms[np.argmax(hits >= sensitivity)])


def effective_people(weights: NDArray[np.float64]) -> float:
    """How many equally weighted people would tell as much (Kish)."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def share_interval(share: float, people: float, z: float = 1.96) -> tuple[float, float]:
    """Wilson's interval, which stays honest when nobody, or everybody, got the result."""
    centre = share + z**2 / (2 * people)
    spread = z * np.sqrt(max(0, share * (1 - share)) / people + z**2 / (4 * people**2))
    low, high = np.clip(np.array([centre - spread, centre + spread]) / (1 + z**2 / people), 0, 1)
    return float(low), float(high)
