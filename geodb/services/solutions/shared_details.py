"""What can be read in a stored solution's details without knowing its kind."""

from typing_extensions import NotRequired

from geodb.services.solutions.diagnosis_result import DiagnosisDetails


class SharedDetails(DiagnosisDetails):
    """Every solution records the first two. A kind that has any of the others gives it under this name."""

    critical_w: float
    unchecked_count: int
    fixed_count: NotRequired[int]
    weighted_count: NotRequired[int]
    piece_count: NotRequired[int]
    observation_counts: NotRequired[dict[str, int]]
    largest_sigma_m: NotRequired[float]
    largest_sigma_mgal: NotRequired[float]
    largest_network_sigma: NotRequired[float | None]
