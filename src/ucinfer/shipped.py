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
PLANT_MODEL = _ROOT / "checkpoints" / "plant-physics.pt"
# The two networks that PLANT_MODEL was trained from. The first stage alone takes no knowledge.
PLANT_KNOWLEDGE = _ROOT / "checkpoints" / "plant-knowledge.pt"
PLANT_FIRST_STAGE = _ROOT / "checkpoints" / "plant.pt"
REPLAY_MODEL = _ROOT / "checkpoints" / "replay.npz"
FLEET_MODEL = _ROOT / "checkpoints" / "fleet.pt"
NETWORKS = (MODEL, PLANT_MODEL, PLANT_KNOWLEDGE, PLANT_FIRST_STAGE, FLEET_MODEL)
