import pytest

import monitor  # noqa: F401  (before numpy, whose threads it sets)

pytest.register_assert_rewrite("tests.support")
