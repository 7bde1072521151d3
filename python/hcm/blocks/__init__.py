"""GNU Radio blocks: thin wrappers over `dsp` and `link`. `gnuradio.hcm` exports the public ones."""
