"""The numerical results of Noshad and Brandt-Pearce's paper, measured again."""
