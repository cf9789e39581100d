"""Networks to ONNX and TFLite, in float32 or int8, each checked against torch."""

import contextlib
import copy
import importlib.util
import io
import logging
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import onnx
import torch
from onnxruntime import quantization
from torch import nn

from edgecough.bundles.bundle import Bundle
from edgecough.bundles.manifest import NetworkFacts
from edgecough.engines import ENGINES
from edgecough.errors import EdgeCoughError
from edgecough.features.log_mel import HOP_S, Floats

from ..progress import progress
from .architectures import ConvStack, Spotter, predict
from .pruning import parameter_count

ENGINE_OF_FORMAT = {"onnx": ENGINES["onnx"], "tflite": ENGINES["litert"]}
# The logits' mean error, as a share of their mean size (or of 1, if they are smaller). A mean, because int8
# rightly saturates the odd logit that lies beyond everything in its calibration.
MAX_PARITY_ERROR = {"float32": 1e-4, "int8": 0.1}


class ExportError(EdgeCoughError):
    """An exported file does not do what its network does."""


@dataclass(frozen=True)
class Exported:
    files: dict[str, bytes]  # by file format
    facts: NetworkFacts

    @classmethod
    def of_bundle(cls, bundle: Bundle, network: str) -> "Exported":
        names = [name for name in bundle.manifest.files if name.startswith(f"{network}.")]
        return cls(
            {name.split(".")[1]: bundle.read(name) for name in names}, bundle.manifest.networks[network]
        )


@contextlib.contextmanager
def _quietly() -> Iterator[Path]:
    """A scratch folder, with the converters' progress logs and deprecation notices held back."""
    logging.disable(logging.WARNING)
    try:
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.redirect_stdout(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
        ):
            yield Path(folder)
    finally:
        logging.disable(logging.NOTSET)


class _Calibration(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, examples: Floats) -> None:
        self._feeds = ({"input": example[None]} for example in examples)

    def get_next(self) -> dict[str, Floats] | None:
        return next(self._feeds, None)


def to_onnx(network: nn.Module, examples: Floats, int8: bool = False) -> bytes:
    axes = {"input": {2: "frames"}, "output": {2: "scored"}} if isinstance(network, Spotter) else None
    with _quietly() as folder:
        path = folder / "model.onnx"
        # The tracing exporter takes a tenth of a second and writes no source paths into the file.
        example = (torch.tensor(examples[:1]),)
        torch.onnx.export(
            network.eval(), example, path, input_names=["input"], output_names=["output"],
            dynamic_axes=axes, opset_version=17, dynamo=False,
        )  # fmt: skip
        if int8:
            # The first layer reads fine differences between large values, which rounding would drown.
            first = next(node.name for node in onnx.load(path).graph.node if node.op_type == "Conv")
            quantization.quantize_static(
                path, path, _Calibration(examples), per_channel=True, op_types_to_quantize=["Conv", "Relu"],
                activation_type=quantization.QuantType.QUInt8, reduce_range=True, nodes_to_exclude=[first],
            )  # fmt: skip
        model = onnx.load(path)
    del model.graph.value_info[:]
    return bytes(model.SerializeToString())


def require_tflite_converter() -> None:
    if not all(importlib.util.find_spec(name) for name in ("litert_torch", "ai_edge_quantizer")):
        raise ExportError(
            "TFLite export needs edgecough's tflite-export extra; or set tflite = false in the recipe"
        )


def to_tflite(network: nn.Module, examples: Floats, int8: bool = False) -> bytes:
    with _quietly() as folder:
        import litert_torch
        from ai_edge_quantizer import calibrator, quantizer, recipe, recipe_manager
        from ai_edge_quantizer.utils import qsv_utils

        path = folder / "model.tflite"
        # The converter silently misreads weights that are stored channels-last.
        plain = copy.deepcopy(network).to(memory_format=torch.contiguous_format)  # type: ignore[call-overload]
        litert_torch.convert(plain.eval(), (torch.tensor(examples[:1]),)).export(str(path))
        if not int8:
            return path.read_bytes()
        converter = quantizer.Quantizer(str(path))
        converter.load_quantization_recipe(recipe.static_wi8_ai8())
        for edge in ("INPUT", "OUTPUT"):  # Every engine passes float32 in and out.
            converter.update_quantization_recipe(".*", edge, algorithm_key="no_quantize")
        # The first layer stays float32, as in ONNX.
        converter.update_quantization_recipe(r"\.Block_0/", "*", algorithm_key="no_quantize")
        # Its own calibration averages each example's range, which clips every logit to about the mean.
        ranges = calibrator.Calibrator(str(path), num_threads=1, qsv_update_func=qsv_utils.min_max_update)
        settings = recipe_manager.RecipeManager()
        settings.load_quantization_recipe(converter.get_quantization_recipe())
        ranges.calibrate({"serving_default": [{"args_0": example[None]} for example in examples]}, settings)
        return bytes(converter.quantize(ranges.get_model_qsvs()).quantized_model)


def relative_error(actual: Floats, expected: Floats) -> float:
    return float(np.abs(actual - expected).mean() / max(1, np.abs(expected).mean()))


def require_parity(error: float, precision: str, file_format: str) -> None:
    if not error <= MAX_PARITY_ERROR[precision]:
        raise ExportError(f"the {precision} {file_format} file differs from its network by {error:.2g}")


def parity_error(network: nn.Module, model: bytes, file_format: str, examples: Floats) -> float:
    run = ENGINE_OF_FORMAT[file_format].load(model)
    expected = predict(network, torch.tensor(examples)).numpy()
    return relative_error(
        np.concatenate([run(example[None]) for example in progress(examples, "checking")]), expected
    )


def multiply_adds(network: ConvStack, example: Floats) -> int:
    convs = [module for module in network.modules() if isinstance(module, nn.Conv2d)]
    if isinstance(network, Spotter):
        return round(sum(conv.weight.numel() for conv in convs) / HOP_S)
    counts: list[int] = []
    hooks = [
        conv.register_forward_hook(
            lambda conv, _, output: counts.append(conv.weight[0].numel() * output.numel())
        )
        for conv in convs
    ]
    predict(network, torch.tensor(example[None]))
    for hook in hooks:
        hook.remove()
    return sum(counts)


def export(network: ConvStack, examples: Floats, *, int8: bool, tflite: bool) -> Exported:
    """`examples` are real inputs: half calibrate int8, and the other half check the result."""
    precision = "int8" if int8 else "float32"
    calibration, check = examples[::2], examples[1::2]
    if isinstance(network, Spotter):  # It must take lengths other than the one it was traced with.
        check = np.ascontiguousarray(check[:, :, 3:])
    converters = {"onnx": to_onnx} | ({"tflite": to_tflite} if tflite else {})
    files = {
        file_format: convert(network, calibration, int8)
        for file_format, convert in progress(converters.items(), "exporting")
    }
    errors = {
        file_format: parity_error(network, model, file_format, check) for file_format, model in files.items()
    }
    for file_format, error in errors.items():
        require_parity(error, precision, file_format)
    rounded = {file_format: float(f"{error:.2g}") for file_format, error in errors.items()}
    cost = multiply_adds(network, examples[0])
    return Exported(files, NetworkFacts(parameter_count(network), cost, precision, rounded))
