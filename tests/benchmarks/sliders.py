"""Time each widget in Chromium, from a key press on its slider to the new picture."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from tests.browser import lab
from tslab.workbook._lessons import lessons


def main():
    if lab.CHROMIUM is None:
        sys.exit("There is no Chromium on PATH.")
    print("| Lesson | Start and run all | Each widget, in order (ms) |\n|---|--:|---|")
    with (
        tempfile.TemporaryDirectory() as home,
        lab.serve(Path(home)) as server,
        lab.chromium() as browser,
    ):
        for lesson in lessons():
            start, medians = time.perf_counter(), []
            with lab.run_lesson(browser, server, lesson.name) as page:
                seconds = time.perf_counter() - start
                for explorer in page.locator(".tslab-explorer").all():
                    times = [
                        lab.nudge(page, explorer, key) for key in ["ArrowRight", "ArrowLeft"] * 3
                    ]
                    button = " (button)" * explorer.locator("button").count()
                    medians.append(f"{statistics.median(times):.0f}{button}")
            print(f"| {lesson.stem} | {seconds:.0f} s | {', '.join(medians)} |", flush=True)


if __name__ == "__main__":
    main()
