"""Warning that a run's weights no longer go with its samples, or with its network's code."""

import contextlib
import logging
import math

import numpy as np

from ucinfer.bnpe.simulator import Split
from ucinfer.errors import UcinferError
from ucinfer.runtime.files import file_digest
from ucinfer.settings import digest
from ucinfer.workflows.experiment import TRAINING_SPLITS, Experiment
from ucinfer.workflows.runs.folder import RunFolder

_SAMPLES = 8
# In nats, and as a share. Another processor's rounding moves a gain by far less.
_TOLERANCE = 1e-3
_ANEW = "To train anew, set name=NAME, or remove the run's folder"
log = logging.getLogger(__name__)


def check_run(experiment: Experiment, folder: RunFolder) -> None:
    """Of a run of that experiment, finished or not. What needs a store that is gone is left out."""
    if folder.checkpoint is None:
        return
    from ucinfer.bnpe.checkpoint import read_checkpoint

    trained_on = read_checkpoint(folder.checkpoint)[0].made_with.get("fingerprint", {})
    for split in TRAINING_SPLITS:
        held = _fingerprint(experiment, split, experiment.preset.data.count(split))
        if held and held != trained_on.get(split, held):
            path = experiment.store_path(split)
            log.warning("%s: trained on other samples than %s holds. %s", folder.path, path, _ANEW)
    if folder.model.exists():
        _check_network(experiment, folder)


def _check_network(experiment: Experiment, folder: RunFolder) -> None:
    """The first call, at the end of training, notes the model's gain on a few samples."""
    count = min(_SAMPLES, experiment.preset.data.count("validation"))
    samples = _fingerprint(experiment, "validation", count)
    if samples is None:
        return
    inputs = digest([file_digest(folder.model), samples])
    before = folder.progress().get("gains", {}).get(inputs)
    try:
        gain = _gain(experiment, folder, count)
    except UcinferError as error:
        log.warning("%s. %s", error, _ANEW)
        return
    except Exception as error:  # A user's network may need its trainer, and the run is whole.
        log.warning("%s: its network could not be checked for changes: %s", folder.model, error)
        return
    if before is None:
        with contextlib.suppress(OSError):  # The folder may be someone else's.
            folder.note_progress(gains={inputs: gain})
    elif not math.isclose(gain, before, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
        log.warning(
            "%s: the network's code has changed what these weights compute: their gain on %d "
            "validation samples was %.3f, and is now %.3f. %s",
            *(folder.model, count, before, gain, _ANEW),
        )


def _gain(experiment: Experiment, folder: RunFolder, count: int) -> float:
    from ucinfer.bnpe.checkpoint import restore_network

    simulator = experiment.simulator()
    network, _ = restore_network(folder.model, simulator, experiment.code.get("network"))
    block = experiment.store("validation").read(count)
    return network.repeatable_gain(simulator.examples(block, np.random.default_rng(0), False))


def _fingerprint(experiment: Experiment, split: Split, count: int) -> str | None:
    try:
        return experiment.store(split).fingerprint(count)
    except UcinferError:
        return None
