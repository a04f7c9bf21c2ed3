"""Draws charts for `drawing.py`: one line of JSON in, and one out, until the input closes."""

import json
import sys

_TRIAL = {
    "data": {"values": [{"name": "trial"}]},
    "mark": "bar",
    "encoding": {"y": {"field": "name", "type": "nominal"}},
}


def main() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # an abort must not fill the disk
    import vl_convert

    # The first chart takes longest, and the parent may not be waiting yet.
    vl_convert.vegalite_to_svg(_TRIAL, allowed_base_urls=[])
    for line in sys.stdin:
        try:
            answer = {"svg": vl_convert.vegalite_to_svg(json.loads(line), allowed_base_urls=[])}
        except Exception as error:
            answer = {"error": str(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
