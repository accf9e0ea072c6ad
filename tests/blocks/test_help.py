# SPDX-License-Identifier: GPL-3.0-or-later
import inspect
import re

import pytest
from gnuradio import polmod

COMPILED = [
    value
    for value in vars(polmod.polmod_python).values()
    if inspect.isclass(value) and value.__name__ in polmod.__all__
]


@pytest.mark.parametrize("block", COMPILED, ids=lambda block: block.__name__)
def test_a_compiled_blocks_help_explains_each_argument(block):
    arguments = re.findall(r", (\w+): ", block.__init__.__doc__)

    assert arguments
    for name in arguments:
        assert re.search(rf"^(\w+, )*{name}(, \w+)*: ", block.__doc__, re.MULTILINE)
