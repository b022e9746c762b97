"""The face model that the build puts in the wheel, and its networks on LiteRT."""

import contextlib
import os
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vision.errors import VisionError

MODEL_PATH = Path(__file__).parents[1] / "models" / "face_landmarker.task"


@contextlib.contextmanager
def native_logs_hidden() -> Iterator[None]:
    """Native libraries log straight to standard error, where only faults belong."""
    saved = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def _content(source: str | Path) -> bytes:
    try:
        if isinstance(source, Path):
            return source.read_bytes()
        with zipfile.ZipFile(MODEL_PATH) as model:
            return model.read(f"{source}.tflite")
    except (OSError, zipfile.BadZipFile) as error:
        raise VisionError(f"the face model cannot be read ({error}); install lidwatch again") from None


class Network:
    """A file, or a member of the model, run on one thread: a pool would use more CPU in all for the same frames."""

    def __init__(self, source: str | Path) -> None:
        # JetPack 6 has Python 3.10, whose owner can do nothing about LiteRT's notice that it is old.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            from ai_edge_litert.interpreter import Interpreter

        content = _content(source)
        with native_logs_hidden():
            self._interpreter = Interpreter(model_content=content, num_threads=1)
            self._interpreter.allocate_tensors()
        self._inputs = [self._interpreter.tensor(detail["index"]) for detail in self._interpreter.get_input_details()]
        self._outputs = [detail["index"] for detail in self._interpreter.get_output_details()]

    def fill(self, number: int, values: Sequence[float]) -> None:
        """Set a further input, alike for each row of the batch."""
        self._inputs[number]()[:] = values

    def run(self, values: NDArray[np.generic], scale: float = 1.0) -> list[NDArray[np.float32]]:
        """The outputs for `values` times `scale`, which is written straight into the input tensor."""
        np.multiply(values, np.float32(scale), out=self._inputs[0]().reshape(values.shape))
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index).squeeze() for index in self._outputs]
