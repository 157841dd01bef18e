"""The page's side of actions and packets, written a second time for tests without a browser."""

import json
import struct

import numpy as np


def unpack(raw, arrays=True):
    (size,) = struct.unpack_from("<I", raw)

    def array(value):
        if "$" not in value:
            return value
        kind, offset, length = value["$"]
        return np.frombuffer(raw, "<" + kind, length, 4 + size + offset)

    return json.loads(raw[4 : 4 + size], object_hook=array if arrays else None)


def clock(time=0, playing=True, speed=15, cue="", curve_end=0, ahead=1.4, look=""):
    view = f"t={time}&speed={speed}{'' if playing else '&paused=1'}&{look}"
    return {"view": view, "curve_end": curve_end, "ahead": ahead, "cue": cue}
