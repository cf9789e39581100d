"""Probabilities and log-odds."""

import math


def to_log_odds(probability: float) -> float:
    return math.log(probability / (1 - probability))


def to_probability(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
