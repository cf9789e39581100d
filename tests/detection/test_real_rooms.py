"""Level, hum, music and the choice of sensitivity, on the shipped detector."""

import io
import json

import numpy as np
import pytest
import soundfile

from edgecough import Detector, EdgeCoughError, cli
from edgecough.bundles.bundle import SHIPPED, Bundle
from released import BUNDLE as VERSION_1_BUNDLE

SETTINGS = ("low", "normal", "high")


@pytest.fixture(scope="module")
def five_coughs(corpus_dir):
    path = corpus_dir / "audio/coughvid/52339446-0c26-4d66-a776-9894b8bd196f.opus"
    return soundfile.read(path, dtype="float32")[0]


def starts(coughs):
    return [cough.start_s for cough in coughs]


def hum(length, mains_hz, harmonics):
    phase = 2 * np.pi * mains_hz * np.arange(length) / 16000
    return sum(0.1 / number**2 * np.sin(number * phase + number) for number in range(1, harmonics + 1))


def rumble(length):
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(length))
    sound = np.fft.irfft(spectrum / (1 + (np.fft.rfftfreq(length, 1 / 16000) / 60) ** 4), length)
    return 0.03 * sound / sound.std()


@pytest.mark.parametrize("models", SHIPPED)
@pytest.mark.parametrize(
    "make", [lambda n: hum(n, 50, 1), lambda n: hum(n, 60, 5), rumble], ids=["hum", "harmonics", "rumble"]
)
def test_a_faint_cough_is_found_under_hum(five_coughs, models, make):
    detector, noise = Detector(models), make(len(five_coughs))
    expected = starts(detector.detect(five_coughs, 16000))
    assert len(expected) == 5
    found = starts(detector.detect(five_coughs / 100 + noise, 16000))
    nearest = [min(found, key=lambda start_s: abs(start_s - true_s)) for true_s in expected]
    assert nearest == pytest.approx(expected, abs=0.1)
    # Under a hum, `full` also counts a sound just after the second cough, barely over its threshold.
    assert len(found) <= (6 if models == "full" and make is not rumble else 5)
    assert detector.detect(noise, 16000) == []


@pytest.mark.parametrize("gain_db", [-60, -80])
def test_the_level_does_not_matter(detector, five_coughs, gain_db):
    file = io.BytesIO()
    soundfile.write(file, five_coughs * 10 ** (gain_db / 20), 16000, "PCM_32", format="WAV")
    expected = starts(detector.detect(five_coughs, 16000))
    assert starts(detector.detect(file.getvalue())) == pytest.approx(expected, abs=0.05)


def test_songs_that_it_never_heard_hold_next_to_no_coughs(detector, fold_0):
    songs = [row["file"] for row in fold_0 if row["sound"] == "song"]
    assert len(songs) >= 3
    assert sum(len(detector.detect(song)) for song in songs) <= 1


@pytest.fixture(scope="module")
def in_noise(real_coughs):
    samples = np.concatenate([each / np.abs(each).max() for each in real_coughs])
    return (0.3 * samples + np.random.default_rng(0).normal(0, 0.03, len(samples))).astype(np.float32)


def test_a_higher_sensitivity_only_adds_coughs(in_noise):
    low, normal, high = (set(Detector(sensitivity=name).detect(in_noise, 16000)) for name in SETTINGS)
    assert low < normal < high
    assert normal == set(Detector().detect(in_noise, 16000))


def test_the_commands_take_the_sensitivity(in_noise, tmp_path, capsys, monkeypatch):
    path = tmp_path / "noisy.wav"
    soundfile.write(path, in_noise, 16000)
    expected = starts(Detector(sensitivity="high").detect(path))
    assert cli.main(["detect", str(path), "--json", "--sensitivity", "high"]) == 0
    assert [cough["start_s"] for cough in json.loads(capsys.readouterr().out)["coughs"]] == expected
    with path.open("rb") as sound:
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(sound))
        assert cli.main(["listen", "-", "--json", "--sensitivity", "high"]) == 0
    assert [json.loads(line)["start_s"] for line in capsys.readouterr().out.splitlines()] == expected


def test_info_gives_each_sensitivitys_measured_rates(capsys):
    assert cli.main(["info"]) == 0
    table = capsys.readouterr().out.split("Sensitivity")[1].splitlines()
    measured = Bundle().manifest.detector.sensitivities
    assert table[0].split() == list(SETTINGS)
    assert table[2].split()[-3:] == [
        f"{measured[name].figures['false_coughs_per_hour']:.1f}" for name in SETTINGS
    ]


def test_a_sensitivity_that_cannot_be_had_is_refused_with_the_cause():
    with pytest.raises(EdgeCoughError, match="choose from low, normal, high"):
        Detector(sensitivity=0.5)
    with pytest.raises(EdgeCoughError, match="no threshold for high sensitivity"):
        Detector(VERSION_1_BUNDLE, sensitivity="high")
