"""A run that is cut short: `python -m tests.nightly.interrupted DIR OUT HOW AMOUNT`.

`kill N` sends SIGKILL at the run's Nth file operation in OUT, `rename NAME` when it is about to
replace that name, and `limit BYTES` lets no file grow past that size.
"""

import os
import resource
import signal
import sys
from itertools import count
from pathlib import Path

from sparewise.display import charts
from sparewise.nightly.run import run_plan
from tests.folders import AS_OF

folder, output, how, amount = sys.argv[1:]
operations = count(1)


def watch(event, arguments):
    if event in ("open", "os.rename", "os.remove", "os.mkdir") and output in str(arguments[0]):
        if how == "kill" and next(operations) == int(amount):
            os.kill(os.getpid(), signal.SIGKILL)
        if how == "rename" and event == "os.rename" and Path(arguments[1]) == Path(output, amount):
            os.kill(os.getpid(), signal.SIGKILL)


if how == "limit":
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(amount), int(amount)))
charts.to_svg = lambda _: "<svg/>"  # drawing takes seconds, and touches no file of the output
sys.addaudithook(watch)
run_plan(Path(folder), Path(output), as_of=AS_OF)
print(next(operations) - 1)
