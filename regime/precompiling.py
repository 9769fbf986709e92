"""What the background processes compile on a first launch. `kernel_cache` starts each as `python -m`."""

import gc
import os
import sys
from pathlib import Path


def optimiser() -> None:
    """The mixture's optimiser."""
    import numpy as np

    from regime.calibration.problem import Problem
    from regime.calibration.specification import ModelSpec
    from regime.families.mixture import Mixture

    Problem(np.arange(9.0)[:, None], ModelSpec(Mixture, 2)).compile_optimiser()


def recursions() -> None:
    """The other kernels that the first chart needs. They take less time, so they give way to the optimiser."""
    _lower_priority(2)
    from regime.hmm.forward_backward import forward_backward_address
    from regime.model import Model

    forward_backward_address(True)
    model = Model([1], [[1]], [[1]], [[0]], [[1]])
    model.viterbi([0.1, -0.2])
    model.smooth([0.1, -0.2])


def rest(marker: str) -> None:
    """The risk model and simulation, at low priority, once the process that writes to this one has ended."""
    sys.stdin.read()
    _lower_priority(10)
    import regime

    regime.risk(data := regime.sample("sp500"))
    regime.calibrate(data).model.simulate(2)
    Path(marker).touch()


def _lower_priority(steps: int) -> None:
    if hasattr(os, "nice"):
        os.nice(steps)


if __name__ == "__main__":
    gc.disable()  # collections would take a tenth of the time
    globals()[sys.argv[1]](*sys.argv[2:])
    os._exit(0)  # tidying up would keep the page waiting
