"""The gr_hcm command."""
