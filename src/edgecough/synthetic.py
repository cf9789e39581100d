"""A cough-like sound from noise and a few resonances, for the demo and the benchmark."""

import numpy as np

from .frontend import SAMPLE_RATE_HZ, Floats


def _resonate(source: np.ndarray, formants_hz: np.ndarray) -> np.ndarray:
    hz = np.fft.rfftfreq(len(source), 1 / SAMPLE_RATE_HZ)
    peaks = sum(1 / np.hypot(1, (hz - centre) / (60 + 0.06 * centre)) ** 2 for centre in formants_hz)
    shaped = np.fft.irfft(
        np.fft.rfft(source) * (peaks + 0.08) / np.hypot(1, hz / 2200) * hz / (hz + 150), len(source)
    )
    return np.asarray(shaped / shaped.std())


def synthetic_cough(rng: np.random.Generator, pitch: float = 1.0) -> Floats:
    """A cough's three phases: an explosive burst, rushing air, and a short voiced close."""
    t = np.arange(int(0.45 * SAMPLE_RATE_HZ)) / SAMPLE_RATE_HZ
    formants_hz = np.array([480, 1450, 2500, 3900]) * pitch * rng.uniform(0.94, 1.06, 4)
    burst = _resonate(rng.standard_normal(len(t)), formants_hz * [0.8, 0.9, 1, 1]) * np.exp(-t / 0.035)
    air = _resonate(rng.standard_normal(len(t)), formants_hz * [1.3, 1.1, 1, 1]) * np.exp(-((t / 0.2) ** 2))
    cycles = np.cumsum(pitch * (330 - 400 * t) * (1 + 0.3 * rng.standard_normal(len(t)))) / SAMPLE_RATE_HZ
    voice = _resonate(cycles % 1 - 0.5, formants_hz) * np.exp(-(((t - rng.uniform(0.23, 0.27)) / 0.03) ** 2))
    cough = (burst + 0.22 * air + 0.25 * voice) * np.minimum(1, t / 0.006)
    return np.asarray(0.6 * cough / np.abs(cough).max(), np.float32)


def synthetic_recording(seed: int = 0, pitch: float = 1.0) -> Floats:
    """Three seconds of a quiet room with three coughs, which start at 0.4, 1.2 and 2.0 s."""
    rng = np.random.default_rng(seed)
    samples = rng.normal(0, 2e-4, 3 * SAMPLE_RATE_HZ).astype(np.float32)
    for start_s in (0.4, 1.2, 2.0):
        cough, first = synthetic_cough(rng, pitch), int(start_s * SAMPLE_RATE_HZ)
        samples[first : first + len(cough)] += cough
    return samples
