import copy

import numpy as np
import pytest
import torch

from edgecough.detection.candidates import SPOTTER_FUTURE_FRAMES, SPOTTER_PAST_FRAMES
from edgecough_train.commands.tickets import Masked, largest_weights
from edgecough_train.networks import exporting, fitting
from edgecough_train.networks.architectures import PatchNetwork, Spotter, predict
from edgecough_train.networks.fitting import Schedule, fit
from edgecough_train.networks.pruning import keep_channels, largest_channels
from edgecough_train.screening.learners import focal_loss, from_verifier
from edgecough_train.workspace import Stage


@pytest.fixture
def patches():
    torch.manual_seed(0)
    return torch.rand(32, 32, 34, 1) * 2


def settled(network, inputs):
    """With the statistics of its inputs, so that its outputs vary as a trained network's do."""
    torch.optim.swa_utils.update_bn([inputs], network)
    return network.eval()


@pytest.fixture
def network(patches):
    return settled(PatchNetwork([8] * 6, (32, 34), 3), patches)


def test_the_spotter_reads_the_context_that_the_runtime_gives_it():
    assert (
        Spotter([4] * 5)(torch.zeros(2, 1, 50, 48)).shape[2]
        == 50 - SPOTTER_PAST_FRAMES - SPOTTER_FUTURE_FRAMES
    )


def test_cutting_dead_channels_changes_nothing(network, patches):
    with torch.no_grad():
        for block in network.blocks:
            block.norm.weight[1::2] = block.norm.bias[1::2] = 0
    kept = largest_channels(network, [4] * 6)
    assert [channels.tolist() for channels in kept] == [[0, 2, 4, 6]] * 6
    torch.testing.assert_close(predict(keep_channels(network, kept), patches), predict(network, patches))


def test_a_mask_keeps_the_largest_weights_and_holds_the_rest_at_zero():
    layer = torch.nn.Conv2d(4, 1, 1, bias=False)
    layer.weight.data = torch.tensor([1.0, -4, 2, 3]).view(1, 4, 1, 1)
    masks = largest_weights(layer, [torch.tensor([True, True, True, False]).view(1, 4, 1, 1)], 2)
    assert Masked(layer, masks)(torch.ones(1, 4, 1, 1)).item() == -2


def test_opinions_start_as_the_detector_with_its_first_layer_frozen(network, patches):
    started = from_verifier(exporting.to_onnx(network, patches.numpy()), 4, patches[..., 0])
    images = patches.permute(0, 3, 1, 2)
    torch.testing.assert_close(started.body(images), network.body(images), atol=1e-4, rtol=1e-4)
    pruned = keep_channels(started, largest_channels(started, [4] * 6))
    for each in (started, pruned):
        assert [block.conv.weight.requires_grad for block in each.blocks] == [False] + [True] * 5


def test_focal_loss_against_a_known_value():
    log_chances, targets = torch.tensor([[0.2, 0.8]]).log(), torch.tensor([[0.0, 1.0]])
    assert focal_loss(log_chances, targets, 2).item() == pytest.approx(-0.04 * np.log(0.8))
    assert focal_loss(log_chances, targets, 0).item() == pytest.approx(-np.log(0.8))


def test_both_formats_match_torch_at_any_length():
    frames = torch.randn(8, 1, 60, 48) * 15 - 50
    exported = exporting.export(settled(Spotter([8] * 5), frames), frames.numpy(), int8=False, tflite=True)
    assert set(exported.files) == {"onnx", "tflite"}
    assert max(exported.facts.parity_error.values()) < 1e-5
    assert exported.facts.multiply_adds == 50 * (48 * 8 * 3 + 4 * 8 * 8 * 3 + 8 * 2)


def test_int8_is_close_but_not_exact_in_both_formats(network, patches):
    seen_twice = patches.repeat_interleave(2, dim=0).numpy()
    errors = exporting.export(network, seen_twice, int8=True, tflite=True).facts.parity_error
    assert set(errors) == {"onnx", "tflite"}
    assert all(1e-4 < error < 0.1 for error in errors.values())


def test_int8_keeps_fine_detail_beside_a_large_level(patches):
    detail_and_level = torch.cat([patches / 1000, torch.full_like(patches, 2)], dim=3)
    network = PatchNetwork([8] * 6, (32, 34), 3, channels=2)
    network.blocks[0].conv.weight.data *= torch.tensor([1000, 0]).view(1, 2, 1, 1)
    seen_twice = detail_and_level.repeat_interleave(2, dim=0).numpy()
    exported = exporting.export(settled(network, detail_and_level), seen_twice, int8=True, tflite=True)
    assert max(exported.facts.parity_error.values()) < 0.05


def test_the_parity_check_catches_a_wrong_file(network, patches, monkeypatch):
    other = copy.deepcopy(network)
    other.head.bias.data += 0.01
    wrong = exporting.to_onnx(other, patches.numpy())
    monkeypatch.setattr(exporting, "to_onnx", lambda *_: wrong)
    with pytest.raises(exporting.ExportError, match="differs"):
        exporting.export(network, patches.numpy(), int8=False, tflite=False)


class CountingTask:
    def __init__(self, stop_at=None):
        self.memory, self.stop_at, self.calls = {"steps": np.zeros(1)}, stop_at, 0

    def loss(self, forward, teacher, size, rng):
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        self.calls += 1
        self.memory["steps"] += 1
        return (forward(torch.rand(size, 32, 34, 1)) - self.memory["steps"][0] - rng.random()).square().mean()


@pytest.mark.parametrize("orthogonal", [False, True])
def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path, monkeypatch, orthogonal):
    monkeypatch.setattr(fitting, "CHECKPOINT_EVERY_S", 0)

    def train(folder, task):
        stage, schedule = Stage(tmp_path / folder), Schedule(10, batch_size=4, orthogonal=orthogonal)
        return fit(stage, lambda: PatchNetwork([4] * 6, (32, 34), 1), lambda: task, schedule)

    with pytest.raises(KeyboardInterrupt):
        train("broken", CountingTask(stop_at=6))
    rest = CountingTask()
    resumed, unbroken = train("broken", rest), train("whole", CountingTask())
    assert rest.calls == 4
    torch.testing.assert_close(resumed.network.state_dict(), unbroken.network.state_dict())
    torch.testing.assert_close(resumed.rewound.state_dict(), unbroken.rewound.state_dict())
