"""The release number. The build reads it here, so a clone that was never installed knows it too."""

VERSION = "1.3.0"
