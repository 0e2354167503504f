"""The frame that all pages share, as the plant method's page fills it."""

import base64
import dataclasses
import hashlib
import re

import ucinfer
from ucinfer import shipped


def test_only_the_pages_own_script_may_run_and_users_text_stays_text():
    example = shipped.EXAMPLES / "plants"
    options = ucinfer.ReadOptions(end="2025-01-08")
    result = ucinfer.infer(example / "schedule.csv", prices=example / "prices.csv", options=options)
    text = "<script>alert(1)</script>"
    result = dataclasses.replace(result, warnings=[text], notes=[text])
    page = ucinfer.write_report(result, "report").read_text()

    (script,) = re.findall(r"<script>(.*?)</script>", page, re.DOTALL)
    allowed = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert f"script-src 'sha256-{allowed}'" in page
    assert page.count("&lt;script&gt;alert(1)") == 2
