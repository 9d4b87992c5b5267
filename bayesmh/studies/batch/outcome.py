"""How one sample of a batch ended."""

from dataclasses import dataclass
from typing import Literal, Self

from bayesmh.errors import BayesmhError, InputError
from bayesmh.results.summary import Summary

Status = Literal["converged", "not-converged", "bad-input", "failed"]


@dataclass(frozen=True)
class Outcome:
    status: Status
    cause: str = ""  # of any status but converged
    summary: Summary | None = None
    is_reused: bool = False  # the fit is an earlier run's

    @classmethod
    def of_fit(cls, summary: Summary, is_reused: bool) -> Self:
        causes = [w.message for w in summary.warnings if w.code == "not-converged"]
        status: Status = "converged" if summary.converged else "not-converged"
        return cls(status, " ".join(causes), summary, is_reused)

    @classmethod
    def of_error(cls, error: Exception) -> Self:
        cause = str(error) if isinstance(error, BayesmhError) else f"Unexpected {error!r}."
        return cls("bad-input" if isinstance(error, InputError) else "failed", cause)

    @property
    def is_publishable(self) -> bool:
        return bool(self.summary and self.summary.publishable)

    @property
    def warnings(self) -> list[str]:
        """Each code once."""
        return list(dict.fromkeys(w.code for w in self.summary.warnings)) if self.summary else []
