"""The pipeline in a Python that lacks what Windows lacks. It is no test on Windows itself."""

import os
import subprocess
import sys
from pathlib import Path

# Python runs a sitecustomize.py at its start, so this holds in the workers too.
WITHOUT_POSIX = """
import multiprocessing, os, signal, subprocess, sys, warnings

sys.modules["fcntl"] = None
del os.fork, os.getuid, os.killpg, signal.pthread_sigmask
multiprocessing.set_start_method("spawn")
warnings.filterwarnings("error", category=EncodingWarning, module="ucinfer")

class Popen(subprocess.Popen):
    def __init__(self, *arguments, **options):
        assert not options.get("pass_fds") and not options.get("preexec_fn")
        super().__init__(*arguments, **options)

subprocess.Popen = Popen
"""
SCRIPT = """
import gc, os, sys
import ucinfer

def state():
    return gc.isenabled(), gc.get_threshold(), sys.getswitchinterval()

assert not hasattr(os, "getuid")
before = state()
settings = {"case": sys.argv[1], "data.train_days": 128, "train.max_epochs": 1}
ucinfer.simulate("smoke", settings, workers=1)
ucinfer.train("smoke", settings)
assert "BNPE" in ucinfer.evaluate("smoke", settings, workers=1).comparison
assert len(ucinfer.runs()) == 1
from ucinfer.shipped import EXAMPLES
result = ucinfer.infer(EXAMPLES / "one-day" / "schedule.csv")
ucinfer.write_report(result, "report", predictive_check=False)
assert state() == before
"""


def test_the_pipeline_needs_no_posix_and_leaves_the_interpreter_as_it_was(small_case, with_mlflow):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(WITHOUT_POSIX)
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(Path("site").resolve()), *sys.path]),
        "PYTHONWARNDEFAULTENCODING": "1",
    }
    command = [sys.executable, "-c", SCRIPT, small_case]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr[-3000:]
    assert Path("report/draws.nc").is_file()
