"""Write the table of parameters.md from the parameters' declarations: python docs/parameter_table.py"""

import re
from pathlib import Path

from colonysim.setup.parameters import QUANTITIES, STEERABLE

HEAD = "| name | symbol | range | meaning |\n|---|---|---|---|\n"
TABLE = HEAD + "".join(
    f"| `{name}` | {q.symbol} | {'{:g} to {:g} {}'.format(*q.bounds, q.unit).strip()} | {q.label}. {q.doc} |\n"
    for name, q in QUANTITIES.items()
)
STEERED = "These can change during a run: " + ", ".join(f"`{name}`" for name in STEERABLE) + "."

if __name__ == "__main__":
    page = Path(__file__).with_name("parameters.md")
    text = re.sub(r"These can change during a run: .*", STEERED, page.read_text("utf-8"))
    page.write_text(re.sub(re.escape(HEAD) + r"(\|.*\n)*", TABLE, text), "utf-8")
