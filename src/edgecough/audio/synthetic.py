"""A cough-like sound from noise and a few resonances, for the demo and the benchmark."""

import numpy as np

from ..features.log_mel import SAMPLE_RATE_HZ, Floats


def _resonate(source: np.ndarray, formants_hz: np.ndarray) -> np.ndarray:
    hz = np.fft.rfftfreq(len(source), 1 / SAMPLE_RATE_HZ)
    peaks = sum(1 / (1 + ((hz - centre) / (75 + 0.024 * centre)) ** 2) for centre in formants_hz)
    response = (peaks + 0.016) / np.hypot(1, hz / 400) * hz / (hz + 400)
    shaped = np.fft.irfft(np.fft.rfft(source) * response, len(source))
    return np.asarray(shaped / shaped.std())


def synthetic_cough(rng: np.random.Generator, pitch: float = 1.0) -> Floats:
    """A cough's three phases: an explosive burst, rushing air, and a short voiced close."""
    t = np.arange(int(0.45 * SAMPLE_RATE_HZ)) / SAMPLE_RATE_HZ
    formants_hz = np.array([680, 2600, 3900, 5100]) * pitch * rng.uniform(0.94, 1.06, 4)
    burst = _resonate(rng.standard_normal(len(t)), formants_hz) * np.exp(-t / 0.016)
    air = _resonate(rng.standard_normal(len(t)), formants_hz * [1.9, 1, 1, 1]) * np.exp(-((t / 0.17) ** 2))
    voice_hz = pitch * (350 - 700 * t) * rng.normal(1, 0.11, len(t))
    voice = _resonate(np.cumsum(voice_hz) / SAMPLE_RATE_HZ % 1 - 0.5, formants_hz * [0.84, 1, 1, 1])
    voice *= np.exp(-(((t - rng.uniform(0.205, 0.235)) / 0.016) ** 2))
    cough = (burst + 0.037 * air + 0.048 * voice) * np.minimum(1, t / 0.021)
    return np.asarray(0.6 * cough / np.abs(cough).max(), np.float32)


def synthetic_recording(seed: int = 0, pitch: float = 1.0) -> Floats:
    """Three seconds of a quiet room with three coughs, which start at 0.4, 1.2 and 2.0 s."""
    rng = np.random.default_rng(seed)
    samples = rng.normal(0, 2e-4, 3 * SAMPLE_RATE_HZ).astype(np.float32)
    for start_s in (0.4, 1.2, 2.0):
        cough, first = synthetic_cough(rng, pitch), int(start_s * SAMPLE_RATE_HZ)
        samples[first : first + len(cough)] += cough
    return samples
