"""The packet link: frames, synchronisation and estimation. State, but no scheduler."""
