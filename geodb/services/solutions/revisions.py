"""What each algorithm revision does differently, so that an old solution still computes to its old numbers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Algorithm:
    """A fix that changes results gets a switch here, which is off in the revisions before it."""

    correlated_errors: bool  # of parents, gravity, geoids and motion, in weights and sigmas
    moving_control: bool  # control is carried by its rate and its steps to the date of the runs
    competing_causes: bool  # robust=true weighs an observation against control, sections and lines
    class_across_lines: bool  # an accuracy class looks at the whole relative ellipse, and at neighbors
    local_motion: bool  # sigmas widen near faults, on sinking ground and wherever else a model of motion is poor
    dated_heights: bool  # heights have the epoch of their observations, and junctions of different years are doubted
    true_level_for_gravity: bool  # gravity is not interpolated to the heights of an arbitrary datum
    station_errors: bool  # continuous stations have sigmas, and a poorly known one is weighted, not fixed
    no_circular_benchmarks: bool  # GNSS heights are not fitted to leveling that hangs from them
    no_guessed_sides: bool  # a point that fits as well in its mirror image gets no approximate place
    common_points_as_control: bool  # a transformation in control_from gives its adjusted common points
    noisy_supernodes: bool  # a weakly held network is factored by supernodes, and its rounding is no redundancy
    advice_on_weights: bool  # settings that weigh nothing are named, and set-up errors are suggested
    stations_beside_positions: bool  # a station that the settings ask for is control though its position is observed

    @classmethod
    def of(cls, revision: int) -> "Algorithm":
        return cls(
            correlated_errors=revision >= 2,
            moving_control=revision >= 2,
            competing_causes=revision >= 2,
            class_across_lines=revision >= 2,
            local_motion=revision >= 2,
            dated_heights=revision >= 2,
            true_level_for_gravity=revision >= 2,
            station_errors=revision >= 2,
            no_circular_benchmarks=revision >= 2,
            no_guessed_sides=revision >= 2,
            common_points_as_control=revision >= 2,
            noisy_supernodes=revision >= 2,
            advice_on_weights=revision >= 2,
            stations_beside_positions=revision >= 2,
        )
