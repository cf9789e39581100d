"""From the corpus to an exported detector: self-labelling, two networks, pruning, and the threshold."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import torch

from edgecough.frontend import Floats
from edgecough.manifest import DetectorSettings
from edgecough.patches import PATCH_FRAMES

from ..corpus import Corpus, CorpusError
from ..exporting import export
from ..fitting import Fitted, Schedule, fit
from ..networks import PatchNetwork, Spotter
from ..pruning import winning_ticket
from ..recipe import CompressionRecipe, DetectorRecipe
from ..sounds import Sounds
from ..workspace import report
from .evaluation import THRESHOLDS, Trials
from .exported import ExportedDetector
from .labels import DOUBTFUL, Labels, add_model_labels, energy_onsets, find_candidates, spot, timed_labels
from .measures import group_of
from .tape import Tape, record_tape
from .tasks import Frames, SpotterTask, VerifierTask

CANDIDATE_THRESHOLD = 0.1
SPOTTER_SHARE = 0.4
MINING_THRESHOLD, MINING_TAKES = 0.02, 4


@dataclass(frozen=True)
class TrainedDetector:
    tape: Tape
    labels: Labels
    other_onsets: Frames
    spotter: Fitted[Spotter]
    verifier: Fitted[PatchNetwork]


def training_recordings(corpus: Corpus, recipe: DetectorRecipe) -> pd.DataFrame:
    """All but the test fold, and the tuning fold's everyday sounds, which set the threshold."""
    recordings = corpus.recordings
    everyday = group_of(recordings) == "everyday"
    for_tuning = everyday & (recordings.fold == recipe.tuning_fold)
    chosen = (recordings.fold != recipe.test_fold) & ~for_tuning
    if not (
        for_tuning.any() and everyday[chosen].any() and recordings.path[chosen].isin(corpus.events.path).any()
    ):
        raise CorpusError(
            "training a detector needs timed coughs (events.csv), and everyday sounds in several folds; "
            "leave [detector] out of the recipe to use the shipped one"
        )
    return recordings[chosen]


def train_detector(corpus: Corpus, sounds: Sounds, recipe: DetectorRecipe, seed: int) -> TrainedDetector:
    recordings = training_recordings(corpus, recipe)
    tape = record_tape(recordings, sounds, recipe.takes, seed)
    labels = timed = timed_labels(tape, corpus.events)
    onsets = energy_onsets(tape.takes_db[0])
    stage = tape.stage.then("labels", timed.coughs.to_numpy().tolist(), recordings.timed.tolist())
    for steps in recipe.spotter_steps:
        build, task = partial(Spotter, recipe.spotter_widths), partial(SpotterTask, tape, labels, onsets)
        spotter = fit(stage.then("spotter", recipe.spotter_widths), build, task, Schedule(steps))
        stage = spotter.stage
        labels = add_model_labels(
            tape, timed, find_candidates(spot(spotter.network, tape.takes_db[0]), DOUBTFUL)
        )
        report(
            f"{len(timed.coughs)} timed and {len(labels.coughs) - len(timed.coughs)} model-labelled coughs"
        )

    def mine() -> Frames:
        mistaken = [
            find_candidates(spot(spotter.network, take), MINING_THRESHOLD)
            for take in tape.takes_db[:MINING_TAKES]
        ]
        frames = np.concatenate([onsets, *(found.start_frame for found in mistaken)])
        return frames[np.unique(frames // 4, return_index=True)[1]]  # type: ignore[no-any-return]

    others = np.array(stage.then("mined").cached(mine))
    verifier = fit(
        stage.then("verifier", recipe.verifier_widths),
        partial(PatchNetwork, recipe.verifier_widths, (PATCH_FRAMES, tape.takes_db.shape[2]), 1),
        partial(VerifierTask, tape, labels, others),
        Schedule(recipe.verifier_steps),
    )
    return TrainedDetector(tape, labels, others, spotter, verifier)


def prune_detector(full: TrainedDetector, recipe: CompressionRecipe) -> TrainedDetector:
    material = (full.tape, full.labels, full.other_onsets)
    return replace(
        full,
        spotter=winning_ticket(full.spotter, partial(SpotterTask, *material), Schedule(0), recipe.spotter),
        verifier=winning_ticket(
            full.verifier, partial(VerifierTask, *material), Schedule(0), recipe.verifier
        ),
    )


def _examples(task: SpotterTask | VerifierTask, size: int) -> Floats:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    return task.batch(size, rng)[0].numpy()


def export_detector(
    trained: TrainedDetector, tuning: Trials, recipe: DetectorRecipe, int8: bool, tflite: bool
) -> ExportedDetector:
    def export_networks() -> ExportedDetector:
        material = (trained.tape, trained.labels, trained.other_onsets)
        networks = {
            "spotter": export(
                trained.spotter.network, _examples(SpotterTask(*material), 64), int8=False, tflite=tflite
            ),
            "verifier": export(
                trained.verifier.network, _examples(VerifierTask(*material), 1024), int8=int8, tflite=tflite
            ),
        }
        return ExportedDetector(networks, DetectorSettings(CANDIDATE_THRESHOLD, 0.5, SPOTTER_SHARE))

    detector = trained.verifier.stage.then("detector", trained.spotter.stage.key, int8, tflite).cached(
        export_networks
    )
    curve = tuning.curve(detector)
    allowed = curve.threshold[curve.false_recordings_per_hour <= recipe.false_recordings_per_hour]
    threshold = float(allowed.min()) if len(allowed) else THRESHOLDS[-1]
    report(f"threshold {threshold}, set on fold {recipe.tuning_fold}")
    return replace(detector, settings=replace(detector.settings, threshold=threshold))
