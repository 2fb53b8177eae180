"""Fixed-point filtering and decimation."""

from edge.dsp import design
from edge.dsp.checks import FilterError
from edge.dsp.decimator import Decimator
from edge.dsp.filter_bank import FilterBank

__all__ = ["Decimator", "FilterBank", "FilterError", "design"]
