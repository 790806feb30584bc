"""A pass in Python: removes each pure instruction whose result nothing reads.

driver run FILE --dump-format json --exec-after 'ssa=python3 dead_code.py'
"""

import json
import sys
from typing import Any


def remove_unread(blocks: list[dict[str, Any]]) -> bool:
    """Makes one sweep over a function, and says whether it removed anything."""
    instructions = [each for block in blocks for each in block["instructions"]]
    edges = [edge for each in instructions for edge in each["edges"]]
    read = {operand for each in instructions + edges for operand in each["args"]}
    for block in blocks:
        block["instructions"] = [
            each
            for each in block["instructions"]
            if each["effect"] != "pure" or each["dest"] in read
        ]
    return sum(len(block["instructions"]) for block in blocks) < len(instructions)


program = json.load(sys.stdin)
for function in program["functions"]:
    # What only a removed instruction read is dead in the next sweep.
    while remove_unread(function["blocks"]):
        pass
json.dump(program, sys.stdout)
