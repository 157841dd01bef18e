"""Plain data with NumPy arrays in it, as one run of bytes. `browser/packets.js` reads it.

The layout is the length of a JSON text (uint32), that text, and then the arrays, little-endian. The text has
`{"$": [type, offset, length]}` in each array's place. Every array starts at a multiple of 8 bytes.
"""

import json
import struct
from typing import Any

import numpy as np

Packet = dict[str, Any]


def pack(packet: Packet) -> bytes:
    body = bytearray()

    def place(array: np.ndarray) -> dict[str, Any]:
        offset = len(body)
        body.extend(array.tobytes())
        body.extend(bytes(-len(body) % 8))
        return {"$": [array.dtype.str[1:], offset, len(array)]}

    text = json.dumps(packet, default=place, separators=(",", ":"), allow_nan=False).encode()
    text += b" " * (-(4 + len(text)) % 8)
    return struct.pack("<I", len(text)) + text + body
