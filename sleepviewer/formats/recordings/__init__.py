"""Reading recordings: a module a format, and one table of them."""

from sleepviewer.formats.recordings.discovery import find_recordings
from sleepviewer.formats.recordings.roles import guess_role
from sleepviewer.formats.recordings.table import RECORDING_FORMATS, RecordingFormat, read_recording

__all__ = ["RECORDING_FORMATS", "RecordingFormat", "find_recordings", "guess_role", "read_recording"]
