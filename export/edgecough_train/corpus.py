"""The corpus tables: recordings, the people behind them, and timed coughs."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from edgecough.errors import EdgeCoughError

FOLDS = range(5)


class CorpusError(EdgeCoughError):
    """The corpus cannot be trained or measured on."""


@dataclass(frozen=True)
class Corpus:
    root: Path
    recordings: pd.DataFrame  # path (relative to root, or absolute), source, subject, fold, sound, timed, seconds
    subjects: pd.DataFrame  # indexed by subject: source, fold, label, month, age, sex and symptoms (NaN: not asked)
    events: pd.DataFrame  # path, start_s, end_s


def load_corpus(root: Path) -> Corpus:
    recordings = pd.read_csv(root / "recordings.csv")
    subjects = pd.read_csv(root / "subjects.csv", index_col="subject")
    return Corpus(root, recordings, subjects, pd.read_csv(root / "events.csv"))
