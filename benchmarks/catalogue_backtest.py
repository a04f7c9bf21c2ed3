"""One target for the catalogue against a target for each part, replayed on a real history."""

import argparse
import re
import shutil
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sparewise.backtest.run import run_backtest, split_inputs
from sparewise.nightly.runner import usable_cores


def with_catalogue_target(folder, copy, target):
    """A copy of the inputs, in which one direct target by lines replaces the parts' own."""
    shutil.copytree(folder, copy, copy_function=shutil.copyfile, dirs_exist_ok=True)
    copy.chmod(0o700)
    settings = copy / "planning.toml"
    text = settings.read_text() if settings.exists() else ""
    rest = re.sub(r"(?m)^(\w+_service_target.*|\[catalogue\])$", "", text)
    settings.write_text(f"{rest}\n[catalogue]\ndirect_service_target = {target}\n")
    return copy


def backtest(label, folder, start, until):
    """The share of lines delivered, and the stock value."""
    totals = run_backtest(*split_inputs(folder, start, until), workers=usable_cores()).totals
    plan = totals.filter(plan="verified").row(0, named=True)
    services = (
        f"by {over} {plan[f'promised_direct_by_{over}']:.1%} promised, "
        f"{plan[f'delivered_direct_by_{over}']:.1%} delivered"
        for over in ("line", "unit")
    )
    print(f"{label}: stock value {plan['stock_value']:,.0f}", *services, sep="; ", flush=True)
    return plan["delivered_direct_by_line"], plan["stock_value"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("start", type=date.fromisoformat)
    parser.add_argument("--until", type=date.fromisoformat)
    parser.add_argument("--targets", type=float, nargs="*", default=[])
    arguments = parser.parse_args()
    span = arguments.start, arguments.until
    service, value = backtest("Targets for each part", arguments.folder, *span)
    with TemporaryDirectory() as name:
        curve = [
            backtest(target, with_catalogue_target(arguments.folder, Path(name), target), *span)
            for target in sorted(arguments.targets)
        ]
    if curve and curve[-1][0] >= service:
        saving = 1 - np.interp(service, *np.transpose(curve)) / value
        print(f"The same share of lines takes {saving:.1%} less stock value.")


if __name__ == "__main__":
    main()
