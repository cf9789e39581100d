"""Fits everything after the raw scores: calibration, symptoms, and thresholds within the error budget."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from edgecough.manifest import POLICIES

from ..corpus import SYMPTOMS
from .people import Cohort, balancing_weights, has_both_labels
from .thresholds import Doubles, Thresholds, choose_thresholds

MIN_SCALE = 0.05
SOUND_WEIGHT_RANGE = (0.1, 1.0)


def logistic(
    features: Doubles, ill: NDArray[np.bool_], weights: Doubles, floor: float
) -> tuple[Doubles, float]:
    """Lightly regularised, with no coefficient under `floor`."""

    def loss_and_slope(values: Doubles) -> tuple[float, Doubles]:
        log_odds = features @ values[1:] + values[0]
        errors = weights * (expit(log_odds) - ill)
        loss = weights @ (np.logaddexp(0, log_odds) - ill * log_odds) + 0.1 * values[1:] @ values[1:]
        return float(loss), np.concatenate(([errors.sum()], errors @ features + 0.2 * values[1:]))

    bounds = [(None, None)] + [(floor, None)] * features.shape[1]
    values = minimize(loss_and_slope, np.full(len(bounds), floor), jac=True, bounds=bounds).x
    return values[1:], float(values[0])


@dataclass(frozen=True)
class SymptomModel:
    log_odds: pd.Series
    any_symptom: float  # added once, for having any at all: the first symptom tells more than the third
    baseline: float

    def rise(self, people: pd.DataFrame) -> Doubles:
        """Above the baseline, so that people with none tie across folds. NaN for those not asked."""
        features = _symptom_features(people, list(self.log_odds.index))
        return np.asarray(features @ [*self.log_odds, self.any_symptom])

    def score(self, people: pd.DataFrame) -> Doubles:
        return self.baseline + self.rise(people)


def _symptom_features(people: pd.DataFrame, names: list[str]) -> Doubles:
    answers = people[names].to_numpy(float)
    return np.column_stack((answers, answers.max(axis=1)))


def asked_symptoms(everyone: pd.DataFrame, screened: pd.DataFrame) -> list[str]:
    """The symptoms to learn from; none unless enough people with a usable cough answered all of them."""
    answered = everyone[list(SYMPTOMS)].notna().sum()
    names = [name for name in SYMPTOMS if answered[name] > answered.max() / 2]
    asked = screened.dropna(subset=names)
    return names if has_both_labels(asked) else []


def fit_symptoms(people: pd.DataFrame, names: list[str]) -> SymptomModel:
    asked = people.dropna(subset=names)
    weights, baseline = logistic(
        _symptom_features(asked, names), asked.ill.to_numpy(), balancing_weights(asked), 0
    )
    return SymptomModel(pd.Series(weights[:-1], names), float(weights[-1]), baseline)


@dataclass(frozen=True)
class Mediation:
    scales: Doubles
    offsets: Doubles
    weights: Doubles
    symptoms: SymptomModel | None
    sound_weight: float
    thresholds: dict[tuple[bool, str], Thresholds]  # by whether symptoms were asked, and policy

    def log_odds(self, raw: Doubles, cohort: Cohort, asked: bool) -> Doubles:
        sound = raw * self.scales + self.offsets
        if asked and self.symptoms:
            return self.sound_weight * sound + self.symptoms.score(cohort.people)[cohort.person, None]
        return sound


def fit_mediation(raw: Doubles, cohort: Cohort, symptoms: SymptomModel | None, budget: float) -> Mediation:
    """`raw` must come from models that did not see these people."""
    ill, balance = cohort.people.ill.to_numpy(), balancing_weights(cohort.people)
    means = cohort.mean_per_person(raw)
    fits = [logistic(column[:, None], ill, balance, MIN_SCALE) for column in means.T]
    scales, offsets = np.array([scale[0] for scale, _ in fits]), np.array([offset for _, offset in fits])
    # Calibrated log-odds spread as widely as the opinion is informative.
    spread = (means * scales).std(axis=0) + 1e-6
    weights = spread / spread.sum()

    groups, sound_weight = {False: np.ones(len(ill), bool)}, 1.0
    if symptoms:
        answers = symptoms.score(cohort.people)
        groups[True] = asked = ~np.isnan(answers)
        both = np.stack((answers, (means * scales + offsets).mean(axis=1)), axis=1)[asked]
        (for_answers, for_sound), _ = logistic(
            both, ill[asked], balancing_weights(cohort.people[asked]), 1e-3
        )
        sound_weight = float(np.clip(for_sound / for_answers, *SOUND_WEIGHT_RANGE))

    fitted = Mediation(scales, offsets, weights, symptoms, sound_weight, {})
    for with_symptoms, chosen in groups.items():
        group = cohort.select(chosen)
        log_odds = fitted.log_odds(raw[chosen[cohort.person]], group, with_symptoms)
        for policy in POLICIES:
            fitted.thresholds[with_symptoms, policy] = choose_thresholds(
                log_odds, group, policy, weights, budget
            )
    return fitted
