"""What one measurement says of its extractions: which may be used, and the chosen one's bias."""

from dataclasses import replace

from vnacal.impedance import METHODS
from vnacal.impedance.lines import CorrectedKit
from vnacal.solution.kit_model import LineModel


def judge_extractions(corrected: CorrectedKit, line: LineModel, method: str) -> LineModel:
    """`line` without the extractions that are in doubt, and with the bias of `method`."""
    left_out = {name: each.doubt for name, each in line.extractions.items() if each.doubt}
    kept = {name: each for name, each in line.extractions.items() if name not in left_out}
    line = replace(line, extractions=kept, left_out=left_out)
    line.require_usable(method)
    if method in kept:
        kept[method] = kept[method]._replace(bias=METHODS[method].bias(corrected, kept[method]))
    return line
