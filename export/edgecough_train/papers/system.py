"""What a paper's module gives to the comparison."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from ..workspace import Stage
from .examples import Examples, Extract, Library
from .models import Chances, Learner, Model, export_learner

Settings = TypeVar("Settings")
Features = dict[str, Examples]


class System(NamedTuple):
    """A row of the table."""

    title: str
    claim: str
    sections: tuple[str, ...]  # the recipe's tables that it depends on
    departure: str = ""  # what differs from the paper in any profile


class Fold(NamedTuple):
    stage: Stage
    number: int
    people: pd.DataFrame
    classes: tuple[str, ...]  # the target first


class Part(NamedTuple):
    """Features, and the models that read them."""

    extract: Extract
    models: tuple[Model, ...]


@dataclass(frozen=True)
class Outcome:
    """One system in one fold."""

    scores: pd.DataFrame | None  # per held-out person: `score`, and any more; None if it screens nobody
    parts: tuple[Part, ...]
    details: dict[str, Any] = field(default_factory=dict)  # plain data: what was chosen or found on the way

    @property
    def models(self) -> tuple[Model, ...]:
        return tuple(model for part in self.parts for model in part.models)


Outcomes = dict[str, list[Outcome]]  # by system, one per fold


@dataclass(frozen=True)
class Paper(Generic[Settings]):
    settings: type[Settings]
    systems: dict[str, System]
    features: Callable[[Library, Settings], Features]
    train_fold: Callable[[Fold, Features, Settings], dict[str, Outcome]]
    # Sentences on the paper's own measures. It may also write plots into the folder.
    findings: Callable[[Outcomes, pd.DataFrame, Path], list[str]]


def run_exported(learner: Learner, held_out: Examples) -> tuple[Chances, Part]:
    """Held-out people are always scored by the ONNX file."""
    inputs = held_out.inputs()
    model = export_learner(learner, inputs)
    return model.load()(inputs), Part(held_out.extract, (model,))


def mean_chance(learner: Learner, held_out: Examples) -> Outcome:
    """For a learner of two classes: a person's score is the mean chance over their examples."""
    chances, part = run_exported(learner, held_out)
    return Outcome(held_out.mean_per_person(chances[:, 1]).to_frame("score"), (part,))


def with_scores(people: pd.DataFrame, outcomes: list[Outcome]) -> pd.DataFrame:
    """The people whom the system scored."""
    return people.join(pd.concat([outcome.scores for outcome in outcomes]), how="inner")
