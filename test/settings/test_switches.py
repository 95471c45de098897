"""One switch for each mechanism, with the released settings as their defaults."""

import pytest
from helpers import settings


@pytest.mark.parametrize("learning", ["always", "never"])
def test_each_adaptation_follows_the_released_setting_unless_it_is_set(learning):
    default = learning == "always"
    other = "never" if default else "always"
    chosen = settings(**{"estimator.learning": learning, "adaptation.com_bias": other})
    switches = {name: chosen.adapts(switch) for name, switch in chosen.adaptation}
    assert switches.pop("com_bias") != default
    assert switches.pop("external_load")  # It does nothing until there is a load.
    assert set(switches.values()) == {default}
