"""A bridge's true currents in a procedure's budget, and among a cell's inputs."""

from pytest import approx

from t90d._daemon.cell_checkpoint import inputs_fingerprint
from t90d._measure.budget import combined_u_k
from t90d._measure.records import Cycle, Mount
from t90d._procedures.samples import Corrected, difference_components
from t90d._store.progress import SampleRecord
from tests.support.labs import make_lab, one_cell


def lab_with(folder, **keys):
    return make_lab(folder, one_cell("H2O", instruments={"bridge": keys}))


def test_the_ratio_of_the_currents_is_in_a_sample_and_cancels_in_a_difference(tmp_path):
    cycle = Cycle(0, 1, 25.5, 0, 1e-4, 0, 0.1, [1.0, 2.0], 273.16, None, 0, 30)
    record = SampleRecord(label="a", cell="cell", mount=Mount("sprt"), cycle=cycle, unix_s=1.8e9, cycles_s=[])
    sample = Corrected(lab_with(tmp_path, u_current_ratio=0.001), record)
    (term,) = [each for each in sample.measurement("a") if "currents" in each.name]
    assert combined_u_k([term]) == approx(1e-3 * (1 - 3 / (2.002**2 - 1)), rel=0.01)
    assert (
        combined_u_k([each for each in difference_components(sample, sample) if "currents" in each.name]) == 0
    )


def test_true_currents_are_among_a_cells_inputs(tmp_path):
    plain, stated = lab_with(tmp_path), lab_with(tmp_path, true_currents_ma=[1.0, 1.4])
    assert inputs_fingerprint(plain, "cell") != inputs_fingerprint(stated, "cell")
