"""Files and pipes of samples: raw I/Q, WAV, SigMF and GNU Radio's File Meta Sink."""

from .encodings import FORMATS
from .recording import Recording
from .writer import RecordingWriter

__all__ = ["FORMATS", "Recording", "RecordingWriter"]
