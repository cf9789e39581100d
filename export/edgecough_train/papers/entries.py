"""The rows of the comparison: the papers' systems, ours, and guesses that use no sound."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from edgecough import Screener
from edgecough.bundle import Bundle
from edgecough.frontend import SAMPLE_RATE_HZ, Floats
from edgecough.profiling import bundle_size

from ..screening.controls import soundless_scores
from ..study import Study
from .recipe import PaperRecipe
from .system import Outcome, Part

OURS, NO_SOUND = "edgecough", "No sound"
TIMING_ROUNDS = 3


@dataclass(frozen=True)
class Entry:
    key: str
    family: str
    title: str
    scores: pd.Series | None  # held-out, by person
    claim: str = ""
    departures: str = ""
    costs: dict[str, float] = field(default_factory=dict)
    folds: list[dict[str, Any]] = field(default_factory=list)


def median_ms(calls: list[Callable[[], object]]) -> float:
    """Over the calls, each at the best of a few rounds. The first round also warms up."""
    times_s = np.zeros((TIMING_ROUNDS, len(calls)))
    for round_number, index in np.ndindex(times_s.shape):
        started = time.perf_counter()
        calls[index]()
        times_s[round_number, index] = time.perf_counter() - started
    return float(f"{1000 * np.median(times_s.min(axis=0)):.3g}")


def _costs(parts: tuple[Part, ...], recordings: list[Floats]) -> dict[str, float]:
    models = [model for part in parts for model in part.models]
    loaded = [[model.load() for model in part.models] for part in parts]

    def extract(samples: Floats) -> list[Floats]:
        return [np.ascontiguousarray(part.extract(samples), np.float32) for part in parts]

    def infer(features: list[Floats]) -> object:
        return [run(inputs) for runs, inputs in zip(loaded, features, strict=True) for run in runs]

    def whole(samples: Floats) -> object:
        return infer(extract(samples))

    return {
        "parameters": sum(model.parameters for model in models),
        "onnx_bytes": sum(len(model.onnx) for model in models),
        "latency_ms": median_ms([partial(whole, samples) for samples in recordings]),
        "models_ms": median_ms([partial(infer, extract(samples)) for samples in recordings]),
    }


def paper_entry(recipe: PaperRecipe, name: str, folds: list[Outcome], recordings: list[Floats]) -> Entry:
    """Its costs are those of the first fold's models."""
    system, scored = recipe.paper.systems[name], [each.scores for each in folds if each.scores is not None]
    parity = max(model.parity_error for each in folds for part in each.parts for model in part.models)
    return Entry(
        f"{recipe.name}.{name}",
        recipe.name.capitalize(),
        system.title,
        pd.concat(scored).score if scored else None,
        system.claim,
        recipe.departures(system),
        _costs(folds[0].parts, recordings) | {"parity_error": float(f"{parity:.2g}")},
        [each.details for each in folds],
    )


def bundle_entries(bundle: Bundle, study: Study, recordings: list[Floats]) -> Iterator[Entry]:
    screener, name, judged = (
        Screener(bundle.folder, "onnx"),
        "pruned" if study.pruned else "full",
        study.judged,
    )
    parameters, onnx_bytes = bundle_size(bundle, "onnx")

    def costs(symptoms: list[str] | None) -> dict[str, float]:
        calls: list[Callable[[], object]] = [
            partial(screener.screen, samples, SAMPLE_RATE_HZ, symptoms=symptoms) for samples in recordings
        ]
        return {"parameters": parameters, "onnx_bytes": onnx_bytes, "latency_ms": median_ms(calls)}

    yield Entry(f"{OURS}.{name}", OURS, name, judged["audio.score"], costs=costs(None))
    if "symptoms.score" in judged and screener.symptom_names:
        title = f"{name}, with symptoms"
        yield Entry(f"{OURS}.{name}_symptoms", OURS, title, judged["symptoms.score"], costs=costs([]))


def soundless_entries(judged: pd.DataFrame) -> Iterator[Entry]:
    scores = soundless_scores(judged)
    if judged.source.nunique() > 1:
        yield Entry("no_sound.source", NO_SOUND, "source", scores.source)
    yield Entry("no_sound.length", NO_SOUND, "length", scores.seconds)
    yield Entry("no_sound.coughs", NO_SOUND, "number of coughs", scores.coughs)
    if "symptoms_alone" in judged:
        yield Entry("no_sound.symptoms", NO_SOUND, "symptoms", judged.symptoms_alone)
