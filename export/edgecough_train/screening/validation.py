"""Five-fold cross-validation of the whole screen, and the manifest settings that follow from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from edgecough import mediator
from edgecough.manifest import OPINIONS, POLICIES, OperatingPoint, Rates, ScreenSettings, SymptomSettings

from ..recipe import ScreenRecipe
from .folds import Opinions, held_out_scores
from .mediation import Doubles, Mediation, SymptomModel, asked_symptoms, fit_mediation, fit_symptoms, settle
from .people import Cohort, balancing_weights
from .statistics import auc, effective_people, share_interval

MODES = {False: "audio", True: "symptoms"}


def judge(raw: Doubles, cohort: Cohort, mediation: Mediation) -> pd.DataFrame:
    """The people, with `MODE.score`, `MODE.OPINION`, `MODE.OPINION.vote` and `MODE.POLICY` columns."""
    columns: dict[str, np.ndarray] = {}
    firsts = np.flatnonzero(np.diff(cohort.person, prepend=-1))
    for asked, mode in MODES.items():
        if asked and not mediation.symptoms:
            continue
        log_odds = mediation.log_odds(raw, cohort, asked)
        means = cohort.mean_per_person(log_odds)
        unknown = np.where(np.isnan(means[:, 0]), np.nan, 0)
        columns[f"{mode}.score"] = means.mean(axis=1)
        votes = mediator.majority(
            mediator.votes_of(log_odds, *mediation.thresholds[asked, POLICIES[0]]), firsts
        )
        for index, name in enumerate(OPINIONS):
            columns |= {f"{mode}.{name}": means[:, index], f"{mode}.{name}.vote": votes[:, index] + unknown}
        for policy in POLICIES:
            at = mediation.thresholds[asked, policy]
            columns[f"{mode}.{policy}"] = (
                settle(log_odds, cohort.person, at, policy, mediation.weights) + unknown
            )
    if mediation.symptoms:
        columns["symptoms_alone"] = mediation.symptoms.score(cohort.people)
    return cohort.people.assign(**columns)


@dataclass(frozen=True)
class Validation:
    """Fold k's networks, calibration, symptom model and thresholds are all fitted on the other folds."""

    opinions: dict[object, Opinions]
    mediations: dict[object, Mediation]
    final: Mediation  # fitted on every fold's held-out scores; this one ships

    def judge(self, cohort: Cohort) -> pd.DataFrame:
        """Each person with a usable cough, as judged by the models of their own fold."""
        screened = cohort.screened()
        if screened.people.empty:
            return screened.people.assign(**{f"audio.{name}": np.nan for name in ("score", *POLICIES)})
        folds = {
            fold: screened.select(screened.people.fold == fold) for fold in screened.people.fold.unique()
        }
        tables = [
            judge(self.opinions[f].raw_scores(group), group, self.mediations[f]) for f, group in folds.items()
        ]
        return pd.concat(tables).loc[screened.people.index]


def cross_validate(
    opinions: dict[object, Opinions], cohort: Cohort, everyone: pd.DataFrame, budget: float
) -> Validation:
    """`everyone` also holds the people without audio, whose answers teach the symptom model."""
    raw = held_out_scores(cohort, cohort.people.fold, opinions)
    names = asked_symptoms(everyone, cohort.people)

    def mediation_without(fold: object) -> Mediation:
        others = (cohort.people.fold != fold).to_numpy()
        symptoms = fit_symptoms(everyone[everyone.fold != fold], names) if names else None
        return fit_mediation(raw[others[cohort.person]], cohort.select(others), symptoms, budget)

    return Validation(opinions, {fold: mediation_without(fold) for fold in opinions}, mediation_without(None))


def rates_of(people: pd.DataFrame, got: pd.Series) -> Rates:
    """Both groups are weighted to the same mix of sources, so a source's own habits are no evidence."""
    weights, ill = balancing_weights(people), people.ill.to_numpy()
    shares = [float(np.average(got[side], weights=weights[side])) for side in (ill, ~ill)]
    intervals = [
        tuple(round(end, 4) for end in share_interval(share, effective_people(weights[side])))
        for share, side in zip(shares, (ill, ~ill), strict=True)
    ]
    counts = [int((weights[side] > 0).sum()) for side in (ill, ~ill)]
    return Rates(round(shares[0], 4), round(shares[1], 4), intervals[0], intervals[1], counts[0], counts[1])


def verdict_rates(judged: pd.DataFrame, column: str) -> dict[str, Rates]:
    people = judged.dropna(subset=column)
    return {name: rates_of(people, people[column] == sign) for sign, name in mediator.VERDICT_NAMES.items()}


def screen_settings(
    validation: Validation, judged: pd.DataFrame, recipe: ScreenRecipe, new_to_detector: pd.DataFrame
) -> ScreenSettings:
    """Retries are counted among `new_to_detector`, since it finds its own training coughs too easily."""
    final = validation.final
    retry = rates_of(new_to_detector, new_to_detector.coughs == 0)

    def rounded(values: Doubles) -> tuple[float, ...]:
        return tuple(float(f"{value:.7g}") for value in values)

    def points(asked: bool) -> dict[str, OperatingPoint]:
        return {
            policy: OperatingPoint(
                rounded(final.thresholds[asked, policy][0]),
                rounded(final.thresholds[asked, policy][1]),
                verdict_rates(judged, f"{MODES[asked]}.{policy}") | {"retry": retry},
            )
            for policy in POLICIES
        }

    def symptom_settings(model: SymptomModel) -> SymptomSettings:
        log_odds = dict(zip(model.log_odds.index, rounded(model.log_odds), strict=True))
        return SymptomSettings(round(model.baseline, 7), log_odds, round(final.sound_weight, 7), points(True))

    return ScreenSettings(
        recipe.target,
        recipe.disease,
        recipe.classes,
        rounded(final.scales),
        rounded(final.offsets),
        rounded(final.weights),
        points(False),
        symptom_settings(final.symptoms) if final.symptoms else None,
    )


def headline_figures(judged: pd.DataFrame) -> dict[str, float]:
    figures: dict[str, float] = {}
    for mode in MODES.values():
        if f"{mode}.score" in judged and (
            estimate := auc(judged[f"{mode}.score"], judged.ill, judged.source)
        ):
            figures |= {
                f"{mode}_auc": estimate.value,
                f"{mode}_auc_low": estimate.low,
                f"{mode}_auc_high": estimate.high,
            }
    return figures
