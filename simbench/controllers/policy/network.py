"""An ONNX network, run by onnxruntime on one thread."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from simbench.errors import InputError, missing_extra, unknown
from simbench.signals import Array

_TYPES = {"tensor(double)": np.float64, "tensor(float16)": np.float16}


class Network:
    """A network with one input for the observation, whose first output is the action.

    Any further inputs and outputs are its memory. Call `connect` before the first call.
    """

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() in (".pt", ".pth", ".jit"):
            raise InputError(
                f"{path.name} is a PyTorch file. Export it to ONNX where it was trained:"
                " torch.onnx.export(actor, torch.zeros(1, observation_size), 'policy.onnx')"
            )
        if not path.is_file():
            raise InputError(f"no such file: {path}")
        try:
            import onnxruntime
        except ImportError:
            raise missing_extra("The controller 'policy'", "policy") from None
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4  # errors are raised
        try:
            self._session = onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])
        except Exception as error:  # onnxruntime's have no other base in common
            raise InputError(f"{path.name} cannot be loaded as ONNX: {error}") from None
        self.metadata: Mapping[str, str] = self._session.get_modelmeta().custom_metadata_map

    def connect(self, memory: Mapping[str, str], observations: int, actions: int) -> None:
        """Feed each input in `memory` from its output, and check the sizes of the others."""
        inputs = {port.name: port for port in self._session.get_inputs()}
        self._outputs = [port.name for port in self._session.get_outputs()]
        for name, source in memory.items():
            if name not in inputs:
                raise unknown("input of the network", name, inputs, "memory")
            if source not in self._outputs:
                raise unknown("output of the network", source, self._outputs, "memory")
        free = [name for name in inputs if name not in memory]
        results = [name for name in self._outputs if name not in memory.values()]
        if len(free) != 1 or not results:
            problem = f"should leave one of the inputs {', '.join(inputs)} for the observation"
            raise InputError(f"{problem}, and an output for the action", "memory")
        self._memory, self._input, self._output, self._feed = memory, free[0], results[0], {}
        for name, port in inputs.items():
            shape = [n if isinstance(n, int) else 1 for n in port.shape]  # 1 for a batch's size
            if name == self._input and not (port.shape and isinstance(port.shape[-1], int)):
                shape[-1:] = [observations]
            self._feed[name] = np.zeros(shape, _TYPES.get(port.type, np.float32))
        if (size := self._feed[self._input].size) != observations:
            problem = f"has {observations} numbers with its history, and the network takes {size}"
            raise InputError(problem, "observation")
        if (size := self._session.run([self._output], self._feed)[0].size) != actions:
            raise InputError(f"names {actions}, and the network gives {size} actions", "joints")

    def __call__(self, observation: Array) -> Array:
        """Return the action, and move the memory on."""
        self._feed[self._input].flat[:] = observation
        outputs = dict(zip(self._outputs, self._session.run(None, self._feed), strict=True))
        self._feed |= {name: outputs[source] for name, source in self._memory.items()}
        action = outputs[self._output].astype(float).ravel()
        if not math.isfinite(action.sum()):
            culprit = (
                "output" if np.isfinite(observation).all() else "observation, and so its output,"
            )
            raise ValueError(f"the network's {culprit} is not finite")
        return action


def side_files(path: Path) -> set[Path]:
    """Find the files in which a network keeps its weights, if they are not in its own."""
    content = path.read_bytes()
    entries = re.finditer(rb"\n\x08location\x12(.)", content, re.DOTALL)  # a key, and a length
    return {path.parent / content[e.end() : e.end() + ord(e[1])].decode() for e in entries}
