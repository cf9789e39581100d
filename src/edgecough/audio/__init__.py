"""Files, bytes, arrays and live blocks to 16 kHz mono."""

from edgecough.audio.convert import BlockConverter
from edgecough.audio.reader import AudioSource, read_blocks

__all__ = ["AudioSource", "BlockConverter", "read_blocks"]
