"""How long a plan's report takes to write and to use: `python -m benchmarks.report OUT`.

`--picture docs/images/report.png` saves the top of the page, as the README shows it for the demo.
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from sparewise.report.page import write_report
from sparewise.report.workbook import write_workbook
from sparewise.warehouse.reading import open_warehouse
from tests.report import chromium


def timed(name, action, clock=time.perf_counter):
    started = clock()
    action()
    print(f"{name:<32}{clock() - started:8.2f} s")


def write(output, folder):
    with open_warehouse(output) as connection:
        [(parts, levels, sku)] = connection.sql(
            "select count(distinct sku), count(*), max(sku) from recommendations"
        ).fetchall()
        print(f"{parts:,} parts, {levels:,} levels")
        for writer, name in ((write_report, "report.html"), (write_workbook, "plan.xlsx")):
            path = folder / name
            timed(
                f"Write {name}, CPU", lambda w=writer, p=path: w(connection, p), time.process_time
            )
            print(f"{'Size of ' + name:<32}{path.stat().st_size / 1e6:8.2f} MB")
    return sku


def use(report, sku, picture):
    with chromium.launch() as browser:
        page = browser.new_page(viewport={"width": 1248, "height": 674})
        timed(
            "Open", lambda: (page.goto(report.as_uri()), page.wait_for_selector("body[data-ready]"))
        )
        if picture:
            page.screenshot(path=picture)
        page.get_by_role("link", name="Find a part").click()
        timed(
            "Sort by code", lambda: page.get_by_role("button", name="Part").dispatch_event("click")
        )
        timed("Search", lambda: page.fill("#search", sku))
        link = page.locator("#part-table a").first
        timed("Open a part", lambda: (link.click(), page.wait_for_selector("dialog[open]")))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--picture", type=Path)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        sku = write(arguments.output, Path(scratch))
        use(Path(scratch) / "report.html", sku, arguments.picture)


if __name__ == "__main__":
    main()
