"""The figures of a catalogue study, which include Figs. 1 to 6 of McGuire et al. (2005)."""

from collections.abc import Iterator

from telesource.report.figures import foreshocks_alarms as alarms
from telesource.report.figures import foreshocks_catalog as catalog
from telesource.report.figures import foreshocks_triggering as triggering
from telesource.report.parts import Drawing, Results

# Each figure with a variable that shows that its part has a result.
_FIGURES = (
    ("b_value", catalog.magnitudes),
    ("stack_along", catalog.stacks),
    ("omori_start", catalog.omori),
    ("sequence_excess", triggering.productivity),
    ("setting_name", triggering.settings),
    ("ratio", triggering.ratios),
    ("etas_ratio", triggering.etas_test),
    ("n_hits", alarms.windows),
    ("n_hits", alarms.molchan),
    ("sweep_gain", alarms.sweep),
)


def draw(results: Results) -> Iterator[Drawing]:
    """A figure for each part that has a result."""
    result = results["foreshocks"]
    if results["catalog"].sizes["event"]:
        yield catalog.epicentres(results["catalog"], result)
    if "epoch_magnitude" in result:
        yield catalog.history(results["catalog"], result)
    for needed, figure in _FIGURES:
        if needed in result and result[needed].size:
            yield figure(result)
