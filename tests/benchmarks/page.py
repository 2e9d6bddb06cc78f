"""report.html for a study of 1,000 cases."""

import tempfile
import time
from pathlib import Path

from emstudy.report.page import assemble
from tests.browser import chromium, opened, undrawn
from tests.helpers import run

PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def main():
    """The page of 1,000 cases, less its figures: size, and CPU time to write, open and use it."""
    problem = {"name": "griewank", "shift": list(range(0, 500, 5))}
    method = {"name": "modified", "population": list(range(3, 13))}
    results = run(problem=problem, method=method, runs=16, iterations=100, epsilon=1)
    document = undrawn(results.document)
    began = time.process_time()
    text = assemble.html(results, document, {}).encode()
    seconds = time.process_time() - began
    print(f"{len(results.infos):,} cases: {len(text) / 1e6:.1f} MB, written in {seconds:.1f} s")

    with tempfile.TemporaryDirectory() as home, chromium() as browser:
        (path := Path(home, "report.html")).write_bytes(text)
        with opened(browser, path) as tab:
            session = tab.context.new_cdp_session(tab)
            session.send("Performance.enable")

            def used():
                tab.evaluate(PAINTED)
                metrics = session.send("Performance.getMetrics")["metrics"]
                return next(each["value"] for each in metrics if each["name"] == "ProcessTime")

            table = tab.locator("details.long").first
            actions = {
                "open the page": tab.reload,
                "choose all problems": tab.locator(".choice button").first.click,
                "unfold a table": table.locator("summary").click,
                "sort it": table.locator("th").last.click,
                "filter it": lambda: table.locator("input").fill("m=3"),
            }
            for name, action in actions.items():
                before = used()
                action()
                print(f"{name}: {used() - before:.2f} s")
