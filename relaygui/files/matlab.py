"""Writing .mat files."""

import io
from typing import Any, BinaryIO

_HEADER = b"MATLAB 5.0 MAT-file, written by RelayGUI".ljust(116)


def write_mat(variables: dict[str, Any], file: BinaryIO) -> None:
    """Variables that are None are left out. The header holds no time, so equal results give equal files."""
    from scipy.io import savemat

    savemat(file, {name: value for name, value in variables.items() if value is not None}, oned_as="row")
    file.seek(0)
    file.write(_HEADER)


def mat_file(variables: dict[str, Any]) -> bytes:
    """What `write_mat` writes."""
    buffer = io.BytesIO()
    write_mat(variables, buffer)
    return buffer.getvalue()
