"""Time each handle and slider of the built site, from a move to the frame that shows it."""

import sys
from importlib import import_module
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1] / "book/_tools"))
chromium, pdf = map(import_module, ("chromium", "pdf"))

# A task queued from an animation frame runs after that frame has been painted.
WATCH = """window.times = [];
for (const kind of ["pointermove", "input"]) addEventListener(kind, (event) => {
  if (kind === "pointermove" && !event.buttons) return;
  const started = performance.now();
  requestAnimationFrame(() => setTimeout(() => times.push(performance.now() - started)));
}, true);"""

if __name__ == "__main__":
    print("\n| Page | Size (MB) | Median (ms) | Worst (ms) |\n|---|---|---|---|")
    with chromium.launch() as browser:
        for name in pdf.page_names():
            page, file = (
                browser.new_page(viewport={"width": 1280, "height": 900}),
                pdf.SITE / f"{name}.html",
            )
            page.goto(file.as_uri())
            page.evaluate("window.MathJax?.startup?.promise")
            page.evaluate(WATCH)
            for control in page.locator(".drag-handle, .irs-slider input").all():
                control.hover()
                page.wait_for_timeout(300)
                box = control.bounding_box()
                page.mouse.down()
                for step in range(12):
                    page.mouse.move(
                        box["x"] + box["width"] / 2 + 15 * (step - 6),
                        box["y"] + box["height"] / 2 + 9 * (step - 6),
                    )
                    page.wait_for_timeout(40)
                page.mouse.up()
            if times := page.evaluate("times"):
                print(
                    f"| {file.stem} | {file.stat().st_size / 1e6:.2f} "
                    f"| {median(times):.0f} | {max(times):.0f} |"
                )
            page.close()
