"""Cells in time and frequency."""

import numpy as np
import pytest

from telesource.centroid.cells import Cells, nodes_between

ELAPSED = np.arange(0.0, 7200.0, 10.0)
CELLS = Cells(nodes_between(0.001, 0.02), ELAPSED)


def packet(time, frequency):
    lag = ELAPSED - time
    return np.exp(-((lag / 400) ** 2)) * np.cos(2 * np.pi * frequency * lag)


def test_cells_keep_the_power_and_the_shape_of_what_lies_between_the_peaks():
    trace = packet(2000, 0.005) + packet(4000, 0.012)
    spectra = CELLS.spectra(trace)
    cells = CELLS.split(spectra)
    assert np.sum(np.abs(cells) ** 2) == pytest.approx(np.sum(np.abs(spectra) ** 2), rel=1e-4)
    np.testing.assert_allclose(CELLS.traces(cells), trace, atol=1e-3)


def test_a_wave_is_in_the_cell_of_its_time_and_frequency():
    largest = np.abs(CELLS.split(CELLS.spectra(packet(3000, 0.008)))).argmax()
    assert CELLS.time[largest] == pytest.approx(3000, abs=100)
    assert CELLS.centres[CELLS.band[largest]] == 0.008


def test_bands_stay_inside_what_the_records_hold():
    np.testing.assert_allclose(nodes_between(0.004, 0.0112), [0.004, 0.0055, 0.008, 0.0112])
