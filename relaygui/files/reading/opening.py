"""Opening any file that RelayGUI reads, by what it holds and not by its name."""

from pathlib import Path

from relaygui.files.disk import FileError, naming, read_bytes, require_small
from relaygui.files.reading.table_arrays import array_reader, parse_table_arrays
from relaygui.files.reading.table_text import parse_table_text
from relaygui.files.scenario_file import parse_scenario
from relaygui.files.text import decode
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.records import Scenario


def parse_table(data: bytes, encoding: str | None = None) -> tuple[ChannelTable, list[str]]:
    """The channels, and notes on anything that had to be assumed. Any bad input raises FileError."""
    require_small(len(data))
    try:
        if reader := array_reader(data):
            return parse_table_arrays(data, reader)
        text, notes = decode(data, encoding)
        return parse_table_text(text), notes
    except (ValueError, OverflowError) as error:
        raise FileError(str(error)) from None


def read_file(path: str | Path, encoding: str | None = None) -> tuple[Scenario | ChannelTable, list[str]]:
    """The scenario or channel table at `path`, and notes on anything that had to be assumed."""
    path = Path(path)
    with naming("open", path):
        data = read_bytes(path)
        opening = data[:4000].translate(None, b"\0\xef\xbb\xbf\xfe\xff \t\r\n")[:1]
        is_json = opening == b"{" or (path.suffix.lower() == ".json" and not array_reader(data))
        return parse_scenario(data, encoding) if is_json else parse_table(data, encoding)
