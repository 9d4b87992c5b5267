"""How one sample of a batch ended."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

from bayesmh.errors import BayesmhError, InputError

Status = Literal["converged", "not-converged", "bad-input", "failed"]
_KEPT = ("parameters", "derived", "warnings", "points", "chi2_reduced", "probability")


@dataclass(frozen=True)
class Outcome:
    status: Status
    cause: str = ""  # of any status but converged
    summary: dict[str, Any] = field(default_factory=dict)  # the part that the table shows
    is_reused: bool = False  # the fit is an earlier run's

    @classmethod
    def of_fit(cls, summary: dict[str, Any], is_reused: bool) -> Self:
        causes = [w["message"] for w in summary["warnings"] if w["code"] == "not-converged"]
        status: Status = "converged" if summary["converged"] else "not-converged"
        return cls(status, " ".join(causes), {key: summary[key] for key in _KEPT}, is_reused)

    @classmethod
    def of_error(cls, error: Exception) -> Self:
        cause = str(error) if isinstance(error, BayesmhError) else f"Unexpected {error!r}."
        return cls("bad-input" if isinstance(error, InputError) else "failed", cause)

    @property
    def warnings(self) -> list[str]:
        """Each code once."""
        return list(dict.fromkeys(warning["code"] for warning in self.summary.get("warnings", [])))
