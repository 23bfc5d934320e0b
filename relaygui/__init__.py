"""RelayGUI: secure relay beamforming on a canvas."""

__version__ = "1.2.0"
