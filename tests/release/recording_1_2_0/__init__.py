"""What release 1.2.0 added to the library, the command and the links, as plain data."""

from tests.release.recording_1_2_0 import commands, data, library

arguments = library.arguments
PARTS = (*data.PARTS, *library.PARTS, *commands.PARTS)
