import numpy as np
import pytest

from regress.core.components import Catalogue
from regress.core.errors import Unsupported
from regress.models.hydrate.depression import hammerschmidt, nielsen_bucklin

find = Catalogue().find


@pytest.mark.parametrize(("inhibitor", "printed_F"), [("methanol", [8, 18]), ("ethylene glycol", [4, 9])])
def test_hammerschmidt_gives_the_depressions_that_majeed_quotes(inhibitor, printed_F):
    assert 1.8 * hammerschmidt(find(inhibitor), np.array([0.1, 0.2])) == pytest.approx(printed_F, abs=0.5)


def test_nielsen_bucklin_is_72_kelvin_for_each_unit_of_ln_x():
    x_water = (0.5 / 18.015) / (0.5 / 18.015 + 0.5 / 32.042)
    assert nielsen_bucklin(find("methanol"), np.array(0.5)) == pytest.approx(-72 * np.log(x_water), rel=1e-3)


@pytest.mark.parametrize("rule", [hammerschmidt, nielsen_bucklin])
def test_a_salt_is_refused(rule):
    with pytest.raises(Unsupported, match="NaCl"):
        rule(find("NaCl"), np.array(0.1))
