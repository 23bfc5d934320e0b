"""Writing .mat files."""

import io
from typing import Any

_HEADER = b"MATLAB 5.0 MAT-file, written by RelayGUI".ljust(116)


def mat_file(variables: dict[str, Any]) -> bytes:
    """Variables that are None are left out. The header holds no time, so equal results give equal files."""
    from scipy.io import savemat

    buffer = io.BytesIO()
    savemat(buffer, {name: value for name, value in variables.items() if value is not None}, oned_as="row")
    buffer.seek(0)
    buffer.write(_HEADER)
    return buffer.getvalue()
