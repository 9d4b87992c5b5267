"""What a set of draws means: intervals, the error budget, sensitivities and warnings."""

from bayesmh.inference.assessment.summary import PROBABILITY, interval, summarise

__all__ = ["PROBABILITY", "interval", "summarise"]
