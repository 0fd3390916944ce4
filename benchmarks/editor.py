"""The editor in headless Chromium, from the user's key or mouse to the redrawn page."""

import contextlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.engine import Rows, is_installed

_ROUNDS, _LOOPS = 9, 40
# From the event to the frame after the one in which `isDone` first holds.
_TIMER = """([name, isDone]) => {
  const keys = () => ["results", "months", "sankey", "time"].map((id) => document.getElementById(id).dataset.key);
  const [before, count] = [keys(), document.querySelectorAll(".block").length];
  const conditions = {
    redrawn: () => keys().every((key, index) => key !== before[index]),
    removed: () => document.querySelectorAll(".block").length < count,
    answered: () => document.body.ariaBusy !== "true",
    atOnce: () => true,
  };
  const frame = () => new Promise(requestAnimationFrame);
  window.timed = new Promise((resolve) => addEventListener(name, async (event) => {
    do await frame(); while (!conditions[isDone]());
    await frame();
    resolve((performance.now() - event.timeStamp) / 1000);
  }, {once: true, capture: true}));
}"""
_LOOP = """\
  pump_N: Pump
  heater_N: {type: FluidHeater, set_point: 60 degC, fluid: water}
  boiler_N: {type: FuelBoiler, capacity: 300 kW}
  pipe_N: {type: Pipe, length: 20 m, diameter: 50 mm}
  process_N: {type: ProcessDemand, demand: 200 kW, supply_temperature: 60 degC, return_temperature: 25 degC}
"""
_LOOP_WIRES = """\
  - process_N -> pump_N -> pipe_N -> heater_N -> process_N
  - gas -> boiler_N -> heater_N
  - process_N.wanted_flow -> pump_N.flow
"""


def large_plant() -> str:
    """Heated loops that share one gas supply."""
    blocks, wires = ("".join(text.replace("_N", f"_{n}") for n in range(_LOOPS)) for text in (_LOOP, _LOOP_WIRES))
    return f"blocks:\n  gas: {{type: FuelSupply, price: 70 EUR/MWh}}\n{blocks}connections:\n{wires}"


def measure() -> Rows:
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (chromium and is_installed("playwright")):
        return [("The editor", "needs Chromium and playwright")]
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver, tempfile.TemporaryDirectory() as folder:
        browser = driver.chromium.launch(executable_path=chromium, args=["--no-proxy-server"])
        Path(folder, "large.yaml").write_text(large_plant(), encoding="utf-8")
        with _editing(browser, folder, "tht-parallel") as page:
            rows = _redrawing(page)
        with _editing(browser, folder, "large.yaml") as page:
            return rows + _handling(page)


@contextlib.contextmanager
def _editing(browser: Any, folder: str, plant: str) -> Iterator[Any]:
    command = [sys.executable, "-m", "dynsim", "edit", plant, "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        try:
            page.set_default_timeout(300_000)
            page.goto(server.stdout.readline())
            _wait_until_idle(page)
            yield page
        finally:
            page.close()
            server.terminate()


def _wait_until_idle(page: Any) -> None:
    page.locator("body[data-run=current]:not([aria-busy=true])").wait_for()
    page.locator(".headline[data-key=step_error] b", has_text=".").wait_for()


def _seconds(page: Any, event: str, condition: str, action: Any, *arguments: Any) -> float:
    page.evaluate(_TIMER, [event, condition])
    action(*arguments)
    return page.evaluate("window.timed")


def _spread(seconds: list[float]) -> str:
    return f"{statistics.median(seconds):.2f} s; at most {max(seconds):.2f} s"


def _redrawing(page: Any) -> Rows:
    page.locator('.block[data-key="tank"] .name').click()
    seconds = []
    for number in range(_ROUNDS):
        page.get_by_label("tank.volume", exact=True).fill(f"{300 + 20 * number} m^3")
        seconds.append(_seconds(page, "keydown", "redrawn", page.keyboard.press, "Enter"))
        _wait_until_idle(page)
    return [("`tht-parallel`: from a change to its figures and three charts, redrawn", _spread(seconds))]


def _handling(page: Any) -> Rows:
    started = time.perf_counter()
    page.reload()
    page.locator(".block").nth(5 * _LOOPS).wait_for()
    opening = time.perf_counter() - started
    _wait_until_idle(page)
    frames, drops, deletions = [], [], []
    for number in range(3):
        box = page.locator(f'.block[data-key="pump_{number}"] .name').bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        page.mouse.down()
        page.locator("body:not([aria-busy=true])").wait_for()
        frames += [_seconds(page, "pointermove", "atOnce", page.mouse.move, x + 5 * n, y) for n in range(1, _ROUNDS)]
        drops.append(_seconds(page, "pointerup", "answered", page.mouse.up))
        deletions.append(_seconds(page, "keydown", "removed", page.keyboard.press, "Delete"))
    blocks = f"{5 * _LOOPS + 1} blocks"
    return [
        (f"{blocks}: loading the page", f"{opening:.1f} s"),
        (f"{blocks}: a dragged block follows the mouse", _spread(frames)),
        (f"{blocks}: dropping it, with its wires routed and the file changed", _spread(drops)),
        (f"{blocks}: deleting it, with the plant checked", _spread(deletions)),
    ]
