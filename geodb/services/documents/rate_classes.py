"""The scale of every map of rates. Its steps grow, so that a fast bowl does not hide a slow one."""

RATE_LIMITS_MM_YR = (-100, -30, -10, -3, 3, 10, 30)
SINKING_TO_RISING = ("#6b3005", "#c4620a", "#f29e38", "#fdd49e", "#e6e6e0", "#c2bfe0", "#8f82bd", "#542788")
