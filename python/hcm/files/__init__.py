"""Reading and writing files: recordings, channel taps and interleavers."""
