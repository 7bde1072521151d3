"""What `gr_hcm bench` measures: this module and its peers, on the same work."""
