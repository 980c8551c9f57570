"""What a diagnosis reports, in a check and in a solution's details."""

from typing_extensions import NotRequired, TypedDict

from geodb.messages import Message


class PossibleFault(TypedDict):
    kind: str  # observation, section, line, control or moved_mark
    vertices: list[str]
    observation_ids: list[int]
    error_in: NotRequired[str]  # of a fault that several observations share: instrument_height, refraction, geoid…


class Slip(TypedDict):
    """A guess at how an observation came to be wrong."""

    cause: str
    text: Message
    observation_id: int
    correction: str  # as geodb observation correct takes it


class Size(TypedDict, total=False):
    """Of a suspect's likeliest candidate, in its own unit alone."""

    blunder_m: float
    sigma_m: float
    blunder_mgal: float
    sigma_mgal: float
    blunder_arcsec: float
    sigma_arcsec: float
    blunder_ppm: float
    sigma_ppm: float
    blunder_k: float  # in the coefficient of refraction
    sigma_k: float
    blunder_e_m: float
    blunder_n_m: float
    blunder_u_m: float


class Suspect(Size):
    """One fault, which is any of its `candidates`, the likeliest first."""

    kind: str
    vertices: list[str]
    singled_out: bool
    located: bool  # one observation, which may safely be excluded
    beyond_chance: bool
    candidates: list[PossibleFault]
    observation_ids: list[int]
    vertex_ids: list[int]  # the marks that the map joins
    w: float
    causes: list[Slip]
    description: Message
    error_in: NotRequired[str]
    readings: NotRequired[str | None]  # FILE:FIRST-LAST, of an observation that is made of several
    lines: NotRequired[list[Message]]


class WrongWeights(TypedDict):
    sigma_factors: list[float]
    uncertain: bool
    groups: NotRequired[list[str]]  # of observations, where each has a factor of its own
    settings: dict[str, float | str]  # that would apply the factors, if any would
    command: str | None
    description: Message


class VarianceComponent(TypedDict):
    group: str
    run_count: int
    dof: float
    sigma_factor: float
    estimated: bool


class DiagnosisDetails(TypedDict, total=False):
    """A solution that was diagnosed has the key `weights`."""

    variance_components: list[VarianceComponent]
    weights: WrongWeights | None
    worst_suspect: Suspect | None
    suspect_marks: list[Suspect]
    moves_advice: Message
    rejections: list[Suspect]
    blunders_capped: bool
