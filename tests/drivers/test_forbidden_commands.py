"""A driver's list of commands lets nothing through that it has no need of."""

import pytest

from t90d_drivers import InstrumentFault
from tests.drivers.peers import failure, play

UNNEEDED = {
    "julabo": ["OUT_MODE_05 1", "OUT_PAR_06 2.0", "OUT_SP_00 20\rOUT_MODE_05 1"],
    "lauda": ["START", "OUT_SP_04_200", "OUT_PAR_00_2.0"],
    "lakeshore-336": ["RANGE 1,3", "MOUT 1,100", "INCRV A,0", "CRVDEL 21", "DFLT 99", "TLIMIT A,0"],
    "paroscientific-digiquartz": ["*0100EW*0100PA=0.1", "*0100UN=2"],
    "mks-pr4000b": ["AV1,500", "RG1,100,4"],
    "druck-pace": [":SOUR:PRES 2000", ":OUTP:STAT 1", ":UNIT:PRES BAR"],
    "vaisala-ptb330": ["LCP1 ON", "UNIT P bar"],
    "isotech-microk": ["CAL:REF204 100.1", "*RST"],
    "isotech-millik": ["CAL:UNLOCK 1234", "SENS:RES:WIR 2"],
    "fluke-1595a": ["*RST", "SYST:PASS:CEN 1595"],
    "asl-f18": ["CHK1", "C19"],
    "mi-6010": ["I1;A100"],
}


@pytest.mark.parametrize(
    ("driver", "command"), [(driver, command) for driver, each in UNNEEDED.items() for command in each]
)
def test_a_command_that_is_not_on_the_list_never_goes_out(driver, command):
    told = play(driver, [], lambda instrument: failure(InstrumentFault, instrument.io.send(command)))
    assert "not among the commands" in told
