"""Where the cases, examples, presets and models that come with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries copies under _shipped/; a checkout has them at its top level.
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parents[1]

CASES = _ROOT / "data" / "cases"
RTS24 = CASES / "rts24"
EXAMPLES = _ROOT / "data" / "examples"
PRESETS = _ROOT / "experiments" / "presets"
MODEL = _ROOT / "checkpoints" / "rts24-best.pt"
PLANT_MODEL = _ROOT / "checkpoints" / "plant-knowledge.pt"
# The first stage of PLANT_MODEL alone, which takes no knowledge.
PLANT_FIRST_STAGE = _ROOT / "checkpoints" / "plant.pt"
REPLAY_MODEL = _ROOT / "checkpoints" / "replay.npz"
FLEET_MODEL = _ROOT / "checkpoints" / "fleet.pt"
NETWORKS = (MODEL, PLANT_MODEL, PLANT_FIRST_STAGE, FLEET_MODEL)
