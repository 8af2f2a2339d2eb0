"""The map of the report in a real browser, where one is installed."""

import html
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs chromium on the PATH")

OFFLINE = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# The report sits in a frame as wide as a phone, and is used from outside, as a reader would.
READER = """
const frame = document.querySelector("iframe");
frame.onload = () => {
  const page = frame.contentDocument, at = (selector) => page.querySelector(selector), seen = {};
  const set = (selector, value, event) => {
    at(selector).value = value;
    at(selector).dispatchEvent(new Event(event));
  };
  const facts = () => [...page.querySelectorAll(".sample b, .sample dd")].map((e) => e.textContent);
  set("select", [...at("select").options].find((o) => o.text.includes("<i>site")).value, "change");
  seen.legend = [...page.querySelectorAll(".legend span")].map((e) => e.textContent);
  set("input", "s07", "input");
  seen.found = facts();
  for (let i = 0; i < 5; i++) at("button").click();
  set("input", "", "input");
  const box = at("canvas").getBoundingClientRect();
  const middle = { clientX: box.x + box.width / 2, clientY: box.y + box.height / 2 };
  at("canvas").dispatchEvent(new PointerEvent("pointermove", middle));
  seen.pointed = facts();
  seen.markup = page.querySelectorAll("u, .sample i, select i").length;
  seen.overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  document.body.textContent = JSON.stringify(seen);
};
"""


def test_a_sample_can_be_found_and_pointed_at_and_text_stays_text(run, data, tmp_path):
    for name in ("counts.csv", "samples.csv"):
        frame = pd.read_csv(data / name, index_col=0).rename(index="</script><u>{}".format)
        if "side" in frame:
            frame["<i>site"] = "<!--<u>" + frame.side
        frame.to_csv(tmp_path / name)
    files = f"{tmp_path}/counts.csv --metadata {tmp_path}/samples.csv"
    done = run(f"fit {files} --response risk --metric hellinger --k 5")
    frame = f'<iframe width="375" srcdoc="{html.escape(done.report)}"></iframe>'
    reader = tmp_path / "reader.html"
    reader.write_text(f'<meta charset="utf-8">{frame}<script>{READER}</script>', "utf-8")
    flags = [*OFFLINE.split(), f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    shown = subprocess.run(
        [BROWSER, *flags, reader.as_uri()], capture_output=True, encoding="utf-8", timeout=120
    )
    seen = json.loads(html.unescape(re.search("<body>({.*})</body>", shown.stdout)[1]))
    name, _, observed, fitted, *_, interval = seen["found"]
    row = done.fitted.loc["</script><u>S07"]
    numbers = list(map(float, [observed, fitted, *interval.split(" to ")]))
    assert name == row.name
    assert numbers == pytest.approx(list(row[["observed", "fitted", "lower", "upper"]]), rel=1e-3)
    assert seen["pointed"] == seen["found"]
    assert seen["legend"] == ["<!--<u>left", "<!--<u>right"]
    assert (seen["markup"], seen["overflow"]) == (0, 0)
