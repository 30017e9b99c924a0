"""The wfdb package, as an independent reader and writer."""

import warnings

import pytest

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)  # It makes calls that pandas deprecates.
    import wfdb

tolerate_wfdb = pytest.mark.filterwarnings("ignore:The inplace keyword:DeprecationWarning")

__all__ = ["tolerate_wfdb", "wfdb"]
