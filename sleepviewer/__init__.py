"""Sleep Viewer: score a night's sleep and correct it with few key presses."""

__version__ = "0.1.0"
